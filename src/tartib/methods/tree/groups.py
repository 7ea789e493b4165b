"""Families grouped by width, and their scores arranged for the dynamic program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.loglinear.scorer import Scores
from tartib.methods.tree.templates import INVERTED, JOINED_INVERTED, JOINED_STRAIGHT, MAX_RULE_UNITS
from tartib.structures.masks import Mask
from tartib.structures.permutations import PermutationScores, search_cost
from tartib.structures.tensors import constant, take_rows

_SEARCH_BUDGET = 2**21  # Numbers in one step of the search, which bounds its memory.
_BUDGET_PER_UNIT = 32  # A GPU's larger batch gets more, and so takes no more steps.


@dataclass(frozen=True)
class Group:
    """Families of one width, as slices of the families, the units and the pairs.

    Attributes:
        sets: `[2, width, families]`, what rules ask of each unit, as `Mask.of_bits` takes it.
    """

    width: int
    families: slice
    units: slice
    pairs: slice
    sets: Tensor | None = field(default=None, kw_only=True)

    def masked(self, sets: Tensor) -> Group:
        """This group under its share of `[2, units]` sets."""
        return replace(self, sets=sets[:, self.units].view(2, -1, self.width).mT)

    def scores(self, scores: Scores) -> PermutationScores:
        n = self.width
        pairs = scores["pair"][self.pairs].view(-1, 3 * math.comb(n, 2))
        whole = (
            scores["rule"][self.families, : math.factorial(n)].T if n <= MAX_RULE_UNITS else None
        )
        return self.arranged(pairs.T, whole)

    def arranged(self, pairs: Tensor, whole: Tensor | None) -> PermutationScores:
        """From the `[pairs of a family * 3, batch]` scores, and those of whole orders."""
        values = torch.cat([pairs, pairs.new_zeros(1, pairs.shape[1])])  # The last row scores zero.
        precede, follow = take_rows(values, constant(_score_rows, self.width, like=values))
        mask = None if self.sets is None else Mask.of_bits(*self.sets)
        return PermutationScores(precede, follow, whole, mask)

    def of_inverting(self, pairs: Tensor) -> Tensor:
        """From `[pairs of a family, batch]` scores for changing places to a `precede` matrix."""
        values = torch.cat([pairs, pairs.new_zeros(1, pairs.shape[1])])
        return take_rows(values, constant(_score_rows, self.width, like=values)[0] // 3)

    def by_family(self, unit_values: Tensor) -> Tensor:
        """From `[units]` to `[width, families]`."""
        return unit_values[self.units].view(-1, self.width).T


def group_by_width(widths: Ints, n_best: int = 1) -> list[Group]:
    """Cut families that are sorted by width into groups that can be searched at once."""
    groups, n_families, n_units, n_pairs = [], 0, 0, 0
    for width, count in _runs(widths, n_best):
        ends = n_families + count, n_units + count * width, n_pairs + count * math.comb(width, 2)
        groups.append(Group(width, *map(slice, (n_families, n_units, n_pairs), ends)))
        n_families, n_units, n_pairs = ends
    return groups


def pair_rows(groups: list[Group]) -> tuple[Ints, Ints]:
    """`[pairs]` twice: the left and the right unit of every pair in every family."""
    rows = [np.empty((2, 0), np.int64)]
    for group in groups:
        starts = np.arange(group.units.start, group.units.stop, group.width)
        rows.append((starts[:, None] + _pairs(group.width)[:, None]).reshape(2, -1))
    left, right = np.concatenate(rows, axis=1)
    return left, right


def _runs(widths: Ints, n_best: int) -> Iterator[tuple[int, int]]:
    counts = np.bincount(widths)
    budget = max(_SEARCH_BUDGET, _BUDGET_PER_UNIT * int(widths.sum()) * n_best)
    for width in np.flatnonzero(counts).tolist():
        cost = search_cost(width) * min(n_best, math.factorial(width))
        most = max(budget // cost, 1)
        yield from (
            (width, min(most, int(counts[width]) - done)) for done in range(0, counts[width], most)
        )


@cache
def _pairs(n: int) -> Ints:
    return np.stack(np.triu_indices(n, 1))


def _score_rows(n: int) -> Ints:
    """`[2, n, n]`: where among a family's pair scores `precede` and `follow` find theirs."""
    (left, right), pairs = _pairs(n), 3 * np.arange(math.comb(n, 2))
    rows = np.full((2, n, n), 3 * len(pairs))
    rows[0, right, left] = pairs + INVERTED
    rows[1, left, right], rows[1, right, left] = pairs + JOINED_STRAIGHT, pairs + JOINED_INVERTED
    return rows
