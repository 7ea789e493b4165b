"""Opening a file as whatever it is. `FILE:COLUMN` names a column of one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import get_args

from tartib.corpus.format_names import InputFormat, SentenceFormat
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.formats.columns.detection import begins_as_conllu, guess_layout
from tartib.corpus.formats.foreign import find_foreign
from tartib.corpus.formats.rows import Side
from tartib.corpus.formats.tables.cells import Cell, StoredRow, Table
from tartib.corpus.formats.tables.delimited import BARS, BITEXT_COLUMNS, Dialect, delimited_rows
from tartib.corpus.formats.tables.json_rows import json_rows, looks_like_json
from tartib.corpus.formats.tables.parquet import (
    PARQUET_SIGN,
    is_parquet,
    parquet_label_names,
    parquet_rows,
)
from tartib.corpus.formats.tables.sniffing import SEPARATORS, Sample, sample_table
from tartib.corpus.formats.tables.tmx import looks_like_tmx, tmx_rows
from tartib.corpus.io.inputs import (
    SNIFFED_BYTES,
    Gauge,
    PathLike,
    first_lines,
    peeked,
    read_blocks,
    source_name,
)
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, excerpt, option

_SUFFIX = re.compile(r"\.(\w+?)(?:\.tar)?(?:\.(?:gz|bz2|xz|zst|zip))?$", re.IGNORECASE)
# The suffixes of files that are never plain text.
_PROMISES = {
    **dict.fromkeys(("json", "jsonl", "ndjson"), "JSON"),
    **dict.fromkeys(("conll", "conllx", "cupt"), "one word a line"),
    **{"conllu": "CoNLL-U", "parquet": "Parquet", "tmx": "TMX"},
}
_SNIFFED_LINES = 200


@dataclass(frozen=True)
class OpenFile:
    """A file as rows if it is a table, and otherwise as blocks of text.

    Attributes:
        format: that of the blocks, or of the sentences in the cells; None leaves it to each cell.
        column: the one that holds the side that was asked for; None for the usual one.
        is_bitext: the rows are lines of source, target and perhaps links.
        doubt: another way to read the file, which the user should hear of.
    """

    table: Table
    gauge: Gauge = field(default_factory=Gauge)
    format: InputFormat | None = None
    blocks: Iterable[bytes] = ()
    rows: Iterator[StoredRow] | None = None
    is_bitext: bool = False
    doubt: str = ""

    @property
    def column(self) -> str | None:
        return self.table.column

    def cells(self) -> Iterator[Cell]:
        return self.table.cells(self.rows or ())


def split_column(path: PathLike) -> tuple[str, str | None]:
    """The file and the column that a path names. A file with a colon in its name wins."""
    whole = os.fspath(path)
    for colon in reversed([found.start() for found in re.finditer(":", whole[:-1])]):
        file = whole[:colon]
        if not os.path.exists(whole) and (file == "-" or os.path.exists(file)):
            return file, whole[colon + 1 :]
    return whole, None


def open_file(
    path: PathLike,
    options: ReadingOptions,
    side: Side = "source",
    blocks: Iterable[bytes] | None = None,
) -> OpenFile:
    """Tell what a file is from its content, unless `input_format` says so for the source.

    With a column, a format of sentences describes the cells. Any `blocks` are the file's text.
    """
    file, column = split_column(path)
    named = options.input_format if side == "source" else None
    of_sentences = named if named in get_args(SentenceFormat) else None
    opened = OpenFile(Table(source_name(file), side, column), format=of_sentences)
    if is_parquet(file):
        opened.table.label_names = parquet_label_names(file)
        return replace(opened, rows=parquet_rows(file, opened.gauge))
    head, blocks = peeked(blocks or read_blocks(file, options.encoding, opened.gauge))
    opened = replace(opened, blocks=blocks)
    if head.startswith(PARQUET_SIGN):
        cause = "Parquet cannot be read compressed or from a pipe; name the file"
        raise TartibError(cause, opened.table.name)
    if named == "columns" or (of_sentences and not column):
        return opened
    # Whoever names the source's format has no other flag to say that the target is plain text.
    is_trusted = side == "links" or (
        not named and options.input_format in ("text", "conllu", "brackets")
    )
    suffix = found[1].lower() if (found := _SUFFIX.search(file)) else ""
    return _told(opened, head, None if of_sentences else named, suffix, is_trusted)


def _told(
    opened: OpenFile, head: bytes, named: str | None, suffix: str, is_trusted: bool
) -> OpenFile:
    table, sliced = opened.table, opened.gauge.sliced(opened.blocks)
    if named is None and (not head.strip() or (not table.column and begins_as_conllu(head))):
        return opened
    if named == "tmx" or (named is None and looks_like_tmx(head)):
        table.column, rows = tmx_rows(sliced, table.name, table.side, table.column)
        return replace(opened, rows=rows, format="text")
    is_json = "json" in suffix and head.lstrip()[:1] in b'[{"'
    if named == "json" or (
        named is None and (is_json or looks_like_json(head, is_whole=len(head) < SNIFFED_BYTES))
    ):
        return replace(opened, rows=json_rows(head, sliced, table.name))
    hint = named or suffix
    separators = {"tsv": "\t", "csv": ",;|"}.get(named or "", list(SEPARATORS))
    lines = first_lines(head, _SNIFFED_LINES)
    sample = sample_table(lines, table.column, separators, {"csv": ",", "tsv": "\t"}.get(hint))
    if named is None:
        _refuse_foreign(head, table, sample, is_trusted)
        if stream := _as_stream(opened, head, sample, suffix, is_trusted):
            return stream
    if sample is None:
        names = BITEXT_COLUMNS if table.column in BITEXT_COLUMNS else ("1",)
        sample = Sample(Dialect("," if named == "csv" else "\t", named == "csv", names), [])
    doubt = "" if sample.has_header else _choose_column(table, sample, is_named=bool(named))
    dialect = sample.dialect
    return replace(
        opened,
        rows=delimited_rows(sliced, table.name, dialect),
        format="text" if dialect.is_bitext else opened.format,
        is_bitext=dialect.is_bitext,
        doubt=doubt,
    )


def _refuse_foreign(head: bytes, table: Table, sample: Sample | None, is_trusted: bool) -> None:
    """The cells of a table may hold anything, so markup in a named column is the user's affair."""
    is_tabbed = sample and sample.dialect.separator in ("\t", BARS) and sample.regularity > 0.9
    kind = find_foreign(head)
    if kind and not (kind.is_text and (is_trusted or (table.column and is_tabbed))):
        otherwise = f", or if it is plain text {_as_text(table)}" * kind.is_text
        remedy = f"{kind.remedy} {option(kind.option)}" if kind.option else kind.remedy
        cause = f"this is {kind.name}, which is not read as sentences; {remedy}{otherwise}"
        raise TartibError(cause, table.name)


def _as_stream(
    opened: OpenFile, head: bytes, sample: Sample | None, suffix: str, is_trusted: bool
) -> OpenFile | None:
    """The file as a stream of sentences, unless it is a table."""
    table = opened.table
    if table.column in BITEXT_COLUMNS:
        return None
    format, guess = detect_format(head), guess_layout(head)
    if table.side != "links" and (format == "columns" or (table.column and guess and not sample)):
        return replace(opened, format="columns")
    if table.column:
        return (
            replace(opened, format="columns")
            if format == "conllu" and not (sample and sample.texts)
            else None
        )
    certainty = sample.certainty if sample else "unlikely"
    if sample and format == "text" and suffix in ("csv", "tsv"):
        certainty = "sure" if sample.has_header or sample.regularity >= 0.9 else "doubtful"
    is_declared = sample and (
        sample.has_header or sample.is_linked or sample.dialect.separator == BARS
    )
    if certainty == "sure" and (is_declared or not (is_trusted or format == "brackets")):
        return None
    if format == "text" and suffix in _PROMISES and not is_trusted:
        if suffix.startswith("c") and guess and guess.certainty == "doubtful":
            return replace(opened, format="columns")
        cause = f"its name says {_PROMISES[suffix]}, but it begins {excerpt(head.lstrip())}"
        remedy = f"check that it is the right file, or if it is plain text {_as_text(table)}"
        raise TartibError(f"{cause}; {remedy}", table.name)
    doubt = ""
    if sample and certainty == "doubtful":
        doubt = f"a table parted by {SEPARATORS[sample.dialect.separator]}; if so, name a column"
        doubt += f", as in {table.name}:{(sample.texts or [0])[0] + 1}"
    elif guess and guess.certainty == "doubtful":
        doubt = f"one word a line; if so, use {option('input_format', 'columns')}"
    if not doubt or format != "text" or is_trusted:
        return replace(opened, format=format)
    doubt = f"read as a sentence a line, but it may be {doubt}, and if not {_as_text(table)}"
    return replace(opened, format=format, doubt=doubt)


def _choose_column(table: Table, sample: Sample, *, is_named: bool) -> str:
    """Settle which column of a table without a header is meant, and return any doubt."""
    names, texts, column = sample.dialect.names, sample.texts, table.column
    is_paired = sample.is_linked or sample.dialect.separator == BARS
    if column is None and not (is_paired and sample.dialect.is_bitext):
        if len(names) > 1 and (
            not texts or sample.may_have_header or (len(texts) > 1 and not is_named)
        ):
            raise _unnamed(table, sample, "has no header that names the " + table.side)
        chosen = (texts or [0])[-1 if table.side == "target" else 0]
        table.column = str(chosen + 1)
        if len(names) > 1 and not is_named:
            remedy = f"name it, as in {table.name}:{chosen + 1}, or {_as_text(table)}"
            return f"read column {chosen + 1} of this table, the only one with sentences; {remedy}"
    elif column in BITEXT_COLUMNS:
        is_shifted = (
            texts
            and 0 not in texts
            and (0 in sample.numbers or len(names) > 3 or not sample.dialect.is_bitext)
        )
        if is_shifted and not (sample.dialect.is_bitext and column != "source"):
            raise _unnamed(table, sample, f"has no header that names {excerpt(column)}")
        if not sample.dialect.is_bitext:
            table.column = str(BITEXT_COLUMNS.index(column) + 1)
    elif column is not None and not all(
        number.isdecimal() and 0 < int(number[:9]) <= len(names) for number in column.split(",")
    ):
        raise _unnamed(table, sample, f"has no column {excerpt(column)}")
    elif column is not None and sample.may_have_header:
        name = sample.rows[0][min(int(column.partition(",")[0]), len(sample.rows[0])) - 1].strip()
        return f"line 1 is read as a sentence; if it is a header, write {table.name}:{name}"
    return ""


def _unnamed(table: Table, sample: Sample, cause: str) -> TartibError:
    column = (sample.texts or [0])[0]
    remedy = f"name the column by its number, as in {table.name}:{column + 1}"
    if sample.may_have_header:
        remedy = f"name one of {', '.join(cell.strip() for cell in sample.rows[0])}, or {remedy}"
    if table.column is None:
        remedy += f", or if it is plain text {_as_text(table)}"
    parted = f"this table, parted by {SEPARATORS[sample.dialect.separator]},"
    return TartibError(f"{parted if sample.rows else 'this file'} {cause}; {remedy}", table.name, 1)


def _as_text(table: Table) -> str:
    if table.side == "source":
        return f"use {option('input_format', 'text')}"
    return f"name the source's format with {option('input_format')}"
