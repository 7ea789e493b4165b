"""What the templates can see of units and spans. The atoms' meanings are part of the format."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from tartib.arrays import Ints
from tartib.compiled import kernel
from tartib.corpus.hashing import MISSING
from tartib.loglinear.features import Candidates, Factor, Items, Role
from tartib.methods.text.groups import ChartSpans
from tartib.methods.text.units import Units
from tartib.syntax.trees import Subtrees, depths, subtrees

_BESIDE = {"earlier": -2, "previous": -1, "next": 1, "later": 2}  # In words from a unit.
WIDTH_CLASSES = np.searchsorted([0, 1, 2, 3, 5, 8, 13], np.arange(15)).astype(np.int32)


@dataclass(frozen=True)
class Atoms:
    """Describes the spans of a batch in three roles: `left` and `right` unit, and `span`."""

    units: Units
    spans: ChartSpans

    def candidates(self, factors: Iterable[Factor]) -> Candidates:
        """The spans, with the atoms that these factors name."""
        terms = {term for factor in factors for term in " ".join(factor.templates).split()}
        named = [term.split(".") for term in terms]
        of_units = {name for role, name in named if role != "span"}
        units = Items.of({name: self._of_units(name) for name in of_units}, self.units.words)
        spans = Items.of({name: self._of_spans(name) for role, name in named if role == "span"})
        return {
            "left": Role(units, torch.from_numpy(self.spans.first)),
            "right": Role(units, torch.from_numpy(self.spans.last)),
            "span": Role(spans),
        }

    def _of_units(self, name: str) -> Ints:
        """One of `_UNIT_ATOMS`, or a column: at the unit's own word, or at one of `_BESIDE`."""
        units, (prefix, _, column) = self.units, name.partition("_")
        if name in _UNIT_ATOMS:
            return _UNIT_ATOMS[name](self)
        if prefix not in _BESIDE:
            return units.batch.columns[name][units.words]
        step, (first, end) = _BESIDE[prefix], self._sentences
        beside = (units.starts if step < 0 else units.ends - 1) + step
        values = units.batch.columns[column].take(beside, mode="clip")
        return np.where((first <= beside) & (beside < end), values, MISSING)

    def _of_spans(self, name: str) -> Ints:
        """`width`, `fit`, or something of the `left`, `right` or `top` word of `_branches`."""
        if name in _SPAN_ATOMS:
            return _SPAN_ATOMS[name](self)
        prefix, _, atom = name.partition("_")
        words, top = self._branches[("left", "right", "top").index(prefix)], self._branches[2]
        columns = self.units.batch.columns
        if atom == "side":
            sides: Ints = np.sign(words - top)
            return sides
        if atom == "role":
            return np.where(words == top, 0, columns["relation"][words] + np.sign(words - top))
        if atom == "opener":
            return np.where(words == top, 0, columns["word"][self._subtrees.first[words]])
        return np.where(words < 0, MISSING, columns[atom][words])

    def _marker(self) -> Ints:
        """The outermost words that lean on the unit's own, before it and after."""
        units, words = self.units, self.units.batch.columns["word"]
        before = words[units.starts] * (units.starts < units.words)
        marker: Ints = before + 3 * words[units.ends - 1] * (units.ends - 1 > units.words)
        return marker

    def _edge(self) -> Ints:
        """Whether the unit is its piece's first, and whether its last."""
        edge = np.zeros(len(self.units.words), np.int32)
        edge[self.units.piece_offsets[:-1]], edge[self.units.piece_offsets[1:] - 1] = 1, 2
        return edge

    def _opening(self) -> Ints:
        """The first word of the sentence, which tells a question from a statement."""
        return self.units.batch.columns["word"][self._sentences[0]]

    def _width(self) -> Ints:
        return WIDTH_CLASSES.take(self.spans.last - self.spans.first, mode="clip")

    def _fit(self) -> Ints:
        """Whether the span holds the whole of its left branch, and of its right one."""
        (left, right, top), trees = self._branches, self._subtrees
        units, spans = self.units, self.spans
        # Rounded outwards to the neighbouring units, since gaps belong to neither.
        starts = trees.first[left] >= np.append(0, units.ends)[spans.first]
        ends = trees.last[right] < np.append(units.starts, len(trees.last))[spans.last + 1]
        fit: Ints = (starts | (left == top)) + 2 * (ends | (right == top))
        return fit

    @cached_property
    def _sentences(self) -> tuple[Ints, Ints]:
        """`[units]` twice: the first word of each one's sentence, and the word after its last."""
        batch = self.units.batch
        sentences = batch.sentence_of_word[self.units.words]
        return batch.offsets[sentences], batch.offsets[sentences + 1]

    @cached_property
    def _subtrees(self) -> Subtrees:
        return subtrees(self.units.batch.heads)

    @cached_property
    def _branches(self) -> Ints:
        """`[3, candidates]`: where the paths up from a span's two end words meet.

        These are the last word of either path before that place, and the word at it (-1 if they
        never meet). An end word that dominates the other stands for its own path.
        """
        heads, words = self.units.batch.heads, self.units.words
        return _meet(heads, depths(heads), words[self.spans.first], words[self.spans.last])


_UNIT_ATOMS: dict[str, Callable[[Atoms], Ints]] = {
    "marker": Atoms._marker,
    "edge": Atoms._edge,
    "opening": Atoms._opening,
}
_SPAN_ATOMS: dict[str, Callable[[Atoms], Ints]] = {"width": Atoms._width, "fit": Atoms._fit}


@kernel
def _meet(heads: Ints, depth: Ints, lefts: Ints, rights: Ints) -> Ints:
    branches = np.empty((3, len(lefts)), np.int64)
    for span in range(len(lefts)):
        left = below_left = lefts[span]
        right = below_right = rights[span]
        while left != right:
            if right < 0 or (left >= 0 and depth[left] >= depth[right]):
                below_left, left = left, max(heads[left], -1)
            else:
                below_right, right = right, max(heads[right], -1)
        branches[0, span], branches[1, span], branches[2, span] = below_left, below_right, left
    return branches
