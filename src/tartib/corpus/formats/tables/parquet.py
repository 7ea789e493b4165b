"""Rows in Parquet, read and written a few at a time."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import IO, Any

from tartib.corpus.formats.rows import label_names
from tartib.corpus.formats.tables.cells import StoredRow
from tartib.corpus.io.inputs import Gauge
from tartib.errors import TartibError

PARQUET_SIGN = b"PAR1\x15"

_ROWS_PER_READ = 1024
_BYTES_PER_GROUP = 2**24


@dataclass
class ParquetRow(StoredRow):
    """A row that is number `index` of the Arrow record batch `group`."""

    group: Any = None
    index: int = 0

    @property
    def layout(self) -> object:
        return self.group.schema


def is_parquet(file: str) -> bool:
    if file == "-" or not os.path.isfile(file) or not os.access(file, os.R_OK):
        return False
    with open(file, "rb") as stream:
        return stream.read(len(PARQUET_SIGN)) == PARQUET_SIGN


def parquet_label_names(file: str) -> dict[str, dict[int, str]]:
    with _opened(file) as table:
        notes = json.loads((table.schema_arrow.metadata or {}).get(b"huggingface", "{}"))
        return label_names(notes.get("info", {}).get("features", {}))


def parquet_rows(file: str, gauge: Gauge) -> Iterator[StoredRow]:
    with _opened(file) as table:
        n_before, names = 0, table.schema_arrow.names
        for group in table.iter_batches(_ROWS_PER_READ, use_threads=False):
            for index, cells in enumerate(zip(*map(_values, group.columns), strict=True)):
                values = dict(zip(names, cells, strict=True))
                gauge.share = (n_before + index + 1) / table.metadata.num_rows
                yield ParquetRow(values, n_before + index + 1, group=group, index=index)
            n_before += len(group)


def _values(column: Any) -> list[Any]:
    """Python's values. A date that Python cannot hold is missing here, and is still written."""
    try:
        return list(column.to_pylist())
    except (OverflowError, ValueError) as error:
        if isinstance(error, UnicodeError):
            raise
    if not hasattr(column, "field"):
        return [None] * len(column)
    rows = zip(*map(_values, column.flatten()), strict=True)
    return [dict(zip(column.type.names, row, strict=True)) for row in rows]


def changed_groups(rows: Sequence[tuple[ParquetRow, Mapping[str, Any]]]) -> list[Any]:
    """Record batches of some rows, each with its changes. Other columns are never converted."""
    import pyarrow

    groups = []
    # Runs of neighbours are sliced, since Arrow cannot pick rows from columns of every type.
    for _, run in groupby(enumerate(rows), lambda n: (id(n[1][0].group), n[1][0].index - n[0])):
        pairs = [pair for _, pair in run]
        group = pairs[0][0].group.slice(pairs[0][0].index, len(pairs))
        for name in {name for _, changes in pairs for name in changes}:
            values = [changes.get(name, row.values[name]) for row, changes in pairs]
            field, place = group.schema.field(name), group.schema.get_field_index(name)
            group = group.set_column(place, field, pyarrow.array(values, field.type))
        groups.append(group)
    return groups


def write_parquet(groups: Iterable[Any], like: str, file: IO[bytes]) -> None:
    """Write record batches with the schema, class labels and compression of the file `like`."""
    import pyarrow
    from pyarrow import parquet

    with _opened(like) as table:
        schema, notes = table.schema_arrow, table.metadata
    codec = notes.row_group(0).column(0).compression if notes.num_row_groups else "SNAPPY"
    codec = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}.get(codec, codec)
    with parquet.ParquetWriter(file, schema, compression=codec) as writer:
        waiting, size = [], 0
        for group in groups:
            waiting.append(group)
            if (size := size + group.nbytes) > _BYTES_PER_GROUP:
                writer.write_table(pyarrow.Table.from_batches(waiting, schema))
                waiting, size = [], 0
        if waiting:
            writer.write_table(pyarrow.Table.from_batches(waiting, schema))


@contextmanager
def _opened(file: str) -> Iterator[Any]:
    import pyarrow
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(file) as table:
            yield table
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise TartibError(f"the Parquet file is damaged or cut short: {error}", file) from None
