"""Aligning each pair anew, given what all the other pairs say.

A model of each direction gives posteriors, and a link counts for as much as both agree on it
(Liang, Taskar and Klein 2006). A pair's own links are left out of the counts while it is aligned,
as in a collapsed sampler, so a rare word cannot vouch for itself.
"""

from __future__ import annotations

import numpy as np

from tartib.alignment.reordering.beliefs import N_PARTNERS, Beliefs, offer
from tartib.alignment.reordering.distortion import Distortion
from tartib.alignment.reordering.hmm import posteriors
from tartib.alignment.reordering.lexicon import Lexicon, count_links, link_scores
from tartib.alignment.reordering.units import Units
from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.links.word_links import UNLINKED

_DAMPING = 0.3  # The share of the old beliefs that stays.
_MIN_WEIGHT, _MIN_SCORE = 0.02, 1e-6


@kernel
def realign(
    lexicon: Lexicon,
    source: Units,
    target: Units,
    beliefs: Beliefs,
    pairs: Ints,
    orders: Ints,
    distortion: Distortion,
) -> None:
    """Renew the beliefs and the counts of some pairs, which have words on both sides.

    Args:
        orders: `[source words]`, the order in which `distortion` sees each sentence.
    """
    for number, pair in enumerate(pairs):
        own, first_word = pairs[number : number + 1], source.offsets[pair]
        order = orders[first_word : source.offsets[pair + 1]]
        count_links(lexicon, source, target, beliefs, own, -1)
        there, unit_nulls, back, word_nulls = link_scores(lexicon, source, target, pair, order)
        _favour_diagonal(there, back, distortion.diagonal)
        forward = posteriors(there, unit_nulls, distortion.forward)
        reverse = posteriors(back, word_nulls, distortion.reverse)
        _agree(beliefs, target.offsets[pair], order, forward, reverse)
        for unit in range(len(forward)):
            place = _choice(forward[unit])
            beliefs.forward[target.offsets[pair] + unit] = order[place] if place >= 0 else place
        for place in range(len(order)):
            beliefs.reverse[first_word + order[place]] = _choice(reverse[place])
        count_links(lexicon, source, target, beliefs, own, 1)


@helper
def _favour_diagonal(there: Floats, back: Floats, diagonal: Floats) -> None:
    n_units, n_words = there.shape
    stride, least = np.float32(len(diagonal) / n_words), np.float32(_MIN_SCORE)
    for unit in range(n_units):
        first = np.float32((0.5 / n_words - (unit + 0.5) / n_units) * len(diagonal))
        for word in range(n_words):
            factor = diagonal[np.uint32(abs(first + np.float32(word) * stride))]
            there[unit, word] = there[unit, word] * factor + least
            back[word, unit] = back[word, unit] * factor + least


@kernel
def _agree(beliefs: Beliefs, first: int, order: Ints, forward: Floats, reverse: Floats) -> None:
    """The geometric mean keeps more links than the product, and loses no precision in order."""
    weights = np.empty(len(order), np.float32)
    for unit in range(len(forward)):
        for place, word in enumerate(order):
            agreed = max(forward[unit, place] * reverse[place, unit], np.float32(0))
            weights[word] = np.float32(1 - _DAMPING) * np.sqrt(agreed)
        for rank in range(N_PARTNERS):
            old = beliefs.weights[first + unit, rank]
            weights[beliefs.partners[first + unit, rank]] += _DAMPING * old
            beliefs.weights[first + unit, rank] = 0
        for word in range(len(order)):
            if weights[word] > _MIN_WEIGHT:
                offer(beliefs, first + unit, word, weights[word])


@helper
def _choice(probabilities: Floats) -> int:
    """The likeliest partner, unless having none is likelier."""
    best, total = 0, 0.0
    for partner in range(len(probabilities)):
        total += probabilities[partner]
        if probabilities[partner] > probabilities[best]:
            best = partner
    return best if probabilities[best] > 1 - total else UNLINKED
