"""The complete graph over each sentence's nodes, which are its words or its constituents."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, split_by_cost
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

    def runs(self, head_words: Ints, size: int | None = None) -> list[ArcRun]:
        """All the arcs, in runs of at most `size`, given each node's word."""
        offsets, firsts, n_arcs = self._arc_offsets, self._first_nodes, np.diff(self._arc_offsets)
        tables = [torch.from_numpy(t) for t in (n_arcs, offsets[:-1] - firsts, head_words)]
        runs = []
        for nodes in split_by_cost(n_arcs, size or int(offsets[-1])):
            last = firsts[nodes.stop - 1] + n_arcs[nodes.stop - 1] - 1
            words = slice(int(head_words[firsts[nodes.start]]), int(head_words[last]) + 1)
            arcs = slice(int(offsets[nodes.start]), int(offsets[nodes.stop]))
            runs.append(ArcRun(nodes, arcs, words, *tables))
        return runs

    def arcs_from(self, heads: Ints) -> Ints:
        """`[nodes]`, the arc into each node from its head, which is negative for a root."""
        return self._arc_offsets[:-1] + _heads_or_selves(heads) - self._first_nodes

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
class ArcRun:
    """The arcs into some nodes. They are listed only on the device that scores them.

    Attributes:
        words: those that the arcs join.
        n_arcs, shifts, head_words: `[nodes]` of the whole batch: the arcs into each, how far an
            arc's number lies beyond its head's, and the node's word.
    """

    nodes: slice
    arcs: slice
    words: slice
    n_arcs: Tensor
    shifts: Tensor
    head_words: Tensor

    def ends(self) -> tuple[Tensor, Tensor]:
        """`[arcs]` twice: the words of the heads, and of the dependents."""
        arcs = torch.arange(self.arcs.start, self.arcs.stop, device=self.shifts.device)
        dependents = torch.repeat_interleave(self.n_arcs[self.nodes], output_size=len(arcs))
        heads = arcs.sub_(self.shifts[self.nodes].index_select(0, dependents))
        words = self.head_words
        return words.index_select(0, heads), words[self.nodes].index_select(0, dependents)


@dataclass(frozen=True)
class PaddedGraphs:
    """Graphs of like size: their `[graphs, n, n]` arcs and `[graphs]` sizes."""

    arcs: Tensor
    sizes: Tensor

    def log_partition(self, arc_scores: Tensor) -> Tensor:
        """`[graphs]`, from the `[arcs]` scores of the whole batch."""
        return log_partition(take_rows(arc_scores, self.arcs), self.sizes)


def tree_ends(heads: Ints) -> tuple[Tensor, Tensor]:
    """`[words]` twice: the heads and the dependents of a tree's arcs."""
    return torch.from_numpy(_heads_or_selves(heads)), torch.arange(len(heads))


def _heads_or_selves(heads: Ints) -> Ints:
    return np.where(heads < 0, np.arange(len(heads)), heads)


def with_one_root(heads: Ints, offsets: Ints) -> Ints:
    """Hang each sentence's later roots from its first."""
    roots = np.flatnonzero(heads < 0)
    firsts = roots[np.searchsorted(roots, offsets[row_numbers(offsets)[roots]])]
    heads = heads.copy()
    heads[roots] = np.where(roots == firsts, -1, firsts)
    return heads
