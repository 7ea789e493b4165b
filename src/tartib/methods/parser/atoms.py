"""What the templates can see of words and arcs. The atoms' meanings are part of the model format.

A word has the batch's columns, also at a distance (`tag-1` is the tag before), and of its
constituent:

- `end`: the last word.
- `marker`, `inner`: the last two words after the head word, punctuation aside.
- `rank`: how many constituents before it have its tag, and whether it is the last one.

An arc has its `side` and `distance`, and counts of the constituents that it passes over: those
that end in punctuation (`marks`), `verbs`, and those tagged `like_head` and `like_dependent`.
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
from tartib.syntax.constituents import Constituents

_DISTANCE_CLASSES = np.searchsorted([0, 1, 2, 3, 4, 5, 7, 10, 15, 24], np.arange(26))
ALL_WORDS = slice(0, None)
_MAX_COUNT = 2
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

    def of_arcs(
        self, factor: Factor, heads: Ints, dependents: Ints, words: slice = ALL_WORDS
    ) -> Candidates:
        """Candidates for `[arcs]` pairs among `words`, to be scored with those words' states."""
        arcs = _Arcs(self, heads, dependents)
        atoms = {name: _ARC_ATOMS[name](arcs) for name in _names(factor, "arc")}
        return {"arc": Role(Items.of(atoms))} | {
            role: Role(self._items(factor, role, words), torch.from_numpy(ends - words.start))
            for role, ends in (("head", heads), ("dependent", dependents))
        }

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

    def _items(self, factor: Factor, role: str, words: slice = ALL_WORDS) -> Items:
        names = _names(factor, role)
        self._known.update({name: self._atom(name) for name in names - self._known.keys()})
        atoms = {name: self._known[name][words] for name in names}
        return Items.of(atoms, np.arange(len(self.batch.forms[words])))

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
        rank: Ints = 2 * np.minimum(earlier, _MAX_COUNT) + (own + 1 == offsets[sentences + 1])
        return rank


class _Arcs:
    def __init__(self, atoms: Atoms, head_words: Ints, dependent_words: Ints) -> None:
        self.atoms, self.side = atoms, np.sign(head_words - dependent_words)
        of_word = atoms.constituents.of_word
        self.heads, self.dependents = of_word[head_words], of_word[dependent_words]
        self.left = np.minimum(self.heads, self.dependents)
        self.right = np.maximum(self.heads, self.dependents)

    def distance(self) -> Ints:
        distance: Ints = self.side * _DISTANCE_CLASSES.take(self.right - self.left, mode="clip")
        return distance

    def marks(self) -> Ints:
        return self._between(self.atoms.is_mark[self.atoms.constituents.bounds[1:] - 1])

    def verbs(self) -> Ints:
        tags = self.atoms.batch.columns["tag"][self.atoms.constituents.head_words]
        return self._between(np.isin(tags, hash_labels("VERB", "VRB")))

    def tagged_like(self, constituents: Ints) -> Ints:
        tags, counts = self.atoms.tag_counts
        tags = tags[constituents]
        return _capped(counts[self.right, tags] - counts[self.left + 1, tags])

    def _between(self, counted: Bools) -> Ints:
        counts = offsets_of(counted.astype(np.int64))
        return _capped(counts[self.right] - counts[self.left + 1])


def _capped(counts: Ints) -> Ints:
    return counts.clip(0, _MAX_COUNT)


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
_ARC_ATOMS: dict[str, Callable[[_Arcs], Ints]] = {
    "side": lambda arcs: arcs.side,
    "distance": _Arcs.distance,
    "marks": _Arcs.marks,
    "verbs": _Arcs.verbs,
    "like_head": lambda arcs: arcs.tagged_like(arcs.heads),
    "like_dependent": lambda arcs: arcs.tagged_like(arcs.dependents),
}
