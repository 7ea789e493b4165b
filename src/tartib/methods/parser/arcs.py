"""Arcs as candidates. Their atoms' meanings are part of the model format.

An arc has its `side` and `distance`, and counts of the constituents that it passes over: those
that end in punctuation (`marks`), `verbs`, and those tagged `like_head` and `like_dependent`.

A sentence has far more arcs than words. So the host makes only tables of words, and arcs get their
atoms wherever those tables are.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.loglinear.features import Candidates, Items, Role
from tartib.structures.tensors import constant

ALL_WORDS = slice(0, None)
MAX_COUNT = 2
_FARTHEST = 25


@dataclass(frozen=True)
class ArcTables:
    """All that one factor sees of any arc in a batch.

    Attributes:
        names: the atoms of the arc itself.
        heads, dependents: the words, with the atoms that they have in that role.
        node_of_word: `[words]`, each word's constituent.
        counts: running counts over the constituents: `[constituents + 1]` for `marks` and `verbs`,
            and `[constituents + 1, tags]` for `tags`.
        tags: `[constituents]`, by number, if their counts are there.
    """

    names: tuple[str, ...]
    heads: Items
    dependents: Items
    node_of_word: Tensor
    counts: Mapping[str, Tensor]
    tags: Tensor | None

    def candidates(self, heads: Tensor, dependents: Tensor, words: slice = ALL_WORDS) -> Candidates:
        """For `[arcs]` pairs among `words`, to be scored with those words' states."""
        nodes = (self.node_of_word.index_select(0, ends) for ends in (heads, dependents))
        arcs = _Arcs(self, (heads - dependents).sign_().int(), *nodes)
        return {
            "arc": Role(Items({name: arcs.atom(name) for name in self.names})),
            "head": _among(self.heads, heads, words),
            "dependent": _among(self.dependents, dependents, words),
        }


class _Arcs:
    """`[arcs]`: their sides, and the constituents that they join."""

    def __init__(self, tables: ArcTables, side: Tensor, heads: Tensor, dependents: Tensor) -> None:
        self.tables, self.side, self.heads, self.dependents = tables, side, heads, dependents
        self.left, self.right = torch.minimum(heads, dependents), torch.maximum(heads, dependents)

    def atom(self, name: str) -> Tensor:
        match name:
            case "side":
                return self.side
            case "distance":
                classes = constant(_distance_classes, like=self.side)
                gaps = (self.right - self.left).clamp_(max=_FARTHEST)
                return classes.index_select(0, gaps).mul_(self.side)
            case "marks" | "verbs":
                return _between(self.tables.counts[name], self.left + 1, self.right)
            case "like_head" | "like_dependent":
                return self._tagged_like(self.heads if name == "like_head" else self.dependents)
        raise KeyError(name)

    def _tagged_like(self, nodes: Tensor) -> Tensor:
        assert self.tables.tags is not None
        counts, tags = self.tables.counts["tags"], self.tables.tags.index_select(0, nodes)
        starts, ends = (tags.add(n, alpha=counts.shape[1]) for n in (self.left + 1, self.right))
        return _between(counts.flatten(), starts, ends)


def _between(counts: Tensor, starts: Tensor, ends: Tensor) -> Tensor:
    return counts.index_select(0, ends).sub_(counts.index_select(0, starts)).clamp_(0, MAX_COUNT)


def _among(items: Items, rows: Tensor, words: slice) -> Role:
    if words == ALL_WORDS:
        return Role(items, rows)
    assert items.words is not None
    atoms = {name: values[words] for name, values in items.atoms.items()}
    return Role(Items(atoms, items.words[: words.stop - words.start]), rows - words.start)


def _distance_classes() -> Ints:
    bounds = [0, 1, 2, 3, 4, 5, 7, 10, 15, 24]
    return np.searchsorted(bounds, np.arange(_FARTHEST + 1)).astype(np.int32)
