"""The lexical model: expected counts of links at every grain, and the scores that follow.

A score is P(unit | partner) / P(unit). Each grain's estimate is smoothed towards the coarser
one's, and that of the classes is raised where two units are spelled or sound alike.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.alignment.pair_counts import EMPTY, PairCounts, add, pair_key, slot_of, with_room
from tartib.alignment.reordering.beliefs import N_PARTNERS, Beliefs
from tartib.alignment.reordering.units import (
    CLASS,
    N_GRAINS,
    N_LIKENESSES,
    NO_LIKENESS,
    SHORT_STEM,
    Units,
    Vocabulary,
)
from tartib.arrays import Floats, Ints
from tartib.compiled import helper, inlined, kernel

_PRIOR_LINKS = np.array([20, 25, 10, 10], np.float32)  # What the coarser estimate counts for.
_LIKENESS_RATES = np.array([0.03, 0.15, 0.6, 1.5], np.float32)
_UNLINKED_WEIGHT = 0.2  # How much an occurrence without a link counts against every partner.
_NULL_WEIGHT = 0.4


class Lexicon(NamedTuple):
    """Expected counts of links.

    Attributes:
        pairs: of grains finer than classes.
        of_classes: `[target classes, source classes]`.
        of_source: `[source grains]`, the links of each.
        of_target: `[target grains]`.
    """

    pairs: PairCounts
    of_classes: Floats
    of_source: Floats
    of_target: Floats

    @staticmethod
    def blank(source: Vocabulary, target: Vocabulary) -> Lexicon:
        of_classes = np.zeros((target.n_classes, source.n_classes), np.float32)
        margins = np.zeros_like(source.totals), np.zeros_like(target.totals)
        return Lexicon(PairCounts.blank(), of_classes, *margins)


def with_room_for_units(lexicon: Lexicon, n_units: int) -> Lexicon:
    """The same counts, in a table that can take new links for so many target units."""
    return lexicon._replace(pairs=with_room(lexicon.pairs, n_units * N_PARTNERS * (N_GRAINS - 1)))


@kernel
def count_links(
    lexicon: Lexicon, source: Units, target: Units, beliefs: Beliefs, pairs: Ints, sign: int
) -> None:
    """Add the links of some pairs, given room for them, or with a `sign` of -1 remove them."""
    for pair in pairs:
        for unit in range(target.offsets[pair], target.offsets[pair + 1]):
            for place in range(N_PARTNERS):
                weight = sign * beliefs.weights[unit, place]
                word = source.offsets[pair] + beliefs.partners[unit, place]
                for grain in range(N_GRAINS if weight else 0):
                    own, other = source.grains[word, grain], target.grains[unit, grain]
                    lexicon.of_source[own] += weight
                    lexicon.of_target[other] += weight
                    if grain == CLASS:
                        lexicon.of_classes[other, own] += weight
                    else:
                        add(lexicon.pairs, pair_key(own, other), weight)


class _Sentence(NamedTuple):
    """What scoring needs of one sentence's units, with the units on the last axis.

    Attributes:
        shares: `[N_GRAINS, units]`, one over the links of each grain, the prior's included.
        surprises: `[N_GRAINS, units]`, one over its probability.
        unseen: `[units]`, what is left of the classes' score if no finer grain has the link.
        nulls: `[units]`, the score of having no partner.
    """

    grains: Ints
    likenesses: Ints
    rarities: Floats
    shares: Floats
    surprises: Floats
    unseen: Floats
    nulls: Floats


@kernel
def _sentence(units: Units, start: int, order: Ints, links: Floats) -> _Sentence:
    n = len(order)
    grains, likenesses = np.empty((N_GRAINS, n), np.int32), np.empty((N_LIKENESSES, n), np.int32)
    shares, surprises = np.empty((N_GRAINS, n), np.float32), np.empty((N_GRAINS, n), np.float32)
    rarities = np.empty((N_LIKENESSES, n), np.float32)
    unseen, nulls = np.empty(n, np.float32), np.empty(n, np.float32)
    for place in range(n):
        unit, link_rate, left = start + order[place], 0.5, 1.0
        for kind in range(N_LIKENESSES):
            likenesses[kind, place] = units.likenesses[unit, kind]
            rarities[kind, place] = units.rarities[unit, kind] * _LIKENESS_RATES[kind]
        for grain in range(N_GRAINS):
            own = grains[grain, place] = units.grains[unit, grain]
            linked = max(links[own], 0)
            seen = max(units.totals[own] - 1, linked)
            share = 1 / (linked + _UNLINKED_WEIGHT * (seen - linked) + _PRIOR_LINKS[grain])
            shares[grain, place], surprises[grain, place] = share, units.n_in_all / (seen + 2)
            left *= 1 if grain == CLASS else _PRIOR_LINKS[grain] * share
            link_rate = (linked + 4 * link_rate) / (seen + 4)
        unseen[place], nulls[place] = left, _NULL_WEIGHT * (1.02 - link_rate)
    return _Sentence(grains, likenesses, rarities, shares, surprises, unseen, nulls)


@kernel
def link_scores(
    lexicon: Lexicon, source: Units, target: Units, pair: int, order: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """Score a pair whose own links are not counted, with its source words in a given order.

    Returns:
        `[units, words]` scores and `[units]` nulls of explaining the target, then
        `[words, units]` scores and `[words]` nulls of explaining the source.
    """
    n_units = target.offsets[pair + 1] - target.offsets[pair]
    words = _sentence(source, source.offsets[pair], order, lexicon.of_source)
    units = _sentence(target, target.offsets[pair], np.arange(n_units), lexicon.of_target)
    forward = np.ones((n_units, len(order)), np.float32)
    reverse = np.empty((len(order), n_units), np.float32)
    _add_likenesses(words, units, forward)
    _score(lexicon, words, units, forward, reverse)
    return forward, units.nulls, reverse, words.nulls


@helper
def _add_likenesses(words: _Sentence, units: _Sentence, factors: Floats) -> None:
    for unit in range(factors.shape[0]):
        for kind in range(N_LIKENESSES):
            likeness, rarity = units.likenesses[kind, unit], units.rarities[kind, unit]
            for word in range(0 if likeness == NO_LIKENESS else factors.shape[1]):
                if words.likenesses[kind, word] == likeness:
                    factors[unit, word] += min(words.rarities[kind, word], rarity)


@helper
def _score(
    lexicon: Lexicon, words: _Sentence, units: _Sentence, forward: Floats, reverse: Floats
) -> None:
    """`forward` comes with the factors of likeness."""
    keys, counts = lexicon.pairs.keys, lexicon.pairs.counts
    for unit in range(forward.shape[0]):
        of_class, stem = (
            lexicon.of_classes[units.grains[CLASS, unit]],
            units.grains[SHORT_STEM, unit],
        )
        for word in range(forward.shape[1]):
            count = max(of_class[np.uint32(words.grains[CLASS, word])], np.float32(0))
            there, back = _refined(
                words, units, word, unit, CLASS, count, np.float32(1), np.float32(1)
            )
            there, back = there * forward[unit, word], back * forward[unit, word]
            if keys[slot_of(keys, pair_key(words.grains[SHORT_STEM, word], stem))] == EMPTY:
                there, back = there * words.unseen[word], back * units.unseen[unit]
            else:
                for grain in range(SHORT_STEM, N_GRAINS):
                    key = pair_key(words.grains[grain, word], units.grains[grain, unit])
                    count = counts[slot_of(keys, key)]
                    there, back = _refined(words, units, word, unit, grain, count, there, back)
            forward[unit, word], reverse[word, unit] = there, back


@inlined
def _refined(
    words: _Sentence,
    units: _Sentence,
    word: int,
    unit: int,
    grain: int,
    count: np.float32,
    there: np.float32,
    back: np.float32,
) -> tuple[np.float32, np.float32]:
    """Both directions' scores at a grain, given those at the coarser one."""
    prior = _PRIOR_LINKS[grain]
    return (
        (count * units.surprises[grain, unit] + prior * there) * words.shares[grain, word],
        (count * words.surprises[grain, word] + prior * back) * units.shares[grain, unit],
    )
