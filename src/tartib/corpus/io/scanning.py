"""Finding words and numbers in bytes, for every compiled reader."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Bytes, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.io.inputs import count_lines


@helper
def is_blank(byte: int) -> bool:
    """Space, tab or a stray CR. No other character parts words, U+00A0 included."""
    return byte == 32 or byte == 9 or byte == 13


@kernel
def split_words(data: Bytes) -> tuple[Ints, Ints, Ints]:
    """Return the `[lines, 2]` line spans, `[lines + 1]` offsets and `[words, 2]` word spans."""
    n_lines = count_lines(data)
    records = np.empty((n_lines, 2), np.int64)
    offsets = np.zeros(n_lines + 1, np.int64)
    forms = np.empty((len(data) // 2 + 1, 2), np.int64)
    line = line_start = word_start = n_words = 0
    for position in range(len(data)):
        if data[position] == 10 or is_blank(data[position]):
            if position > word_start:
                forms[n_words, 0], forms[n_words, 1] = word_start, position
                n_words += 1
            word_start = position + 1
        if data[position] == 10:
            records[line, 0], records[line, 1] = line_start, position + 1
            line, line_start = line + 1, position + 1
            offsets[line] = n_words
    return records, offsets, forms[:n_words].copy()


@helper
def read_number(data: Bytes, position: int, end: int) -> tuple[int, int]:
    """Return the number at `position` (-1 if none, or over nine digits) and where it ends."""
    number, start = 0, position
    while position < end and 48 <= data[position] <= 57:
        number = number * 10 + data[position] - 48 if position - start < 9 else -1
        position += 1
    return (number if position > start else -1), position
