"""The dependents that get an offset, and what the model can see of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.methods.ltom.attachment import attach_constituents, attach_words
from tartib.methods.tree.atoms import Units
from tartib.structures.offsets import MAX_DEPENDENTS, OFFSETS
from tartib.syntax.constituents import Constituents
from tartib.syntax.families import build_families
from tartib.syntax.rules.order_rules import Matches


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
    def of(batch: Batch, matches: Matches | None = None, *, by_constituents: bool) -> Dependents:
        constituents = Constituents.of_trees(batch) if by_constituents else None
        attachments = (
            attach_words(batch, matches)
            if constituents is None
            else attach_constituents(batch, constituents)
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


def source_preference(dependents: Dependents) -> Floats:
    """`[dependents, offsets]`, scores that favour the distances from the head in the source.

    On either side, the dependents that cross over stand nearer than those that were there, and
    the nearest stay nearest: `he ate fish there` tends to `he there fish ate`.
    """
    source = dependents.offsets[:, None]
    n_before = dependents.head_places.repeat(dependents.counts)[:, None]
    counts = dependents.counts.repeat(dependents.counts)[:, None]
    n_opposite = np.where(source < 0, counts - n_before, n_before)
    distances = np.abs(source) + n_opposite * (source * OFFSETS > 0)
    # A product with the distance sorts a side. Centred, it says little about which side.
    middle = (counts + 1) / 2
    preference: Floats = ((distances - middle) * (np.abs(OFFSETS) - middle)).astype(np.float32)
    return preference
