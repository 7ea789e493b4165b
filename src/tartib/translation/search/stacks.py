"""Stack search over one sentence's phrase graph, with recombination and cube pruning.

What a hypothesis has left to translate is a list of *gaps*, each a pair of lattice states; for
monotone search there is one. Hypotheses with the same gaps and the same last state form a *group*.
A group's hypotheses and a span's options are both sorted, so their combinations can be visited
nearly best first (Huang and Chiang 2007). Each stack takes at most `beam` of them.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.translation.language_model.ngrams import END, Automaton, score_word, score_words
from tartib.translation.search.unfinished_spans import LikelySpans, interruptions, list_open
from tartib.translation.signatures import clear, mix, new_table, number_of

NONE = -1
START = 0  # The hypothesis that has translated nothing.

PREVIOUS, OPTION, JUMP, TARGET = range(4)  # Columns of the steps.
_GROUP, _CONTEXT = range(2)  # Columns of the hypotheses.
_LAST_END, _N_BOUNDS, _BOUNDS = range(3)  # Columns of the groups; gaps are pairs of bounds.
_STEPS, _HYPOTHESES, _GROUPS = range(3)  # What is counted.


class WeightedPhraseGraph(NamedTuple):
    """A batch's phrase graph under some weights, with each span's options best first.

    Attributes:
        depths: `[states]`, the most words on a path to each.
        to_end: `[states]`, the estimated score of translating the rest.
        estimates: `[spans]`, of the best option.
        scores: `[options]`, without the language model and distortion.
    """

    depths: Ints
    to_end: Floats
    span_offsets: Ints
    starts: Ints
    ends: Ints
    estimates: Floats
    option_offsets: Ints
    scores: Floats
    phrases: Ints
    word_offsets: Ints
    model_words: Ints
    model: Automaton
    model_weight: float
    distortion_weight: float
    distortion_limit: int
    likely: LikelySpans
    boundary_weight: float


class Trellis(NamedTuple):
    """Every step that the search took, from one hypothesis to another.

    Attributes:
        steps: `[steps, 4]`.
        scores: `[steps]`, of the best derivation that ends in each.
        model_scores: `[steps]`, the language model's log probability of the step's words.
        boundary_scores: `[steps]`, of the spans that each leaves unfinished.
        best: `[hypotheses]`, the best step into each.
        runners_up: `[steps]`, the next best step into the same hypothesis, or `NONE`.
    """

    steps: Ints
    scores: Floats
    model_scores: Floats
    boundary_scores: Floats
    best: Ints
    runners_up: Ints


class _Chart(NamedTuple):
    """The search's own notes. A group's hypotheses are chained best first, from `leaders`."""

    first: int
    last: int
    between: Floats
    hypotheses: Ints
    scores: Floats
    followers: Ints
    groups: Ints
    futures: Floats
    leaders: Ints
    open_spans: Ints
    table: Ints
    counts: Ints


class _Cube(NamedTuple):
    """A span in one of a group's gaps, with the estimate of what would then be left."""

    span: int
    bound: int
    future: float
    boundary_score: float


# Rank, hypothesis, option, cube, score, the language model's score and its new state.
_Candidate = tuple[float, int, int, _Cube, float, float, int]


@kernel
def search(
    problem: WeightedPhraseGraph, first: int, last: int, band: int, beam: int
) -> tuple[Trellis, int, bool]:
    """Return the trellis between two states, its final hypothesis, and whether the beam cut it.

    `band` exceeds the difference between any two states within the distortion limit.
    """
    n_stacks = problem.depths[last] + 1
    trellis, chart = _begin(problem, first, last, band, beam)
    nothing = (0.0, 0, 0, _Cube(0, 0, 0.0, 0.0), 0.0, 0.0, 0)
    heaps = [[nothing for _ in range(0)] for _ in range(n_stacks)]
    n_groups, was_cut = 0, False
    for stack in range(1, n_stacks):
        for group in range(n_groups, chart.counts[_GROUPS]):
            _expand(problem, chart, group, stack - 1, heaps)
        n_groups = chart.counts[_GROUPS]
        _fill(problem, chart, trellis, heaps[stack], beam, stack == n_stacks - 1)
        was_cut |= len(heaps[stack]) > 0
        heaps[stack] = heaps[0]  # Frees it.
    return trellis, chart.counts[_HYPOTHESES] - 1, was_cut


@kernel
def _begin(
    problem: WeightedPhraseGraph, first: int, last: int, band: int, beam: int
) -> tuple[Trellis, _Chart]:
    size = problem.depths[last] * beam + 2
    n_gaps = min(problem.distortion_limit, problem.depths[last]) // 2 + 2
    trellis = Trellis(
        np.empty((size, 4), np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
    )
    chart = _Chart(
        first,
        last,
        np.empty((last + 1 - first, band)),
        np.empty((size, 2), np.int64),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty((size, _BOUNDS + 2 * n_gaps), np.int64),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty((problem.likely.scores.shape[1], 2), np.int64),
        new_table(2 * beam),
        np.empty(3, np.int64),
    )
    _estimate_between(problem, chart)
    chart.counts[_STEPS], chart.counts[_HYPOTHESES], chart.counts[_GROUPS] = 0, 1, 1
    chart.hypotheses[START, _GROUP], chart.hypotheses[START, _CONTEXT] = 0, problem.model.start
    chart.scores[START], chart.followers[START] = 0.0, NONE
    chart.groups[0, _LAST_END], chart.groups[0, _N_BOUNDS] = first, 0
    _add_gap(chart.groups, 0, first, last)
    chart.futures[0], chart.leaders[0] = problem.to_end[first], START
    return trellis, chart


@helper
def _estimate_between(problem: WeightedPhraseGraph, chart: _Chart) -> None:
    between, band = chart.between, chart.between.shape[1]
    for row in range(len(between) - 1, -1, -1):
        state = chart.first + row
        for distance in range(band):
            between[row, distance] = -np.inf if distance else 0.0
        for span in range(problem.span_offsets[state], problem.span_offsets[state + 1]):
            jump = problem.ends[span] - state
            for distance in range(jump, band):
                through = problem.estimates[span] + between[row + jump, distance - jump]
                between[row, distance] = max(between[row, distance], through)


@helper
def _future(problem: WeightedPhraseGraph, chart: _Chart, start: int, end: int) -> float:
    """The estimated score of a gap, or minus infinity if no path crosses it."""
    if end == chart.last:
        return float(problem.to_end[start])
    if 0 <= end - start < chart.between.shape[1]:
        return float(chart.between[start - chart.first, end - start])
    return -np.inf


@kernel
def _expand(
    problem: WeightedPhraseGraph,
    chart: _Chart,
    group: int,
    stack: int,
    heaps: list[list[_Candidate]],
) -> None:
    """Offer later stacks the best corner of each cube that a group may go on with."""
    depths, limit, row = problem.depths, problem.distortion_limit, chart.groups[group]
    earliest, gaps = row[_BOUNDS], row[_BOUNDS : _BOUNDS + row[_N_BOUNDS]]
    listed = chart.open_spans[: list_open(problem.likely, gaps, chart.last, chart.open_spans)]
    for bound in range(_BOUNDS, _BOUNDS + row[_N_BOUNDS], 2):
        left, right = row[bound], row[bound + 1]
        others = chart.futures[group] - _future(problem, chart, left, right)
        for start in range(left, min(right, earliest + chart.between.shape[1])):
            before = others + _future(problem, chart, left, start)
            if before == -np.inf or abs(depths[start] - depths[row[_LAST_END]]) > limit:
                continue
            for span in range(problem.span_offsets[start], problem.span_offsets[start + 1]):
                end = problem.ends[span]
                if start != earliest and depths[end] - depths[earliest] > limit:
                    continue  # As in Moses, the first gap must stay within one jump.
                future = before + _future(problem, chart, end, right)
                if future > -np.inf:
                    n_words, option = depths[end] - depths[start], problem.option_offsets[span]
                    left_open = interruptions(problem.likely, listed, start, end, n_words)
                    cube = _Cube(span, bound, future, left_open)
                    corner = _candidate(problem, chart, chart.leaders[group], option, cube)
                    heapq.heappush(heaps[stack + n_words], corner)


@helper
def _jump(problem: WeightedPhraseGraph, chart: _Chart, hypothesis: int, span: int) -> int:
    last_end = chart.groups[chart.hypotheses[hypothesis, _GROUP], _LAST_END]
    return int(abs(problem.depths[problem.starts[span]] - problem.depths[last_end]))


@helper
def _candidate(
    problem: WeightedPhraseGraph, chart: _Chart, hypothesis: int, option: int, cube: _Cube
) -> _Candidate:
    phrase, context = problem.phrases[option], chart.hypotheses[hypothesis, _CONTEXT]
    start, end = problem.word_offsets[phrase], problem.word_offsets[phrase + 1]
    log_prob, context = score_words(problem.model, context, problem.model_words, start, end)
    if _completes(problem, chart, hypothesis, cube.span):
        log_prob += score_word(problem.model, context, END)[0]
    score = chart.scores[hypothesis] + problem.scores[option] + problem.model_weight * log_prob
    score += problem.distortion_weight * _jump(problem, chart, hypothesis, cube.span)
    score += problem.boundary_weight * cube.boundary_score
    return -score - cube.future, hypothesis, option, cube, score, log_prob, context


@helper
def _completes(problem: WeightedPhraseGraph, chart: _Chart, hypothesis: int, span: int) -> bool:
    group = chart.hypotheses[hypothesis, _GROUP]
    return bool(
        chart.groups[group, _N_BOUNDS] == 2
        and chart.groups[group, _BOUNDS] == problem.starts[span]
        and chart.groups[group, _BOUNDS + 1] == problem.ends[span]
    )


@kernel
def _fill(
    problem: WeightedPhraseGraph,
    chart: _Chart,
    trellis: Trellis,
    heap: list[_Candidate],
    beam: int,
    final: bool,
) -> None:
    """Take a stack's best candidates, each of which offers its neighbours in its cube."""
    first_step, first_hypothesis = chart.counts[_STEPS], chart.counts[_HYPOTHESES]
    clear(chart.table)
    while len(heap) and chart.counts[_STEPS] - first_step < beam:
        candidate = heapq.heappop(heap)
        _take(problem, chart, trellis, candidate, final)
        _, hypothesis, option, cube, _, _, _ = candidate
        if option + 1 < problem.option_offsets[cube.span + 1]:
            heapq.heappush(heap, _candidate(problem, chart, hypothesis, option + 1, cube))
        follower = chart.followers[hypothesis]
        if option == problem.option_offsets[cube.span] and follower != NONE:
            heapq.heappush(heap, _candidate(problem, chart, follower, option, cube))
    _rank(chart, trellis, first_step, first_hypothesis)


@helper
def _take(
    problem: WeightedPhraseGraph,
    chart: _Chart,
    trellis: Trellis,
    candidate: _Candidate,
    final: bool,
) -> None:
    """Record a step, into a new hypothesis unless one with the same future exists."""
    _, previous, option, cube, score, log_prob, context = candidate
    counts = chart.counts
    signature = _draft_group(problem, chart, chart.hypotheses[previous, _GROUP], cube)
    group = number_of(chart.table, 0 if final else signature, counts[_GROUPS])
    if group == counts[_GROUPS]:
        chart.futures[group], chart.leaders[group] = cube.future, NONE
        counts[_GROUPS] += 1
    hypothesis = number_of(
        chart.table, 1 if final else mix(signature, context), counts[_HYPOTHESES]
    )
    if hypothesis == counts[_HYPOTHESES]:
        chart.hypotheses[hypothesis, _GROUP], chart.hypotheses[hypothesis, _CONTEXT] = (
            group,
            context,
        )
        trellis.best[hypothesis] = NONE
        counts[_HYPOTHESES] += 1
    step, jump = counts[_STEPS], _jump(problem, chart, previous, cube.span)
    for column, value in enumerate((previous, option, jump, hypothesis)):
        trellis.steps[step, column] = value
    trellis.scores[step], trellis.model_scores[step] = score, log_prob
    trellis.boundary_scores[step] = cube.boundary_score
    counts[_STEPS] += 1


@helper
def _draft_group(problem: WeightedPhraseGraph, chart: _Chart, parent: int, cube: _Cube) -> int:
    """Write the gaps that a cube leaves into the first free row, and return their signature."""
    groups, group = chart.groups, chart.counts[_GROUPS]
    groups[group, _LAST_END], groups[group, _N_BOUNDS] = problem.ends[cube.span], 0
    for bound in range(_BOUNDS, _BOUNDS + groups[parent, _N_BOUNDS], 2):
        left = groups[parent, bound]
        if bound == cube.bound:
            _add_gap(groups, group, left, problem.starts[cube.span])
            left = problem.ends[cube.span]
        _add_gap(groups, group, left, groups[parent, bound + 1])
    signature = 0
    for column in range(_BOUNDS + groups[group, _N_BOUNDS]):
        signature = mix(signature, groups[group, column])
    return signature


@helper
def _add_gap(groups: Ints, group: int, left: int, right: int) -> None:
    if left != right:
        column = _BOUNDS + groups[group, _N_BOUNDS]
        groups[group, column], groups[group, column + 1] = left, right
        groups[group, _N_BOUNDS] += 2


@helper
def _rank(chart: _Chart, trellis: Trellis, first_step: int, first_hypothesis: int) -> None:
    """Sort a finished stack. It came nearly best first, so going backwards is nearly linear."""
    for step in range(chart.counts[_STEPS] - 1, first_step - 1, -1):
        _insert(trellis.best, trellis.runners_up, trellis.scores, trellis.steps[step, TARGET], step)
    for hypothesis in range(chart.counts[_HYPOTHESES] - 1, first_hypothesis - 1, -1):
        chart.scores[hypothesis] = trellis.scores[trellis.best[hypothesis]]
        group = chart.hypotheses[hypothesis, _GROUP]
        _insert(chart.leaders, chart.followers, chart.scores, group, hypothesis)


@helper
def _insert(heads: Ints, nexts: Ints, scores: Floats, chain: int, item: int) -> None:
    """Add an item to a chain that runs from the highest score to the lowest."""
    before, after = NONE, heads[chain]
    while after != NONE and scores[after] > scores[item]:
        before, after = after, nexts[after]
    nexts[item] = after
    if before == NONE:
        heads[chain] = item
    else:
        nexts[before] = item
