"""Log-linear distributions over all orders of n units, batched over sets of one size.

An order's score is the sum of `precede[i, j]` over the pairs where i comes before j, and of
`follow[i, j]` over those where j comes right after i. A dynamic program over (subset placed,
last unit) is exact in O(2^n n^2) (Held and Karp 1962). Up to `MAX_LISTED` units the orders are
listed instead, which is faster and lets each whole order have a score of its own.

The batch is the last dimension throughout, so that every step works on long contiguous rows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.compiled import kernel
from tartib.structures.masks import Mask, membership
from tartib.structures.tensors import constant, draw, log_sum_exp, take_rows, top_k

MAX_LISTED = 6


@dataclass(frozen=True)
class PermutationScores:
    """Scores for a batch of sets of n units, n at least 2.

    Attributes:
        precede: `[n, n, batch]`; the diagonal is ignored, as is that of `follow`.
        follow: `[n, n, batch]`.
        whole: `[n!, batch]` for the orders in lexicographic order, optional up to `MAX_LISTED`.
        mask: the orders that it leaves out score minus infinity.
    """

    precede: Tensor
    follow: Tensor
    whole: Tensor | None = None
    mask: Mask | None = None

    @property
    def n_units(self) -> int:
        return len(self.precede)

    def log_partition(self, forbidden: Tensor | None = None) -> Tensor:
        """`[batch]`, the log sum over orders.

        Args:
            forbidden: `[n, n, batch]`; leave out the orders that put such an i before its j.
        """
        mask = None if forbidden is None else Mask(forbidden)
        if self.n_units <= MAX_LISTED:
            return self._masked_list(self._listed_scores, mask).logsumexp(dim=0)
        return log_sum_exp(self._sums(mask)[-1][0], dim=0)

    def log_probs(self, orders: Tensor) -> Tensor:
        """`[batch, k]`, of `[batch, k, n]` orders that the mask allows."""
        n, places = self.n_units, orders.argsort(dim=2)
        gaps = places[..., None, :] - places[..., None]  # How far j comes after i.
        precede, follow = (pairs.permute(2, 0, 1)[:, None] for pairs in (self.precede, self.follow))
        scores = (precede * (gaps > 0) + follow * (gaps == 1)).sum(dim=(2, 3))
        if self.whole is not None:
            n_smaller_later = (orders[..., None] > orders[..., None, :]).triu().sum(dim=3)
            rows = (n_smaller_later * constant(_place_values, n, like=orders)).sum(dim=2)
            scores = scores + self.whole.T.gather(1, rows)
        return scores - self.log_partition()[:, None]

    def sample(self, uniforms: Tensor, temperature: float = 1.0) -> Tensor:
        """`[batch, draws, n]` orders, drawn exactly by `[n, batch, draws]` random numbers."""
        if temperature != 1:
            whole = None if self.whole is None else self.whole / temperature
            precede, follow = self.precede / temperature, self.follow / temperature
            return replace(self, precede=precede, follow=follow, whole=whole).sample(uniforms)
        if self.n_units <= MAX_LISTED:
            chosen = draw(self._listed_scores.T, uniforms[0])
            return take_rows(constant(listed_orders, self.n_units, like=chosen), chosen)
        sums, follow, units = self._sums(), self.follow.flatten(0, 1), []
        last = draw(sums[-1][0].T, uniforms[0])
        subset, batch = torch.zeros_like(last), torch.arange(len(last), device=last.device)[:, None]
        for step, layer in enumerate(self._layers()[::-1], 1):  # From the last unit to the first.
            units.append(layer.units[subset, last])
            steps = follow[layer.follow[subset, last], batch[..., None]]
            subset = layer.previous[subset, last]
            last = draw(sums[-1 - step][subset, :, batch] + steps, uniforms[step, ..., None])[
                ..., 0
            ]
        return torch.stack([subset, *units[::-1]], dim=-1)

    def best(self, k: int = 1) -> tuple[Tensor, Tensor]:
        """The `[batch, k, n]` best orders and their `[batch, k]` scores; k is at most n!.

        Where the mask leaves fewer than k, the others are any orders, and score minus infinity.
        """
        k = min(k, math.factorial(self.n_units))
        if self.n_units <= MAX_LISTED:
            scores, chosen = top_k(self._listed_scores, k, dim=0)
            return take_rows(constant(listed_orders, self.n_units, like=chosen), chosen.T), scores.T
        gains, follow = self._gains(), self.follow.flatten(0, 1)
        if k == 1 and gains.is_cpu and not (gains.requires_grad or follow.requires_grad):
            orders = torch.empty(gains.shape[1], self.n_units, dtype=torch.int64)
            scores = gains.new_empty(gains.shape[1])
            _best_order(gains.numpy(), follow.contiguous().numpy(), orders.numpy(), scores.numpy())
            return orders[:, None], scores[:, None]
        layers = self._layers()
        totals = [gains[: self.n_units, None, None]]  # [subsets, last unit, rank, batch]
        for layer in layers:
            paths = take_rows(totals[-1], layer.previous)
            paths += take_rows(follow, layer.follow)[..., None, :]
            paths = paths.flatten(2, 3)
            n_kept = min(k, paths.shape[2])
            top = paths.amax(dim=2, keepdim=True) if k == 1 else paths.topk(n_kept, dim=2).values
            totals.append(top.add_(take_rows(gains, layer.gain)[..., None, :]))
        scores, chosen = top_k(totals[-1].flatten(0, 2), k, dim=0)
        return _trace_back(layers, totals, follow, chosen), scores.T

    @cached_property
    def _listed_scores(self) -> Tensor:
        n, like = self.n_units, self.precede
        scores = constant(_listed_precedence, n, like=like) @ self.precede.flatten(0, 1)
        scores = scores.addmm(constant(_listed_adjacency, n, like=like), self.follow.flatten(0, 1))
        return self._masked_list(scores if self.whole is None else scores + self.whole, self.mask)

    def _masked_list(self, scores: Tensor, mask: Mask | None) -> Tensor:
        if mask is None:
            return scores
        precedence = constant(_listed_precedence, self.n_units, like=scores)
        faults = precedence @ mask.forbidden.flatten(0, 1).to(scores)
        if mask.joined is not None:
            apart = 1 - constant(_listed_adjacency, self.n_units, like=scores)
            faults = faults.addmm(apart, mask.joined.flatten(0, 1).to(scores))
        return scores.masked_fill(faults > 0, -math.inf)

    def _gains(self, further: Mask | None = None) -> Tensor:
        """`[2^n * n, batch]`: what placing a unit after a subset adds to the pair scores."""
        placed = constant(membership, self.n_units, like=self.precede)
        gains = (placed @ self.precede.flatten(1)).view(-1, self.precede.shape[2])
        for mask in filter(None, (self.mask, further)):
            gains = gains.masked_fill(mask.banned_steps(gains).flatten(0, 1), -math.inf)
        return gains

    def _sums(self, further: Mask | None = None) -> list[Tensor]:
        """For each size of subset, the `[subsets, last unit, batch]` log sums over its orders."""
        gains, follow = self._gains(further), self.follow.flatten(0, 1)
        sums = [gains[: self.n_units, None]]
        for layer in self._layers():
            paths = take_rows(sums[-1], layer.previous) + take_rows(follow, layer.follow)
            sums.append(log_sum_exp(paths, dim=2) + take_rows(gains, layer.gain))
        return sums

    def _layers(self) -> list[_Layer]:
        n, like = self.n_units, self.precede
        return [
            _Layer(*(constant(_layer_table, n, size, field, like=like) for field in range(4)))
            for size in range(2, n + 1)
        ]


@cache
def listed_orders(n_units: int) -> Ints:
    """`[n!, n]`, in lexicographic order."""
    return np.array(list(permutations(range(n_units))))


def search_cost(n_units: int) -> int:
    """About how many numbers the search over so many units touches."""
    return n_units * n_units << max(n_units - 2, 0)


class _Layer(NamedTuple):
    """Index tables for the subsets of one size, by subset and by the member placed last.

    Attributes:
        units: `[subsets, size]`, that member.
        previous: `[subsets, size]`, the subset without it, in the layer before.
        gain: `[subsets, size]`, into the gains.
        follow: `[subsets, size, size - 1]`, into the flat `follow`, for each unit before it.
    """

    units: Tensor
    previous: Tensor
    gain: Tensor
    follow: Tensor


def _trace_back(
    layers: list[_Layer], totals: list[Tensor], follow: Tensor, chosen: Tensor
) -> Tensor:
    """Rank again only the paths into the `[k, batch]` chosen states: cheaper than pointers."""
    batch = torch.arange(chosen.shape[1], device=chosen.device)
    subset, units = torch.zeros_like(chosen), []
    for layer, total, before in zip(layers[::-1], totals[::-1], totals[-2::-1], strict=False):
        n_ranks = total.shape[2]
        last = chosen // n_ranks if n_ranks > 1 else chosen
        units.append(layer.units[subset, last])
        steps = follow[layer.follow[subset, last], batch[:, None]]  # [k, batch, unit before]
        subset = layer.previous[subset, last]
        paths = (before[subset, :, :, batch] + steps[..., None]).flatten(2)
        if n_ranks > 1:
            ranked = paths.argsort(dim=2, descending=True, stable=True)
            chosen = ranked.gather(2, (chosen % n_ranks)[..., None])[..., 0]
        else:
            chosen = paths.argmax(dim=2)
    return torch.stack([subset, *units[::-1]], dim=-1).transpose(0, 1)


@kernel
def _best_order(totals: Floats, follow: Floats, orders: Ints, scores: Floats) -> None:
    """`best(1)` for a CPU, with the same sums and the same ties, in place of many small steps.

    Args:
        totals: the gains, which become the best scores of a subset and then one more unit.
    """
    size, n = orders.shape
    for placed in range(1, 1 << n):
        for unit in range(n):
            if placed >> unit & 1:
                continue
            for item in range(size):
                scores[item] = -math.inf
            for last in range(n):
                if placed >> last & 1:
                    before, step = np.uint64((placed ^ 1 << last) * n + last), last * n + unit
                    for item in range(size):
                        path = totals[before, item] + follow[step, item]
                        scores[item] = path if path > scores[item] else scores[item]
            for item in range(size):
                totals[placed * n + unit, item] += scores[item]
    for item in range(size):
        placed, unit = (1 << n) - 1, -1
        for place in range(n - 1, -1, -1):
            best, top = -1, scores[item]
            for last in range(n):
                if placed >> last & 1:
                    path = totals[(placed ^ 1 << last) * n + last, item]
                    if unit >= 0:
                        path += follow[last * n + unit, item]
                    if best < 0 or path > top:
                        best, top = last, path
            if unit < 0:
                scores[item] = top
            orders[item, place] = unit = best
            placed ^= 1 << best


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
        np.array([last for last, _ in states]),
        np.array([smaller[rest] for _, rest in states]),
        np.array([sum(1 << unit for unit in rest) * n + last for last, rest in states]),
        np.array([[before * n + last for before in rest] for last, rest in states]),
    )
    return [table.reshape(-1, size, *table.shape[1:]) for table in tables]


def _place_values(n: int) -> Ints:
    """How many listed orders share their units up to each place."""
    return np.array([math.factorial(n - 1 - place) for place in range(n)])


def _listed_gaps(n: int) -> Ints:
    """`[n!, n * n]`, how far each order puts j after i."""
    positions = np.argsort(listed_orders(n))
    return (positions[:, None, :] - positions[:, :, None]).reshape(-1, n * n)


def _listed_precedence(n: int) -> Floats:
    return (_listed_gaps(n) > 0).astype(np.float32)


def _listed_adjacency(n: int) -> Floats:
    return np.equal(_listed_gaps(n), 1).astype(np.float32)
