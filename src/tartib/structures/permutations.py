"""Log-linear distributions over all orders of n units, batched over sets of one size.

An order's score is the sum of `precede[i, j]` over the pairs where i comes before j, and of
`follow[i, j]` over those where j comes right after i; index n of `follow` is the edge on either
side. A dynamic program over (subset placed, last unit) is exact in O(2^n n^2) (Held and Karp
1962). Up to `MAX_LISTED` units the orders are listed instead, which is faster and lets each
whole order have a score of its own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.structures.tensors import constant, log_sum_exp

MAX_LISTED = 4
N_LISTED = math.factorial(MAX_LISTED)


@dataclass(frozen=True)
class PermutationScores:
    """Scores for a batch of sets of n units.

    Attributes:
        precede: `[batch, n, n]`, with a zero diagonal.
        follow: `[batch, n + 1, n + 1]`.
        whole: `[batch, n!]` for the orders in lexicographic order, if n is at most `MAX_LISTED`.
    """

    precede: Tensor
    follow: Tensor
    whole: Tensor | None = None

    @property
    def n_units(self) -> int:
        return self.precede.shape[1]

    def log_partition(self, forbidden: Tensor | None = None) -> Tensor:
        """`[batch]`: the log sum over orders, without those that put an i before a j for which
        `forbidden[:, i, j]` is true."""
        if self.n_units <= MAX_LISTED:
            scores = self._listed_scores()
            if forbidden is not None:
                pairs = constant(_listed_precedence, self.n_units, like=scores)
                scores = scores.masked_fill(forbidden.flatten(1).to(pairs) @ pairs > 0, -math.inf)
            return scores.logsumexp(dim=1)
        gains, total = self._gains(forbidden), None
        for layer in self._layers():
            follow = self._follow(layer)
            paths = follow if total is None else total[:, layer.previous] + follow
            total = log_sum_exp(paths, dim=3) + gains[:, layer.gain]
        assert total is not None
        return log_sum_exp(total[:, 0] + self.follow[:, :-1, -1], dim=1)

    def best(self, k: int = 1) -> tuple[Tensor, Tensor]:
        """The `[batch, k, n]` best orders and their `[batch, k]` scores; k is at most n!."""
        k = min(k, math.factorial(self.n_units))
        if self.n_units <= MAX_LISTED:
            scores, chosen = _top(self._listed_scores(), k)
            return constant(_listed_orders, self.n_units, like=chosen)[chosen], scores
        gains, layers, scores, pointers = self._gains(), self._layers(), None, []
        for layer in layers:  # `scores` is [batch, subsets, last unit, rank].
            follow = self._follow(layer)[..., None]
            paths = follow if scores is None else scores[:, layer.previous] + follow
            scores, chosen = _top(paths.flatten(3), k)
            scores = scores + gains[:, layer.gain, None]
            pointers.append(chosen)
        assert scores is not None
        scores, chosen = _top((scores[:, 0] + self.follow[:, :-1, -1, None]).flatten(1), k)
        return _trace_back(layers, pointers, chosen), scores

    def _listed_scores(self) -> Tensor:
        n, like = self.n_units, self.precede
        scores = self.precede.flatten(1) @ constant(_listed_precedence, n, like=like)
        scores = scores + self.follow.flatten(1) @ constant(_listed_adjacency, n, like=like)
        return scores if self.whole is None else scores + self.whole

    def _gains(self, forbidden: Tensor | None = None) -> Tensor:
        """`[batch, 2^n * n]`: what placing a unit after a subset adds to the pair scores."""
        membership = constant(_membership, self.n_units, like=self.precede)
        gains = membership @ self.precede
        if forbidden is not None:
            gains = gains.masked_fill(membership @ forbidden.to(membership) > 0, -math.inf)
        return gains.flatten(1)

    def _follow(self, layer: _Layer) -> Tensor:
        return self.follow.flatten(1)[:, layer.follow]

    def _layers(self) -> list[_Layer]:
        n, like = self.n_units, self.precede
        return [
            _Layer(*(constant(_layer_table, n, size, field, like=like) for field in range(4)))
            for size in range(1, n + 1)
        ]


def search_cost(n_units: Ints) -> Ints:
    """About how many numbers the search over so many units touches."""
    return np.left_shift(n_units * n_units, np.maximum(n_units - 2, 0))


class _Layer(NamedTuple):
    """Index tables for the subsets of one size, by subset and by the member placed last.

    Attributes:
        units: `[subsets, size]`, that member.
        previous: `[subsets, size]`, the subset without it, in the layer before.
        gain: `[subsets, size]`, into the flat gains.
        follow: `[subsets, size, size - 1]`, into the flat `follow`, for each unit before it.
    """

    units: Tensor
    previous: Tensor
    gain: Tensor
    follow: Tensor


def _top(scores: Tensor, k: int) -> tuple[Tensor, Tensor]:
    if k == 1:  # `max` is much faster, and breaks ties towards the source order.
        best, chosen = scores.max(dim=-1, keepdim=True)
    else:
        best, chosen = scores.topk(min(k, scores.shape[-1]), dim=-1)
    return best, chosen


def _trace_back(layers: list[_Layer], pointers: list[Tensor], chosen: Tensor) -> Tensor:
    batch = torch.arange(len(chosen), device=chosen.device)[:, None]
    subset, units = torch.zeros_like(chosen), []
    for layer, pointer in zip(reversed(layers), reversed(pointers), strict=True):
        last, rank = chosen // pointer.shape[-1], chosen % pointer.shape[-1]
        units.append(layer.units[subset, last])
        chosen, subset = pointer[batch, subset, last, rank], layer.previous[subset, last]
    return torch.stack(units[::-1], dim=-1)


def _layer_table(n: int, size: int, field: int) -> Ints:
    return _layer_tables(n, size)[field]


@cache
def _layer_tables(n: int, size: int) -> list[Ints]:
    smaller = {subset: row for row, subset in enumerate(combinations(range(n), size - 1))}
    states = [
        (last, tuple(unit for unit in subset if unit != last))
        for subset in combinations(range(n), size)
        for last in subset
    ]
    tables = (
        [last for last, _ in states],
        [smaller[rest] for _, rest in states],
        [sum(1 << unit for unit in rest) * n + last for last, rest in states],
        [[before * (n + 1) + last for before in rest or (n,)] for last, rest in states],
    )
    return [np.reshape(table, (-1, size, *np.shape(table)[1:])) for table in tables]


def _membership(n: int) -> Floats:
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.float32)


def _listed_orders(n: int) -> Ints:
    return np.array(list(permutations(range(n))))


def _listed_precedence(n: int) -> Floats:
    """`[n * n, n!]`, which pairs each order has."""
    positions = np.argsort(_listed_orders(n)).T
    return (positions[:, None] < positions[None]).reshape(n * n, -1).astype(np.float32)


def _listed_adjacency(n: int) -> Floats:
    """`[(n + 1)^2, n!]`, which neighbours each order has."""
    table = np.zeros((n + 1, n + 1, math.factorial(n)), np.float32)
    for index, order in enumerate(permutations(range(n))):
        for before, after in pairwise((n, *order, n)):
            table[before, after, index] = 1
    return table.reshape((n + 1) ** 2, -1)
