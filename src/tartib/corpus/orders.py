"""Word orders, and reading them from a file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tartib.arrays import (
    Bytes,
    Floats,
    Ints,
    join_offsets,
    offsets_of,
    row_numbers,
    row_positions,
    select_rows,
)
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import Chunk, PathLike, read_chunks
from tartib.corpus.io.scanning import read_number, split_words
from tartib.errors import excerpt


@dataclass(frozen=True)
class Orders:
    """One or more orders for each sentence of a batch, by sentence and then best first.

    Attributes:
        offsets: `[orders + 1]`, each order's words.
        words: the k-th value of an order is the index, within the source sentence, of the word
            placed k-th.
        sentences: `[orders]`, the sentence that each order belongs to.
        log_probs: `[orders]`, natural logarithms.
    """

    offsets: Ints
    words: Ints
    sentences: Ints
    log_probs: Floats

    def __len__(self) -> int:
        return len(self.sentences)

    def __getitem__(self, order: int) -> Ints:
        return self.words[self.offsets[order] : self.offsets[order + 1]]

    @staticmethod
    def one_each(offsets: Ints, words: Ints) -> Orders:
        """A single, certain order for each sentence."""
        return Orders(offsets, words, np.arange(len(offsets) - 1), np.zeros(len(offsets) - 1))

    @staticmethod
    def unchanged(offsets: Ints) -> Orders:
        """Every sentence in its source order."""
        return Orders.one_each(offsets, row_positions(offsets))

    @staticmethod
    def join(parts: Sequence[Orders]) -> Orders:
        """Lay the orders of several batches end to end."""
        starts = offsets_of([part.n_sentences for part in parts])[:-1]
        return Orders(
            join_offsets([part.offsets for part in parts]),
            np.concatenate([part.words for part in parts]),
            np.concatenate([p.sentences + start for p, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.log_probs for part in parts]),
        )

    @property
    def n_sentences(self) -> int:
        return int(self.sentences[-1]) + 1 if len(self) else 0

    @property
    def sentence_offsets(self) -> Ints:
        """`[sentences + 1]`, each sentence's orders."""
        return offsets_of(np.bincount(self.sentences))

    @property
    def positions(self) -> Ints:
        """The inverse of `words`: the k-th value is the new position of source word k."""
        positions = np.empty_like(self.words)
        starts = self.offsets[row_numbers(self.offsets)]
        positions[starts + self.words] = np.arange(len(positions)) - starts
        return positions

    def select(self, sentences: Ints | slice) -> Orders:
        """The orders of the chosen sentences."""
        by_sentence, orders = select_rows(
            self.sentence_offsets, np.arange(self.n_sentences)[sentences]
        )
        offsets, words = select_rows(self.offsets, orders)
        return Orders(offsets, self.words[words], row_numbers(by_sentence), self.log_probs[orders])


def as_written(batch: Batch, orders: Orders) -> tuple[Batch, Orders]:
    """A batch and its orders in the user's own tokens. A word's pieces stay together."""
    if batch.written is None:
        return batch, orders
    sentences = orders.sentences[row_numbers(orders.offsets)]
    offsets, pieces = select_rows(batch.piece_offsets, batch.offsets[sentences] + orders.words)
    firsts = batch.written.offsets[sentences].repeat(np.diff(offsets))
    spread = replace(orders, offsets=offsets[orders.offsets], words=pieces - firsts)
    return batch.as_written(), spread


def read_orders(path: PathLike, encoding: str | None = None) -> Iterator[Orders]:
    """Yield the orders of a file that has one a line, refusing any that is no permutation."""
    return map(_scan_orders, read_chunks(path, encoding))


def _scan_orders(chunk: Chunk) -> Orders:
    _, offsets, spans = split_words(chunk.array)
    words, n_read = _read_permutations(chunk.array, offsets, spans)
    if n_read < len(spans):
        start, end = spans[n_read]
        length = np.diff(offsets)[row_numbers(offsets)[n_read]]
        raise chunk.error(
            f"{excerpt(chunk.data[start:end])} does not fit: a line of {length} words must hold "
            f"each number from 0 to {length - 1} once, as `reorder --format order` writes it",
            start,
        )
    return Orders.one_each(offsets, words)


@kernel
def _read_permutations(data: Bytes, offsets: Ints, spans: Ints) -> tuple[Ints, int]:
    words = np.empty(len(spans), np.int64)
    seen = np.zeros(len(spans), np.bool_)
    for line in range(len(offsets) - 1):
        start, end = offsets[line], offsets[line + 1]
        for place in range(start, end):
            word, stop = read_number(data, spans[place, 0], spans[place, 1])
            if stop < spans[place, 1] or not 0 <= word < end - start or seen[start + word]:
                return words, place
            words[place], seen[start + word] = word, True
    return words, len(spans)
