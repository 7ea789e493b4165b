"""What can be told from which stems share sentences, whatever their places."""

from __future__ import annotations

import numpy as np

from tartib.alignment.reordering.beliefs import Beliefs, linked_words, offer
from tartib.alignment.reordering.units import LONG_STEM, Units
from tartib.arrays import Bools, Floats, Ints, row_numbers
from tartib.compiled import kernel
from tartib.syntax.trees import group_by

_N_FREQUENT_SOURCE, _N_FREQUENT_TARGET, _MIN_COUNT = 64, 256, 50
_STANDARD_ERRORS = 1.5
_STEADY = 0.5  # A variance, as a share of that of counts by chance.


def first_beliefs(source: Units, target: Units) -> Beliefs:
    """Weigh each link by the cosine of its stems' occurrences in the other sentences."""
    beliefs = Beliefs.blank(len(source.grains), len(target.grains))
    (_, words, word_counts), (_, units, unit_counts) = (
        np.unique(side.grains[:, LONG_STEM], return_inverse=True, return_counts=True)
        for side in (source, target)
    )
    by_stem = group_by(units, len(unit_counts))
    _associate(beliefs, source.offsets, words, word_counts, *by_stem, row_numbers(target.offsets))
    beliefs.weights[:] /= np.maximum(beliefs.weights.sum(axis=1, keepdims=True), 1)
    return beliefs


@kernel
def _associate(
    beliefs: Beliefs,
    offsets: Ints,
    words: Ints,
    word_counts: Ints,
    stem_offsets: Ints,
    units: Ints,
    sentences: Ints,
) -> None:
    """One target stem at a time, so that no table of pairs is needed."""
    together, last_seen = np.zeros(len(word_counts)), np.full(len(word_counts), -1)
    for stem in range(len(stem_offsets) - 1):
        own = units[stem_offsets[stem] : stem_offsets[stem + 1]]
        for unit in own:
            sentence = sentences[unit]
            for word in words[offsets[sentence] : offsets[sentence + 1]]:
                together[word] += last_seen[word] != sentence
                last_seen[word] = sentence
        for unit in own:
            start, end = offsets[sentences[unit]], offsets[sentences[unit] + 1]
            for position, word in enumerate(words[start:end]):
                cosine = (together[word] - 1) / np.sqrt(word_counts[word] * len(own))
                offer(beliefs, unit, position, cosine)
        for unit in own:
            for word in words[offsets[sentences[unit]] : offsets[sentences[unit] + 1]]:
                together[word], last_seen[word] = 0, -1


class Ceilings:
    """The most links that two frequent stems can have, by how one's count follows the other's.

    An article that the target lacks would settle on whatever particle stands near its noun, and
    the model of jumps would confirm that. But a sentence with more articles has no more of that
    particle, which a linear regression of each target count on the source's counts shows.
    """

    def __init__(self, source: Units, target: Units) -> None:
        self._sources, given = _frequent(source, _N_FREQUENT_SOURCE)
        self._targets, found = _frequent(target, _N_FREQUENT_TARGET)
        lengths = np.diff(source.offsets)[:, None]
        evening = 1 / np.sqrt(lengths + 5)  # Counts vary more in longer sentences.
        inputs, outputs = np.hstack([given, lengths, lengths > 0]) * evening, found * evening
        inverse = np.linalg.inv(inputs.T @ inputs + 1e-3 * np.eye(inputs.shape[1]))
        slopes = inverse @ (inputs.T @ outputs)
        variances = np.diag(inverse)[:, None] * ((outputs - inputs @ slopes) ** 2).mean(axis=0)
        rates = np.maximum(slopes + _STANDARD_ERRORS * np.sqrt(variances), 0)[: given.shape[1]]
        unknown = _is_steady(given)[:, None] & _is_steady(found)
        ceilings = np.where(unknown, np.inf, rates * given.sum(axis=0)[:, None])
        self._ceilings = np.pad(ceilings, (0, 1), constant_values=np.inf)

    def excess(self, beliefs: Beliefs, source: Units, target: Units) -> Floats:
        """How much of each weight must go, for every pair of stems to be within its ceiling."""
        places, words, units = linked_words(beliefs, source.offsets, target.offsets)
        ceilings, weights = self._ceilings.ravel(), beliefs.weights.ravel()[places]
        cells = _ranks(self._sources, source)[words] * self._ceilings.shape[1]
        cells += _ranks(self._targets, target)[units]
        totals = np.bincount(cells, weights, len(ceilings))
        excess = np.zeros_like(beliefs.weights)
        excess.ravel()[places] = weights * np.maximum(1 - ceilings[cells] / totals[cells], 0)
        return excess


def _frequent(units: Units, limit: int) -> tuple[Ints, Floats]:
    """The most frequent stems, and `[sentences, stems]`, their counts."""
    counts = np.bincount(units.grains[:, LONG_STEM])
    stems = np.argsort(-counts, kind="stable")[:limit]
    stems = stems[counts[stems] >= _MIN_COUNT]
    table = np.zeros((len(units.offsets) - 1, len(stems) + 1), np.float32)
    np.add.at(table, (row_numbers(units.offsets), _ranks(stems, units)), np.float32(1))
    return stems, table[:, :-1]


def _is_steady(counts: Floats) -> Bools:
    """`[stems]`, those like the full stop, whose counts vary too little to show anything."""
    steady: Bools = counts.var(axis=0) < _STEADY * counts.mean(axis=0)
    return steady


def _ranks(stems: Ints, units: Units) -> Ints:
    """`[units]`, into `stems`; all others get the place after the last."""
    ranks = np.full(len(units.totals), len(stems))
    ranks[stems] = np.arange(len(stems))
    return ranks[units.grains[:, LONG_STEM]]
