"""Word links, and reading them: in the Pharaoh format, a line of `source-target` pairs each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import IO

import numpy as np

from tartib.arrays import (
    Bools,
    Bytes,
    Floats,
    Ints,
    join_offsets,
    offsets_of,
    row_numbers,
    select_rows,
)
from tartib.compiled import helper, kernel
from tartib.corpus.io.inputs import Chunk, PathLike, read_chunks
from tartib.corpus.io.scanning import read_number, split_words
from tartib.corpus.links.dialects import NumberedLines, as_pharaoh, detect_links_format
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, excerpt, option

UNLINKED = -1
_CONVERTED_PER_BATCH = 8192

_LINES_PER_WRITE = 4096


@dataclass(frozen=True)
class Links:
    """The word links of a batch of sentence pairs.

    Attributes:
        offsets: `[sentences + 1]`, each pair's links.
        pairs: `[links, 2]`, a source and a target position within the sentence.
        sure: `[links]`, false for links marked as merely possible (`2p3`, `2?3`).
        source: the file's name, for messages.
        lines: `[sentences]`, each pair's line in that file.
        ends_early: whether the file has no way to list the last pairs if they have no links.
        weights: `[links]`, an aligner's confidences (`2-3:0.8`), if any link has one.
    """

    offsets: Ints
    pairs: Ints
    sure: Bools
    source: str
    lines: Ints
    ends_early: bool = False
    weights: Floats | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def confidences(self) -> Floats:
        """`[links]`, from 0 to 1; a link without one has 1."""
        return np.ones(len(self.pairs), np.float32) if self.weights is None else self.weights

    @staticmethod
    def of(sentences: Iterable[Iterable[tuple[int, int]]], first_line: int = 1) -> Links:
        """Links from Python values: for each sentence, its (source, target) positions."""
        rows = [list(links) for links in sentences]
        pairs = np.array([link for row in rows for link in row], np.int64).reshape(-1, 2)
        offsets, lines = offsets_of([len(row) for row in rows]), first_line + np.arange(len(rows))
        return Links(offsets, pairs, np.ones(len(pairs), np.bool_), "<links>", lines)

    def select(self, sentences: Ints | slice) -> Links:
        """The links of the chosen sentences."""
        sentences = np.arange(len(self))[sentences]
        offsets, links = select_rows(self.offsets, sentences)
        return Links(
            offsets,
            self.pairs[links],
            self.sure[links],
            self.source,
            self.lines[sentences],
            weights=None if self.weights is None else self.weights[links],
        )

    def only(self, chosen: Ints) -> Links:
        """The links with these indices, which go sentence by sentence."""
        return replace(
            self,
            offsets=offsets_of(np.bincount(row_numbers(self.offsets)[chosen], minlength=len(self))),
            pairs=self.pairs[chosen],
            sure=self.sure[chosen],
            weights=None if self.weights is None else self.weights[chosen],
        )

    @staticmethod
    def join(parts: Sequence[Links]) -> Links:
        """Lay the links of several batches end to end."""
        weighted = any(part.weights is not None for part in parts)
        return replace(
            parts[0],
            weights=np.concatenate([part.confidences for part in parts]) if weighted else None,
            offsets=join_offsets([part.offsets for part in parts]),
            pairs=np.concatenate([part.pairs for part in parts]),
            sure=np.concatenate([part.sure for part in parts]),
            lines=np.concatenate([part.lines for part in parts]),
        )

    def check_range(self, side: int, lengths: Ints, sentences_name: str) -> None:
        """Refuse a link past the end of its source (`side` 0) or target (1) sentence."""
        sentence_of_link = row_numbers(self.offsets)
        positions = self.pairs[:, side]
        for link in np.flatnonzero((positions < 0) | (positions >= lengths[sentence_of_link])):
            sentence = sentence_of_link[link]
            raise TartibError(
                f"the link {self.pairs[link, 0]}-{self.pairs[link, 1]} is out of range: this "
                f"sentence of {sentences_name} has {lengths[sentence]} words; "
                f"{self._remedy(side, lengths[sentence_of_link])}",
                self.source,
                self.lines[sentence],
            )

    @property
    def look_one_based(self) -> bool:
        return bool(len(self.pairs) and self.pairs.min() > 0)

    def _remedy(self, side: int, lengths: Ints) -> str:
        """Name another way of counting, if all links would fit their `[links]` lengths in it."""
        if self.look_one_based and (self.pairs[:, side] <= lengths).all():
            return f"the links look one-based, which {option('links_base', 1)} reads"
        if (self.pairs[:, 1 - side] < lengths).all():
            return (
                "if the links are reversed (target-source), "
                f"{option('links_reversed', True)} reads them"
            )
        return (
            "links are zero-based source-target pairs, "
            f"and those made with {option('tokenize', True)} need it"
        )

    def target_ranges(self, word_offsets: Ints) -> tuple[Ints, Ints]:
        """`[words]` twice: each source word's first and last target position, or `UNLINKED`."""
        words = word_offsets[row_numbers(self.offsets)] + self.pairs[:, 0]
        last = np.full(word_offsets[-1], UNLINKED)
        np.maximum.at(last, words, self.pairs[:, 1])
        first = last.copy()
        np.minimum.at(first, words, self.pairs[:, 1])
        return first, last

    def midpoints(self, word_offsets: Ints) -> Ints:
        """`[words]`, twice the middle of each word's links, or `UNLINKED`: the target order."""
        first, last = self.target_ranges(word_offsets)
        return np.where(last == UNLINKED, UNLINKED, first + last)


def read_links(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Links]:
    """Yield the links of a file, a batch at a time."""
    options = options or ReadingOptions()
    chunks = read_chunks(path, options.encoding)
    if (first := next(chunks, None)) is None:
        return
    chunks, format = chain([first], chunks), options.links_format or detect_links_format(first.data)
    batches: Iterator[Links]
    if format == "pharaoh":
        batches = map(scan_links, chunks)
    else:
        batches = _scan_converted(as_pharaoh(chunks, format, first.source), first.source)
    base = 0 if format in ("giza", "naacl") else options.links_base
    for links in batches:
        yield replace(recounted(links, base, options.links_reversed), ends_early=format == "naacl")


def _scan_converted(lines: NumberedLines, source: str) -> Iterator[Links]:
    while batch := list(islice(lines, _CONVERTED_PER_BATCH)):
        numbers = np.array([number for number, _ in batch])
        try:
            links = scan_links(Chunk(b"".join(line + b"\n" for _, line in batch), source, 0))
        except TartibError as error:
            raise TartibError(error.cause, source, numbers[error.line or 0]) from None
        yield replace(links, lines=numbers)


def recounted(links: Links, base: int, reverse: bool) -> Links:
    """Zero-based source-target links, from those that count from `base` or are reversed."""
    for link in np.flatnonzero(links.pairs.min(axis=1) < base):
        line = links.lines[row_numbers(links.offsets)[link]]
        raise TartibError(
            f"a link has index 0, so they do not count from 1; leave out {option('links_base')}",
            links.source,
            line,
        )
    return replace(
        links, pairs=np.ascontiguousarray((links.pairs[:, ::-1] if reverse else links.pairs) - base)
    )


def scan_links(chunk: Chunk) -> Links:
    """Read a chunk of Pharaoh lines; an empty line is a pair without links."""
    _, offsets, spans = split_words(chunk.array)
    pairs, sure, weights, n_read = _read_pairs(chunk.array, spans)
    if n_read < len(spans):
        start, end = spans[n_read]
        cause = f"{excerpt(chunk.data[start:end])} is not a link; write source-target, as in 0-2"
        raise chunk.error(cause, start)
    lines = chunk.first_line + np.arange(len(offsets) - 1)
    links = Links(offsets, pairs, sure, chunk.source, lines)
    return replace(links, weights=weights) if (weights < 1).any() else links


@kernel
def _read_pairs(data: Bytes, spans: Ints) -> tuple[Ints, Bools, Floats, int]:
    pairs = np.empty((len(spans), 2), np.int64)
    sure, weights = np.empty(len(spans), np.bool_), np.ones(len(spans), np.float32)
    for link in range(len(spans)):
        end = spans[link, 1]
        pairs[link, 0], middle = read_number(data, spans[link, 0], end)
        pairs[link, 1], stop = read_number(data, middle + 1, end)
        sure[link] = data[middle] == ord("-")
        joined = sure[link] or data[middle] == ord("p") or data[middle] == ord("?")
        if (
            not joined
            or min(pairs[link, 0], pairs[link, 1]) < 0
            or (stop < end and data[stop] != ord(":"))
        ):
            return pairs, sure, weights, link
        if stop < end:
            weights[link] = _read_confidence(data, stop + 1, end)
    return pairs, sure, weights, len(spans)


@helper
def _read_confidence(data: Bytes, start: int, end: int) -> float:
    """A fraction such as `0.83`. Any other score is on a scale of its own, and counts as 1."""
    if end - start < 3 or data[start] != ord("0") or data[start + 1] != ord("."):
        return 1.0
    value, step = 0.0, 0.1
    for position in range(start + 2, end):
        digit = np.int64(data[position]) - ord("0")
        if not 0 <= digit <= 9:
            return 1.0
        value, step = value + step * digit, step / 10
    return value


def write_links(links: Links, file: IO[bytes]) -> None:
    """Write a line for each sentence pair, empty where it has no links."""
    for first in range(0, len(links), _LINES_PER_WRITE):
        offsets = links.offsets[first : first + _LINES_PER_WRITE + 1]
        pairs = links.pairs[offsets[0] : offsets[-1]].tolist()
        written = [b"%d-%d" % (source, target) for source, target in pairs]
        if links.weights is not None:
            weights = links.weights[offsets[0] : offsets[-1]].tolist()
            written = [b"%b:%.2f" % link for link in zip(written, weights, strict=True)]
        bounds = pairwise((offsets - offsets[0]).tolist())
        file.write(b"".join(b" ".join(written[start:end]) + b"\n" for start, end in bounds))
