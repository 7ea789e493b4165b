"""The stages of alignment, from the words alone to jumps in a reordered source."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import product

import numpy as np

from tartib.alignment.bitext import Side
from tartib.alignment.reordering import distortion
from tartib.alignment.reordering.beliefs import Beliefs, best_units
from tartib.alignment.reordering.cooccurrence import Ceilings, first_beliefs
from tartib.alignment.reordering.lexicon import Lexicon, count_links, with_room_for_units
from tartib.alignment.reordering.quick_model import cross_fitted_orders
from tartib.alignment.reordering.sweeps import realign
from tartib.alignment.reordering.units import Numbers, Units, Vocabulary
from tartib.alignment.result import CONFIDENT, Findings, shifted
from tartib.arrays import Bools, Floats, Ints, split_by_cost
from tartib.progress import round_counter

WORDS_PER_SHARD = 500_000  # Of both sides. All but the lexicon is learned for each shard alone.
_UNITS_PER_RUN = 4000
_SMALL = 250_000  # In source words.


class _Stage(Enum):
    LEXICAL = auto()
    UNDIRECTED = auto()  # Jumps that favour no order, so the crossing links survive.
    DIRECTED = auto()  # Jumps and the diagonal, in the source as it stands or was ordered.
    REORDERED = auto()  # The same, in the orders of a model that the links so far have taught.


def align_by_reordering(
    source: Side, target: Side, seed: int, keep_orders: bool, *, lexical: bool, quiet: bool
) -> Findings:
    """With `keep_orders`, the source stays in its `orders` and no reordering is learned."""
    aligner = _Aligner(source, target, np.random.default_rng(seed))
    stages = _stages(len(source.words), lexical, source.has_orders, keep_orders)
    with round_counter("Aligning:", len(stages) * len(aligner.shards), enabled=not quiet) as count:
        for stage, shard in product(stages, aligner.shards):
            aligner.sweep(shard, stage)
            count(1)
    return Findings.join(list(aligner.findings()))


def _stages(n_words: int, lexical: bool, has_orders: bool, keep_orders: bool) -> list[_Stage]:
    """A larger corpus needs fewer sweeps."""
    n_first, n_last = (2, 4) if n_words <= _SMALL else (1, 3)
    if lexical:
        return [_Stage.LEXICAL] * (n_first + 2)
    n_directed = n_last if keep_orders else n_first * has_orders
    first = [_Stage.LEXICAL] * n_first + [_Stage.UNDIRECTED] * n_first
    return first + [_Stage.DIRECTED] * n_directed + [_Stage.REORDERED] * (n_last - n_directed)


@dataclass(frozen=True)
class _Shard:
    source: Side
    target: Side
    beliefs: Beliefs
    ceilings: Ceilings


class _Aligner:
    """One lexicon for a corpus, whose shards are unfolded into units one at a time."""

    def __init__(self, source: Side, target: Side, generator: np.random.Generator) -> None:
        likenesses: Numbers = {}
        self._sources = Vocabulary(source, likenesses, with_affixes=False)
        self._targets = Vocabulary(target, likenesses, with_affixes=True)
        self._lexicon = Lexicon.blank(self._sources, self._targets)
        self._generator = generator
        self.shards = [
            self._first_shard(source.select(pairs), target.select(pairs))
            for pairs in _even_runs(source.lengths + target.lengths)
        ]

    def _first_shard(self, source: Side, target: Side) -> _Shard:
        words, units = self._sources.units(source), self._targets.units(target)
        beliefs = first_beliefs(words, units)
        for pairs in self._runs(words, units):
            count_links(self._lexicon, words, units, beliefs, pairs, 1)
        return _Shard(source, target, beliefs, Ceilings(words, units))

    def _runs(self, words: Units, units: Units) -> Iterator[Ints]:
        """Yield the pairs that have both sides, a few at a time, with room for their links."""
        n_units = np.diff(units.offsets)
        pairs = self._generator.permutation(np.flatnonzero(np.diff(words.offsets) * n_units))
        for run in split_by_cost(n_units[pairs], _UNITS_PER_RUN):
            self._lexicon = with_room_for_units(self._lexicon, int(n_units[pairs[run]].sum()))
            yield pairs[run]

    def sweep(self, shard: _Shard, stage: _Stage) -> None:
        words, units = self._sources.units(shard.source), self._targets.units(shard.target)
        beliefs, orders = shard.beliefs, shard.source.orders
        if stage is _Stage.REORDERED:
            best = best_units(beliefs, words.offsets, units.offsets)
            orders = cross_fitted_orders(shard.source, words, *best, self._generator)
        expected = distortion.Distortion.none()
        if stage is not _Stage.LEXICAL:
            expected = distortion.estimate(beliefs, words.offsets, units.offsets, orders)
        if stage is _Stage.UNDIRECTED:
            expected = distortion.undirected(expected)
        for pairs in self._runs(words, units):
            realign(self._lexicon, words, units, beliefs, pairs, orders, expected)
        excess = beliefs._replace(weights=shard.ceilings.excess(beliefs, words, units))
        count_links(self._lexicon, words, units, excess, np.arange(len(shard.source.lengths)), -1)
        beliefs.weights[:] -= excess.weights

    def findings(self) -> Iterator[Findings]:
        for shard in self.shards:
            source, target, beliefs = shard.source, shard.target, shard.beliefs
            by_word, is_stem = self._targets.stems(target)
            offsets = by_word[target.offsets]
            best, confidences = best_units(beliefs, source.offsets, offsets)
            first_units = np.repeat(offsets[:-1], source.lengths)
            first_words = np.repeat(source.offsets[:-1], target.lengths)
            to_affix = ~is_stem[first_units + best]
            confidences[_against_the_grain(source, best, confidences) & to_affix] = 0
            yield Findings(
                np.diff(by_word).astype(np.int8),
                shifted(beliefs.forward[is_stem], first_words),
                shifted(beliefs.reverse, first_units),
                shifted(best, first_units),
                confidences,
            )


def _against_the_grain(source: Side, places: Ints, confidences: Floats) -> Bools:
    """`[words]`, those linked on the side of their head where most of their relation are not.

    An affix there only echoes the word: Russian has prepositions, though its genitive ending goes
    with `of`. Where most go to endings, as in Finnish, the endings do stand for the words.
    """
    heads, is_sure = source.heads, confidences > CONFIDENT
    sides = np.sign(places - places[heads]) * (is_sure & is_sure[heads] & (heads >= 0))
    _, relations = np.unique(source.column("base_relation"), return_inverse=True)
    against: Bools = sides * np.bincount(relations, sides)[relations] < 0
    return against


def _even_runs(costs: Ints) -> list[slice]:
    """Shards of about equal size, so that none is too small to learn from."""
    total = int(costs.sum())
    n_shards = -(-total // WORDS_PER_SHARD)
    return split_by_cost(costs, total // n_shards + int(costs.max()))
