"""Array types, and helpers for ragged data kept as flat values with offsets.

Row `i` of a ragged array is `values[offsets[i]:offsets[i + 1]]`. Indices and offsets are int64
and hashes int32 everywhere, so that each kernel is compiled once.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Bools = NDArray[np.bool_]
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Strings = NDArray[np.str_]


def offsets_of(lengths: Ints | Bools | list[int]) -> Ints:
    """Turn `[n]` row lengths into `[n + 1]` offsets."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def row_numbers(offsets: Ints) -> Ints:
    """For each value, the row that it is in."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def row_positions(offsets: Ints) -> Ints:
    """For each value, its position within its row."""
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def select_rows(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Return the offsets of the chosen rows, and the indices of their values."""
    return select_ranges(offsets[rows], offsets[rows + 1])


def select_ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Return the offsets and the members of ranges laid end to end."""
    lengths = ends - starts
    offsets = offsets_of(lengths)
    return offsets, np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], lengths)


def among(values: Ints, few: Ints) -> Bools:
    """`np.isin` for a handful of keys, without its passes to choose a method."""
    found = np.zeros(values.shape, np.bool_)
    for key in few.tolist():
        found |= values == key
    return found


def find_sorted(known: Ints, keys: Ints) -> tuple[Ints, Bools]:
    """For each key, a place among one or more sorted `known` ones, and whether it is there."""
    places = np.searchsorted(known, keys) % len(known)
    return places, known[places] == keys


def join_offsets(parts: list[Ints]) -> Ints:
    """The offsets of several ragged arrays laid end to end."""
    return offsets_of(np.concatenate([np.diff(part) for part in parts]))


def split_by_cost(costs: Ints, budget: int) -> list[slice]:
    """Cut a sequence into runs that cost at most `budget`; a dearer item stands alone."""
    totals = offsets_of(costs)
    runs, start = [], 0
    while start < len(costs):
        end = max(start + 1, int(np.searchsorted(totals, totals[start] + budget, "right")) - 1)
        runs.append(slice(start, end))
        start = end
    return runs
