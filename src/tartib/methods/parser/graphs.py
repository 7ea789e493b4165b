"""The complete graph over each sentence's nodes, which are its words or its constituents."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.loglinear.encoders.recurrent import length_groups
from tartib.structures.spanning_trees import log_partition
from tartib.structures.tensors import take_rows

MAX_NODES = 500  # Arcs grow with the square, so a longer sentence is parsed in pieces.


@dataclass(frozen=True)
class Graphs:
    """Arcs are listed by graph, dependent and head; an arc from a node to itself makes it the root.

    Attributes:
        offsets: `[graphs + 1]`, each graph's nodes.
    """

    offsets: Ints

    @staticmethod
    def of_sentences(offsets: Ints) -> Graphs:
        """A graph for each sentence, or for each piece of a very long one."""
        cuts = np.flatnonzero(row_positions(offsets) % MAX_NODES == 0)
        return Graphs(np.append(cuts, offsets[-1]))

    @cached_property
    def _first_nodes(self) -> Ints:
        return self.offsets[row_numbers(self.offsets)]

    @cached_property
    def _arc_offsets(self) -> Ints:
        """`[nodes + 1]`, the arcs into each node."""
        sizes = np.diff(self.offsets)
        return offsets_of(sizes.repeat(sizes))

    def arcs(self) -> tuple[Ints, Ints]:
        """`[arcs]` twice: heads and dependents."""
        _, heads = select_rows(self.offsets, row_numbers(self.offsets))
        return heads, row_numbers(self._arc_offsets)

    def arcs_from(self, heads: Ints) -> Ints:
        """`[nodes]`, the arc into each node from its head, which is negative for a root."""
        return self._arc_offsets[:-1] + heads_or_selves(heads) - self._first_nodes

    @property
    def root_arcs(self) -> Ints:
        return self.arcs_from(np.full(self.offsets[-1], -1))

    def padded(self) -> list[PaddedGraphs]:
        sizes, groups = np.diff(self.offsets), []
        for graphs in length_groups(sizes):
            size = sizes[graphs, None]
            places = np.minimum(np.arange(size.max()), size - 1)
            rows = self._arc_offsets[self.offsets[graphs, None] + places]
            arcs = rows[:, :, None] + places[:, None]
            groups.append(PaddedGraphs(torch.from_numpy(arcs), torch.from_numpy(sizes[graphs])))
        return groups


@dataclass(frozen=True)
class PaddedGraphs:
    """Graphs of like size: their `[graphs, n, n]` arcs and `[graphs]` sizes."""

    arcs: Tensor
    sizes: Tensor

    def log_partition(self, arc_scores: Tensor) -> Tensor:
        """`[graphs]`, from the `[arcs]` scores of the whole batch."""
        return log_partition(take_rows(arc_scores, self.arcs), self.sizes)


def heads_or_selves(heads: Ints) -> Ints:
    return np.where(heads < 0, np.arange(len(heads)), heads)


def with_one_root(heads: Ints, offsets: Ints) -> Ints:
    """Hang each sentence's later roots from its first."""
    roots = np.flatnonzero(heads < 0)
    firsts = roots[np.searchsorted(roots, offsets[row_numbers(offsets)[roots]])]
    heads = heads.copy()
    heads[roots] = np.where(roots == firsts, -1, firsts)
    return heads
