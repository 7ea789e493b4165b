"""Drawing orders at random, so that a draw depends on nothing but its own sentence.

There is no generator with a state. Each word gets a key from the seed, the epoch, its sentence's
index and its place there, and every random number is a hash of such a key and a counter (as in
Salmon et al. 2011). The keys are a column of the batch, so they follow it however it is cut.

In a *forest of draws*, each node has an alternative for every draw, or one that all draws share.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.compiled import helper, kernel
from tartib.corpus.batch import Batch
from tartib.corpus.orders import Orders
from tartib.errors import TartibError
from tartib.ordering.forest import Forest, normalise

DRAW_KEY = "draw_key"  # The int64 column of keys.
EVERY = 2**30  # As a number of best alternatives, this asks for all of them.
MAX_DRAWS = 100_000

_GOLDEN, _FIRST_FACTOR, _SECOND_FACTOR = np.array(  # Those of SplitMix64 (Steele et al. 2014).
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)
_BITS = 23  # Of a random number, which is then below 1 in float32 too.


class Draws(NamedTuple):
    """`n` independent orders for each sentence, with P(order) raised to 1 / `temperature`."""

    n: int
    temperature: float


def check_draws(n: int, temperature: float) -> None:
    if not 1 <= n <= MAX_DRAWS:
        raise TartibError(f"a sample can hold from 1 to {MAX_DRAWS} orders of a sentence, not {n}")
    if not 0 <= temperature < math.inf:
        cause = f"the temperature must be 0 or more, and finite, not {temperature:g}"
        raise TartibError(f"{cause}; 1 draws from the model as it is")


def with_draw_keys(batch: Batch, seed: int, epoch: int, indices: Ints) -> Batch:
    """Give each word its key; `indices` is `[sentences]`, each one's number in its corpus."""
    start = np.array([seed % 2**64, epoch % 2**64], np.uint64).view(np.int64)
    of_word = np.asarray(indices, np.int64)[batch.sentence_of_word]
    keys = _word_keys(start[0], start[1], of_word, row_positions(batch.offsets))
    return replace(batch, columns={**batch.columns, DRAW_KEY: keys})


@kernel
def uniforms(keys: Ints, n_steps: int, n_draws: int) -> Floats:
    """`[steps, keys, draws]` numbers from 0 up to 1."""
    numbers = np.empty((n_steps, len(keys), n_draws), np.float32)
    for step, row, draw in np.ndindex(n_steps, len(keys), n_draws):
        numbers[step, row, draw] = _uniform(int(keys[row]), draw, step)
    return numbers


def draw_from(forest: Forest, batch: Batch, draws: Draws) -> Forest:
    """A forest of draws from one that holds the whole distribution of a batch with keys."""
    tempered = forest.log_probs / draws.temperature
    graph = (forest.node_offsets, forest.part_offsets, forest.parts)
    normalise(forest.bottom_up(), *graph, tempered)
    keys = np.append(batch.columns[DRAW_KEY], 0)[batch.offsets[:-1]]
    return flat_forest(_spelled(forest, batch.offsets, draws.n, tempered, keys), len(batch))


def drawn_orders(forest: Forest, word_offsets: Ints, n_draws: int) -> Orders:
    """The `n_draws` orders of each sentence in a forest of draws."""
    return _spelled(forest, word_offsets, n_draws, np.empty(0), np.empty(0, np.int64))


def flat_forest(orders: Orders, n_sentences: int) -> Forest:
    """A forest with one node for each sentence, whose alternatives are its orders as they come."""
    by_sentence = np.argsort(orders.sentences, kind="stable")
    part_offsets, words = select_rows(orders.offsets, by_sentence)
    node_offsets = offsets_of(np.bincount(orders.sentences, minlength=n_sentences))
    log_probs = orders.log_probs[by_sentence]
    return Forest(
        np.arange(n_sentences), node_offsets, log_probs, part_offsets, orders.words[words]
    )


@helper
def choose(log_probs: Floats, start: int, end: int, shift: float, number: float) -> int:
    """The place from `start` on at which the probabilities add up to more than `number`.

    They are exp(`log_probs` - `shift`). What rounding leaves over goes to the last possible one.
    """
    chosen = start
    for place in range(start, end):
        share = np.exp(log_probs[place] - shift)
        if share > 0:
            chosen, number = place, number - share
            if number < 0:
                break
    return chosen


def _spelled(forest: Forest, word_offsets: Ints, n: int, chances: Floats, keys: Ints) -> Orders:
    offsets = offsets_of(np.diff(word_offsets).repeat(n))
    graph = (forest.node_offsets, forest.part_offsets, forest.parts)
    words, log_probs = _walk(graph, forest.log_probs, forest.roots, offsets, n, chances, keys)
    return Orders(offsets, words, row_numbers(n * np.arange(len(word_offsets))), log_probs)


@kernel
def _walk(
    graph: tuple[Ints, Ints, Ints],
    log_probs: Floats,
    roots: Ints,
    offsets: Ints,
    n_draws: int,
    chances: Floats,
    keys: Ints,
) -> tuple[Ints, Floats]:
    """Spell each draw. Without `[sentences]` keys to draw by `chances`, the forest is of draws."""
    node_offsets, part_offsets, parts = graph
    words, totals = np.empty(offsets[-1], np.int64), np.zeros(len(offsets) - 1)
    stack = np.empty(len(parts) + 1, np.int64)
    for order in range(len(totals)):
        sentence, draw = divmod(order, n_draws)
        stack[0], depth, n_words, step = ~roots[sentence], 1, offsets[order], 0
        while depth:
            depth -= 1
            if stack[depth] >= 0:
                words[n_words], n_words = stack[depth], n_words + 1
                continue
            start, end = node_offsets[~stack[depth]], node_offsets[~stack[depth] + 1]
            taken = min(start + draw, end - 1)
            if len(keys) and end - start > 1:
                taken = choose(chances, start, end, 0.0, _uniform(keys[sentence], draw, step))
                step += 1
            totals[order] += log_probs[taken]
            for place in range(part_offsets[taken + 1] - 1, part_offsets[taken] - 1, -1):
                stack[depth], depth = parts[place], depth + 1
    return words, totals


@kernel
def _word_keys(seed: int, epoch: int, indices: Ints, places: Ints) -> Ints:
    keys, start = np.empty(len(places), np.int64), _mixed(_mixed(0, seed), epoch)
    for word in range(len(keys)):
        keys[word] = _mixed(_mixed(start, indices[word]), places[word])
    return keys


@helper
def _uniform(key: int, draw: int, step: int) -> float:
    return ((_mixed(_mixed(key, draw), step) & (1 << _BITS) - 1) + 0.5) / (1 << _BITS)


@helper
def _mixed(key: int, counter: int) -> int:
    """The number at a given place in the stream that a key begins."""
    bits = np.uint64(key) + np.uint64(counter + 1) * _GOLDEN
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST_FACTOR
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND_FACTOR
    return int(np.int64(bits ^ bits >> np.uint64(31)))
