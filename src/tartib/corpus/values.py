"""Sentences and links given as Python values. A string is read as a file would be."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from tartib.corpus.batch import Batch, Original
from tartib.corpus.format_names import InputFormat
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.formats.documents import (
    DocumentTokens,
    is_document,
    read_document,
    with_document_tokens,
)
from tartib.corpus.formats.entities import Entities
from tartib.corpus.formats.rows import Row, is_dataset, names_of
from tartib.corpus.formats.tables.cells import Cell, StoredRow, Table
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.links.word_links import Links, scan_links
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sentence import Sentence
from tartib.corpus.sentence_batches import batch_of_sentences, is_analysed
from tartib.errors import TartibError, excerpt


class Document(Protocol):
    """A spaCy `Doc` or `Span`, or a Stanza document or sentence."""

    @property
    def text(self) -> Any: ...


SentenceLike = Sentence | str | Sequence[str] | Row | Document
LinksLike = str | Iterable[tuple[int, int]]
Result = TypeVar("Result")
_Format = InputFormat | Literal["words", "analysed"]

_VALUES_PER_BATCH = 1024
_NO_CHARACTER = re.compile("[\0\ud800-\udfff]")


def is_one_sentence(value: object) -> bool:
    """Whether the API takes a value as one sentence, and not as a corpus."""
    is_row = isinstance(value, Mapping) and not is_dataset(value)
    return isinstance(value, Sentence | str) or is_row or is_document(value)


class _Record(NamedTuple):
    """One value: a `Sentence` of bare words or with an analysis, or the text of a format."""

    format: _Format
    content: bytes | Sentence
    line: int = 0
    original: Original | None = None
    is_broken: bool = False
    tokens: DocumentTokens | None = None


def read_values(
    sentences: Iterable[SentenceLike | Cell], options: ReadingOptions, name: str = "<sentences>"
) -> Iterator[Batch]:
    """Yield sentences given as Python values; messages number them from 1 as their line.

    A string is one sentence: a line of tokenised text, a CoNLL-U block or a bracketed tree.
    A line break in a text is a space.
    """
    _check_many(sentences, name)
    loose_rows = Table(name)
    records = (
        _numbered_record(value, number, options, loose_rows)
        for number, value in enumerate(sentences, 1)
    )
    for _, group in groupby(records, lambda r: (r.format, r.original is None, not r.tokens)):
        some: list[_Record] = []
        for record in group:
            some.append(record)
            if len(some) >= _VALUES_PER_BATCH and _ends_row(record.original):
                yield _as_batch(some, options, name)
                some = []
        if some:
            yield _as_batch(some, options, name)


def read_link_values(links: Iterable[LinksLike], name: str = "<links>") -> Iterator[Links]:
    """Yield links given as a Pharaoh line, or as pairs of positions, for each sentence."""
    lines, n_done = numbered(_as_pharaoh, links, name), 0
    while batch := list(islice(lines, _VALUES_PER_BATCH)):
        yield scan_links(Chunk("".join(batch).encode(errors="replace"), name, n_done + 1))
        n_done += len(batch)


def numbered(
    convert: Callable[[Any], Result], values: Iterable[Any], name: str
) -> Iterator[Result]:
    """Convert each value; an error names the value's number, counted from 1."""
    for number, value in enumerate(values, 1):
        try:
            yield convert(value)
        except TartibError as error:
            raise TartibError(error.cause, name, number) from None


def _ends_row(original: Original | None) -> bool:
    return not isinstance(original, Cell) or original.number + 1 == original.n_texts


def _check_many(sentences: object, name: str) -> None:
    """Refuse what is no iterable, or one whose entries are no sentences though they look so."""
    if hasattr(sentences, "columns") and hasattr(sentences, "to_dict"):
        remedy = 'pass one column, as frame["text"], or its rows as a datasets.Dataset'
        raise TartibError(f"a data frame is no list of sentences; {remedy}", name)
    is_iterable = isinstance(sentences, Iterable) or hasattr(sentences, "__getitem__")
    if isinstance(sentences, bytes) or not is_iterable:
        kind = type(sentences).__name__
        raise TartibError(f"`{kind}` holds no sentences; pass a string, or a list of them", name)


def _encoded(text: str) -> bytes:
    """JSON and Python let a string hold what no file of text can, such as half of an emoji."""
    if found := _NO_CHARACTER.search(text):
        kind = "a NUL" if found[0] == "\0" else "half of a surrogate pair"
        raise TartibError(f"{excerpt(found[0])} is {kind}, and no text; take it out")
    return text.encode()


def _as_batch(records: list[_Record], options: ReadingOptions, name: str) -> Batch:
    """Records of one format."""
    formats, contents, lines, originals, broken, tokens = zip(*records, strict=True)
    if isinstance(contents[0], Sentence):
        batch = batch_of_sentences(contents, name, np.array(lines), keep=options.on_error == "keep")
    else:
        batch = _read_strings(contents, lines, options.in_format(formats[0]), name)
    batch = replace(batch, broken=batch.broken | broken)
    batch = batch if tokens[0] is None else with_document_tokens(batch, tokens)
    return batch if originals[0] is None else replace(batch, originals=originals)


def _read_strings(
    texts: Sequence[bytes], lines: Sequence[int], options: ReadingOptions, name: str
) -> Batch:
    first_lines = np.cumsum([1] + [text.count(b"\n") for text in texts[:-1]])
    try:
        batches = list(read_stream([b"".join(texts)], name, options))
    except TartibError as error:
        line = lines[int(np.searchsorted(first_lines, error.line or 1, "right")) - 1]
        raise TartibError(error.cause, error.path, line) from None
    if sum(map(len, batches)) != len(texts):
        raise TartibError("a string must hold exactly one sentence; pass several as a list", name)
    return replace(Batch.join(batches), lines=np.array(lines))


def _numbered_record(value: Any, line: int, options: ReadingOptions, loose_rows: Table) -> _Record:
    if not isinstance(value, Cell | str) and isinstance(value, Mapping):
        table = replace(loose_rows, sample=[value], label_names=names_of(value))
        value = Cell(StoredRow(value, line), table)
    try:
        if isinstance(value, Cell):
            line = value.stored.line
            return _cell_record(value, options)
        if is_document(value):
            sentence, tokens = read_document(value)
            return _Record(*_as_record(sentence, None), line, Entities.of(value), tokens=tokens)
        return _Record(*_as_record(value, options.input_format), line)
    except TartibError as error:
        raise TartibError(error.cause, loose_rows.name, line) from None


def _cell_record(cell: Cell, options: ReadingOptions) -> _Record:
    """Under `keep`, a faulty row passes with the words that it has, but a wrong column stops."""
    format, line = options.input_format, cell.stored.line
    try:
        value = cell.sentence(words_alone=format == "text")
        if isinstance(value, str):
            text = _encoded(value)
            if (
                format is None
                and cell.whole is cell.table
                and ("(" in value or "\t" in value or "#" in value)
            ):
                format = detect_format(text.replace(b"\r\n", b"\n"), among=("conllu", "brackets"))
            if format in (None, "text"):
                return _Record("text", text.replace(b"\n", b" ") + b"\n", line, cell)
            cell.holds_tree = True
        return _Record(*_as_record(value, format), line, cell)
    except TartibError:
        if options.on_error != "keep" or not (cell.stored.fault or cell.table.has_column):
            raise
    try:
        words = [str(word) for word in cell.entries]
    except TartibError:
        words = []
    text = _NO_CHARACTER.sub("\ufffd", " ".join(words)).replace("\n", " ").encode()
    return _Record("text", text + b"\n", line, cell, is_broken=True)


def _as_record(value: Any, format: InputFormat | None) -> tuple[_Format, bytes | Sentence]:
    if isinstance(value, str):
        return _string_record(value, format)
    if isinstance(value, Sequence):
        value = Sentence(value)
    elif not isinstance(value, Sentence):
        cause = f"{excerpt(str(value))} is no sentence; pass a Sentence, a string or words"
        raise TartibError(cause)
    lists = (own for own in vars(value).values() if own is not None and len(own))
    _encoded("".join(text for own in lists if isinstance(own[0], str) for text in own))
    return "analysed" if is_analysed(value) else "words", value


def _string_record(string: str, format: InputFormat | None) -> tuple[InputFormat, bytes]:
    text = _encoded(string.replace("\r\n", "\n").strip("\n"))
    format = format or detect_format(text)
    is_block = format in ("conllu", "columns")
    return format, text + b"\n\n" if is_block else text.replace(b"\n", b" ") + b"\n"


def _as_pharaoh(links: Any) -> str:
    try:
        parts = links.split() if isinstance(links, str) else links
        return " ".join(p if isinstance(p, str) else "-".join(map(str, p)) for p in parts) + "\n"
    except TypeError:
        cause = f"{excerpt(str(links))} are no links; give a line such as 0-2 1-0, or pairs"
        raise TartibError(cause) from None
