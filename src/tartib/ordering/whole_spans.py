"""Making any forest prefer the orders that keep likely spans whole."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.compiled import kernel
from tartib.corpus.scored_spans import ScoredSpans
from tartib.ordering.forest import Forest
from tartib.ordering.span_states import MAX_SPANS, BinaryForest, SpanScores, intersect

MAX_DEPTH = 8  # Of spans within spans. Each level can double the states of a node.

_LEAST_DOUBT = 1e-4  # Keeps the log odds finite.
_LEAST_LOG_PROB = -1e6  # Stands for minus infinity, whose differences are no numbers.


def log_odds(spans: ScoredSpans, lengths: Ints) -> SpanScores:
    """The log odds of the spans that an order can tear, given `[sentences]` lengths.

    Spans are taken from the likeliest down. One is left out if it repeats or crosses one that is
    taken, or would pass `MAX_DEPTH` or `MAX_SPANS`.
    """
    starts, ends, sentences = spans.positions["start"], spans.positions["end"], spans.sentences
    ranked = np.lexsort((-spans.probabilities, sentences))
    ranked = ranked[((ends - starts > 1) & (ends - starts < lengths[sentences]))[ranked]]
    offsets = offsets_of(np.bincount(sentences[ranked], minlength=len(lengths)))
    taken = np.sort(ranked[_nested(offsets, starts[ranked], ends[ranked], lengths)])
    odds = spans.probabilities[taken].astype(np.float64).clip(_LEAST_DOUBT, 1 - _LEAST_DOUBT)
    offsets = offsets_of(np.bincount(sentences[taken], minlength=len(lengths)))
    return SpanScores(offsets, starts[taken], ends[taken], np.log(odds / (1 - odds)))


def prefer_whole(forest: Forest, spans: SpanScores, n_kept: int) -> Forest:
    """Multiply each order's probability by exp(score) for each span that it keeps whole.

    A sentence's orders keep the probability that they have together, which is 1 if the forest
    holds them all. Only then is each node cut down to its `n_kept` best alternatives.
    """
    nothing = int(max(forest.parts.max(initial=0), spans.ends.max(initial=0))) + 1
    roots, rows, log_probs = intersect(_binary(forest, nothing), spans, n_kept)
    by_node = np.argsort(rows[:, 0], kind="stable")
    rows, node_offsets = rows[by_node], offsets_of(np.bincount(rows[:, 0]))
    # A node that only served to make pairs, and still has no choice, goes back into its parent.
    is_inlined = (rows[node_offsets[:-1], 1] >= forest.n_nodes) & (np.diff(node_offsets) == 1)
    node_offsets, alternatives = select_rows(node_offsets, np.flatnonzero(~is_inlined))
    inlined = np.where(is_inlined, np.searchsorted(rows[:, 0], np.arange(len(is_inlined))), -1)
    log_probs, part_offsets, parts = _flatten(
        alternatives, rows, log_probs[by_node], inlined, nothing
    )
    numbers = np.cumsum(~is_inlined) - 1
    parts[parts < 0] = ~numbers[~parts[parts < 0]]
    return Forest(numbers[roots], node_offsets, np.minimum(log_probs, 0), part_offsets, parts)


def _binary(forest: Forest, nothing: int) -> BinaryForest:
    """Give the rest of each longer alternative a node; pad shorter ones with the word `nothing`."""
    sizes, positions = np.diff(forest.part_offsets), row_positions(forest.part_offsets)
    n_left = sizes[row_numbers(forest.part_offsets)] - positions
    rests = np.flatnonzero((positions > 0) & (n_left > 1))
    parts = np.append(forest.parts, [nothing, nothing])
    onward = parts.copy()
    onward[rests] = ~(forest.n_nodes + np.arange(len(rests)))
    places, n_left = np.append(forest.part_offsets[:-1], rests), np.append(sizes, n_left[rests])
    pairs = np.where(n_left > [[0], [1]], [parts[places], onward[places + 1]], nothing)
    node_offsets = np.append(forest.node_offsets, len(sizes) + 1 + np.arange(len(rests)))
    log_probs = np.append(np.maximum(forest.log_probs, _LEAST_LOG_PROB), np.zeros(len(rests)))
    paired = Forest(
        forest.roots, node_offsets, log_probs, 2 * np.arange(len(places) + 1), pairs.T.ravel()
    )
    firsts, seconds = np.where(pairs < 0, ~pairs, paired.n_nodes + pairs)
    n_items = paired.n_nodes + nothing + 1
    return BinaryForest(
        forest.roots, paired.bottom_up(), node_offsets, log_probs, firsts, seconds, n_items
    )


@kernel
def _flatten(
    alternatives: Ints, rows: Ints, log_probs: Floats, inlined: Ints, nothing: int
) -> tuple[Floats, Ints, Ints]:
    """Spell out some rows; `inlined` has the only row of each node that is to go, or else -1."""
    totals, offsets = np.zeros(len(alternatives)), np.zeros(len(alternatives) + 1, np.int64)
    parts = [0][:0]
    for place, first_row in enumerate(alternatives):
        row = first_row
        while row >= 0:
            totals[place] += log_probs[row]
            first, second = rows[row, 2], rows[row, 3]
            row = inlined[~second] if second < 0 else -1
            if first != nothing:
                parts.append(first)
            if second != nothing and row < 0:
                parts.append(second)
        offsets[place + 1] = len(parts)
    return totals, offsets, np.array(parts)


@kernel
def _nested(offsets: Ints, starts: Ints, ends: Ints, lengths: Ints) -> Bools:
    is_taken, taken = np.zeros(len(starts), np.bool_), np.empty(MAX_SPANS, np.int64)
    for sentence in range(len(lengths)):
        depths, n_taken = np.zeros(lengths[sentence], np.int64), 0
        for span in range(offsets[sentence], offsets[sentence + 1]):
            start, end = starts[span], ends[span]
            fits = n_taken < MAX_SPANS and depths[start:end].max() < MAX_DEPTH
            for other in taken[:n_taken]:
                is_apart = end <= starts[other] or ends[other] <= start
                is_nested = (start - starts[other]) * (end - ends[other]) <= 0
                fits &= is_apart or (is_nested and (start, end) != (starts[other], ends[other]))
            if fits:
                depths[start:end] += 1
                is_taken[span], taken[n_taken], n_taken = True, span, n_taken + 1
    return is_taken
