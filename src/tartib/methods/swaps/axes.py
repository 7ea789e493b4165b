"""The swaps that a model licenses, and the forest of all their compatible sets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.methods.swaps.sequences import SequencePairs, Sequences
from tartib.ordering.forest import Forest, normalise

_MARGIN = 1e-6  # Keeps both the cost of a swap and the cost of refusing it finite.


class Axes(NamedTuple):
    """Each sentence's licensed swaps, sorted by start, middle and end.

    The left sequence is the words `start` to `middle - 1` of the sentence, and the right one
    `middle` to `end - 1`.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's swaps.
        start, middle, end, probability: `[swaps]`; a probability is never 0 or 1.
    """

    offsets: Ints
    start: Ints
    middle: Ints
    end: Ints
    probability: Floats


def licensed_axes(
    sequences: Sequences, candidates: SequencePairs, probabilities: Floats, minimum: float
) -> Axes:
    """The candidates whose probability is above `minimum`."""
    batch, chosen = sequences.batch, np.flatnonzero(probabilities > minimum)
    bounds = np.stack(sequences.word_bounds(SequencePairs(*(side[chosen] for side in candidates))))
    order = np.lexsort(bounds[::-1])
    start, middle, end = bounds[:, order]
    shifts = batch.offsets[batch.sentence_of_word[start]]
    probability = probabilities[chosen[order]].astype(np.float64).clip(_MARGIN, 1 - _MARGIN)
    offsets = np.searchsorted(start, batch.offsets)
    return Axes(offsets, start - shifts, middle - shifts, end - shifts, probability)


def swap_forest(axes: Axes, word_offsets: Ints) -> Forest:
    """Every set of swaps in which any two are apart, or one lies within a sequence of the other.

    A set weighs the product of p for its swaps and 1 - p for the rest, normalised over the sets.
    A node is a range of words, which either keeps its first word first or begins with a swap.
    """
    lengths, shifts = np.diff(word_offsets), word_offsets[row_numbers(axes.offsets)]
    start, middle, end = axes.start + shifts, axes.middle + shifts, axes.end + shifts
    by_end = _ranges_by_end(word_offsets, start, middle, end)
    highs = row_numbers(by_end)
    lows = highs - 1 - row_positions(by_end)

    def node(low: Ints, high: Ints) -> Ints:
        numbers: Ints = by_end[high] + high - 1 - low
        return numbers

    swap_offsets, swaps = select_rows(np.searchsorted(start, np.arange(len(by_end) - 1)), lows)
    owners = row_numbers(swap_offsets)
    fits = end[swaps] <= highs[owners]
    swaps, owners = swaps[fits], owners[fits]
    node_offsets = offsets_of(np.bincount(owners, minlength=len(lows)) + 1)
    keeping, swapping = node_offsets[:-1], np.arange(len(swaps)) + owners + 1
    parts = np.zeros((node_offsets[-1], 3), np.int64)
    used = np.ones(parts.shape, np.bool_)
    parts[keeping, 0], parts[keeping, 2] = row_positions(word_offsets)[lows], ~node(lows + 1, highs)
    used[keeping, 1], used[keeping, 2] = False, lows + 1 < highs
    bounds = (middle[swaps], end[swaps]), (start[swaps], middle[swaps]), (end[swaps], highs[owners])
    parts[swapping] = np.column_stack([~node(low, high) for low, high in bounds])
    used[swapping, 2] = end[swaps] < highs[owners]
    scores = np.zeros(len(parts))
    scores[swapping] = np.log(axes.probability / (1 - axes.probability))[swaps]

    roots = node(word_offsets[:-1], word_offsets[1:])[lengths > 0]
    forest = Forest(roots, node_offsets, scores, offsets_of(used.sum(axis=1)), parts[used])
    normalise(np.arange(len(lows)), node_offsets, forest.part_offsets, forest.parts, scores)
    return forest.interleaved(Forest.unchanged(lengths[lengths == 0]), lengths == 0)


def _ranges_by_end(word_offsets: Ints, start: Ints, middle: Ints, end: Ints) -> Ints:
    """`[words + 2]` offsets: the ranges that end at each place, up to the longest that is needed.

    They are numbered from the shortest, so parts come before their node.
    """
    longest = np.zeros(word_offsets[-1] + 1, np.int64)
    for firsts, ends in ((word_offsets[:-1], word_offsets[1:]), (start, middle), (middle, end)):
        np.maximum.at(longest, ends, ends - firsts)
    return offsets_of(longest)
