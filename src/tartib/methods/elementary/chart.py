"""The chart of a batch: the spans that derivations can use, and their transformed trees."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.batch import Batch
from tartib.methods.elementary.operators import (
    BITS,
    BOUNDS,
    GLUE,
    MAX_FRONTIER,
    MAX_ROWS,
    OPERATORS,
    ROW_SIZE,
    SHAPE,
    WIDTH,
    Trees,
    cover,
    term,
    transform,
)
from tartib.syntax.phrases import Phrases, phrases_of

NO_CELL = -1

_START, _END, _ROOT, _HEAD, _SIZE, _SEQUENCE, _PIECES = range(7)
_CELL_SIZE = _PIECES + 4
_CELL, _PARTS = BOUNDS, BOUNDS + 1  # An edge is a row of `transform`, with cells for bounds.


@dataclass(frozen=True)
class Chart:
    """Cells are spans; the first are the batch's words. An edge is a cell's transformed tree.

    Attributes:
        goals: `[sentences]`, the cell of each whole sentence, or `NO_CELL` for an empty one.
        starts: `[cells]`, words of the batch, as are `ends` and `heads`.
        roots: `[cells]`, the lowest node over each.
        sizes: `[cells]`, the number of pieces.
        sequences: `[cells]`, a hash of the pieces' labels.
        pieces: `[cells, 4]`, the first two pieces and the last two, as nodes.
        cells: `[edges]`, in order.
        bits: `[edges]`, the operators that give each.
        shapes: `[edges]`, hashes of root and interior; 0 for a tree without labels.
        widths: `[edges]`, the size of the frontier.
        parts: `[edges, MAX_FRONTIER]`, the frontier's cells, padded with `NO_CELL`.
    """

    batch: Batch
    phrases: Phrases
    goals: Ints
    starts: Ints
    ends: Ints
    roots: Ints
    heads: Ints
    sizes: Ints
    sequences: Ints
    pieces: Ints
    cells: Ints
    bits: Ints
    shapes: Ints
    widths: Ints
    parts: Ints

    @property
    def n_cells(self) -> int:
        return len(self.starts)

    @cached_property
    def is_node(self) -> Bools:
        """`[cells]`, those that are a node of the tree."""
        phrases, roots = self.phrases, self.roots
        found: Bools = (phrases.starts[roots] == self.starts) & (phrases.ends[roots] == self.ends)
        return found

    @cached_property
    def is_glue(self) -> Bools:
        """`[edges]`."""
        return np.equal(self.bits, 1 << GLUE)

    @cached_property
    def bottom_up(self) -> Ints:
        """The cells, each after all that it is made of."""
        return np.argsort(self.ends - self.starts, kind="stable")

    def with_edges(self, chosen: Bools) -> Chart:
        names = ("cells", "bits", "shapes", "widths", "parts")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


def build_chart(batch: Batch, operators: Iterable[str], *, only_vps_regroup: bool = False) -> Chart:
    """Populate the chart from each sentence's root down, with what the operators can reach."""
    phrases = phrases_of(batch)
    enabled = sum(1 << OPERATORS.index(name) for name in set(operators))
    trees = Trees.of(batch, phrases, only_in_vps=only_vps_regroup)
    goals, cells, edges = _populate(trees, phrases.leaves, batch.offsets, enabled)
    columns = [
        *(cells[:, column].copy() for column in (_START, _END, _ROOT, _HEAD, _SIZE, _SEQUENCE)),
        cells[:, _PIECES:],
        *(edges[:, column].copy() for column in (_CELL, BITS, SHAPE, WIDTH)),
        edges[:, _PARTS:].copy(),
    ]
    return Chart(batch, phrases, goals, *columns)


@kernel
def _populate(trees: Trees, leaves: Ints, offsets: Ints, enabled: int) -> tuple[Ints, Ints, Ints]:
    n_words = n_cells = n_done = len(leaves)
    cells = np.empty((8 * n_words, _CELL_SIZE), np.int64)
    edges, n_edges = np.empty((32 * n_words, ROW_SIZE), np.int64), 0
    rows, goals = np.empty((MAX_ROWS, ROW_SIZE), np.int64), np.full(len(offsets) - 1, NO_CELL)
    pieces, scratch = np.empty(n_words, np.int64), np.empty(n_words + MAX_FRONTIER, np.int64)
    following = np.full(len(cells), NO_CELL)  # The cells that begin at a word form a list.
    for word in range(n_words):
        cells[word, _START], cells[word, _END] = word, word + 1
        _describe(trees, leaves[word : word + 1], leaves[word], cells[word])
    for sentence in range(len(goals)):
        if offsets[sentence] < offsets[sentence + 1]:
            start, end = offsets[sentence], offsets[sentence + 1]
            goals[sentence], n_cells = _find(cells, following, n_cells, start, end)
        while n_done < n_cells:
            if n_cells + MAX_ROWS * MAX_FRONTIER >= len(cells):
                cells = _grown(cells)
                following = _grown(following.reshape(-1, 1)).ravel()
            if n_edges + MAX_ROWS >= len(edges):
                edges = _grown(edges)
            size, root, n_cut = cover(trees, cells[n_done, _START], cells[n_done, _END], pieces)
            _describe(trees, pieces[:size], root, cells[n_done])
            for row in rows[: transform(trees, pieces[:size], root, n_cut, enabled, scratch, rows)]:
                edges[n_edges, _CELL] = n_done
                n_cells = _link(row, cells, following, n_cells, edges[n_edges])
                n_edges += 1
            n_done += 1
    return goals, cells[:n_cells], edges[:n_edges]


@kernel
def _grown(table: Ints) -> Ints:
    grown = np.empty((2 * len(table) + 2 * MAX_ROWS * MAX_FRONTIER, table.shape[1]), np.int64)
    for row in range(len(table)):
        for column in range(table.shape[1]):
            grown[row, column] = table[row, column]
    return grown


@helper
def _find(cells: Ints, following: Ints, n_cells: int, start: int, end: int) -> tuple[int, int]:
    """The cell of a span, made if it is new, and the number of cells."""
    cell = start
    while cell != NO_CELL and cells[cell, _END] != end:
        cell = following[cell]
    if cell != NO_CELL:
        return cell, n_cells
    cells[n_cells, _START], cells[n_cells, _END] = start, end
    following[n_cells], following[start] = following[start], n_cells
    return n_cells, n_cells + 1


@helper
def _link(row: Ints, cells: Ints, following: Ints, n_cells: int, edge: Ints) -> int:
    edge[BITS], edge[SHAPE], edge[WIDTH] = row[BITS], row[SHAPE], row[WIDTH]
    for slot in range(MAX_FRONTIER):
        edge[_PARTS + slot] = NO_CELL
        if slot < row[WIDTH]:
            start, end = row[BOUNDS + slot], row[BOUNDS + slot + 1]
            edge[_PARTS + slot], n_cells = _find(cells, following, n_cells, start, end)
    return n_cells


@helper
def _describe(trees: Trees, pieces: Ints, root: int, cell: Ints) -> None:
    """A span without its root's head word is headed by the piece nearest to that word."""
    head, last = trees.heads[root], len(pieces) - 1
    if not cell[_START] <= head < cell[_END]:
        head = trees.heads[pieces[0 if head < cell[_START] else last]]
    cell[_ROOT], cell[_HEAD], cell[_SIZE], cell[_SEQUENCE] = root, head, len(pieces), 0
    for slot in range(len(pieces)):
        cell[_SEQUENCE] += term(trees.labels[pieces[slot]], slot, slot)
    cell[_PIECES], cell[_PIECES + 1] = pieces[0], pieces[min(1, last)]
    cell[_PIECES + 2], cell[_PIECES + 3] = pieces[max(last - 1, 0)], pieces[last]
