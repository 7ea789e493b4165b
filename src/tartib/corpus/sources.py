"""Where sentences come from: files, or Python values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from typing import Any, TypeGuard

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.fingerprints import fingerprint
from tartib.corpus.inputs import Chunk, PathLike, source_name
from tartib.corpus.links import Links, read_links, scan_links
from tartib.corpus.parallel import Examples, Sliceable, in_step
from tartib.corpus.reading import detect_format, read_corpus, read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sentence import Sentence
from tartib.errors import TartibError, excerpt

SentenceLike = Sentence | str | Sequence[str]
LinksLike = str | Iterable[tuple[int, int]]
_VALUES_PER_BATCH = 1024


@dataclass(frozen=True)
class Corpus:
    """One training corpus. Each side is a file, or values with one entry a sentence."""

    source: PathLike | Iterable[SentenceLike]
    links: PathLike | Iterable[LinksLike] | None = None
    target: PathLike | Iterable[SentenceLike] | None = None

    @property
    def name(self) -> str:
        return _name(self.source, "<sentences>")

    def read(self, options: ReadingOptions) -> Iterator[Examples]:
        """Yield the sides together, checked against each other."""
        streams: dict[str, tuple[str, Iterable[Sliceable]]] = {
            "source": (self.name, _sentences(self.source, options))
        }
        if self.links is not None:
            streams["links"] = (_name(self.links, "<links>"), _links(self.links, options))
        if self.target is not None:
            target = _sentences(self.target, _for_target(options))
            streams["target"] = (_name(self.target, "<translations>"), target)
        for pieces in in_step(list(streams.values())):
            examples = Examples(**dict(zip(streams, pieces, strict=True)))
            examples.check_links()
            yield examples

    def rereadable(self, options: ReadingOptions) -> Corpus:
        """This corpus, with the sentences of pipes and Python values held in memory."""
        source = _kept(self.source, "<sentences>", options)
        target = _kept(self.target, "<translations>", _for_target(options))
        return replace(self, source=source, target=target)


@dataclass(frozen=True)
class _Kept:
    """The sentences of a side that could be read only once."""

    name: str
    batches: list[Batch]


def corpora_fingerprint(corpora: Sequence[Corpus], *settings: object) -> str | None:
    """A name that changes with the files and settings; None if a side is a pipe or values."""
    sides = [side for corpus in corpora for side in (corpus.source, corpus.links, corpus.target)]
    files, absent = list(filter(is_file, sides)), [side is None for side in sides]
    return fingerprint(files, absent, *settings) if len(files) == absent.count(False) else None


def read_values(sentences: Iterable[SentenceLike], options: ReadingOptions) -> Iterator[Batch]:
    """Yield sentences given as Python values; messages number them from 1 as their line.

    A string is one sentence: a line of tokenised text, or a CoNLL-U block.
    """
    n_done = 0
    for format, records in groupby(map(_as_record, sentences), key=lambda record: record[0]):
        of_format = options.model_copy(update={"input_format": format})
        while texts := [text for _, text in islice(records, _VALUES_PER_BATCH)]:
            batch = _read_records(texts, of_format, n_done + 1)
            n_done += len(texts)
            yield batch


def _read_records(records: list[bytes], options: ReadingOptions, first_number: int) -> Batch:
    numbers = first_number + np.arange(len(records))
    first_lines = np.cumsum([1] + [record.count(b"\n") for record in records[:-1]])
    try:
        batches = list(read_stream([b"".join(records)], "<sentences>", options))
    except TartibError as error:
        number = numbers[np.searchsorted(first_lines, error.line or 1, "right") - 1]
        raise TartibError(error.cause, error.path, number) from None
    if sum(map(len, batches)) != len(records):
        raise TartibError("a string must hold exactly one sentence; pass several as a list")
    return replace(Batch.join(batches), lines=numbers)


def _as_record(sentence: SentenceLike) -> tuple[str, bytes]:
    if isinstance(sentence, str):
        text = sentence.replace("\r\n", "\n").strip("\n").encode(errors="surrogatepass")
        format = detect_format(text)
        return format, text + (b"\n" if format == "text" else b"\n\n")
    if not isinstance(sentence, Sentence):
        if not isinstance(sentence, Sequence):
            raise TartibError(
                f"{excerpt(str(sentence))} is no sentence; pass a Sentence, a string or words"
            )
        sentence = Sentence(sentence)
    return "conllu", sentence.to_conllu().encode(errors="surrogatepass")


def is_path(side: object) -> TypeGuard[PathLike]:
    return isinstance(side, str | os.PathLike)


def is_file(side: object) -> TypeGuard[PathLike]:
    return is_path(side) and os.fspath(side) != "-" and os.path.isfile(side)


def _for_target(options: ReadingOptions) -> ReadingOptions:
    return options.model_copy(update={"input_format": None})


def _kept(side: Any, default_name: str, options: ReadingOptions) -> Any:
    if side is None or is_file(side):
        return side
    return _Kept(_name(side, default_name), list(_sentences(side, options)))


def _name(side: Any, default: str) -> str:
    if isinstance(side, _Kept):
        return side.name
    return source_name(side) if is_path(side) else default


def _sentences(side: Any, options: ReadingOptions) -> Iterator[Batch]:
    if isinstance(side, _Kept):
        return iter(side.batches)
    return read_corpus(side, options) if is_path(side) else read_values(side, options)


def _links(side: Any, options: ReadingOptions) -> Iterator[Links]:
    if is_path(side):
        yield from read_links(side, options)
        return
    lines, n_done = map(_as_pharaoh, side), 0
    for first in lines:
        text = "".join(chain([first], islice(lines, _VALUES_PER_BATCH - 1)))
        links = scan_links(Chunk(text.encode(), "<links>", n_done + 1))
        n_done += len(links)
        yield links


def _as_pharaoh(links: LinksLike) -> str:
    pairs = links.split() if isinstance(links, str) else ("-".join(map(str, p)) for p in links)
    return " ".join(pairs) + "\n"


def is_one_sentence(value: object) -> bool:
    """Whether the API takes a value as one sentence, and not as a corpus."""
    return isinstance(value, Sentence | str)
