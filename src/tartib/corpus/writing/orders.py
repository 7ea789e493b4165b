"""Writing orders in each output format."""

from __future__ import annotations

import json
import math
from itertools import pairwise

import numpy as np

from tartib.arrays import Bytes, Ints, row_numbers, row_positions
from tartib.compiled import kernel
from tartib.corpus import escapes
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import OutputFormat
from tartib.corpus.orders import Orders, as_written
from tartib.corpus.writing.conllu import reordered_conllu
from tartib.corpus.writing.same import format_same
from tartib.errors import TartibError, option


def format_orders(
    batch: Batch,
    orders: Orders,
    format: OutputFormat,
    *,
    n_before: int = 0,
    ranked: bool = False,
    escape: bool = False,
) -> bytes:
    """Write a batch in its new orders.

    Args:
        n_before: how many sentences of the corpus came before this batch.
        ranked: write n-best lists, whose entries name their sentence and their probability.
        escape: spell words as Moses' tokenizer does.
    """
    if format == "same":
        return format_same(batch, orders, n_before)
    if format == "conllu":
        blocks = _conllu(batch, orders, n_before, ranked)
        return escapes.escape_within(blocks, format) if escape else blocks
    batch, orders = as_written(batch, orders)
    if format == "jsonl":
        return _jsonl(batch, orders, ranked, escape)
    if format == "text":
        lines = word_lines(batch, orders)
        lines = escapes.escape(lines, keep_bars=batch.is_factored) if escape else lines
    else:
        lines = number_lines(
            orders.offsets, orders.words if format == "order" else orders.positions
        )
    if not ranked:
        return lines
    numbers = (orders.sentences + n_before).tolist()
    entries = zip(numbers, lines.split(b"\n")[:-1], orders.log_probs.tolist(), strict=True)
    return b"".join(b"%d ||| %s ||| %.6f\n" % entry for entry in entries)


def check_escape(format: OutputFormat, escape: bool) -> None:
    if escape and format == "same":
        raise TartibError(
            f"{option('format', 'same')} keeps the input's own spelling; "
            f"leave out {option('escape', True)}"
        )
    if escape and format in ("order", "positions"):
        raise TartibError(
            f"{option('escape', True)} has no effect on {format}, which holds no words; "
            "leave it out"
        )


def word_lines(batch: Batch, orders: Orders) -> bytes:
    """A line of words for each order. A space inside a word becomes `_`, to keep the count."""
    return _joined_words(batch, orders, inner_space=ord("_"), separator=ord(" "))


def number_lines(offsets: Ints, numbers: Ints) -> bytes:
    """A line for each row of non-negative numbers."""
    return _join_numbers(offsets, numbers).tobytes()


def _joined_words(batch: Batch, orders: Orders, inner_space: int, separator: int) -> bytes:
    words = batch.offsets[orders.sentences][row_numbers(orders.offsets)] + orders.words
    return _join_spans(
        batch.array, batch.forms, orders.offsets, words, inner_space, separator
    ).tobytes()


def _conllu(batch: Batch, orders: Orders, n_before: int, ranked: bool) -> bytes:
    ranks = row_positions(orders.sentence_offsets) + 1
    return "".join(
        reordered_conllu(
            batch,
            sentence,
            orders[index].tolist(),
            number=n_before + sentence + 1,
            rank=(ranks[index], math.exp(orders.log_probs[index])) if ranked else None,
        )
        for index, sentence in enumerate(orders.sentences.tolist())
    ).encode()


def _jsonl(batch: Batch, orders: Orders, ranked: bool, escape: bool) -> bytes:
    joined = _joined_words(batch, orders, inner_space=ord(" "), separator=ord("\t"))
    words = (escapes.escape(joined, keep_bars=batch.is_factored) if escape else joined).decode()
    order, positions = (
        number_lines(orders.offsets, numbers).decode().replace(" ", ", ").split("\n")
        for numbers in (orders.words, orders.positions)
    )
    encode = json.JSONEncoder(ensure_ascii=False).encode
    entries = [
        f'"words": {encode(line.split(chr(9)) if line else [])}, "order": [{order[index]}], '
        f'"positions": [{positions[index]}], "probability": {math.exp(log_prob):.6g}'
        for index, (line, log_prob) in enumerate(
            zip(words.split("\n"), orders.log_probs, strict=False)
        )
    ]
    lines, bounds = [], orders.sentence_offsets.tolist()
    for start, end in pairwise(bounds):
        listed = ", ".join(f"{{{entry}}}" for entry in entries[start:end]) if ranked else ""
        lines.append(
            f'{{{entries[start]}, "nbest": [{listed}]}}\n' if ranked else f"{{{entries[start]}}}\n"
        )
    return escape_line_breaks("".join(lines)).encode()


def escape_line_breaks(json_lines: str) -> str:
    """Escape the characters that JSON allows raw but `str.splitlines` would break a line at."""
    for character in "\x85\u2028\u2029":
        json_lines = json_lines.replace(character, f"\\u{ord(character):04x}")
    return json_lines


@kernel
def _join_spans(
    data: Bytes, spans: Ints, offsets: Ints, chosen: Ints, inner_space: int, separator: int
) -> Bytes:
    size = len(offsets) + len(chosen)
    for word in chosen:
        size += spans[word, 1] - spans[word, 0]
    text, size = np.empty(size, np.uint8), 0
    for line in range(len(offsets) - 1):
        for place in range(offsets[line], offsets[line + 1]):
            if place > offsets[line]:
                text[size] = separator
                size += 1
            for position in range(spans[chosen[place], 0], spans[chosen[place], 1]):
                text[size] = (
                    inner_space if data[position] == 32 or data[position] == 10 else data[position]
                )
                size += 1
        text[size] = 10
        size += 1
    return text[:size]


@kernel
def _join_numbers(offsets: Ints, numbers: Ints) -> Bytes:
    text, size = np.empty(len(offsets) + 20 * len(numbers), np.uint8), 0
    for line in range(len(offsets) - 1):
        for place in range(offsets[line], offsets[line + 1]):
            if place > offsets[line]:
                text[size] = 32
                size += 1
            number, n_digits, bound = numbers[place], 1, 10
            while number >= bound:
                n_digits, bound = n_digits + 1, bound * 10
            for digit in range(n_digits):
                text[size + n_digits - 1 - digit] = 48 + number % 10
                number //= 10
            size += n_digits
        text[size] = 10
        size += 1
    return text[:size]
