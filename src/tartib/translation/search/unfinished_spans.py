"""The cost of leaving a likely span unfinished.

A step *interrupts* a span that is partly translated, if it translates a word outside the span and
does not finish it. Each interruption scores log(1 - p), where p is the span's probability of being
translated whole. That depends only on the words that are left, so recombination stays exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers, row_positions
from tartib.compiled import helper, kernel
from tartib.ordering.span_states import SpanScores
from tartib.translation.search.phrase_graph import PhraseGraph

SPAN, N_LEFT = range(2)  # Columns of a list of open spans.


class LikelySpans(NamedTuple):
    """Spans of source words, as the states of lattices of orders see them.

    Attributes:
        sentences: `[states]`.
        n_before: `[states, most spans of a sentence]`, each one's words on the way to the state.
        scores: `[sentences, most spans of a sentence]`, of an interruption.
    """

    sentences: Ints
    n_before: Ints
    scores: Floats


NO_SPANS = LikelySpans(np.zeros(0, np.int64), np.zeros((0, 0), np.int32), np.zeros((0, 0)))


def likely_spans(graph: PhraseGraph, odds: SpanScores) -> LikelySpans:
    """Lay spans with their log odds over a graph, all of whose paths are orders of its words."""
    places = row_numbers(odds.offsets), row_positions(odds.offsets)
    shape = len(graph), int(np.diff(odds.offsets).max(initial=0))
    bounds, scores = np.zeros((*shape, 2), np.int64), np.zeros(shape)
    bounds[places] = np.column_stack([odds.starts, odds.ends])
    scores[places] = -np.logaddexp(0, odds.scores)
    sentences, arcs = row_numbers(graph.offsets), np.diff(graph.path_offsets) == 1
    words = graph.paths[graph.path_offsets[:-1][arcs]]
    n_before = _count(graph.starts[arcs], graph.ends[arcs], words, sentences, bounds)
    return LikelySpans(sentences, n_before, scores)


@kernel
def _count(sources: Ints, targets: Ints, words: Ints, sentences: Ints, bounds: Ints) -> Ints:
    n_before = np.zeros((len(sentences), bounds.shape[1]), np.int32)
    for arc in range(len(words)):
        own = bounds[sentences[sources[arc]]]
        for span in range(len(own)):
            is_inside = own[span, 0] <= words[arc] < own[span, 1]
            n_before[targets[arc], span] = n_before[sources[arc], span] + is_inside
    return n_before


@helper
def list_open(spans: LikelySpans, gaps: Ints, last: int, found: Ints) -> int:
    """Fill `found` with the spans that pairs of states leave partly translated; count them."""
    n_open = 0
    for span in range(spans.n_before.shape[1]):
        n_left = 0
        for bound in range(0, len(gaps), 2):
            n_left += spans.n_before[gaps[bound + 1], span] - spans.n_before[gaps[bound], span]
        if 0 < n_left < spans.n_before[last, span]:
            found[n_open, SPAN], found[n_open, N_LEFT] = span, n_left
            n_open += 1
    return n_open


@helper
def interruptions(spans: LikelySpans, listed: Ints, start: int, end: int, n_words: int) -> float:
    """The score of translating the words between two states next, given the open spans."""
    total = 0.0
    for place in range(len(listed)):
        span = listed[place, SPAN]
        n_inside = spans.n_before[end, span] - spans.n_before[start, span]
        if n_inside < min(n_words, listed[place, N_LEFT]):
            total += spans.scores[spans.sentences[start], span]
    return total
