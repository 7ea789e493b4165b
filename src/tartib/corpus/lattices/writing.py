"""Writing lattices as Moses' PLF and as OpenFst text."""

from __future__ import annotations

import math
import re
from itertools import pairwise

import numpy as np

from tartib.arrays import Bytes, Floats, Ints, row_positions
from tartib.compiled import helper, kernel
from tartib.corpus import escapes
from tartib.corpus.batch import Batch
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.orders import Orders
from tartib.corpus.writing.orders import word_lines

# Moses cuts a word at a bar, takes `*EPS*` for no word, and stops reading at an empty lattice.
PLF_ENTITIES = {"&#124;": "|", "&#42;": "*", "&empty;": ""}
FST_EPSILON = b"<eps>"

_MAX_FST_WORD = 4000  # Bytes. OpenFst stops reading, silently, at a line of 8,096.
_DIGITS = 7  # Significant ones; both tools read 32-bit numbers.
_SMALLEST = 1e-37  # A smaller probability is zero in 32 bits.
_BYTES_PER_ARC = 80  # Beside its words.
_EMPTY_PLF = np.frombuffer(b"(('&empty;',1.0,1),),", np.uint8)

Arcs = tuple[Ints, Ints, Ints, Floats]  # Offsets of states and of arcs, jumps, weights.
Labels = tuple[Bytes, Ints, Ints]  # A text, and the `[arcs]` starts and ends of words in it.


def format_plf(
    batch: Batch, lattices: Lattices, *, positions: bool = False, escape: bool = False
) -> bytes:
    """A line for each lattice. With `positions`, a word has its source index as a second factor.

    Here and in `format_fst`, the lattices hold the tokens of `batch.as_written()`.
    """
    batch = batch.as_written()
    text = _word_per_line(batch, escape).replace(b"\\", b"\\\\").replace(b"'", b"\\'")
    # Moses drops the backslash; to us it says that this is plain text.
    for entity in () if escape else PLF_ENTITIES:
        text = text.replace(entity.encode(), b"\\" + entity.encode())
    text = text if batch.is_factored else text.replace(b"|", b"&#124;")
    text = _replace_word(text, b"*EPS*", b"&#42;EPS*")
    labels = _labels(text, batch, lattices)
    probabilities = np.maximum(np.exp(lattices.log_probs), _SMALLEST)
    arcs = (lattices.offsets, lattices.arc_offsets, lattices.jumps, probabilities)
    buffer = _buffer(labels, lattices)
    return buffer[: _write_plf(arcs, labels, lattices.words, positions, buffer)].tobytes()


def format_fst(
    batch: Batch, lattices: Lattices, *, positions: bool = False, escape: bool = False
) -> tuple[list[bytes], list[bytes]]:
    """Each lattice as a transducer, and the symbols of the batch's words.

    Its input labels are words, and so are its output labels unless they are `positions`.
    """
    batch = batch.as_written()
    for word in np.flatnonzero(batch.forms[:, 1] - batch.forms[:, 0] > _MAX_FST_WORD):
        cause = f"OpenFst cannot read a word of over {_MAX_FST_WORD} bytes; shorten it, or use PLF"
        raise batch.error(cause, batch.sentence_of_word[word])
    text = _replace_word(_word_per_line(batch, escape), FST_EPSILON, b"&lt;eps&gt;")
    labels = _labels(text, batch, lattices)
    arcs = (lattices.offsets, lattices.arc_offsets, lattices.jumps, -lattices.log_probs)
    buffer = _buffer(labels, lattices)
    bounds = _write_fst(arcs, labels, lattices.words, positions, buffer).tolist()
    return [buffer[start:end].tobytes() for start, end in pairwise(bounds)], text.split(b"\n")[:-1]


def format_symbols(symbols: list[bytes]) -> bytes:
    """An OpenFst symbol table."""
    return b"".join(b"%s\t%d\n" % (name, key) for key, name in enumerate([FST_EPSILON, *symbols]))


def _word_per_line(batch: Batch, escape: bool) -> bytes:
    singly = Orders(
        np.arange(batch.n_words + 1),
        row_positions(batch.offsets),
        batch.sentence_of_word,
        np.zeros(batch.n_words),
    )
    text = word_lines(batch, singly)
    text = escapes.escape(text, keep_bars=batch.is_factored) if escape else text
    return _replace_word(text, b"", b"_") if (np.diff(batch.forms) == 0).any() else text


def _replace_word(lines: bytes, word: bytes, spelling: bytes) -> bytes:
    if word not in lines:
        return lines
    return re.sub(b"(?m)^%s(?=\n)" % re.escape(word), spelling, lines)


def _labels(lines: bytes, batch: Batch, lattices: Lattices) -> Labels:
    text, words = np.frombuffer(lines, np.uint8), lattices.batch_words(batch.offsets)
    breaks = np.concatenate([[-1], np.flatnonzero(text == ord("\n"))])
    return text, breaks[words] + 1, breaks[words + 1]


def _buffer(labels: Labels, lattices: Lattices) -> Bytes:
    _, starts, ends = labels
    size = 2 * (ends - starts).sum() + _BYTES_PER_ARC * (len(starts) + len(lattices))
    return np.empty(size, np.uint8)


@kernel
def _write_plf(arcs: Arcs, labels: Labels, words: Ints, positions: bool, out: Bytes) -> int:
    (offsets, arc_offsets, jumps, probabilities), size = arcs, 0
    for sentence in range(len(offsets) - 1):
        size = _put(out, size, ord("("))
        if offsets[sentence + 1] == offsets[sentence] + 1:
            for byte in _EMPTY_PLF:
                size = _put(out, size, np.int64(byte))
        for state in range(offsets[sentence], offsets[sentence + 1] - 1):
            size = _put(out, size, ord("("))
            for arc in range(arc_offsets[state], arc_offsets[state + 1]):
                size = _put_two(out, size, ord("("), ord("'"))
                size = _put_word(out, size, labels, arc)
                if positions:
                    size = _put_whole(out, _put(out, size, ord("|")), words[arc], 1)
                size = _put_two(out, size, ord("'"), ord(","))
                size = _put_decimal(out, size, probabilities[arc])
                size = _put_whole(out, _put(out, size, ord(",")), jumps[arc], 1)
                size = _put_two(out, size, ord(")"), ord(","))
            size = _put_two(out, size, ord(")"), ord(","))
        size = _put_two(out, size, ord(")"), ord("\n"))
    return size


@kernel
def _write_fst(arcs: Arcs, labels: Labels, words: Ints, positions: bool, out: Bytes) -> Ints:
    (offsets, arc_offsets, jumps, costs), size, tab = arcs, 0, ord("\t")
    bounds = np.zeros(len(offsets), np.int64)
    for sentence in range(len(offsets) - 1):
        first, last = offsets[sentence], offsets[sentence + 1] - 1
        for state in range(first, last):
            for arc in range(arc_offsets[state], arc_offsets[state + 1]):
                size = _put(out, _put_whole(out, size, state - first, 1), tab)
                size = _put(out, _put_whole(out, size, state - first + jumps[arc], 1), tab)
                size = _put(out, _put_word(out, size, labels, arc), tab)
                if positions:
                    size = _put_whole(out, size, words[arc], 1)
                else:
                    size = _put_word(out, size, labels, arc)
                size = _put(out, _put_decimal(out, _put(out, size, tab), costs[arc]), ord("\n"))
        size = bounds[sentence + 1] = _put(out, _put_whole(out, size, last - first, 1), ord("\n"))
    return bounds


@helper
def _put(out: Bytes, size: int, byte: int | np.int64) -> int:
    out[size] = byte
    return size + 1


@helper
def _put_two(out: Bytes, size: int, first: int, second: int) -> int:
    out[size], out[size + 1] = first, second
    return size + 2


@helper
def _put_word(out: Bytes, size: int, labels: Labels, arc: int) -> int:
    text, starts, ends = labels
    for position in range(starts[arc], ends[arc]):
        out[size] = text[position]
        size += 1
    return size


@helper
def _put_whole(out: Bytes, size: int, number: int, n_digits: int) -> int:
    """Write a non-negative number with at least `n_digits` digits."""
    bound = 10**n_digits
    while number >= bound:
        n_digits, bound = n_digits + 1, bound * 10
    for place in range(size + n_digits - 1, size - 1, -1):
        out[place] = ord("0") + number % 10
        number //= 10
    return size + n_digits


@helper
def _put_decimal(out: Bytes, size: int, value: float) -> int:
    """Write a non-negative number as `12.5`, `0.03125` or `3.125e-7`."""
    if value == 1 or not value >= _SMALLEST:
        return _put_two(out, _put(out, size, ord("0") + (value == 1)), ord("."), ord("0"))
    power = math.floor(math.log10(value))
    exponent = power if power < -3 else 0
    n_decimals = max(_DIGITS - 1 - power + exponent, 1)
    scaled, unit = round(min(value, 1e12) * 10.0 ** (n_decimals - exponent)), 10**n_decimals
    size = _put(out, _put_whole(out, size, scaled // unit, 1), ord("."))
    size = _put_whole(out, size, scaled % unit, n_decimals)
    while out[size - 1] == ord("0") and out[size - 2] != ord("."):
        size -= 1
    if exponent:
        size = _put_whole(out, _put_two(out, size, ord("e"), ord("-")), -exponent, 1)
    return size
