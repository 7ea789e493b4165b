"""64-bit signatures, and a small table of them, for telling things apart inside kernels."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Ints
from tartib.compiled import helper, kernel
from tartib.mixing import MULTIPLIER

FREE = -1


@helper
def mix(signature: int, value: int) -> int:
    """The signature of a sequence with one more value; the empty sequence has 0."""
    state = (np.uint64(signature) ^ np.uint64(MULTIPLIER)) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(32)) ^ np.uint64(value)) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(state ^ (state >> np.uint64(29))))


@kernel
def new_table(capacity: int) -> Ints:
    """`[slots, 2]`: a signature, and its number or `FREE`."""
    n_slots = 2
    while n_slots < 2 * capacity:
        n_slots *= 2
    table = np.empty((n_slots, 2), np.int64)
    clear(table)
    return table


@helper
def clear(table: Ints) -> None:
    for slot in range(len(table)):
        table[slot, 1] = FREE


@helper
def number_of(table: Ints, signature: int, if_new: int) -> int:
    """The number that a signature has in the table; one not yet there is given `if_new`."""
    slot = signature & (len(table) - 1)
    while table[slot, 1] != FREE and table[slot, 0] != signature:
        slot = (slot + 1) & (len(table) - 1)
    if table[slot, 1] == FREE:
        table[slot, 0], table[slot, 1] = signature, if_new
    return int(table[slot, 1])
