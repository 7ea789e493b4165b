"""Where links are expected: near the one before, and near the diagonal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.alignment.reordering.beliefs import Beliefs, best_units
from tartib.alignment.reordering.hmm import FAR, REACH
from tartib.arrays import Floats, Ints, row_numbers, row_positions

_N_BANDS = 20
_MIN_WEIGHT = 0.3
_DIAGONAL_POWER = 0.5  # The jumps have already said much of the same.


class Distortion(NamedTuple):
    """Relative weights.

    Attributes:
        forward: `[FAR + 1]`, of jumps in the source, as `hmm.posteriors` takes them.
        reverse: the same in the target.
        diagonal: `[bands]`, of the gap between a link's places, as shares of their sentences.
    """

    forward: Floats
    reverse: Floats
    diagonal: Floats

    @staticmethod
    def none() -> Distortion:
        return Distortion(*(np.ones(n, np.float32) for n in (FAR + 1, FAR + 1, _N_BANDS)))


def undirected(distortion: Distortion) -> Distortion:
    """Neighbours stay neighbours, but on either side and anywhere, so no order is favoured."""
    forward, reverse = (
        np.append((jumps[:FAR] + jumps[FAR - 1 :: -1]) / 2, jumps[FAR]) for jumps in distortion[:2]
    )
    return Distortion(forward, reverse, np.ones_like(distortion.diagonal))


def estimate(beliefs: Beliefs, word_offsets: Ints, unit_offsets: Ints, order: Ints) -> Distortion:
    """From the likelier links, with each sentence's source words in an order."""
    n_words, n_units = np.diff(word_offsets), np.diff(unit_offsets)
    pair_of_word = row_numbers(word_offsets)
    words, positions = word_offsets[pair_of_word] + order, np.empty_like(order)
    positions[words] = row_positions(word_offsets)

    units = np.flatnonzero(beliefs.weights[:, 0] > _MIN_WEIGHT)
    pairs, weights = row_numbers(unit_offsets)[units], beliefs.weights[units, 0]
    places = positions[word_offsets[pairs] + beliefs.partners[units, 0]]
    gaps = (places + 0.5) / n_words[pairs] - (units - unit_offsets[pairs] + 0.5) / n_units[pairs]

    best, confidences = best_units(beliefs, word_offsets, unit_offsets)
    words = words[confidences[words] > _MIN_WEIGHT]
    return Distortion(
        _jumps(pairs, places, weights, n_words),
        _jumps(pair_of_word[words], best[words], confidences[words], n_units),
        _diagonal(np.abs(gaps), weights),
    )


def _jumps(pairs: Ints, places: Ints, weights: Floats, lengths: Ints) -> Floats:
    """How often each jump between `[links]` places is made, over how often it could be."""
    steps = np.flatnonzero(pairs[1:] == pairs[:-1])
    starts, weights, lengths = (
        places[steps],
        (weights[1:] * weights[:-1])[steps],
        lengths[pairs[steps]],
    )
    jumps = places[steps + 1] - starts
    made = np.bincount(np.where(np.abs(jumps) <= REACH, jumps + REACH, FAR), weights, FAR + 1)
    ends = starts + np.arange(-REACH, REACH + 1)[:, None]
    near = (((ends >= 0) & (ends < lengths)) * weights).sum(axis=1)
    possible = np.append(near, (weights * lengths).sum() - near.sum())
    rates: Floats = ((made + 1) / (possible + 10)).astype(np.float32)
    return rates


def _diagonal(gaps: Floats, weights: Floats) -> Floats:
    by_chance = (2 * np.arange(_N_BANDS, 0, -1) - 1) / _N_BANDS**2
    seen = np.bincount((gaps * _N_BANDS).astype(np.int64), weights, _N_BANDS) + _N_BANDS * by_chance
    factors = (seen / by_chance) ** _DIAGONAL_POWER
    even: Floats = (factors / (factors * by_chance).sum()).astype(np.float32)
    return even
