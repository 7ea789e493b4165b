"""Hashing sequences of numbers into 64 bits, which wrap around.

Stored models hold keys that were made with `MULTIPLIER` and `extended`, so both are format.
"""

from __future__ import annotations

from typing import TypeVar

from tartib.arrays import Ints
from tartib.compiled import helper

MULTIPLIER = 0x2545F4914F6CDD1D  # That of xorshift64* (Vigna 2016).

Keys = TypeVar("Keys", int, Ints)


def extended(keys: Keys, values: Keys | int) -> Keys:
    """The keys of sequences with one more value each."""
    return (keys ^ (keys >> 29)) * MULTIPLIER + values  # type: ignore[return-value]


extended_key = helper(extended)  # The same for one key, inside a kernel.
