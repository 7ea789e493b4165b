"""A collapsed Gibbs sampler for the Bayesian model of Östling and Tiedemann (2016).

It links every word of one side to a word of the other or
to none: first by the words alone, then with jumps, and then with fertilities too.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tartib.alignment.bitext import MAX_PIECE
from tartib.alignment.pair_counts import PairCounts, add, compacted, pair_key, slot_of, with_room
from tartib.arrays import Floats, Ints, split_by_cost
from tartib.compiled import inlined, kernel
from tartib.corpus.links.word_links import UNLINKED

Choices = tuple[Ints, Floats]  # A part's `partners` and `shares`.

_START, _WORDS, _JUMPS, _FERTILITIES = range(-1, 3)  # A stage adds its model to those before it.
_MIN_SWEEPS, _MAX_SWEEPS = 4, 100
_NULL_PRIOR, _WORD_PRIOR, _JUMP_PRIOR, _FERTILITY_PRIOR = 0.2, 0.001, 0.5, 0.5
_N_FERTILITIES = 8
_NO_JUMP = MAX_PIECE + 1  # Where a jump of 0 is counted. The sum of all jumps comes last.
_WORDS_PER_RUN = 10_000
MOST_RANDOM_PAIRS = 4_000_000


class Words(NamedTuple):
    """One side, with its `[words]` numbered from 0 to `n_types`, which stands for no word."""

    offsets: Ints
    words: Ints
    n_types: int


class _State(NamedTuple):
    """A sampler's links in one part of the corpus, and the counts of those in all parts.

    Attributes:
        partners: `[generated words]`, positions in the given sentence, or `UNLINKED`.
        shares: `[generated words]`, the probability that each partner had when it was chosen.
        totals: `[given types + 1]`, the links of each.
        jumps: `[2 * _NO_JUMP + 2]`, with the prior.
        odds: `[given types, _N_FERTILITIES]`, of having one more link than so many.
    """

    partners: Ints
    shares: Floats
    pairs: PairCounts
    totals: Floats
    jumps: Floats
    odds: Floats


def sweeps_for(n_pairs: int, lexical: bool) -> list[int]:
    """The stage of each sweep. A larger corpus needs fewer. The last chooses the best links."""
    n = min(max(round(5000 / math.sqrt(n_pairs)), _MIN_SWEEPS), _MAX_SWEEPS)
    first = max(n // 4, 2)
    stages = [_WORDS] * n if lexical else [_WORDS] * first + [_JUMPS] * first + [_FERTILITIES] * n
    return [_START, *stages, stages[-1]]


class Sampler:
    """Keeps the counts of a corpus's links, while its caller keeps the links themselves."""

    def __init__(self, seed: np.random.SeedSequence, sweeps: list[int], *n_types: int) -> None:
        """`n_types` are those of the given side and of the generated one."""
        self._generator, self._sweeps = np.random.default_rng(seed), sweeps
        n_given, n_generated = n_types
        self._pairs = PairCounts.blank()
        self._totals = np.full(n_given + 1, _WORD_PRIOR * n_generated)
        self._jumps = np.full(2 * _NO_JUMP + 2, _JUMP_PRIOR)
        self._jumps[-1] = self._jumps[:-1].sum()
        self._odds = np.ones((n_given, _N_FERTILITIES), np.float32)
        self._fertilities = np.zeros(self._odds.shape)

    def sweep(
        self, sweep: int, part: int, given: Words, generated: Words, choices: Choices | None
    ) -> Choices:
        """Choose a part's links anew. Each sweep must take all the parts, in order."""
        stage, lengths = self._sweeps[sweep], np.diff(generated.offsets)
        if not part:
            if stage == _FERTILITIES:
                self._odds[:] = _drawn_odds(self._fertilities, self._generator)
            self._fertilities[:] = 0
            self._pairs = compacted(self._pairs, _WORDS_PER_RUN)  # To fit the cache.
        choices = choices or self._random_choices(given, lengths)
        for run in split_by_cost(lengths, _WORDS_PER_RUN):
            n_words = int(lengths[run].sum())
            self._pairs = with_room(self._pairs, n_words * (1 + (stage == _START)))
            state = _State(*choices, self._pairs, self._totals, self._jumps, self._odds)
            if stage == _START:
                _count(state, given, generated, run.start, run.stop)
            # Random links are the best start, but those of a large corpus would fill any table.
            if stage != _START or (part and self._pairs.n_used[0] > MOST_RANDOM_PAIRS):
                is_last = sweep == len(self._sweeps) - 1
                draws = np.full(n_words, -1.0) if is_last else self._generator.random(n_words)
                _resample(state, given, generated, run.start, run.stop, stage, draws)
        _count_fertilities(self._fertilities, choices[0], given, generated)
        return choices

    def _random_choices(self, given: Words, lengths: Ints) -> Choices:
        n_given = np.repeat(np.diff(given.offsets), lengths)
        linked = (self._generator.random(len(n_given)) >= _NULL_PRIOR) & (n_given > 0)
        partners = np.full(len(n_given), UNLINKED, np.int16)
        partners[linked] = self._generator.integers(n_given[linked])
        return partners, np.zeros(len(n_given), np.float32)


def _drawn_odds(counts: Floats, generator: np.random.Generator) -> Floats:
    """Draw each word's distribution of fertilities, so that no link depends on other sentences."""
    drawn = generator.standard_gamma(counts + _FERTILITY_PRIOR) + 1e-10
    return np.column_stack([drawn[:, 1:-1] / drawn[:, :-2], np.full((len(drawn), 2), 1e-10)])


@kernel
def _count_fertilities(counts: Floats, partners: Ints, given: Words, generated: Words) -> None:
    """Add to `[given types, _N_FERTILITIES]` how often each has so many links."""
    n_links = np.zeros(MAX_PIECE, np.int64)
    for pair in range(len(given.offsets) - 1):
        for partner in partners[generated.offsets[pair] : generated.offsets[pair + 1]]:
            if partner != UNLINKED:
                n_links[partner] += 1
        for place, word in enumerate(given.words[given.offsets[pair] : given.offsets[pair + 1]]):
            counts[word, min(n_links[place], _N_FERTILITIES - 1)] += 1
            n_links[place] = 0


@inlined
def _change(
    state: _State, word: int, other: int, before: int, place: int, after: int, sign: int
) -> None:
    """Count a link to `word` at `place`, between links to the places `before` and `after`."""
    add(state.pairs, pair_key(word, other), sign)
    state.totals[word] += sign
    if place != UNLINKED:
        state.jumps[_NO_JUMP + place - before] += sign
        state.jumps[_NO_JUMP + after - place] += sign
        state.jumps[-1] += 2 * sign
    else:
        state.jumps[_NO_JUMP + after - before] += sign
        state.jumps[-1] += sign


@kernel
def _count(state: _State, given: Words, generated: Words, first: int, end: int) -> None:
    for pair in range(first, end):
        words, before = given.words[given.offsets[pair] : given.offsets[pair + 1]], -1
        for own in range(generated.offsets[pair], generated.offsets[pair + 1]):
            place = state.partners[own]
            word = given.n_types if place == UNLINKED else words[place]
            add(state.pairs, pair_key(word, generated.words[own]), 1)
            state.totals[word] += 1
            if place != UNLINKED:
                state.jumps[_NO_JUMP + place - before] += 1
                state.jumps[-1] += 1
                before = place
        state.jumps[_NO_JUMP + len(words) - before] += 1
        state.jumps[-1] += 1


@kernel
def _resample(
    state: _State, given: Words, generated: Words, first: int, end: int, stage: int, draws: Floats
) -> None:
    """Choose each link of some pairs anew: by a draw below 1 or, if that is negative, the best."""
    keys, counts, jumps, totals = state.pairs.keys, state.pairs.counts, state.jumps, state.totals
    n_links, afters = np.zeros(MAX_PIECE + 1, np.int64), np.empty(MAX_PIECE, np.int64)
    weights = np.empty(MAX_PIECE + 1)
    for pair in range(first, end):
        start, offset = generated.offsets[pair], given.offsets[pair]
        n_own, n = generated.offsets[pair + 1] - start, given.offsets[pair + 1] - offset
        before, after = -1, n
        n_links[:n] = 0
        for step in range(n_own - 1, -1, -1):
            afters[step], place = after, state.partners[start + step]
            n_links[place] += 1  # `UNLINKED` counts in the spare last entry.
            after = after if place == UNLINKED else place
        for step in range(n_own):
            own, after = start + step, afters[step]
            other, old = generated.words[own], state.partners[own]
            word = given.n_types if old == UNLINKED else given.words[offset + old]
            _change(state, word, other, before, old, after, -1)
            n_links[old] -= 1
            total = 0.0
            for place in range(n + 1):
                word = given.words[offset + place] if place < n else given.n_types
                weight = (counts[slot_of(keys, pair_key(word, other))] + _WORD_PRIOR) / totals[word]
                if place == n:
                    skip = jumps[-1] * jumps[_NO_JUMP + after - before] if stage >= _JUMPS else 1
                    weight *= _NULL_PRIOR * skip
                elif stage >= _JUMPS:
                    weight *= jumps[_NO_JUMP + place - before] * jumps[_NO_JUMP + after - place]
                    weight *= state.odds[word, min(n_links[place], _N_FERTILITIES - 1)]
                weights[place] = weight
                total += weight
            place = _chosen(weights, n, draws[own - generated.offsets[first]] * total)
            new = state.partners[own] = place if place < n else UNLINKED
            state.shares[own] = weights[place] / total
            word = given.n_types if new == UNLINKED else given.words[offset + new]
            _change(state, word, other, before, new, after, 1)
            n_links[new] += 1
            before = before if new == UNLINKED else new


@inlined
def _chosen(weights: Floats, last: int, point: float) -> int:
    """Where the running sum of the weights passes a point or, if that is negative, the largest."""
    if point < 0:
        best = 0
        for place in range(1, last + 1):
            best = place if weights[place] > weights[best] else best
        return best
    for place in range(last):
        point -= weights[place]
        if point < 0:
            return place
    return last
