"""Families grouped by width, and their scores arranged for the dynamic program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.loglinear.scorer import Scores
from tartib.methods.tree.templates import FIRST, INVERTED, JOINED_INVERTED, JOINED_STRAIGHT, LAST
from tartib.structures.permutations import MAX_LISTED, PermutationScores, search_cost
from tartib.structures.tensors import constant

_SEARCH_BUDGET = 2**21  # Numbers in one step of the search, which bounds its memory.


@dataclass(frozen=True)
class Group:
    """Families of one width, as slices of the families, the units and the pairs."""

    width: int
    families: slice
    units: slice
    pairs: slice

    def scores(self, scores: Scores) -> PermutationScores:
        n = self.width
        pairs = scores["pair"][self.pairs].view(-1, n * (n - 1) // 2 * 3)
        values = torch.cat([pairs, scores["unit"][self.units].view(-1, 2 * n)], dim=1)
        values = torch.nn.functional.pad(values, (0, 1))  # The last column is the zero score.
        precede = values.index_select(1, constant(_precede_columns, n, like=values))
        follow = values.index_select(1, constant(_follow_columns, n, like=values))
        whole = scores["rule"][self.families, : math.factorial(n)] if n <= MAX_LISTED else None
        return PermutationScores(precede.view(-1, n, n), follow.view(-1, n + 1, n + 1), whole)

    def by_family(self, unit_values: Tensor) -> Tensor:
        """From `[units]` to `[families, width]`."""
        return unit_values[self.units].view(-1, self.width)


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
    for width in np.flatnonzero(counts).tolist():
        cost = int(search_cost(np.array(width))) * min(n_best, math.factorial(width))
        most = max(_SEARCH_BUDGET // cost, 1)
        yield from ((width, min(most, counts[width] - done)) for done in range(0, counts[width], most))


def _pairs(n: int) -> Ints:
    return np.stack(np.triu_indices(n, 1))


def _zero_columns(n: int, size: int) -> tuple[Ints, Ints]:
    first_of_pairs = 3 * np.arange(math.comb(n, 2))
    return np.full((size, size), 3 * len(first_of_pairs) + 2 * n), first_of_pairs


def _precede_columns(n: int) -> Ints:
    (left, right), (columns, pairs) = _pairs(n), _zero_columns(n, n)
    columns[right, left] = pairs + INVERTED
    return columns.ravel()


def _follow_columns(n: int) -> Ints:
    (left, right), (columns, pairs) = _pairs(n), _zero_columns(n, n + 1)
    columns[left, right], columns[right, left] = pairs + JOINED_STRAIGHT, pairs + JOINED_INVERTED
    units = 3 * len(pairs) + 2 * np.arange(n)
    columns[n, :n], columns[:n, n] = units + FIRST, units + LAST
    return columns.ravel()
