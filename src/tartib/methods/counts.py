"""The table in which methods count what they see in training, by hashed keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Bools, Ints, find_sorted, row_numbers, select_ranges


@dataclass(frozen=True)
class Counts:
    """`[keys]` sorted keys, and their counts: `[keys]`, or `[keys, columns]`."""

    keys: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    counts: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @staticmethod
    def with_columns(n_columns: int) -> Counts:
        """A table that holds only the key 0, with nothing counted."""
        return Counts(np.zeros(1, np.int64), np.zeros((1, n_columns), np.int64))

    def plus(self, keys: Ints, rows: Ints | Bools | None = None) -> Counts:
        """Count each of `[occurrences]` keys once, or add their `[occurrences, columns]` rows."""
        merged, places = np.unique(np.append(self.keys, keys), return_inverse=True)
        old, new = np.split(places, [len(self.keys)])
        if rows is None:
            counts = np.bincount(new, minlength=len(merged))
        else:
            sums = [np.bincount(new, column, len(merged)) for column in rows.T]
            counts = np.column_stack(sums).astype(np.int64)
        counts[old] += self.counts
        return Counts(merged, counts)

    def of(self, keys: Ints) -> Ints:
        """The counts of keys of any shape; an unseen key has zeros."""
        if not len(self.keys):
            return np.zeros(keys.shape + self.counts.shape[1:], np.int64)
        places, found = find_sorted(self.keys, keys)
        counts: Ints = self.counts[places] * (found if self.counts.ndim == 1 else found[..., None])
        return counts

    def starting_with(self, prefixes: Ints, n_bits: int) -> tuple[Ints, Ints]:
        """Each pair of an index into `prefixes` and a row whose `key >> n_bits` is that one."""
        distinct, numbers = np.unique(prefixes, return_inverse=True)
        starts, ends = np.searchsorted(self.keys, np.stack([distinct, distinct + 1]) << n_bits)
        offsets, entries = select_ranges(starts[numbers], ends[numbers])
        return row_numbers(offsets), entries

    def select(self, chosen: Bools) -> Counts:
        return Counts(self.keys[chosen], self.counts[chosen])

    def export(self, prefix: str) -> dict[str, Ints]:
        return {f"{prefix}keys": self.keys, f"{prefix}counts": self.counts}

    @staticmethod
    def restore(
        arrays: Mapping[str, NDArray[Any]], prefix: str, *columns: int, least: int | None = None
    ) -> Counts:
        """What `export` gave; it must have so many columns, and no count below `least`."""
        keys, counts = arrays[f"{prefix}keys"], arrays[f"{prefix}counts"]
        fits = keys.ndim == 1 and counts.shape == (len(keys), *columns)
        if not fits or keys.dtype != np.int64 or counts.dtype != np.int64:
            raise ValueError(f"{prefix}counts have the wrong shape or type")
        if (keys[1:] <= keys[:-1]).any() or (columns and 0 not in keys):
            raise ValueError(f"{prefix}counts lack their sorted keys")
        if least is not None and (counts < least).any():
            raise ValueError(f"{prefix}counts are out of range")
        return Counts(keys, counts)


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One key for each pair of 32-bit hashes."""
    return (first.astype(np.int64) << 32) + second
