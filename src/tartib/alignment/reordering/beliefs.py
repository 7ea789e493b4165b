"""What the aligner believes between sweeps: a few weighted partners for each target unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers, row_positions
from tartib.compiled import helper
from tartib.corpus.links.word_links import UNLINKED

N_PARTNERS = 3


class Beliefs(NamedTuple):
    """Partners are positions within the other sentence, in its own order.

    Attributes:
        partners: `[target units, N_PARTNERS]`, the likeliest source words, best first.
        weights: the same shape, their confidences; 0 marks a free place.
        forward: `[target units]`, the choice of the model that explains the target, or `UNLINKED`.
        reverse: `[source words]`, that of the one that explains the source.
    """

    partners: Ints
    weights: Floats
    forward: Ints
    reverse: Ints

    @staticmethod
    def blank(n_words: int, n_units: int) -> Beliefs:
        shape = (n_units, N_PARTNERS)
        forward, reverse = (np.full(n, UNLINKED, np.int16) for n in (n_units, n_words))
        return Beliefs(np.zeros(shape, np.int16), np.zeros(shape, np.float32), forward, reverse)


def linked_words(beliefs: Beliefs, word_offsets: Ints, unit_offsets: Ints) -> tuple[Ints, ...]:
    """`[links]` three times: each link's place in the flattened beliefs, its word and its unit."""
    places = np.flatnonzero(beliefs.weights)
    units = places // N_PARTNERS
    words = word_offsets[row_numbers(unit_offsets)[units]] + beliefs.partners.ravel()[places]
    return places, words, units


def best_units(beliefs: Beliefs, word_offsets: Ints, unit_offsets: Ints) -> tuple[Ints, Floats]:
    """`[source words]` twice: the position of each one's likeliest unit, and the confidence."""
    places, words, units = linked_words(beliefs, word_offsets, unit_offsets)
    weights = beliefs.weights.ravel()[places]
    confidences, best = np.zeros(word_offsets[-1], np.float32), np.full(word_offsets[-1], UNLINKED)
    np.maximum.at(confidences, words, weights)
    wins = weights == confidences[words]
    np.maximum.at(best, words[wins], row_positions(unit_offsets)[units[wins]])
    return best, confidences


@helper
def offer(beliefs: Beliefs, unit: int, partner: int, weight: float) -> None:
    """Keep a partner if it is among the unit's best."""
    partners, weights, place = beliefs.partners, beliefs.weights, N_PARTNERS - 1
    if weight > weights[unit, place]:
        while place and weights[unit, place - 1] < weight:
            partners[unit, place] = partners[unit, place - 1]
            weights[unit, place] = weights[unit, place - 1]
            place -= 1
        partners[unit, place], weights[unit, place] = partner, weight
