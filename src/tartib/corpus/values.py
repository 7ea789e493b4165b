"""Sentences and links given as Python values, which go through the same readers as files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import Any, Protocol, TypeVar

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.format_names import InputFormat
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.formats.documents import document_sentence, is_document
from tartib.corpus.formats.rows import Row, is_dataset, mapped_row, row_sentence
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.links.word_links import Links, scan_links
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sentence import KEPT_KEY, Sentence
from tartib.corpus.text.kept_spans import with_kept_spans
from tartib.errors import TartibError, excerpt


class Document(Protocol):
    """A spaCy `Doc` or `Span`, or a Stanza document or sentence."""

    @property
    def text(self) -> Any: ...


SentenceLike = Sentence | str | Sequence[str] | Row | Document
LinksLike = str | Iterable[tuple[int, int]]
Result = TypeVar("Result")

_VALUES_PER_BATCH = 1024


def is_one_sentence(value: object) -> bool:
    """Whether the API takes a value as one sentence, and not as a corpus."""
    is_row = isinstance(value, Mapping) and not is_dataset(value)
    return isinstance(value, Sentence | str) or is_row or is_document(value)


def read_values(
    sentences: Iterable[SentenceLike], options: ReadingOptions, name: str = "<sentences>"
) -> Iterator[Batch]:
    """Yield sentences given as Python values; messages number them from 1 as their line.

    A string is one sentence: a line of tokenised text, a CoNLL-U block or a bracketed tree.
    """
    all_records = numbered(lambda value: _as_record(value, options.input_format), sentences, name)
    n_done = 0
    for format, records in groupby(all_records, key=lambda record: record[0]):
        of_format = options.in_format(format)
        while texts := [text for _, text in islice(records, _VALUES_PER_BATCH)]:
            yield _read_records(texts, of_format, name, n_done + 1)
            n_done += len(texts)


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


def _read_records(records: list[bytes], options: ReadingOptions, name: str, first: int) -> Batch:
    numbers = first + np.arange(len(records))
    first_lines = np.cumsum([1] + [record.count(b"\n") for record in records[:-1]])
    try:
        batches = list(read_stream([b"".join(records)], name, options))
    except TartibError as error:
        number = numbers[np.searchsorted(first_lines, error.line or 1, "right") - 1]
        raise TartibError(error.cause, error.path, number) from None
    if sum(map(len, batches)) != len(records):
        raise TartibError("a string must hold exactly one sentence; pass several as a list", name)
    batch = replace(Batch.join(batches), lines=numbers)
    return with_kept_spans(batch, KEPT_KEY) if KEPT_KEY.encode() in batch.data else batch


def _as_record(value: Any, format: InputFormat | None) -> tuple[InputFormat, bytes]:
    if isinstance(value, Mapping):
        return _as_record(row_sentence(mapped_row(value)), format)
    if isinstance(value, str):
        return _string_record(value, format)
    if is_document(value):
        value = document_sentence(value)
    elif isinstance(value, Sequence):
        value = Sentence(value)
    elif not isinstance(value, Sentence):
        cause = f"{excerpt(str(value))} is no sentence; pass a Sentence, a string or words"
        raise TartibError(cause)
    return "conllu", value.to_conllu().encode(errors="surrogatepass")


def _string_record(string: str, format: InputFormat | None) -> tuple[InputFormat, bytes]:
    text = string.replace("\r\n", "\n").strip("\n").encode(errors="surrogatepass")
    format = format or detect_format(text)
    if format == "text" and b"\n" in text:
        raise TartibError("a string must hold exactly one sentence; pass several as a list")
    return format, text + b"\n\n" if format == "conllu" else text.replace(b"\n", b" ") + b"\n"


def _as_pharaoh(links: Any) -> str:
    try:
        parts = links.split() if isinstance(links, str) else links
        return " ".join(p if isinstance(p, str) else "-".join(map(str, p)) for p in parts) + "\n"
    except TypeError:
        cause = f"{excerpt(str(links))} are no links; give a line such as 0-2 1-0, or pairs"
        raise TartibError(cause) from None
