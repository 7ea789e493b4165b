"""Scoring the swaps that rules propose, in source or in target order (Elming and Habash 2009).

A swap is *made* when the words of its right sequence, and straight after them those of its left
sequence, come out with no other word among them. It then scores its rule's probability, and
otherwise one minus that. Whether a swap can still be made depends on the words so far, so the
states of the phrase graph are split by it, and the decoder needs to know nothing of swaps.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.compiled import helper, kernel
from tartib.methods.swaps.axes import Axes
from tartib.translation.phrases.table import PhraseTable
from tartib.translation.search.decoder import Translations
from tartib.translation.search.phrase_graph import PhraseGraph, Phrases
from tartib.translation.text import ABSENT

_CLOSED = -1  # A swap's progress once it is made or missed; until then, its words that came out.


class _Readings(NamedTuple):
    """A graph's options as source words: each span's path, turned by each phrase's inner order."""

    span_offsets: Ints
    ends: Ints
    path_offsets: Ints
    paths: Ints
    option_offsets: Ints
    options: Ints
    inner_offsets: Ints
    inner: Ints


def score_swaps(graph: PhraseGraph, swaps: Axes, table: PhraseTable | None) -> PhraseGraph:
    """The graph with the swaps' log probabilities as its order scores.

    With the `table`, words count in the order of their translations (TO); without it, in the
    order of the lattice (SO).
    """
    readings = _Readings(
        graph.span_offsets,
        graph.ends,
        graph.path_offsets,
        graph.paths,
        graph.option_offsets,
        graph.options,
        *_inner_orders(graph.phrases, table),
    )
    origins, moves, scores = _split_states(graph.offsets, readings, swaps)
    return _regrouped(graph, origins, moves, scores)


def count_choices(
    graph: PhraseGraph, translations: Translations, swaps: Axes, table: PhraseTable
) -> dict[str, int]:
    """How the best translations dealt with the proposed swaps, as in the paper's Table 5."""
    step_offsets, steps = select_rows(translations.step_offsets, translations.offsets[:-1])
    options = translations.options[steps]
    spans = np.searchsorted(graph.option_offsets, options, "right") - 1
    offsets, words = select_rows(graph.path_offsets, spans)
    inner_offsets, inner = _inner_orders(graph.phrases, table)
    turns = inner[select_rows(inner_offsets, graph.options[options])[1]]
    path = graph.paths[words]
    in_lattice = _made(offsets[step_offsets], path, swaps)
    in_target = _made(offsets[step_offsets], path[offsets[row_numbers(offsets)] + turns], swaps)
    return {
        "phrase_internal": int((in_target & ~in_lattice).sum()),
        "phrase_external": int((in_target & in_lattice).sum()),
        "rejected": int((~in_target).sum()),
    }


def _inner_orders(phrases: Phrases, table: PhraseTable | None) -> tuple[Ints, Ints]:
    """Each phrase's source positions, by their mean link. An unlinked word keeps its place."""
    offsets = offsets_of(phrases.source_lengths)
    inner = row_positions(offsets)
    if table is not None:
        known = np.flatnonzero(phrases.pairs != ABSENT)
        link_offsets, links = table.inner_links(phrases.pairs[known])
        words = offsets[known][row_numbers(link_offsets)] + links[:, 0]
        linked, kinds = np.unique(words, return_inverse=True)
        means = np.bincount(kinds, links[:, 1]) / np.bincount(kinds)
        inner[linked] = inner[linked[np.lexsort((means, row_numbers(offsets)[linked]))]]
    return offsets, inner


def _regrouped(graph: PhraseGraph, origins: Ints, moves: Ints, scores: Floats) -> PhraseGraph:
    """The graph of `[moves, 3]` (from, to, option) between states that split `origins`."""
    numbers = np.argsort(np.argsort(origins, kind="stable"))
    starts, ends, options = numbers[moves[:, 0]], numbers[moves[:, 1]], moves[:, 2]
    spans = row_numbers(graph.option_offsets)[options]
    # Moves come sorted by their first state and their span.
    runs = np.cumsum((np.diff(starts, prepend=-1) != 0) | (np.diff(spans, prepend=-1) != 0))
    keys = runs * len(origins) + ends
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    path_offsets, words = select_rows(graph.path_offsets, spans[order[firsts]])
    return replace(
        graph,
        offsets=offsets_of(np.bincount(origins))[graph.offsets],
        starts=starts[order[firsts]],
        ends=ends[order[firsts]],
        path_offsets=path_offsets,
        paths=graph.paths[words],
        option_offsets=np.append(firsts, len(order)),
        options=graph.options[options[order]],
        order_scores=scores[order],
    )


@kernel
def _split_states(offsets: Ints, graph: _Readings, swaps: Axes) -> tuple[Ints, Ints, Floats]:
    """The state that each new one splits, `[moves, 3]` between new states, and their scores."""
    # A first item tells Numba the type of each list.
    origins, progresses, moves, scores = [0], [np.zeros(0, np.int64)], [0], [0.0]
    variants = [[0 for _ in range(0)] for _ in range(offsets[-1])]
    for sentence in range(len(offsets) - 1):
        first = swaps.offsets[sentence]
        progress = np.zeros(swaps.offsets[sentence + 1] - first, np.int64)
        _variant(offsets[sentence], progress, variants, origins, progresses)
        for state in range(offsets[sentence], offsets[sentence + 1]):
            for variant in variants[state]:
                before = progresses[variant + 1]
                for span in range(graph.span_offsets[state], graph.span_offsets[state + 1]):
                    for option in range(graph.option_offsets[span], graph.option_offsets[span + 1]):
                        scores.append(_read(graph, span, option, swaps, first, before, progress))
                        after = _variant(graph.ends[span], progress, variants, origins, progresses)
                        for value in (variant, after, option):
                            moves.append(value)  # noqa: PERF402
    return np.array(origins)[1:], np.array(moves)[1:].reshape(-1, 3), np.array(scores)[1:]


@kernel
def _variant(
    state: int,
    progress: Ints,
    variants: list[list[int]],
    origins: list[int],
    progresses: list[Ints],
) -> int:
    """The new state for an old one with this progress, made if there is none yet."""
    for variant in variants[state]:
        if _equal(progresses[variant + 1], progress):
            return variant
    variants[state].append(len(origins) - 1)
    origins.append(state)
    progresses.append(progress.copy())
    return len(origins) - 2


@helper
def _equal(one: Ints, other: Ints) -> bool:
    place = 0
    while place < len(one) and one[place] == other[place]:
        place += 1
    return place == len(one)


@helper
def _read(
    graph: _Readings, span: int, option: int, swaps: Axes, first: int, before: Ints, after: Ints
) -> float:
    """Advance a sentence's swaps over an option's words; return the score of those it settles."""
    phrase, score = graph.options[option], 0.0
    for place in range(len(before)):
        progress, swap = before[place], first + place
        for turn in range(graph.inner_offsets[phrase], graph.inner_offsets[phrase + 1]):
            if progress != _CLOSED:
                word = graph.paths[graph.path_offsets[span] + graph.inner[turn]]
                progress, is_made = _advance(swaps, swap, progress, word)
                if progress == _CLOSED:
                    probability = swaps.probability[swap]
                    score += np.log(probability if is_made else 1 - probability)
        after[place] = progress
    return score


@helper
def _advance(swaps: Axes, swap: int, progress: int, word: int) -> tuple[int, bool]:
    """An open swap's progress after one more word, and whether that word makes it."""
    start, middle, end = swaps.start[swap], swaps.middle[swap], swaps.end[swap]
    if not start <= word < end:
        return (_CLOSED if progress else 0), False
    if (word >= middle) != (progress < end - middle):
        return _CLOSED, False
    return (_CLOSED, True) if progress + 1 == end - start else (progress + 1, False)


@kernel
def _made(offsets: Ints, orders: Ints, swaps: Axes) -> Bools:
    """`[swaps]`, those that each sentence's order makes."""
    made = np.zeros(len(swaps.start), np.bool_)
    for sentence in range(len(offsets) - 1):
        for swap in range(swaps.offsets[sentence], swaps.offsets[sentence + 1]):
            progress = 0
            for place in range(offsets[sentence], offsets[sentence + 1]):
                if progress != _CLOSED:
                    progress, made[swap] = _advance(swaps, swap, progress, orders[place])
    return made
