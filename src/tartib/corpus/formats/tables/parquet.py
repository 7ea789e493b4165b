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
        n_before = 0
        for group in table.iter_batches(_ROWS_PER_READ, use_threads=False):
            for index, values in enumerate(group.to_pylist()):
                gauge.share = (n_before + index + 1) / table.metadata.num_rows
                yield ParquetRow(values, n_before + index + 1, group=group, index=index)
            n_before += len(group)


def changed_groups(rows: Sequence[tuple[ParquetRow, Mapping[str, Any]]]) -> list[Any]:
    """Record batches of some rows, each with its changes. Other columns are never converted."""
    import pyarrow

    groups = []
    for _, run in groupby(rows, lambda pair: id(pair[0].group)):
        pairs = list(run)
        group = pairs[0][0].group.take([row.index for row, _ in pairs])
        for name in {name for _, changes in pairs for name in changes}:
            values = [changes.get(name, row.values[name]) for row, changes in pairs]
            field, place = group.schema.field(name), group.schema.get_field_index(name)
            group = group.set_column(place, field, pyarrow.array(values, field.type))
        groups.append(group)
    return groups


def write_parquet(groups: Iterable[Any], like: str, file: IO[bytes]) -> None:
    """Write record batches with the schema, and so the class labels, of the file `like`."""
    import pyarrow
    from pyarrow import parquet

    with _opened(like) as table:
        schema = table.schema_arrow
    with parquet.ParquetWriter(file, schema) as writer:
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
