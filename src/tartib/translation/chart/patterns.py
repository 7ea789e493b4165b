"""The source sides of lexicalised rules: transformed trees with some frontier nodes spelled out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.methods.elementary.chart import NO_CELL, Chart
from tartib.methods.elementary.grammar import mixed
from tartib.methods.elementary.operators import MAX_FRONTIER

# `[choices, MAX_FRONTIER]`, every choice of at least one variable.
_CHOICES = np.arange(1, 1 << MAX_FRONTIER)[:, None] & 1 << np.arange(MAX_FRONTIER) > 0


class Patterns(NamedTuple):
    """Edges of a chart, each with a choice of the frontier nodes that stay variables.

    Attributes:
        edges: `[patterns]`.
        variables: `[patterns, MAX_FRONTIER]`, cells; `NO_CELL` where there is none.
        keys: `[patterns]`, hashes of the tree and the words. They are part of the model format.
    """

    edges: Ints
    variables: Ints
    keys: Ints

    def select(self, chosen: Ints | Bools) -> Patterns:
        return Patterns(self.edges[chosen], self.variables[chosen], self.keys[chosen])


def find_patterns(
    chart: Chart, trees: Ints, words: Ints, usable: Bools, max_words: int
) -> Patterns:
    """The patterns with up to `max_words` words, whose root and variables are `usable`.

    Args:
        trees: `[edges]`, the keys of the transformed trees.
        words: `[words]`, numbers in the rules' vocabulary.
        usable: `[cells]`.
    """
    edges = np.flatnonzero(usable[chart.cells] & ~chart.is_glue)
    parts = chart.parts[edges]
    lengths = np.append(chart.ends - chart.starts, 0)[parts].astype(np.float32)
    barred = ~np.append(usable, False)[parts]
    rows, choices = np.nonzero((lengths @ ~_CHOICES.T <= max_words) & ~(barred @ _CHOICES.T))
    parts, is_variable = parts[rows], _CHOICES[choices]
    spellings, keys = np.append(_spellings(chart, words, max_words), 0), trees[edges[rows]]
    for slot in range(MAX_FRONTIER):
        keys = mixed(keys, spellings[parts[:, slot]] * ~is_variable[:, slot])
    return Patterns(edges[rows], np.where(is_variable, parts, NO_CELL), keys)


def _spellings(chart: Chart, words: Ints, max_words: int) -> Ints:
    """`[cells]`, a hash of each one's first words."""
    hashes = np.ones(chart.n_cells, np.int64)
    for place in range(max_words):
        cells = np.flatnonzero(chart.starts + place < chart.ends)
        hashes[cells] = mixed(hashes[cells], words[chart.starts[cells] + place])
    return hashes
