"""Log-linear distributions over the ways to place dependents at offsets from their head.

An assignment gives each of m dependents an offset, so that those on either side count up from
1 without a gap or a clash; it is an order of the family. Its score is the sum of its offsets'.

The dynamic program runs over subsets in O(2^m m). It fills the places before the head from the
inside out and then those after it from the outside in, so the number of dependents placed tells
the next one's offset.
"""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.structures.tensors import constant, take_rows, top_k

MAX_DEPENDENTS = 8
OFFSETS = np.array([*range(-MAX_DEPENDENTS, 0), *range(1, MAX_DEPENDENTS + 1)])

_BITS = 4  # A partial assignment is one integer, with an index into `OFFSETS` for each dependent.
_Paths = tuple[Tensor, Tensor]  # Scores and such integers, both `[subsets, batch, rank]`.


def offset_indices(offsets: Ints) -> Ints:
    """Where in `OFFSETS` each offset is."""
    return np.searchsorted(OFFSETS, offsets)


def log_partition(scores: Tensor) -> Tensor:
    """`[batch]`, the log sum over assignments, from `[batch, m, offsets]` scores."""
    by_offset = scores.permute(2, 1, 0)
    before = either = scores.new_zeros(1, len(scores))  # [subsets, batch]
    for members, rests, left, right in _steps(scores):
        after = (take_rows(either, rests) + take_rows(by_offset[right], members)).logsumexp(1)
        before = (take_rows(before, rests) + take_rows(by_offset[left], members)).logsumexp(1)
        either = torch.logaddexp(before, after)
    return either[0]


def best_orders(scores: Tensor, k: int = 1) -> tuple[Tensor, Tensor]:
    """The `[batch, k, m + 1]` best orders and their `[batch, k]` scores; k is at most (m + 1)!.

    An order lists the dependents by their numbers, and the head as m.
    """
    n_dependents, by_offset = scores.shape[1], scores.permute(2, 1, 0)
    k = min(k, math.factorial(n_dependents + 1))
    start = scores.new_zeros(1, len(scores), 1)
    before = either = (start, start.long())
    for members, rests, left, right in _steps(scores):
        before = _extended(before, by_offset, left, members, rests, k)
        after = _extended(either, by_offset, right, members, rests, k)
        either = _top(torch.cat([before[0], after[0]], 2), torch.cat([before[1], after[1]], 2), k)
    shifts = _BITS * torch.arange(n_dependents, device=scores.device)
    indices = either[1][0, ..., None] >> shifts & 2**_BITS - 1
    places = torch.nn.functional.pad(2 * indices + 1, (0, 1), value=2 * MAX_DEPENDENTS)
    return places.argsort(dim=2), either[0][0]


def _extended(
    paths: _Paths, by_offset: Tensor, offset: int, members: Tensor, rests: Tensor, k: int
) -> _Paths:
    """The k best ways to make each subset by putting one of its members at an offset."""
    totals = take_rows(paths[0], rests) + take_rows(by_offset[offset], members)[..., None]
    codes = take_rows(paths[1], rests) + (offset * 2 ** (_BITS * members))[..., None, None]
    return _top(totals.transpose(1, 2).flatten(2), codes.transpose(1, 2).flatten(2), k)


def _top(totals: Tensor, codes: Tensor, k: int) -> _Paths:
    best, chosen = top_k(totals, k, dim=2)
    return best, codes.gather(2, chosen)


def _steps(scores: Tensor) -> list[tuple[Tensor, Tensor, int, int]]:
    """For each size of subset, the two tables of `_subsets` and the next offset on either side."""
    m, steps = scores.shape[1], []
    for size in range(1, m + 1):
        members, rests = constant(_subsets, m, size, like=scores)
        steps.append((members, rests, MAX_DEPENDENTS - size, MAX_DEPENDENTS + m - size))
    return steps


def _subsets(m: int, size: int) -> Ints:
    """`[2, subsets, size]`: each member, and the number of the smaller subset that lacks it."""
    smaller = {subset: index for index, subset in enumerate(combinations(range(m), size - 1))}
    subsets = list(combinations(range(m), size))
    rests = [[smaller[s[:i] + s[i + 1 :]] for i in range(size)] for s in subsets]
    return np.array([subsets, rests], np.int64)
