"""Intersecting a forest with scores for the spans that an order keeps whole.

A span is whole if its words stand side by side, in any order. It becomes whole where two parts
meet, if the first ends with all its words of the span and the second begins with the rest. So a
node is split by its *state*: which of the spans that reach out of it it cannot begin with, and
which it cannot end with. A state holds only what some parent asks about, which keeps states few.

A set of spans is a bit mask. Nodes and words are numbered alike, as *items*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel

MAX_SPANS = 63  # Of a sentence.

# Columns of the masks: the spans that hold some word of an item, all its words, and some word
# outside it; and those of which a parent asks whether the item begins or ends with them.
_SOME, _ALL, _OUTSIDE, _ASKED_FIRST, _ASKED_LAST = range(5)
_PLAIN = 0  # The state of every word.
_BUCKET_BITS = 14


class BinaryForest(NamedTuple):
    """A forest whose alternatives have two items each.

    The nodes are the first items. A sentence's words follow, and the last item is empty.

    Attributes:
        bottom_up: as `Forest.bottom_up` gives them.
        firsts, seconds: `[alternatives]`, items.
    """

    roots: Ints
    bottom_up: Ints
    node_offsets: Ints
    log_probs: Floats
    firsts: Ints
    seconds: Ints
    n_items: int


class SpanScores(NamedTuple):
    """What each span adds to the score of an order that keeps it whole.

    Attributes:
        offsets: `[sentences + 1]`, each one's spans, at most `MAX_SPANS`.
        starts, ends: `[spans]`, positions within the sentence.
    """

    offsets: Ints
    starts: Ints
    ends: Ints
    scores: Floats


class _Chart(NamedTuple):
    """`[items, ...]` masks and ranges of states, the buckets of states, and `[items]` log sums."""

    masks: Ints
    ranges: Ints
    buckets: Ints
    masses: Floats


_Key = tuple[int, int, int]  # Not first, not last, and the next state in the same bucket.
_Value = tuple[float, float]  # The best derivation's score, and the log sum of all.
# An alternative, its parts' states, the spans not first and not last, and its own score.
_Way = tuple[int, int, int, int, int, float]
Row = tuple[int, int, int, int]  # A new node, the old one, and two parts as a `Forest` has them.


@kernel
def intersect(forest: BinaryForest, spans: SpanScores, n_kept: int) -> tuple[Ints, Ints, Floats]:
    """The new roots, and a `Row` and a log probability for each new alternative.

    A new node keeps its `n_kept` best alternatives. Their probabilities are exact, and before that
    cut a sentence's orders have as much probability together as they had in `forest`.
    """
    chart = _Chart(
        np.zeros((forest.n_items, 5), np.int64),
        np.zeros((forest.n_items, 2), np.int64),
        np.empty(1 << _BUCKET_BITS, np.int64),
        np.zeros(forest.n_items),
    )
    for item in range(len(forest.node_offsets) - 1, forest.n_items):
        chart.ranges[item, 1] = _PLAIN + 1
    chart.masks[forest.n_items - 1, _ALL] = -1
    roots, rows, log_probs = np.empty_like(forest.roots), [(0, 0, 0, 0)][:0], [0.0][:0]
    start = end = n_new = 0
    for sentence in range(len(roots)):
        while forest.bottom_up[end] != forest.roots[sentence]:
            end += 1
        nodes, start = forest.bottom_up[start : end + 1], end + 1
        own = slice(spans.offsets[sentence], spans.offsets[sentence + 1])
        _mark_words(forest, chart, spans.starts[own], spans.ends[own])
        _mark_nodes(forest, chart, nodes)
        _ask(forest, chart, nodes)
        keys, values = _inside(forest, chart, nodes, spans.scores[own])
        roots[sentence] = n_new
        n_new = _split(
            forest, chart, nodes, spans.scores[own], keys, values, n_kept, n_new, rows, log_probs
        )
    return roots, np.array(rows), np.array(log_probs)


@helper
def _mark_words(forest: BinaryForest, chart: _Chart, starts: Ints, ends: Ints) -> None:
    n_nodes = len(forest.node_offsets) - 1
    for word in range(forest.n_items - 1 - n_nodes):
        mask = 0
        for span in range(len(starts)):
            mask |= int(starts[span] <= word < ends[span]) << span
        chart.masks[n_nodes + word, _SOME] = chart.masks[n_nodes + word, _ALL] = mask


@helper
def _mark_nodes(forest: BinaryForest, chart: _Chart, nodes: Ints) -> None:
    masks, masses = chart.masks, chart.masses
    for node in nodes:
        masses[node] = -np.inf
        for alternative in range(forest.node_offsets[node], forest.node_offsets[node + 1]):
            first, second = forest.firsts[alternative], forest.seconds[alternative]
            masks[node, _SOME] = masks[first, _SOME] | masks[second, _SOME]
            masks[node, _ALL] = masks[first, _ALL] & masks[second, _ALL]
            mass = forest.log_probs[alternative] + masses[first] + masses[second]
            masses[node] = np.logaddexp(masses[node], mass)


@helper
def _ask(forest: BinaryForest, chart: _Chart, nodes: Ints) -> None:
    masks = chart.masks
    for place in range(len(nodes) - 1, -1, -1):
        node = nodes[place]
        begins, ends = masks[node, _ASKED_FIRST], masks[node, _ASKED_LAST]
        for alternative in range(forest.node_offsets[node], forest.node_offsets[node + 1]):
            first, second = forest.firsts[alternative], forest.seconds[alternative]
            joined = masks[first, _SOME] & masks[second, _SOME] & ~masks[node, _OUTSIDE]
            masks[first, _OUTSIDE] = masks[node, _OUTSIDE] | masks[second, _SOME]
            masks[second, _OUTSIDE] = masks[node, _OUTSIDE] | masks[first, _SOME]
            masks[first, _ASKED_FIRST] |= begins & ~masks[second, _SOME]
            masks[second, _ASKED_FIRST] |= joined | begins & masks[first, _ALL]
            masks[second, _ASKED_LAST] |= ends & ~masks[first, _SOME]
            masks[first, _ASKED_LAST] |= joined | ends & masks[second, _ALL]


@kernel
def _list_ways(
    forest: BinaryForest,
    chart: _Chart,
    node: int,
    scores: Floats,
    keys: list[_Key],
    ways: list[_Way],
) -> None:
    """Fill `ways` with each alternative of a node under each pair of its parts' states."""
    masks, ranges = chart.masks, chart.ranges
    begins, ends = masks[node, _ASKED_FIRST], masks[node, _ASKED_LAST]
    ways.clear()
    for alternative in range(forest.node_offsets[node], forest.node_offsets[node + 1]):
        first, second = forest.firsts[alternative], forest.seconds[alternative]
        in_first, in_second = masks[first, _SOME], masks[second, _SOME]
        joined = in_first & in_second & ~masks[node, _OUTSIDE]
        for one in range(ranges[first, 0], ranges[first, 1]):
            for other in range(ranges[second, 0], ranges[second, 1]):
                not_first = keys[one][0] | in_second & ~masks[first, _ALL] | keys[other][0]
                not_last = keys[other][1] | in_first & ~masks[second, _ALL] | keys[one][1]
                whole = joined & ~keys[one][1] & ~keys[other][0]
                score = forest.log_probs[alternative] + _total(scores, whole)
                ways.append((alternative, one, other, not_first & begins, not_last & ends, score))


@helper
def _total(scores: Floats, mask: int) -> float:
    total, span = 0.0, 0
    while mask:
        total += scores[span] * (mask & 1)
        mask, span = mask >> 1, span + 1
    return total


@helper
def _bucket(not_first: int, not_last: int) -> int:
    mixed = (not_first * 0x2545F4914F6CDD1D + not_last) * 0x5851F42D4C957F2D
    return mixed >> 64 - _BUCKET_BITS & (1 << _BUCKET_BITS) - 1


@kernel
def _inside(
    forest: BinaryForest, chart: _Chart, nodes: Ints, scores: Floats
) -> tuple[list[_Key], list[_Value]]:
    """Every node's states, each with its best score and its log sum."""
    keys, values, ways = [(0, 0, -1)], [(0.0, 0.0)], [(0, 0, 0, 0, 0, 0.0)]
    chart.buckets.fill(-1)
    for node in nodes:
        _list_ways(forest, chart, node, scores, keys, ways)
        start = len(keys)
        for _, one, other, not_first, not_last, score in ways:
            best = score + values[one][0] + values[other][0]
            total = score + values[one][1] + values[other][1]
            bucket = _bucket(not_first, not_last)
            state = chart.buckets[bucket]
            while state >= start and keys[state][:2] != (not_first, not_last):
                state = keys[state][2]
            if state >= start:
                values[state] = max(values[state][0], best), np.logaddexp(values[state][1], total)
            else:
                keys.append((not_first, not_last, chart.buckets[bucket]))
                values.append((best, total))
                chart.buckets[bucket] = len(keys) - 1
        chart.ranges[node, 0], chart.ranges[node, 1] = start, len(keys)
    return keys, values


@kernel
def _split(
    forest: BinaryForest,
    chart: _Chart,
    nodes: Ints,
    scores: Floats,
    keys: list[_Key],
    values: list[_Value],
    n_kept: int,
    n_new: int,
    rows: list[Row],
    log_probs: list[float],
) -> int:
    """From the root down, write the states that kept alternatives reach; count the new nodes."""
    numbers, ways = np.full(len(keys), -1), [(0, 0, 0, 0, 0, 0.0)]
    n_nodes = len(forest.node_offsets) - 1
    numbers[-1], n_new = n_new, n_new + 1
    for node in nodes[::-1]:
        is_listed = False
        for state in range(chart.ranges[node, 0], chart.ranges[node, 1]):
            if numbers[state] < 0:
                continue
            if not is_listed:
                _list_ways(forest, chart, node, scores, keys, ways)
                is_listed = True
            own = [way for way in ways if way[3:5] == keys[state][:2]]
            ranks = np.array([way[5] + values[way[1]][0] + values[way[2]][0] for way in own])
            shift = (chart.masses[node] if node == nodes[-1] else 0.0) - values[state][1]
            for _ in range(min(n_kept, len(own))):
                best = ranks.argmax()
                (alternative, one, other, _, _, score), ranks[best] = own[best], -np.inf
                for part in (one, other):
                    if part != _PLAIN and numbers[part] < 0:
                        numbers[part], n_new = n_new, n_new + 1
                first = forest.firsts[alternative] - n_nodes if one == _PLAIN else ~numbers[one]
                second = forest.seconds[alternative] - n_nodes
                rows.append((numbers[state], node, first, ~numbers[other] if other else second))
                log_probs.append(score + values[one][1] + values[other][1] + shift)
    return n_new
