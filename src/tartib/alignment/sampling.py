"""The aligner for large corpora: the Bayesian model of Östling and Tiedemann (2016).

In each direction, collapsed Gibbs samplers link every word of one side to a word of the other or
to none: first by the words alone, then with jumps, and then with fertilities too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tartib.alignment.bitext import MAX_PIECE, Side
from tartib.alignment.pair_counts import PairCounts, add, compacted, pair_key, slot_of, with_room
from tartib.alignment.result import Findings, shifted
from tartib.arrays import Floats, Ints, split_by_cost
from tartib.compiled import inlined, kernel
from tartib.corpus.links.word_links import UNLINKED
from tartib.progress import round_counter
from tartib.threads import ordered_map, thread_count

_WORDS, _JUMPS, _FERTILITIES = range(3)  # A stage adds its model to those before it.
_N_SAMPLERS = 3  # One alone settles on arbitrary partners for function words.
_MIN_SWEEPS, _MAX_SWEEPS = 4, 100
_NULL_PRIOR, _WORD_PRIOR, _JUMP_PRIOR, _FERTILITY_PRIOR = 0.2, 0.001, 0.5, 0.5
_N_FERTILITIES = 8
_NO_JUMP = MAX_PIECE + 1  # Where a jump of 0 is counted. The sum of all jumps comes last.
_WORDS_PER_RUN = 10_000


class _Words(NamedTuple):
    """One side, with its `[words]` numbered from 0 to `n_types`, which stands for no word."""

    offsets: Ints
    words: Ints
    n_types: int


class _State(NamedTuple):
    """A sampler's links, and their counts.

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


def align_by_sampling(
    source: Side, target: Side, seed: int, *, lexical: bool, quiet: bool
) -> Findings:
    """A link is agreed if both directions choose it. The source is taken in its `orders`."""
    firsts = np.repeat(source.offsets[:-1], source.lengths).astype(np.int32)
    in_order = (firsts + source.orders).astype(np.int32)
    sides = _numbered(source, in_order), _numbered(target, slice(None))
    stages = _stages(int(np.count_nonzero(source.lengths)), lexical)
    seeds = np.random.SeedSequence(seed).spawn(2 * _N_SAMPLERS)
    with round_counter("Aligning:", len(seeds) * len(stages), enabled=not quiet) as count:
        (forward, of_forward), (reverse, of_reverse) = (
            _voted(partial(_sample, given, generated, stages, count), own)
            for given, generated, own in ((*sides, seeds[::2]), (*sides[::-1], seeds[1::2]))
        )
    forward = shifted(forward, np.repeat(source.offsets[:-1], target.lengths))
    forward = np.where(forward == UNLINKED, UNLINKED, in_order[forward])
    places = np.argsort(in_order)
    reverse = shifted(reverse[places], np.repeat(target.offsets[:-1], source.lengths))
    is_agreed = (reverse != UNLINKED) & (forward[reverse] == np.arange(len(reverse)))
    confidences = is_agreed * np.sqrt(of_reverse[places] * of_forward[reverse])
    agreed = np.where(is_agreed, reverse, UNLINKED)
    return Findings(np.ones(len(forward), np.int8), forward, reverse, agreed, confidences)


def _numbered(side: Side, order: Ints | slice) -> _Words:
    types, words = np.unique(side.words[order], return_inverse=True)
    return _Words(side.offsets, words.astype(np.int32), len(types))


def _stages(n_pairs: int, lexical: bool) -> list[int]:
    """One for each sweep. A larger corpus needs fewer."""
    n = min(max(round(5000 / math.sqrt(n_pairs)), _MIN_SWEEPS), _MAX_SWEEPS)
    first = max(n // 4, 2)
    return [_WORDS] * n if lexical else [_WORDS] * first + [_JUMPS] * first + [_FERTILITIES] * n


def _voted(
    sample: Callable[[np.random.SeedSequence], tuple[Ints, Floats]],
    seeds: list[np.random.SeedSequence],
) -> tuple[Ints, Floats]:
    """For each word, the partner that has the most weight from all samplers, and its mean."""
    found = list(ordered_map(sample, seeds, thread_count()))
    votes = [sum(shares * (other == own) for other, shares in found) for own, _ in found]
    winners = np.choose(np.argmax(votes, axis=0), [partners for partners, _ in found])
    return winners, np.max(votes, axis=0) / len(seeds)


def _sample(
    given: _Words,
    generated: _Words,
    stages: list[int],
    count: Callable[[int], None],
    seed: np.random.SeedSequence,
) -> tuple[Ints, Floats]:
    """`[generated words]` twice: each one's likeliest partner, and its probability."""
    generator, lengths = np.random.default_rng(seed), np.diff(generated.offsets)
    state, runs = _blank(given, generated), split_by_cost(lengths, _WORDS_PER_RUN)
    n_given = np.repeat(np.diff(given.offsets), lengths)
    linked = (generator.random(len(n_given)) >= _NULL_PRIOR) & (n_given > 0)
    state.partners[linked] = generator.integers(n_given[linked])
    del n_given, linked
    for sweep, stage in enumerate([None, *stages, stages[-1]]):
        if stage == _FERTILITIES:
            state.odds[:] = _drawn_odds(_fertilities(state, given, generated), generator)
        state = state._replace(pairs=compacted(state.pairs, _WORDS_PER_RUN))  # To fit the cache.
        for run in runs:
            n_words = int(lengths[run].sum())
            state = state._replace(pairs=with_room(state.pairs, n_words))
            if stage is None:
                _count(state, given, generated, run.start, run.stop)
            else:
                is_last = sweep > len(stages)
                draws = np.full(n_words, -1.0) if is_last else generator.random(n_words)
                _resample(state, given, generated, run.start, run.stop, stage, draws)
        count(sweep > 1)
    return state.partners, state.shares


def _blank(given: _Words, generated: _Words) -> _State:
    jumps = np.full(2 * _NO_JUMP + 2, _JUMP_PRIOR)
    jumps[-1] = jumps[:-1].sum()
    return _State(
        np.full(len(generated.words), UNLINKED, np.int16),
        np.zeros(len(generated.words), np.float32),
        PairCounts.blank(),
        np.full(given.n_types + 1, _WORD_PRIOR * generated.n_types),
        jumps,
        np.ones((given.n_types, _N_FERTILITIES), np.float32),
    )


def _drawn_odds(counts: Floats, generator: np.random.Generator) -> Floats:
    """Draw each word's distribution of fertilities, so that no link depends on other sentences."""
    drawn = generator.standard_gamma(counts + _FERTILITY_PRIOR) + 1e-10
    return np.column_stack([drawn[:, 1:-1] / drawn[:, :-2], np.full((len(drawn), 2), 1e-10)])


@kernel
def _fertilities(state: _State, given: _Words, generated: _Words) -> Floats:
    """`[given types, _N_FERTILITIES]`, how often each has so many links."""
    counts, n_links = np.zeros(state.odds.shape), np.zeros(MAX_PIECE, np.int64)
    for pair in range(len(given.offsets) - 1):
        for partner in state.partners[generated.offsets[pair] : generated.offsets[pair + 1]]:
            if partner != UNLINKED:
                n_links[partner] += 1
        for place, word in enumerate(given.words[given.offsets[pair] : given.offsets[pair + 1]]):
            counts[word, min(n_links[place], _N_FERTILITIES - 1)] += 1
            n_links[place] = 0
    return counts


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
def _count(state: _State, given: _Words, generated: _Words, first: int, end: int) -> None:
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
    state: _State, given: _Words, generated: _Words, first: int, end: int, stage: int, draws: Floats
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
