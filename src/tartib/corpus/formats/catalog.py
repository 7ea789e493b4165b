"""The formats that hold sentences, each with its test of a file's content and its reader."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from tartib.corpus.batch import Batch
from tartib.corpus.format_names import SentenceFormat
from tartib.corpus.formats.brackets.head_table import find_head_table
from tartib.corpus.formats.brackets.lines import Layout, looks_bracketed
from tartib.corpus.formats.brackets.reader import BracketReader
from tartib.corpus.formats.columns.detection import looks_like_columns
from tartib.corpus.formats.columns.reader import ColumnReader
from tartib.corpus.formats.conllu import after_last_sentence, looks_like_conllu, scan_conllu
from tartib.corpus.formats.plain_text import scan_text
from tartib.corpus.io.inputs import Chunk, after_last_line
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError


class Reader(NamedTuple):
    """How one file is read.

    Attributes:
        cut: where the last whole sentence in some bytes ends.
        scan: the sentences of a chunk, and the first fault among them.
    """

    cut: Callable[[bytes], int]
    scan: Callable[[Chunk], tuple[Batch, TartibError | None]]


class Format(NamedTuple):
    """Both functions are given the beginning of a file; `reader` also the column that was named."""

    matches: Callable[[bytes], bool]
    reader: Callable[[bytes, ReadingOptions, str | None], Reader]


def _column_reader(head: bytes, _: ReadingOptions, column: str | None) -> Reader:
    reader = ColumnReader.of(head, column)
    return Reader(reader.cut, reader.scan)


def _bracket_reader(head: bytes, options: ReadingOptions, _: str | None) -> Reader:
    reader = BracketReader(Layout.of(head), find_head_table(options.head_table, head))
    return Reader(reader.layout.cut, reader.scan)


TEXT_READER = Reader(after_last_line, scan_text)

# The first that matches wins, so plain text, which matches anything, comes last.
FORMATS: dict[SentenceFormat, Format] = {
    "columns": Format(looks_like_columns, _column_reader),
    "conllu": Format(looks_like_conllu, lambda *_: Reader(after_last_sentence, scan_conllu)),
    "brackets": Format(looks_bracketed, _bracket_reader),
    "text": Format(lambda _: True, lambda *_: TEXT_READER),
}


def detect_format(head: bytes, among: Iterable[SentenceFormat] = FORMATS) -> SentenceFormat:
    """Tell a file's format from its beginning."""
    return next((name for name in among if FORMATS[name].matches(head)), "text")


def reader_for(head: bytes, options: ReadingOptions, column: str | None = None) -> Reader:
    """The reader of a file that begins so, in the format that the options or its content say."""
    name = next((name for name in FORMATS if name == options.input_format), None)
    return FORMATS[name or detect_format(head)].reader(head, options, column)
