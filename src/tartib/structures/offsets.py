"""Log-linear distributions over the ways to place dependents at offsets from their head.

An assignment gives each of m dependents an offset, so that those on either side count up from
1 without a gap or a clash; it is an order of the family. Its score is the sum of its offsets'.

The dynamic program runs over subsets in O(2^m m). It fills the places before the head from the
inside out and then those after it from the outside in, so the number of dependents placed tells
the next one's offset.

Orders and masks number the dependents from 0, and the head as m.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.structures.masks import Mask, membership
from tartib.structures.tensors import constant, draw, take_rows, top_k

MAX_DEPENDENTS = 8
OFFSETS = np.array([*range(-MAX_DEPENDENTS, 0), *range(1, MAX_DEPENDENTS + 1)])

_BITS = 4  # A partial assignment is one integer, with an index into `OFFSETS` for each dependent.
_Paths = tuple[Tensor, Tensor]  # Scores and such integers, both `[subsets, batch, rank]`.


def offset_indices(offsets: Ints) -> Ints:
    """Where in `OFFSETS` each offset is."""
    return np.searchsorted(OFFSETS, offsets)


def log_partition(scores: Tensor, mask: Mask | None = None) -> Tensor:
    """`[batch]`, the log sum over assignments, from `[batch, m, offsets]` scores."""
    first, steps = _steps(scores, mask)
    before, either = torch.zeros_like(first), first  # [subsets, batch]
    for step in steps:
        after = (take_rows(either, step.rests) + step.right).logsumexp(1)
        before = (take_rows(before, step.rests) + step.left).logsumexp(1)
        either = torch.logaddexp(before + step.turn, after)
    return either[0]


def best_orders(scores: Tensor, k: int = 1, mask: Mask | None = None) -> tuple[Tensor, Tensor]:
    """The `[batch, k, m + 1]` best orders and their `[batch, k]` scores; k is at most (m + 1)!.

    Where the mask leaves fewer than k, the others score minus infinity.
    """
    k = min(k, math.factorial(scores.shape[1] + 1))
    totals, indices = _search(scores, mask, 1, lambda paths, _: _best(paths, k))
    return _orders(indices), totals


def sample_orders(
    scores: Tensor, uniforms: Tensor, temperature: float = 1.0, mask: Mask | None = None
) -> tuple[Tensor, Tensor]:
    """Like `best_orders`, for orders drawn exactly by `[3 * m, batch, draws]` random numbers."""
    _, indices = _search(scores / temperature, mask, uniforms.shape[2], partial(_drawn, uniforms))
    return _orders(indices), scores.gather(2, indices.transpose(1, 2)).sum(dim=1)


class _Step(NamedTuple):
    """The ways to make the subsets of one size, each by adding one of its members.

    Attributes:
        members: `[subsets, size]`.
        rests: `[subsets, size]`, the number of the smaller subset that lacks the member.
        left, right: `[subsets, size, batch]`, the member's score before and after the head.
        offsets: where in `OFFSETS` those two places are.
        turn: `[subsets, batch]`, minus infinity if these cannot be all that stand before the head.
    """

    members: Tensor
    rests: Tensor
    left: Tensor
    right: Tensor
    offsets: tuple[int, int]
    turn: Tensor


def _search(
    scores: Tensor, mask: Mask | None, n_paths: int, keep: Callable[[_Paths, int], _Paths]
) -> tuple[Tensor, Tensor]:
    """The `[batch, paths]` totals of the paths that are kept, and their indices into `OFFSETS`.

    Args:
        keep: chooses among `[subsets, batch, ways * paths]` paths, given the choice's number.
    """
    first, steps = _steps(scores, mask)
    start = first[..., None].expand(-1, -1, n_paths)
    either = start, torch.zeros_like(start, dtype=torch.int64)
    before = torch.zeros_like(start), either[1]
    for size, step in enumerate(steps):
        left, right = (offset * 2 ** (_BITS * step.members) for offset in step.offsets)
        before = keep(_extended(before, step.rests, step.left, left), 3 * size)
        after = keep(_extended(either, step.rests, step.right, right), 3 * size + 1)
        totals = torch.cat([before[0] + step.turn[..., None], after[0]], dim=2)
        either = keep((totals, torch.cat([before[1], after[1]], dim=2)), 3 * size + 2)
    shifts = _BITS * torch.arange(scores.shape[1], device=scores.device)
    return either[0][0], either[1][0, ..., None] >> shifts & 2**_BITS - 1


def _extended(paths: _Paths, rests: Tensor, scores: Tensor, codes: Tensor) -> _Paths:
    totals = take_rows(paths[0], rests) + scores[..., None]
    codes = take_rows(paths[1], rests) + codes[..., None, None]
    return totals.transpose(1, 2).flatten(2), codes.transpose(1, 2).flatten(2)


def _best(paths: _Paths, k: int) -> _Paths:
    best, chosen = top_k(paths[0], k, dim=2)
    return best, paths[1].gather(2, chosen)


def _drawn(uniforms: Tensor, paths: _Paths, choice: int) -> _Paths:
    """One way for each draw, which then stands for the log sum of all.

    A whole path passes one subset of each size, so all of a size can share their random numbers.
    """
    totals, codes = (torch.unflatten(values, 2, (-1, uniforms.shape[2])).mT for values in paths)
    chosen = draw(totals, uniforms[choice, ..., None])
    return totals.logsumexp(dim=-1), codes.gather(-1, chosen)[..., 0]


def _orders(indices: Tensor) -> Tensor:
    return torch.nn.functional.pad(2 * indices + 1, (0, 1), value=2 * MAX_DEPENDENTS).argsort(dim=2)


def _steps(scores: Tensor, mask: Mask | None) -> tuple[Tensor, list[_Step]]:
    """The `turn` of the empty subset, and a step for each size of subset."""
    m, by_offset, steps = scores.shape[1], scores.permute(2, 1, 0), []
    penalties = None if mask is None else _penalties(mask, scores)
    nothing = scores.new_zeros(1, len(scores))
    for size in range(1, m + 1):
        members, rests, bits = constant(_subsets, m, size, like=scores)
        offsets = MAX_DEPENDENTS - size, MAX_DEPENDENTS + m - size
        (left, right), turn = (take_rows(by_offset[o], members) for o in offsets), nothing
        if penalties is not None:
            of_step, of_turn = penalties
            placed = bits - 2**members
            left, right = left + of_step[placed + 2**m, members], right + of_step[placed, members]
            turn = of_turn[bits[:, 0]]
        steps.append(_Step(members, rests, left, right, offsets, turn))
    return nothing if penalties is None else penalties[1][:1], steps


def _penalties(mask: Mask, like: Tensor) -> tuple[Tensor, Tensor]:
    """Zero or minus infinity for `[2^(m + 1), m + 1, batch]` steps and `[2^m, batch]` turns.

    Both sides fill from right to left. The head counts as placed while those before it are.
    """
    n, backward = len(mask.forbidden), mask.mirrored()
    too_late, half = Mask(mask.forbidden).banned_steps(like), 2 ** (n - 1)
    parting = Mask(torch.zeros_like(mask.forbidden), backward.joined).banned_steps(like)
    steps = torch.cat([(too_late.flip(0) | parting)[:half], backward.banned_steps(like)[half:]])
    turns = (too_late & (constant(membership, n, like=like) == 0)[..., None]).any(dim=1)[half:]
    turns |= mask.banned_steps(like)[:half, -1]
    return (~steps).to(like).log(), (~turns).to(like).log()


def _subsets(m: int, size: int) -> Ints:
    """`[3, subsets, size]`: each member, the number of the rest, and the subset as bits."""
    smaller = {subset: index for index, subset in enumerate(combinations(range(m), size - 1))}
    subsets = list(combinations(range(m), size))
    rests = [[smaller[s[:i] + s[i + 1 :]] for i in range(size)] for s in subsets]
    bits = [[sum(1 << member for member in s)] * size for s in subsets]
    return np.array([subsets, rests, bits], np.int64)
