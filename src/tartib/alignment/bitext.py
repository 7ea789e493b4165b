"""Sentence pairs as an aligner sees them: a number for each word."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples


class Side(NamedTuple):
    """One language's sentences: `[sentences]` lengths, and `[words]` hashes that ignore case."""

    lengths: Ints
    words: Ints

    @staticmethod
    def of(batch: Batch, usable: Bools) -> Side:
        """A batch's sentences, with those that are not usable left empty."""
        return Side(batch.lengths * usable, batch.columns["word"][usable[batch.sentence_of_word]])

    @staticmethod
    def join(parts: Iterable[Side]) -> Side:
        nothing = Side(np.empty(0, np.int64), np.empty(0, np.int32))
        return Side(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def cut(self, n_pieces: Ints) -> Side:
        """Cut each sentence into its number of pieces, as evenly as can be."""
        offsets = offsets_of(n_pieces)
        sentences, ranks = row_numbers(offsets), row_positions(offsets)
        lengths, counts = self.lengths[sentences], n_pieces[sentences]
        return Side(lengths * (ranks + 1) // counts - lengths * ranks // counts, self.words)


class Bitext(NamedTuple):
    """Sentences and their translations."""

    source: Side
    target: Side

    @staticmethod
    def of(corpus: Iterable[Examples]) -> Bitext:
        """Keep only the words. A pair with a broken or an empty side stays, with no words."""
        sources, targets = [], []
        for examples in corpus:
            source, target = examples.source, examples.target
            assert target is not None
            usable = ~examples.broken & (source.lengths > 0) & (target.lengths > 0)
            sources.append(Side.of(source, usable))
            targets.append(Side.of(target, usable))
        return Bitext(Side.join(sources), Side.join(targets))

    @staticmethod
    def join(parts: Iterable[Bitext]) -> Bitext:
        return Bitext(*map(Side.join, zip(*parts, strict=True)))

    @property
    def n_pairs(self) -> int:
        return len(self.source.lengths)
