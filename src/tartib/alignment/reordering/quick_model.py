"""Learning the quick model from links, and reordering with it.

It is a logistic regression that says whether two members of a family change places, and a chart
that finds the order which gains most from that (Tromble and Eisner 2009). A family is a head with
its dependents or, without a tree, all the words of a sentence.
"""

from __future__ import annotations

import numpy as np

from tartib.alignment.bitext import Side
from tartib.alignment.reordering.members import Members, members_of, subtree_sums
from tartib.alignment.reordering.units import Units
from tartib.arrays import Floats, Ints, row_numbers, row_positions
from tartib.compiled import helper, inlined, kernel
from tartib.syntax.trees import bottom_up

_HASH_BITS = 20
_WEIGHT, _SQUARES = range(2)  # Of a feature: AdaGrad's sum of squared gradients lies beside it.
_WITH_TREES, _WITH_WORDS = (2, 0.1), (1, 0.04)  # Epochs and learning rate.
_MAX_MEMBERS = 150  # A wider family keeps its order, since the chart takes cubic time.
_MAX_MASS, _MIN_WEIGHT = 4, 0.05


def cross_fitted_orders(
    side: Side, units: Units, places: Ints, confidences: Floats, generator: np.random.Generator
) -> Ints:
    """`[words]`, each sentence's order, from a model of the half that the sentence is not in.

    A model that had seen a sentence's links would only hand their mistakes back to the aligner.

    Args:
        places: `[words]`, each one's position in the target.
        confidences: `[words]`, in those positions.
    """
    members = members_of(side, units)
    masses = _of_members(members, confidences)
    ranks = _of_members(members, confidences * places) / np.maximum(masses, 1e-9)
    masses = np.minimum(masses, np.sqrt(np.minimum(masses, _MAX_MASS)))
    sizes = _of_members(members, np.ones(len(places))).astype(np.int64)
    before = np.cumsum(sizes) - sizes
    starts = before - before[members.offsets[row_numbers(members.offsets)]]

    widths = np.diff(members.offsets)
    families = np.flatnonzero((widths > 1) & (widths <= _MAX_MEMBERS))
    in_first = (generator.random(len(side.lengths)) < 0.5)[members.sentences[families]]
    n_epochs, rate = _WITH_TREES if members.is_head.any() else _WITH_WORDS
    for half in (in_first, ~in_first):
        visits = np.concatenate([generator.permutation(families[~half]) for _ in range(n_epochs)])
        weights = np.zeros((1 << _HASH_BITS, 2), np.float32)
        _learn(weights, members, visits, ranks, masses, rate)
        _arrange(weights, members, families[half], sizes, starts)

    orders = np.empty(len(places), np.int64)
    sentence_starts = np.repeat(side.offsets[:-1], side.lengths)
    orders[sentence_starts + _positions(members, starts)] = row_positions(side.offsets)
    return orders


def _of_members(members: Members, values: Floats) -> Floats:
    """`[members]`, the sum of `[words]` values over each one's words."""
    values = values.astype(np.float64)
    sums = subtree_sums(members.heads, values)
    return np.where(members.is_head, values[members.words], sums[members.words])


@inlined
def _score(weights: Floats, members: Members, left: int, right: int, slots: Ints) -> np.float32:
    """The log odds that two members change places; `slots` is filled with their features."""
    gap = right - left
    gap = gap if gap < 4 else 4 + (gap > 6) + (gap > 12)
    score = np.float32(0)
    for template in range(len(slots)):
        key = members.as_left[left, template] + 3 * np.int64(members.as_right[right, template])
        key += gap * members.with_gap[template]
        slot = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _HASH_BITS)
        slots[template] = slot
        score += weights[slot, _WEIGHT]
    return score


@kernel
def _learn(
    weights: Floats, members: Members, families: Ints, ranks: Floats, masses: Floats, rate: float
) -> None:
    slots = np.empty(len(members.with_gap), np.int64)
    for family in families:
        end = members.offsets[family + 1]
        for left in range(members.offsets[family], end):
            for right in range(left + 1, end):
                weight = masses[left] * masses[right]
                if weight > _MIN_WEIGHT and ranks[left] != ranks[right]:
                    expected = 1 / (1 + np.exp(-_score(weights, members, left, right, slots)))
                    gradient = np.float32(weight * ((ranks[left] > ranks[right]) - expected))
                    step = np.float32(rate) * gradient
                    for slot in slots:
                        weights[slot, _SQUARES] += gradient * gradient
                        scale = np.sqrt(weights[slot, _SQUARES] + np.float32(1))
                        weights[slot, _WEIGHT] += step / scale


@kernel
def _arrange(weights: Floats, members: Members, families: Ints, sizes: Ints, starts: Ints) -> None:
    """Set `starts`, the number of words that stand before each member within its family."""
    slots = np.empty(len(members.with_gap), np.int64)
    for family in families:
        first, end = members.offsets[family], members.offsets[family + 1]
        gains = np.zeros((end - first, end - first))
        for left in range(first, end):
            for right in range(left + 1, end):
                lead = np.tanh(_score(weights, members, left, right, slots) / 2)
                gains[left - first, right - first] = lead * np.sqrt(sizes[left] * sizes[right])
        n_before = 0
        for member in best_order(gains):
            starts[first + member] = n_before
            n_before += sizes[first + member]


@kernel
def best_order(gains: Floats) -> Ints:
    """The order that gains most among those that nested swaps of neighbouring spans can make.

    Args:
        gains: `[n, n]`; above the diagonal, what is gained if two items change places.
    """
    n = len(gains)
    sums = np.zeros((n + 1, n + 1))
    for left in range(n):
        for right in range(n):
            above = sums[left, right + 1] + sums[left + 1, right] - sums[left, right]
            sums[left + 1, right + 1] = above + gains[left, right]
    best, cuts = np.zeros((n + 1, n + 1)), np.zeros((n + 1, n + 1), np.int64)
    for width in range(2, n + 1):
        for start in range(n - width + 1):
            end, most = start + width, -1.0
            for cut in range(start + 1, end):
                gain = sums[cut, end] - sums[start, end] - sums[cut, cut] + sums[start, cut]
                total = best[start, cut] + best[cut, end] + max(gain, 0)
                if total > most:
                    most, cuts[start, end] = total, -cut if gain > 1e-9 else cut
            best[start, end] = most
    order = np.empty(n, np.int64)
    for item in range(n):
        order[_place(cuts, item)] = item
    return order


@helper
def _place(cuts: Ints, item: int) -> int:
    """Follow an item down the chart, in which a negative cut swaps its two sides."""
    start, end, place = 0, len(cuts) - 1, 0
    while end - start > 1:
        cut, swapped = abs(cuts[start, end]), cuts[start, end] < 0
        if item < cut:
            place, end = place + swapped * (end - cut), cut
        else:
            place, start = place + (not swapped) * (cut - start), cut
    return place


@kernel
def _positions(members: Members, starts: Ints) -> Ints:
    """`[words]`, each one's position in its sentence, from the members' in their families."""
    heads = members.heads
    of_subtree, within = np.zeros(len(heads), np.int64), np.zeros(len(heads), np.int64)
    for member, word in enumerate(members.words):
        (within if members.is_head[member] else of_subtree)[word] = starts[member]
    for word in bottom_up(heads)[::-1]:
        if heads[word] >= 0:
            of_subtree[word] += of_subtree[heads[word]]
        within[word] += of_subtree[word]
    return within
