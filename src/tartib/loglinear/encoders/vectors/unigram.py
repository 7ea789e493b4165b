"""Cutting words into their most probable subwords (Kudo 2018), which are known by hashes alone.

The hash and the way of cutting are part of the model format.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import numpy as np

from tartib.arrays import Floats, Ints, select_ranges
from tartib.compiled import inlined, kernel
from tartib.corpus.batch import Batch

UNKNOWN = 0  # The number of a character that no subword holds.
WORD_START = "▁"
_LONGEST = 16  # Characters in a subword.
_MOST_CHARACTERS = 64  # Of a word; the rest are not read.
_UNKNOWN_SCORE = np.float32(-30)
_FNV_START, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


class Unigram:
    """From `[subwords]` hashes and log probabilities, of which the first is `UNKNOWN`'s."""

    def __init__(self, hashes: Ints, scores: Floats) -> None:
        self.hashes, self.scores = hashes, scores
        self.slots = _slots(hashes, 2 ** (3 * len(hashes)).bit_length())

    def cut(self, batch: Batch) -> tuple[Ints, Ints]:
        """`[words + 1]` offsets and the subwords; every word gets at least one."""
        offsets, places = select_ranges(batch.forms[:, 0] - 1, batch.forms[:, 1])
        letters = batch.array[places]
        letters[offsets[:-1]] = ord("\n")
        text = unicodedata.normalize("NFKC", letters.tobytes().decode())
        codes = _codes(text.replace("\n", "\n ").replace(" ", WORD_START))
        bounds = np.append(np.flatnonzero(codes == ord("\n")), len(codes))
        return _cut(codes, bounds, self.slots, self.hashes, self.scores)


def subword_hashes(subwords: Sequence[str]) -> Ints:
    bounds = np.cumsum([0, *map(len, subwords)])
    return _hashes(_codes("".join(subwords)), bounds)


def _codes(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), np.int32)


@inlined
def _absorb(state: np.uint64, code: int) -> np.uint64:
    return (state ^ np.uint64(code)) * _FNV_PRIME


@inlined
def _slot(key: int, slots: Ints, hashes: Ints) -> int:
    """Where a hash is in the open-addressed table, or the empty slot where it would be."""
    slot = (key ^ (key >> 29)) & (len(slots) - 1)
    while slots[slot] != UNKNOWN and hashes[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _hashes(codes: Ints, bounds: Ints) -> Ints:
    hashes = np.empty(len(bounds) - 1, np.int64)
    for subword in range(len(hashes)):
        state = _FNV_START
        for place in range(bounds[subword], bounds[subword + 1]):
            state = _absorb(state, codes[place])
        hashes[subword] = np.int64(state)
    return hashes


@kernel
def _slots(hashes: Ints, size: int) -> Ints:
    slots = np.zeros(size, np.int32)
    for subword in range(1, len(hashes)):
        slots[_slot(hashes[subword], slots, hashes)] = subword
    return slots


@kernel
def _cut(codes: Ints, bounds: Ints, slots: Ints, hashes: Ints, scores: Floats) -> tuple[Ints, Ints]:
    """Viterbi's search from each word's end, so that the best subwords are read off in order."""
    offsets, subwords = np.zeros(len(bounds), np.int64), np.empty(len(codes), np.int64)
    best = np.empty(_MOST_CHARACTERS + 1, np.float32)
    chosen, ends = np.empty((2, _MOST_CHARACTERS), np.int64)
    n_found = 0
    for word in range(len(bounds) - 1):
        first = bounds[word] + 1
        length = min(bounds[word + 1] - first, _MOST_CHARACTERS)
        best[length] = 0
        for start in range(length - 1, -1, -1):
            best[start] = best[start + 1] + _UNKNOWN_SCORE
            chosen[start], ends[start], state = UNKNOWN, start + 1, _FNV_START
            for end in range(start + 1, min(start + _LONGEST, length) + 1):
                state = _absorb(state, codes[first + end - 1])
                subword = slots[_slot(int(np.int64(state)), slots, hashes)]
                if subword != UNKNOWN and scores[subword] + best[end] > best[start]:
                    best[start] = scores[subword] + best[end]
                    chosen[start], ends[start] = subword, end
        start = int(ends[0] == 1 and length > 1)  # A bare mark of the word's start says nothing.
        while start < length:
            subwords[n_found], start = chosen[start], ends[start]
            n_found += 1
        offsets[word + 1] = n_found
    return offsets, subwords[:n_found]
