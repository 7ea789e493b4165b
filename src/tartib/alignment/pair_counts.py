"""Counts of links by the pair of numbers that they join, in a hash table that kernels update."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import inlined, kernel

EMPTY = 0
_NEGLIGIBLE, _MAX_LOAD = 0.005, 0.75


class PairCounts(NamedTuple):
    """Only pairs that have been linked are stored, so its size follows the vocabulary.

    Attributes:
        keys: `[slots]`, each a `pair_key` or `EMPTY`.
        counts: `[slots]`, 0 in an empty slot.
        n_used: `[1]`, the slots that have a key.
    """

    keys: Ints
    counts: Floats
    n_used: Ints

    @staticmethod
    def blank(least: int = 1) -> PairCounts:
        size = 1 << least.bit_length()
        keys = np.full(size, EMPTY, np.int64)
        return PairCounts(keys, np.zeros(size, np.float32), np.zeros(1, np.int64))


def with_room(table: PairCounts, n_new: int) -> PairCounts:
    """The same counts, in a table that can take so many new pairs."""
    fits = table.n_used[0] + n_new < _MAX_LOAD * len(table.keys)
    return table if fits else compacted(table, n_new)


def compacted(table: PairCounts, n_new: int) -> PairCounts:
    """A new table without the pairs that have lost their links, and with room for some more."""
    kept = table.counts > _NEGLIGIBLE
    fresh = PairCounts.blank(2 * (int(np.count_nonzero(kept)) + n_new))
    _refill(fresh, table.keys[kept], table.counts[kept])
    return fresh


@kernel
def _refill(table: PairCounts, keys: Ints, counts: Floats) -> None:
    for entry in range(len(keys)):
        add(table, keys[entry], counts[entry])


@inlined
def pair_key(source: int, target: int) -> int:
    return int(np.int64(source + 1) << 32 | target)


@inlined
def slot_of(keys: Ints, key: int) -> np.uint64:
    """Where the key is, or else the empty slot where it would go."""
    mask = np.uint64(len(keys) - 1)
    slot = (np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
    while keys[slot] != key and keys[slot] != EMPTY:
        slot = (slot + np.uint64(1)) & mask
    return slot


@inlined
def add(table: PairCounts, key: int, weight: float) -> None:
    """A new pair needs `with_room`. No count falls below 0."""
    slot = slot_of(table.keys, key)
    if table.keys[slot] == EMPTY and weight > 0:
        table.keys[slot] = key
        table.n_used[0] += 1
    table.counts[slot] = max(table.counts[slot] + weight, 0)
