"""From filled charts to a forest: each node that good orders reach, with its best splits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.orders import Orders
from tartib.methods.text.groups import Group
from tartib.methods.text.units import Units
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import choose, drawn_orders, flat_forest
from tartib.structures.bracketings import INVERTED, STRAIGHT

_EITHER = 2  # A node is a span that is built straight, inverted, or either way.
_AS_FIRST, _AS_REST, _WHOLE = range(3)

# A piece, a first unit, the unit after the last, and a way.
Node = tuple[int, int, int, int | np.int64]
Layout = tuple[Ints, Ints, Ints]  # The units' starts and ends, and the rows of `_places`.
Found = tuple[list[Node], Ints]  # The nodes so far, and their numbers by way and candidate.


def chart_forest(
    units: Units, groups: list[Group], best: Floats, sums: Floats | None, n_best: int
) -> Forest:
    """A forest that holds the `n_best` best orders of each sentence, each order once.

    Args:
        best: `[3, 2, candidates]`: `as_first` and `as_rest` of the charts of best derivations,
            and the scores for `whole`.
        sums: the same for log sums. Without them, the forest's scores only rank its orders.
    """
    return _grower(units, groups, best, sums, n_best)(np.empty(0, np.float32))


def draw_forest(
    units: Units, groups: list[Group], tempered: Floats, sums: Floats, numbers: Floats
) -> Forest:
    """A forest of draws, by `[units, draws]` random numbers.

    Args:
        tempered, sums: as for `chart_forest`: the log sums to draw by, and the model's own.
    """
    grow, offsets = _grower(units, groups, tempered, sums, 1), units.batch.offsets
    drawn = Orders.join([drawn_orders(grow(own), offsets, 1) for own in numbers.T.copy()])
    return flat_forest(
        replace(drawn, sentences=drawn.sentences % len(units.batch)), len(units.batch)
    )


def _grower(
    units: Units, groups: list[Group], chart: Floats, sums: Floats | None, n_best: int
) -> Callable[[Floats], Forest]:
    offsets, pieces = units.batch.offsets, units.piece_offsets
    sentence_pieces = np.searchsorted(units.starts[pieces[:-1]], offsets)
    layout = (units.starts, units.ends, _places(units, groups))
    weights, roots = chart if sums is None else sums, np.arange(len(units.batch))
    return lambda numbers: Forest(
        roots,
        *_grow(offsets, sentence_pieces, layout, chart, weights, sums is not None, n_best, numbers),
    )


def _places(units: Units, groups: list[Group]) -> Ints:
    """`[pieces, 6]`: the units it runs from and to, its sentence's first word, and where its
    spans lie: the first one, the step to the next, and the length that it is padded to."""
    offsets, places = units.piece_offsets, np.zeros((len(units.piece_offsets) - 1, 6), np.int64)
    places[:, 0], places[:, 1] = offsets[:-1], offsets[1:]
    places[:, 2] = units.batch.offsets[units.batch.sentence_of_word[units.starts[offsets[:-1]]]]
    for group in groups:
        places[group.pieces, 3] = group.spans.start + np.arange(len(group.pieces))
        places[group.pieces, 4:] = len(group.pieces), group.n_units
    return places


@helper
def _candidate(places: Ints, piece: int, start: int, end: int) -> int:
    narrower = end - start - 1
    span = narrower * places[piece, 5] - narrower * (narrower - 1) // 2 + start - places[piece, 0]
    candidate: int = places[piece, 3] + span * places[piece, 4]
    return candidate


@helper
def _score_splits(chart: Floats, places: Ints, node: Node, scores: Floats) -> float:
    """Write the score of each split of a node, straight ones first; return the highest."""
    piece, start, end, allowed = node
    whole, n_splits, highest = _candidate(places, piece, start, end), end - start - 1, -np.inf
    for split in range(n_splits):
        first = _candidate(places, piece, start, start + split + 1)
        rest = _candidate(places, piece, start + split + 1, end)
        for way in range(2):
            score = -np.inf
            if allowed != 1 - way:
                parts = chart[_AS_FIRST, way, first] + chart[_AS_REST, way, rest]
                score = parts + chart[_WHOLE, way, whole]
            scores[way * n_splits + split], highest = score, max(highest, score)
    return highest


@helper
def _log_sum(scores: Floats, count: int, highest: float) -> float:
    total = 0.0
    for index in range(count):
        total += np.exp(scores[index] - highest)
    return float(highest + np.log(total))


@helper
def _best_of(scores: Floats, count: int) -> int:
    best = 0
    for index in range(count):
        if scores[index] > scores[best]:
            best = index
    return best


@kernel
def _add_words(parts: list[int], start: int, end: int) -> None:
    for word in range(start, end):
        parts.append(word)  # noqa: PERF402


@kernel
def _add_span(parts: list[int], node: Node, layout: Layout, found: Found) -> None:
    """Add a unit's words, or the node of a wider span, which is queued if it is new."""
    (piece, start, end, way), (starts, ends, places), (nodes, numbers) = node, layout, found
    if end - start == 1:
        _add_words(parts, starts[start] - places[piece, 2], ends[start] - places[piece, 2])
        return
    candidate = _candidate(places, piece, start, end)
    if not numbers[way, candidate]:
        numbers[way, candidate] = len(nodes)
        nodes.append(node)
    parts.append(~numbers[way, candidate])


@kernel
def _add_split(parts: list[int], node: Node, split: int, layout: Layout, found: Found) -> None:
    """Add a split's two spans, with the words of the gap between them."""
    (piece, start, end, _), (starts, ends, places) = node, layout
    way, middle = split // (end - start - 1), start + 1 + split % (end - start - 1)
    first, rest = (piece, start, middle, 1 - way), (piece, middle, end, np.int64(_EITHER))
    _add_span(parts, first if way == STRAIGHT else rest, layout, found)
    _add_words(parts, ends[middle - 1] - places[piece, 2], starts[middle] - places[piece, 2])
    _add_span(parts, first if way == INVERTED else rest, layout, found)


@kernel
def _grow(
    word_offsets: Ints,
    sentence_pieces: Ints,
    layout: Layout,
    best: Floats,
    weights: Floats,
    weighted: bool,
    n_best: int,
    numbers: Floats,
) -> tuple[Ints, Floats, Ints, Ints]:
    """The forest's arrays. The first nodes are the sentences, each a row of pieces and gaps.

    Given `[units]` random numbers, a node's split is drawn by the next of its piece's numbers.
    """
    (starts, ends, places), n_sentences = layout, len(word_offsets) - 1
    nodes: list[Node] = [(0, 0, 0, 0)] * n_sentences  # Only their count matters.
    found = (nodes, np.zeros((3, best.shape[2]), np.int64))
    node_offsets, log_probs, part_offsets, parts = [0], [0.0][:0], [0], [0][:0]
    for sentence in range(n_sentences):
        origin = done = word_offsets[sentence]
        for piece in range(sentence_pieces[sentence], sentence_pieces[sentence + 1]):
            start, end = places[piece, 0], places[piece, 1]
            _add_words(parts, done - origin, starts[start] - origin)
            _add_span(parts, (piece, start, end, np.int64(_EITHER)), layout, found)
            done = ends[end - 1]
        _add_words(parts, done - origin, word_offsets[sentence + 1] - origin)
        log_probs.append(0.0)
        part_offsets.append(len(parts))
        node_offsets.append(len(log_probs))
    ranking, scores = np.empty(2 * len(starts)), np.empty(2 * len(starts))
    next_number = places[:, 0].copy()
    while len(node_offsets) <= len(nodes):
        node = nodes[len(node_offsets) - 1]
        count = 2 * (node[2] - node[1] - 1)
        highest = _score_splits(best, places, node, ranking)
        total = _score_splits(weights, places, node, scores)
        total = _log_sum(scores, count, total) if weighted else total
        for rank in range(min(n_best, count)):
            split = _best_of(ranking, count)
            if len(numbers):
                shift = _log_sum(ranking, count, highest)
                split = choose(ranking, 0, count, shift, numbers[next_number[node[0]]])
                next_number[node[0]] += 1
            if rank and ranking[split] == -np.inf:
                break
            _add_split(parts, node, split, layout, found)
            log_probs.append(scores[split] - total)
            part_offsets.append(len(parts))
            ranking[split] = -np.inf
        node_offsets.append(len(log_probs))
    return np.array(node_offsets), np.array(log_probs), np.array(part_offsets), np.array(parts)
