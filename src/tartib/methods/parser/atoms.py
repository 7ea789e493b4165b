"""What the templates can see of words. The atoms' meanings are part of the model format.

A word has the batch's columns, also at a distance (`tag-1` is the tag before), and of its
constituent:

- `end`: the last word.
- `marker`, `inner`: the last two words after the head word, punctuation aside.
- `rank`: how many constituents before it have its tag, and whether it is the last one.

Where words are parsed, each is a constituent.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import torch

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import PUNCTUATION, hash_labels
from tartib.loglinear.features import Candidates, Factor, Items, Role
from tartib.methods.parser.arcs import MAX_COUNT, ArcTables
from tartib.syntax.constituents import Constituents

_OUTSIDE = 1  # Any column's value beyond the sentence.
_SHIFTED = re.compile(r"(\w+?)([-+]\d+)?")


@dataclass(frozen=True)
class Atoms:
    """Makes the candidates of each factor, from a batch with whatever tags are known so far."""

    batch: Batch
    constituents: Constituents
    _known: dict[str, Ints] = field(default_factory=dict, init=False, repr=False)

    def of_words(self, factor: Factor) -> Candidates:
        return {"word": Role(self._items(factor, "word"))}

    def of_roots(self, factor: Factor) -> Candidates:
        rows = torch.from_numpy(self.constituents.head_words)
        return {"dependent": Role(self._items(factor, "dependent"), rows)}

    def of_arcs(self, factor: Factor) -> ArcTables:
        names, nodes = _names(factor, "arc"), self.constituents
        counts = {name: self._running_count(name) for name in sorted(names & {"marks", "verbs"})}
        tags = None
        if names & {"like_head", "like_dependent"}:
            tags, counts["tags"] = self.tag_counts
        return ArcTables(
            tuple(sorted(names)),
            self._items(factor, "head"),
            self._items(factor, "dependent"),
            torch.from_numpy(nodes.of_word),
            {name: torch.from_numpy(table) for name, table in counts.items()},
            None if tags is None else torch.from_numpy(tags),
        )

    @cached_property
    def is_mark(self) -> Bools:
        """`[words]`, punctuation by its spelling."""
        found: Bools = self.batch.columns["shape"] == PUNCTUATION
        return found

    @cached_property
    def tag_counts(self) -> tuple[Ints, Ints]:
        """Each constituent's tag by number, and `[constituents + 1, tags]` running counts."""
        tags = self.batch.columns["tag"][self.constituents.head_words]
        kinds, numbers = np.unique(tags, return_inverse=True)
        counts = np.zeros((len(tags) + 1, len(kinds)), np.int32)
        counts[np.arange(len(tags)) + 1, numbers] = 1
        return numbers, counts.cumsum(axis=0, dtype=np.int32)

    def _items(self, factor: Factor, role: str) -> Items:
        names = _names(factor, role)
        self._known.update({name: self._atom(name) for name in names - self._known.keys()})
        return Items.of({name: self._known[name] for name in names}, np.arange(self.batch.n_words))

    def _running_count(self, name: str) -> Ints:
        """`[constituents + 1]`, how many before each are `marks` or `verbs`."""
        nodes = self.constituents
        if name == "marks":
            counted = self.is_mark[nodes.bounds[1:] - 1]
        else:
            tags = self.batch.columns["tag"][nodes.head_words]
            counted = np.isin(tags, hash_labels("VERB", "VRB"))
        return offsets_of(counted).astype(np.int32)

    def _atom(self, name: str) -> Ints:
        if name in _CONSTITUENT_ATOMS:
            return _CONSTITUENT_ATOMS[name](self)[self.constituents.of_word]
        column, shift = _column_and_shift(name)
        batch = self.batch
        if not shift:
            return batch.columns[column]
        places = row_positions(batch.offsets) + shift
        inside = (places >= 0) & (places < batch.lengths[batch.sentence_of_word])
        return np.where(inside, np.roll(batch.columns[column], -shift), _OUTSIDE)

    def _trailing(self, skipped: int) -> Ints:
        words = np.flatnonzero(~self.is_mark)
        places = np.searchsorted(words, self.constituents.bounds[1:]) - 1 - skipped
        found = np.append(words, -1)[np.maximum(places, -1)]
        return np.where(found > self.constituents.head_words, self.batch.columns["word"][found], 0)

    def _rank(self) -> Ints:
        (tags, counts), offsets = self.tag_counts, self.constituents.offsets
        own, sentences = np.arange(len(tags)), row_numbers(offsets)
        earlier = counts[own, tags] - counts[offsets[sentences], tags]
        rank: Ints = 2 * np.minimum(earlier, MAX_COUNT) + (own + 1 == offsets[sentences + 1])
        return rank


def _names(factor: Factor, role: str) -> set[str]:
    terms = (term.partition(".") for term in " ".join(factor.templates).split())
    return {atom for owner, _, atom in terms if owner == role}


def _column_and_shift(name: str) -> tuple[str, int]:
    match = _SHIFTED.fullmatch(name)
    if match is None:
        raise KeyError(name)
    return match[1], int(match[2] or 0)


_CONSTITUENT_ATOMS: dict[str, Callable[[Atoms], Ints]] = {
    "end": lambda atoms: atoms.batch.columns["word"][atoms.constituents.bounds[1:] - 1],
    "marker": lambda atoms: atoms._trailing(0),
    "inner": lambda atoms: atoms._trailing(1),
    "rank": Atoms._rank,
}
