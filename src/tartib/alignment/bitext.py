"""Sentence pairs as an aligner sees them: a few numbers for each word, and no text but a list."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, row_positions
from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.hashing import MISSING
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples

MAX_PIECE = 1000  # In words. A pair costs the product of its lengths, so longer ones are cut.
_BLANKS = {"tag": MISSING, "base_relation": MISSING, "relation": MISSING, "head": ROOT}


@dataclass(frozen=True)
class Side:
    """One language's sentences.

    Attributes:
        lengths: `[sentences]`.
        columns: `[words]` arrays as in a `Batch`: `word` and, if there are any, tags and trees.
        spellings: of each hash in `word`.
    """

    lengths: Ints
    columns: Mapping[str, Ints]
    spellings: Mapping[int, str]

    @staticmethod
    def of(batch: Batch, usable: Bools, *, with_syntax: bool) -> Side:
        """A batch's sentences, with those that are not usable left empty."""
        words = np.flatnonzero(usable[batch.sentence_of_word])
        annotated = batch.columns["tag"].any() or (batch.columns["head"] >= 0).any()
        names = ("word", *_BLANKS) if with_syntax and annotated else ("word",)
        columns = {name: batch.columns[name][words] for name in names}
        hashes, firsts = np.unique(columns["word"], return_index=True)
        forms = (
            batch.data[start:end].decode() for start, end in batch.forms[words[firsts]].tolist()
        )
        return Side(batch.lengths * usable, columns, dict(zip(hashes.tolist(), forms, strict=True)))

    @cached_property
    def offsets(self) -> Ints:
        return offsets_of(self.lengths)

    @property
    def words(self) -> Ints:
        return self.columns["word"]

    @property
    def heads(self) -> Ints:
        """`[words]`, as indices into all words; `ROOT` for a word that has none."""
        within = self.column("head")
        return np.where(within < 0, ROOT, within + np.repeat(self.offsets[:-1], self.lengths))

    def column(self, name: str) -> Ints:
        if name in self.columns:
            return self.columns[name]
        return np.full(len(self.words), _BLANKS[name], np.int32)

    @staticmethod
    def join(parts: list[Side], spellings: Mapping[int, str]) -> Side:
        parts = [Side(np.empty(0, np.int64), {"word": np.empty(0, np.int32)}, {}), *parts]
        names = dict.fromkeys(name for part in parts for name in part.columns)
        columns = {name: np.concatenate([part.column(name) for part in parts]) for name in names}
        return Side(np.concatenate([part.lengths for part in parts]), columns, spellings)

    def select(self, sentences: slice) -> Side:
        words = slice(self.offsets[sentences.start], self.offsets[sentences.stop])
        columns = {name: column[words] for name, column in self.columns.items()}
        return Side(self.lengths[sentences], columns, self.spellings)

    def with_orders(self, orders: Orders) -> Side:
        """This side, with each word's place in its sentence's one order as the column `place`."""
        places = orders.positions[np.repeat(self.lengths > 0, np.diff(orders.offsets))]
        return replace(self, columns={**self.columns, "place": places})

    @property
    def has_orders(self) -> bool:
        return "place" in self.columns

    @property
    def orders(self) -> Ints:
        """`[words]`, each sentence's positions in the order that it was given, or in its own."""
        positions = row_positions(self.offsets)
        if not self.has_orders:
            return positions
        return positions[np.lexsort((self.columns["place"], row_numbers(self.offsets)))]

    def cut(self, n_pieces: Ints) -> Side:
        """Cut each sentence into its number of pieces, as evenly as can be, and its tree too."""
        if (n_pieces == 1).all():
            return self
        offsets = offsets_of(n_pieces)
        sentences, ranks = row_numbers(offsets), row_positions(offsets)
        lengths, counts = self.lengths[sentences], n_pieces[sentences]
        starts = lengths * ranks // counts
        lengths, columns = lengths * (ranks + 1) // counts - starts, dict(self.columns)
        if "head" in columns:
            heads = columns["head"] - np.repeat(starts, lengths)
            inside = (heads >= 0) & (heads < np.repeat(lengths, lengths))
            columns["head"] = np.where(inside, heads, ROOT).astype(np.int32)
        return Side(lengths, columns, self.spellings)


class Bitext(NamedTuple):
    """Sentences and their translations."""

    source: Side
    target: Side

    @staticmethod
    def of(corpus: Iterable[Examples]) -> Bitext:
        """A pair with a broken or an empty side stays, with no words."""
        return Bitext.join(map(Bitext._of_examples, corpus))

    @staticmethod
    def _of_examples(examples: Examples) -> Bitext:
        source, target = examples.source, examples.target
        assert target is not None
        usable = ~examples.broken & (source.lengths > 0) & (target.lengths > 0)
        return Bitext(
            Side.of(source, usable, with_syntax=True), Side.of(target, usable, with_syntax=False)
        )

    @staticmethod
    def join(parts: Iterable[Bitext]) -> Bitext:
        sides: tuple[list[Side], ...] = ([], [])
        spellings: tuple[dict[int, str], ...] = ({}, {})
        for part in parts:
            for side, kept, known in zip(part, sides, spellings, strict=True):
                known.update(side.spellings)
                kept.append(replace(side, spellings=known))
        return Bitext(*map(Side.join, sides, spellings))

    @property
    def n_pairs(self) -> int:
        return len(self.source.lengths)
