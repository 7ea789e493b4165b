"""Stable 32-bit hashes of strings, made once on reading. They are part of the model format."""

from __future__ import annotations

import unicodedata
from functools import cache, lru_cache

import numpy as np

from tartib.arrays import Bytes, Ints
from tartib.compiled import helper, kernel

MISSING = 0  # The hash of an empty field and of `_`.

# The bits of a word's shape.
CAPITALISED, UPPER, LOWER, DIGIT, PUNCTUATION, SYMBOL, UNCASED = (1 << bit for bit in range(7))

SPELLING_COLUMNS = ("word", "prefix", "suffix", "ending", "shape")
_PREFIX_LENGTH = 3  # A suffix is three characters too, and an ending is one.
_STRIDE = 64  # So many bytes are tested for ASCII at once.
_UNDERSCORE = ord("_")
_FNV_START, _FNV_PRIME, _LOW_32 = 0x811C9DC5, 0x01000193, 0xFFFFFFFF


@lru_cache(maxsize=4096)
def hash_label(label: str) -> int:
    """The hash that a tag, a relation or any other field has in a batch."""
    data = np.frombuffer(label.encode(), np.uint8)
    return int(_hash_whole(data))


def hash_labels(*labels: str) -> Ints:
    """`hash_label` for several labels, ready for `np.isin`."""
    return np.array([hash_label(label) for label in labels], np.int32)


def hash_words(*words: str) -> Ints:
    """The hashes that words have in the `word` column, which ignores case."""
    encoded = [unicodedata.normalize("NFC", word).encode() for word in words]
    ends = np.cumsum([len(word) for word in encoded], dtype=np.int64)
    spans = np.stack([ends - [len(word) for word in encoded], ends], axis=1).astype(np.int64)
    return spelling_columns(np.frombuffer(b"".join(encoded), np.uint8), spans)["word"]


def spelling_columns(data: Bytes, spans: Ints) -> dict[str, Ints]:
    """Describe the words at `spans` (`[words, 2]`) of valid UTF-8, as `SPELLING_COLUMNS`."""
    return dict(zip(SPELLING_COLUMNS, _spell(data, spans, *_character_tables()), strict=True))


def composed(data: bytes) -> bytes | None:
    """The NFC form of a text, or None if it has that form already."""
    if data.isascii():
        return None
    doubtful = _outside_ascii(np.frombuffer(data, np.uint8)).tobytes().decode()
    if unicodedata.is_normalized("NFC", doubtful):
        return None
    return unicodedata.normalize("NFC", data.decode()).encode()


@helper
def finish(state: int) -> int:
    """Spread a 32-bit state over all bits (MurmurHash3's last step), as a signed number."""
    state = ((state ^ (state >> 16)) * 0x85EBCA6B) & _LOW_32
    state = ((state ^ (state >> 13)) * 0xC2B2AE35) & _LOW_32
    state ^= state >> 16
    return state - ((state >> 31) << 32)


@helper
def absorb(state: int, value: int) -> int:
    """One step of FNV-1a."""
    return ((state ^ value) * _FNV_PRIME) & _LOW_32


@helper
def hash_field(data: Bytes, start: int, end: int) -> int:
    if end == start or (end == start + 1 and data[start] == _UNDERSCORE):
        return MISSING
    state = _FNV_START
    for position in range(start, end):
        state = absorb(state, int(np.int64(data[np.uint64(position)])))
    return finish(state)


@kernel
def _hash_whole(data: Bytes) -> int:
    return hash_field(data, 0, len(data))


@cache
def _character_tables() -> tuple[Ints, Ints]:
    """The lower case and the shape bit of each character in the Basic Multilingual Plane."""
    characters = list(map(chr, range(2**16)))
    bits = {"Lu": UPPER, "Lt": UPPER, "Ll": LOWER}
    bits |= dict.fromkeys(("Nd", "Nl", "No"), DIGIT)
    bits |= dict.fromkeys(("Pc", "Pd", "Ps", "Pe", "Pi", "Pf", "Po"), PUNCTUATION)
    bits |= dict.fromkeys(("Sm", "Sc", "Sk", "So"), SYMBOL)
    shapes = np.array([bits.get(kind, UNCASED) for kind in map(unicodedata.category, characters)])
    lower = np.arange(2**16)
    for code in np.flatnonzero(shapes == UPPER):
        lower[code] = ord(characters[code].lower()[0])
    return lower, shapes


@kernel
def _spell(data: Bytes, spans: Ints, lower: Ints, shapes: Ints) -> Ints:
    columns = np.empty((len(SPELLING_COLUMNS), len(spans)), np.int32)
    for word in range(len(spans)):
        position, end = spans[word, 0], spans[word, 1]
        whole = prefix = _FNV_START
        last = second_last = third_last = shape = length = 0
        while position < end:
            code, position = _next_character(data, position, end)
            bit = shapes[code] if code < len(shapes) else SYMBOL
            shape |= CAPITALISED if bit == UPPER and length == 0 else bit
            third_last, second_last = second_last, last
            last = lower[code] if code < len(lower) else code
            whole = absorb(whole, last)
            length += 1
            if length <= _PREFIX_LENGTH:
                prefix = whole
        columns[0, word] = finish(whole)
        columns[1, word] = finish(prefix)
        columns[2, word] = finish(absorb(absorb(absorb(_FNV_START, third_last), second_last), last))
        columns[3, word] = finish(absorb(_FNV_START, last))
        columns[4, word] = shape
    return columns


@helper
def _next_character(data: Bytes, position: int, end: int) -> tuple[int, int]:
    code = int(np.int64(data[position]))
    position += 1
    if code >= 0x80:
        code &= 0x1F if code < 0xE0 else 0x0F if code < 0xF0 else 0x07
        while position < end and data[position] & 0xC0 == 0x80:
            code = code << 6 | data[position] & 0x3F
            position += 1
    return code, position


@kernel
def _outside_ascii(data: Bytes) -> Bytes:
    """Keep each run of non-ASCII bytes and the byte before it: all that NFC can change."""
    kept = np.empty(len(data), np.uint8)
    n_kept = 0
    for start in range(0, len(data), _STRIDE):
        end, bits = start + _STRIDE, 0
        if end <= len(data):
            for position in range(_STRIDE):
                bits |= data[np.uint64(start + position)]
            if bits < 0x80:
                continue
        for position in range(start, end if bits else len(data)):
            if data[position] >= 0x80:
                if position and data[position - 1] < 0x80:
                    kept[n_kept] = data[position - 1]
                    n_kept += 1
                kept[n_kept] = data[position]
                n_kept += 1
    return kept[:n_kept]
