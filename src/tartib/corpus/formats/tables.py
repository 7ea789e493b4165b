"""Files with columns: Parquet, JSON lines and bitext. `FILE:COLUMN` names a column of one."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from tartib.corpus.formats.rows import Row, with_label_names
from tartib.corpus.io.inputs import (
    MAX_RECORD_BYTES,
    PathLike,
    cut_chunks,
    numbered_lines,
    read_blocks,
    source_name,
)
from tartib.corpus.links.dialects import is_links, table_fields
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError

_PARQUET_SIGN = b"PAR1\x15"
_JSON_ARRAY = re.compile(rb'\s*\[\s*\{\s*"[^"\n]*":')
_ROWS_PER_READ = 1024
_SNIFFED_LINES = 50
_BITEXT_COLUMNS = ("source", "target", "links")


class OpenFile(NamedTuple):
    """A file as rows if it is a table, and otherwise as blocks of text.

    Attributes:
        column: the one that the path named.
        is_bitext: the rows are lines of tokenised text, parted by `|||` or by tabs.
    """

    column: str | None
    rows: Iterator[Row] | None
    blocks: Iterable[bytes] = ()
    is_bitext: bool = False


def split_column(path: PathLike) -> tuple[str, str | None]:
    """The file and the column that a path names. A file with a colon in its name wins."""
    whole = os.fspath(path)
    file, _, column = whole.rpartition(":")
    if column and not os.path.exists(whole) and (file == "-" or os.path.exists(file)):
        return file, column
    return whole, None


def open_file(path: PathLike, options: ReadingOptions) -> OpenFile:
    """Tell a table from its content. With `input_format` and no column, text is no table."""
    file, column = split_column(path)
    name = source_name(file)
    if _is_parquet(file):
        return OpenFile(column, _parquet_rows(file))
    head, blocks = _first_lines(read_blocks(file, options.encoding))
    if head.startswith(_PARQUET_SIGN):
        raise TartibError("Parquet cannot be read compressed or from a pipe; name the file", name)
    lines = head.split(b"\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    if column or options.input_format is None:
        if _json_object(lines[0]):
            return OpenFile(column, _json_rows(blocks, name))
        if _JSON_ARRAY.match(head):
            raise TartibError("this is a JSON array; write one object on each line", name, 1)
        if column or _look_like_bitext(lines):
            return OpenFile(column, _bitext_rows(blocks, name), is_bitext=True)
    return OpenFile(None, None, blocks)


def _first_lines(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The beginning of some blocks, and all of them again."""
    head = b""
    while b"\n" not in head and len(head) < MAX_RECORD_BYTES:
        if (block := next(blocks, None)) is None:
            break
        head += block
    return head, chain([head], blocks)


def _is_parquet(file: str) -> bool:
    if file == "-" or not os.path.isfile(file) or not os.access(file, os.R_OK):
        return False
    with open(file, "rb") as stream:
        return stream.read(len(_PARQUET_SIGN)) == _PARQUET_SIGN


def _parquet_rows(file: str) -> Iterator[Row]:
    import pyarrow
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(file) as table:
            notes = json.loads((table.schema_arrow.metadata or {}).get(b"huggingface", "{}"))
            batches = table.iter_batches(_ROWS_PER_READ, use_threads=False)
            rows = (row for batch in batches for row in batch.to_pylist())
            yield from with_label_names(rows, notes.get("info", {}).get("features", {}))
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise TartibError(f"the Parquet file is damaged or cut short: {error}", file) from None


def _json_rows(blocks: Iterable[bytes], name: str) -> Iterator[Row]:
    for number, line in numbered_lines(cut_chunks(blocks, name)):
        if not line.strip():
            continue
        if (row := _json_object(line)) is None:
            raise TartibError("not a JSON object; JSON lines hold one on each line", name, number)
        yield row


def _json_object(line: bytes) -> Row | None:
    try:
        return json.loads(line) if line.lstrip().startswith(b"{") else None
    except (ValueError, RecursionError):
        return None


def _look_like_bitext(lines: list[bytes]) -> bool:
    """One line proves nothing, and neither do tabs without links: both occur in plain text.

    Most lines are enough, so that a header or a faulty line gives an error and no misreading.
    """
    filled = [line for line in lines if line.strip()]
    tabbed = [fields for line in filled if len(fields := line.split(b"\t")) > 2]
    n_linked = sum(any(f.strip() and is_links(f) for f in fields) for fields in tabbed)
    n_unlinked = sum(not fields[2].strip() for fields in tabbed) if n_linked else 0
    n_parted = max(n_linked + n_unlinked, sum(b"|||" in line.split() for line in filled))
    return n_parted > 1 and 2 * n_parted > len(filled)


def _bitext_rows(blocks: Iterable[bytes], name: str) -> Iterator[Row]:
    for number, line in numbered_lines(cut_chunks(blocks, name)):
        fields = table_fields(line) if line.strip() else [b"", b""]
        if len(fields) < 2 or not is_links(b"".join(fields[2:3])) or b"".join(fields[3:]).strip():
            cause = "a line of bitext is source, target and perhaps links, parted by ||| or tabs"
            remedy = "leave out any header, or for plain text use --input-format text"
            raise TartibError(f"{cause}; {remedy}", name, number)
        yield dict(zip(_BITEXT_COLUMNS, map(bytes.decode, fields), strict=False))
