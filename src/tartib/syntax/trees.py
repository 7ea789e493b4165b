"""Walks over dependency trees, given as `Batch.heads`: batch indices, negative for a root."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import helper, kernel


class Subtrees(NamedTuple):
    """`[words]` arrays that describe the subtree under each word, the word included."""

    first: Ints
    last: Ints
    size: Ints


@kernel
def group_by(keys: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """Sort indices by key, keeping their order; negative keys are left out.

    Returns `[groups + 1]` offsets and the indices. For heads, these are each word's dependents.
    """
    offsets = np.zeros(n_groups + 2, np.int64)
    for key in keys:
        if key >= 0:
            offsets[key + 2] += 1
    for group in range(n_groups):
        offsets[group + 2] += offsets[group + 1]
    indices = np.empty(offsets[-1], np.int64)
    for index in range(len(keys)):
        if keys[index] >= 0:
            indices[offsets[keys[index] + 1]] = index
            offsets[keys[index] + 1] += 1
    return offsets[:-1], indices


@kernel
def bottom_up(heads: Ints) -> Ints:
    """The words in an order where each comes before its head."""
    waiting, order = np.zeros(len(heads), np.int64), np.empty(len(heads), np.int64)
    for head in heads:
        if head >= 0:
            waiting[head] += 1
    n_done = 0
    for leaf in range(len(heads)):
        word = leaf
        while word >= 0 and waiting[word] == 0:
            order[n_done], waiting[word] = word, -1
            n_done += 1
            word = heads[word]
            if word >= 0:
                waiting[word] -= 1
    return order


@kernel
def depths(heads: Ints) -> Ints:
    """`[words]`, the number of arcs up to a root."""
    depth, order = np.zeros(len(heads), np.int64), bottom_up(heads)
    for place in range(len(order) - 1, -1, -1):
        if heads[order[place]] >= 0:
            depth[order[place]] = depth[heads[order[place]]] + 1
    return depth


def subtrees(heads: Ints) -> Subtrees:
    """The extent and the size of every subtree. A non-projective one has gaps in its extent."""
    return Subtrees(*_subtrees(heads))


@kernel
def _subtrees(heads: Ints) -> tuple[Ints, Ints, Ints]:
    first, last, size = np.arange(len(heads)), np.arange(len(heads)), np.full(len(heads), 1)
    for word in bottom_up(heads):
        head = heads[word]
        if head >= 0:
            first[head], last[head] = min(first[head], first[word]), max(last[head], last[word])
            size[head] += size[word]
    return first, last, size


@kernel
def without_crossings(heads: Ints, is_counted: Bools) -> Ints:
    """Lift each word towards the root until no arc crosses another (Nivre and Nilsson 2005).

    Args:
        is_counted: `[words]`. The others, which must have no dependents, keep their heads and
            stand in no arc's way.
    """
    lifted, is_done = heads.copy(), np.zeros(len(heads), np.bool_)
    places = np.cumsum(is_counted)
    # For a place at either end of a finished subtree: its top, and the place at its other end.
    tops, other_ends = np.full(len(heads) + 2, -1), np.zeros(len(heads) + 2, np.int64)
    for word in bottom_up(heads):
        if not is_counted[word]:
            continue
        first, last = places[word], places[word]
        while _hangs_from(heads, is_done, tops[first - 1], word):
            lifted[tops[first - 1]] = word
            first = other_ends[first - 1]
        while _hangs_from(heads, is_done, tops[last + 1], word):
            lifted[tops[last + 1]] = word
            last = other_ends[last + 1]
        tops[first] = tops[last] = word
        other_ends[first], other_ends[last], is_done[word] = last, first, True
    return lifted


@helper
def _hangs_from(heads: Ints, is_done: Bools, top: int, word: int) -> bool:
    """Whether `word` is the lowest unfinished ancestor of a finished subtree, if there is one."""
    while top >= 0 and is_done[top]:
        top = heads[top]
    return top == word
