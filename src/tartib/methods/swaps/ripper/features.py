"""Describing candidates for RIPPER: LC, LS, RS and RC, each a set of values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints, find_sorted, offsets_of
from tartib.compiled import kernel
from tartib.methods.swaps.ripper.instances import Instances
from tartib.methods.swaps.sequences import NO_VALUE, SUBORD, SequencePairs, Sequences
from tartib.syntax.trees import group_by

SLOTS = ("LC", "LS", "RS", "RC")


class Entries(NamedTuple):
    """`[entries]` arrays: a value that a sequence has at a level, and the set that holds it."""

    owners: Ints
    sequences: Ints
    levels: Ints


def slot_sets(sequences: Sequences, candidates: SequencePairs) -> list[Ints]:
    """For each slot, the `[candidates]` owners of its sets: places for contexts, or sequences."""
    left, right = candidates
    return [sequences.starts[left], left, right, sequences.ends[right]]


def slot_entries(sequences: Sequences, rows: Ints, levels: Ints, slot: int) -> Entries:
    """Sort some values into a slot's sets.

    A context holds every sequence that touches its place from outside, but only the nearest
    word's SUBORD.
    """
    if SLOTS[slot] in ("LS", "RS"):
        return Entries(rows, rows, levels)
    counts = (levels != SUBORD) | (sequences.ends[rows] - sequences.starts[rows] == 1)
    rows, places = rows[counts], sequences.ends if SLOTS[slot] == "LC" else sequences.starts
    return Entries(places[rows], rows, levels[counts])


def slot_values(sequences: Sequences, candidates: SequencePairs) -> list[Ints]:
    """For each slot, the values of some candidates, once for each set that has them."""
    found, (rows, levels) = [], np.nonzero(sequences.values != NO_VALUE)
    for slot, owners in enumerate(slot_sets(sequences, candidates)):
        entries = slot_entries(sequences, rows, levels, slot)
        found.append(sequences.values[entries[1:]][np.isin(entries.owners, owners)])
    return found


class Features:
    """A numbering of features, each a value in a slot."""

    def __init__(self, features: Sequence[tuple[int, int]]) -> None:
        self.slots, self.values = np.array(features, np.int64).reshape(-1, 2).T.copy()
        self._known, rows = np.unique(np.append(self.values, NO_VALUE), return_inverse=True)
        self._numbers = np.full((len(SLOTS), len(self._known)), -1)
        self._numbers[self.slots, rows[:-1]] = np.arange(len(self.slots))
        self._may_know = np.zeros(2**20, np.bool_)  # By low bits, which spares most searches.
        self._may_know[self.values % len(self._may_know)] = True

    def instances(self, sequences: Sequences, candidates: SequencePairs) -> Instances:
        """The candidates, with these features alone."""
        rows, levels = np.nonzero(self._may_know[sequences.values & len(self._may_know) - 1])
        places, known = find_sorted(self._known, sequences.values[rows, levels])
        of_value = np.empty(sequences.values.shape, np.int64)
        of_value[rows, levels] = places
        sizes = [sequences.n_places + 1, len(sequences), len(sequences), sequences.n_places + 1]
        shifts, owners, features = offsets_of(sizes), [], []
        for slot in range(len(SLOTS)):
            entries = slot_entries(sequences, rows[known], levels[known], slot)
            features.append(self._numbers[slot, of_value[entries[1:]]])
            owners.append(np.where(features[-1] < 0, -1, entries.owners + shifts[slot]))
        offsets, order = group_by(np.concatenate(owners), int(shifts[-1]))
        sets = np.stack(slot_sets(sequences, candidates)) + shifts[:-1, None]
        return Instances(
            sets, *_distinct(offsets, np.concatenate(features)[order], len(self.slots)), self.slots
        )


@kernel
def _distinct(offsets: Ints, features: Ints, n_features: int) -> tuple[Ints, Ints]:
    """Drop repeats within each set: a context may hold an `NP` and the `NP` that it ends in."""
    last_set, kept_offsets, n_kept = np.full(n_features, -1), np.zeros_like(offsets), 0
    for one in range(len(offsets) - 1):
        for feature in features[offsets[one] : offsets[one + 1]]:
            if last_set[feature] != one:
                last_set[feature], features[n_kept] = one, feature
                n_kept += 1
        kept_offsets[one + 1] = n_kept
    return kept_offsets, features[:n_kept]
