"""Labelled spans with probabilities, and their format: a line of JSON for each sentence."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from tartib.arrays import Floats, Ints, join_offsets, offsets_of, row_numbers, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import MAX_WORDS, Chunk, PathLike, read_chunks
from tartib.corpus.writing.orders import escape_line_breaks
from tartib.errors import TartibError, excerpt

_BOUNDS = ("start", "end")


@dataclass(frozen=True)
class ScoredSpans:
    """The spans of a batch, sentence by sentence.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's spans.
        positions: `[spans]` arrays of word positions within the sentence: `start`, `end`
            (exclusive), and any others that a method gives, such as `verb`.
        labels: `[spans]`, into `names`.
        probabilities: `[spans]`.
        lines: `[sentences]`, where each is in its file, for messages.
    """

    offsets: Ints
    positions: Mapping[str, Ints]
    labels: Ints
    names: Sequence[str]
    probabilities: Floats
    lines: Ints

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @staticmethod
    def of(
        batch: Batch, labels: Ints, names: Sequence[str], probabilities: Floats, **words: Ints
    ) -> ScoredSpans:
        """Spans in sentence order, from indices into a batch: `start`, `end` and any others."""
        sentences = batch.sentence_of_word[words["start"]]
        offsets = offsets_of(np.bincount(sentences, minlength=len(batch)))
        positions = {key: value - batch.offsets[sentences] for key, value in words.items()}
        return ScoredSpans(offsets, positions, labels, names, probabilities, batch.lines)

    @staticmethod
    def join(parts: Sequence[ScoredSpans]) -> ScoredSpans:
        """Lay the spans of several batches end to end."""
        shifts = offsets_of([len(part.names) for part in parts])
        return ScoredSpans(
            join_offsets([part.offsets for part in parts]),
            {key: np.concatenate([p.positions[key] for p in parts]) for key in parts[0].positions},
            np.concatenate([p.labels + shift for p, shift in zip(parts, shifts, strict=False)]),
            [name for part in parts for name in part.names],
            np.concatenate([part.probabilities for part in parts]),
            np.concatenate([part.lines for part in parts]),
        )

    @property
    def sentences(self) -> Ints:
        """`[spans]`, the sentence that each is in."""
        return row_numbers(self.offsets)

    def select(self, sentences: Ints | slice) -> ScoredSpans:
        sentences = np.arange(len(self))[sentences]
        offsets, spans = select_rows(self.offsets, sentences)
        return replace(
            self,
            offsets=offsets,
            positions={key: values[spans] for key, values in self.positions.items()},
            labels=self.labels[spans],
            probabilities=self.probabilities[spans],
            lines=self.lines[sentences],
        )

    def as_written(self, batch: Batch) -> ScoredSpans:
        """The same spans over the user's own tokens."""
        if not batch.has_subwords:
            return self
        firsts, pieces = batch.offsets[self.sentences], batch.piece_offsets
        positions = {
            key: np.where(words < 0, words, pieces[firsts + words] - pieces[firsts])
            for key, words in self.positions.items()
        }
        return replace(self, positions=positions)

    def to_jsonl(self) -> bytes:
        others = [key for key in self.positions if key not in _BOUNDS]
        template = '{"start": %d, "end": %d, "label": %s, "probability": %.6g'
        template += "".join(f', "{key}": %d' for key in others) + "}"
        names = np.array([json.dumps(name, ensure_ascii=False) for name in self.names], object)
        columns = [*map(self.positions.__getitem__, _BOUNDS), names[self.labels]]
        columns += [self.probabilities, *map(self.positions.__getitem__, others)]
        spans = [template % row for row in zip(*(c.tolist() for c in columns), strict=True)]
        lines = (", ".join(spans[start:end]) for start, end in pairwise(self.offsets.tolist()))
        return escape_line_breaks("".join(f'{{"spans": [{line}]}}\n' for line in lines)).encode()


def read_scored_spans(
    path: PathLike, *keys: str, encoding: str | None = None
) -> Iterator[ScoredSpans]:
    """Yield what `predict` wrote; `keys` are the positions wanted beside `start` and `end`."""
    return (_scan(chunk, (*_BOUNDS, *keys)) for chunk in read_chunks(path, encoding))


def _scan(chunk: Chunk, keys: tuple[str, ...]) -> ScoredSpans:
    sentences = []
    for number, line in enumerate(chunk.data.split(b"\n")[:-1], chunk.first_line):
        try:
            sentences.append([_row(span, keys) for span in json.loads(line)["spans"]])
        except (ValueError, KeyError, TypeError, RecursionError):
            wanted = f"spans with {', '.join(keys)} and probability"
            cause = f"{excerpt(line)} does not list {wanted}; give the output of `tartib predict`"
            raise TartibError(cause, chunk.source, number) from None
    rows = np.array([row for spans in sentences for row in spans], object).reshape(
        -1, len(keys) + 2
    )
    names, labels = np.unique(rows[:, -2], return_inverse=True)
    return ScoredSpans(
        offsets_of([len(spans) for spans in sentences]),
        dict(zip(keys, rows[:, :-2].T.astype(np.int64), strict=True)),
        labels,
        names.tolist(),
        rows[:, -1].astype(np.float64),
        chunk.first_line + np.arange(len(sentences)),
    )


def _row(span: Any, keys: tuple[str, ...]) -> tuple[Any, ...]:
    positions = [span[key] for key in keys]
    in_range = all(isinstance(p, int) and 0 <= p <= MAX_WORDS for p in positions)
    if not (in_range and span["start"] < span["end"] and 0 <= span["probability"] <= 1):
        raise ValueError
    return *positions, str(span.get("label", "")), span["probability"]
