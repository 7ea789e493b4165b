"""The dependents that get an offset, and what the model can see of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Ints, offsets_of, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_labels
from tartib.methods.tree.atoms import Units
from tartib.structures.offsets import MAX_DEPENDENTS
from tartib.syntax.attachment import (
    MOVES,
    RIDES_AFTER,
    RIDES_BEFORE,
    SEPARATES,
    STAYS,
    Attachments,
    attach,
)
from tartib.syntax.constituents import Constituents
from tartib.syntax.families import build_families
from tartib.syntax.punctuation import enclosed_spans, is_punctuation

# UD makes the first word the head of these in every language, so their order is no grammar.
_PARTS_OF_A_WORD = ("fixed", "flat", "goeswith")
_SERIES = ("appos", "conj", "list", "parataxis")
_MARKERS = ("case", "mark")


@dataclass(frozen=True)
class Dependents:
    """The dependents in the families that have any, narrowest families first.

    Attributes:
        units: those families' units, heads included.
        constituents: None where words are ordered.
    """

    units: Units
    constituents: Constituents | None

    @staticmethod
    def of(batch: Batch, *, by_constituents: bool) -> Dependents:
        constituents = Constituents.of_trees(batch) if by_constituents else None
        attachments = (
            _attach_words(batch) if constituents is None else _attach_whole(batch, constituents)
        )
        families = build_families(batch, attachments, MAX_DEPENDENTS + 1)
        counts = np.diff(families.unit_offsets) - 1
        chosen = np.argsort(counts, kind="stable")[np.count_nonzero(counts < 1) :]
        offsets, members = select_rows(families.unit_offsets, chosen)
        units = Units(batch, attachments.heads, families, chosen, offsets, families.units[members])
        return Dependents(units, constituents)

    @cached_property
    def counts(self) -> Ints:
        """`[families]`, the number of dependents."""
        return np.diff(self.units.offsets) - 1

    @cached_property
    def head_places(self) -> Ints:
        """`[families]`, the number of dependents before the head."""
        places: Ints = row_positions(self.units.offsets)[self.units.words == self.units.head_words]
        return places

    @cached_property
    def offsets(self) -> Ints:
        """`[dependents]`, as they stand in the batch."""
        places = row_positions(self.units.offsets) - self.head_places[self.units.family]
        return places[self._rows]

    @property
    def words(self) -> Ints:
        """`[dependents]`, each one's own head word."""
        return self.units.words[self._rows]

    @property
    def head_words(self) -> Ints:
        """`[dependents]`, the word that each depends on."""
        return self.units.head_words[self._rows]

    def by_count(self) -> Iterator[tuple[int, slice, slice]]:
        """Each number of dependents, with the families that have it and their dependents."""
        starts = offsets_of(self.counts)
        for count in np.unique(self.counts).tolist():
            first, last = np.searchsorted(self.counts, [count, count + 1]).tolist()
            yield count, slice(first, last), slice(int(starts[first]), int(starts[last]))

    def atoms(self, names: Iterable[str]) -> dict[str, Ints]:
        """`[dependents]` arrays: the atoms of `Units`, and a constituent's `function` words."""
        return {name: self._atom(name)[self._rows] for name in names}

    def _atom(self, name: str) -> Ints:
        if name not in ("function", "head_function"):
            return self.units.atoms([name])[name]
        return self._functions[self.units.words if name == "function" else self.units.head_words]

    @cached_property
    def _functions(self) -> Ints:
        assert self.constituents is not None
        keys = self.constituents.function_keys(self.units.batch)
        return keys.astype(np.int32)[self.constituents.of_word]

    @cached_property
    def _rows(self) -> Ints:
        return np.flatnonzero(self.units.words != self.units.head_words)


def _attach_words(batch: Batch) -> Attachments:
    """Names ride with their first word; a series keeps its order, inside its adposition."""
    punctuation, relations = is_punctuation(batch), batch.columns["base_relation"]
    sides = np.where(np.arange(batch.n_words) < batch.heads, RIDES_BEFORE, RIDES_AFTER)
    roles = np.where(np.isin(relations, hash_labels(*_PARTS_OF_A_WORD)), sides, MOVES)
    roles[punctuation | (relations == hash_labels("cc"))] = SEPARATES
    spans = enclosed_spans(batch, punctuation)
    heads, rings, roles, owners = attach(batch.offsets, batch.heads, roles, spans)
    moves = (roles == MOVES) & (heads >= 0)
    in_series = moves & np.isin(relations, hash_labels(*_SERIES))
    marks = moves & np.isin(relations, hash_labels(*_MARKERS)) & np.isin(heads, heads[in_series])
    rings = 3 * rings + in_series + 2 * marks
    return Attachments(heads, rings[owners], np.where(in_series[owners], STAYS, roles), owners)


def _attach_whole(batch: Batch, constituents: Constituents) -> Attachments:
    """The words of a constituent stay as they are, in a ring inside all its dependents.

    A last constituent of punctuation alone stays last.
    """
    heads, of_word = constituents.word_heads(constituents.heads(batch.heads)), constituents.of_word
    is_last = of_word + 1 == constituents.offsets[batch.sentence_of_word + 1]
    ending = is_last & ~np.isin(of_word, of_word[~is_punctuation(batch)])
    roles = np.where(ending, SEPARATES, MOVES)
    found = attach(batch.offsets, heads, roles, np.empty((0, 2), np.int64))
    inner = ~constituents.is_head_word & ~ending
    found.rings[inner], found.roles[inner] = -1, STAYS
    return found
