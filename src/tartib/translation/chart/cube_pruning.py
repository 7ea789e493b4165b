"""Bottom-up search with a language model, by cube pruning (Chiang 2007).

A *step* is a rule with a hypothesis for each of its variables. Steps of one cell that the language
model cannot tell apart form one *hypothesis*, which goes by its best step; the others follow it in
a list. Until a step's left context is known, its first words are scored without one.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.methods.elementary.operators import MAX_FRONTIER
from tartib.mixing import MULTIPLIER
from tartib.translation.language_model.ngrams import END, Automaton, score_word
from tartib.translation.signatures import clear, mix, new_table, number_of
from tartib.translation.trie import EMPTY

NONE = -1
# The columns of a step. A polynomial hash of its words composes, given the power for their number.
RULE, RUNNER_UP, _STATE, _HASH, _POWER, _N_LEFT, RANKS = range(7)
_LEFT = RANKS + MAX_FRONTIER
SCORE, GAIN = range(2)  # Of the best derivation, and the step's share of the language model's.

_POPS_PER_STEP = 3  # Many derivations spell the same words, and do not count towards the beam.


class WeightedRuleGraph(NamedTuple):
    """A `RuleGraph` under some weights.

    Attributes:
        cell_offsets: `[cells + 1]`, each cell's part of `rules`.
        rules: the rules to try, at most `max_rules` in a cell.
        scores: `[rules]`, without the language model.
        model_words: the language model's number for each word of the vocabulary.
        n_context: how many words the language model looks back.
    """

    cell_offsets: Ints
    rules: Ints
    offsets: Ints
    symbols: Ints
    scores: Floats
    max_rules: int
    first_goal: int
    model: Automaton
    model_words: Ints
    model_weight: float
    n_context: int


class Steps(NamedTuple):
    """`rows` and `scores` have the columns above. `hypotheses` is `[cells, beam + 1]`: each
    cell's best first, and then `NONE`.
    """

    rows: Ints
    scores: Floats
    hypotheses: Ints


@kernel
def search(problem: WeightedRuleGraph, bottom_up: Ints, beam: int) -> Steps:
    """Fill each cell with up to `beam` steps."""
    width, n_cells = _LEFT + problem.n_context, len(bottom_up)
    hypotheses = np.empty((n_cells, beam + 1), np.int64)
    steps = Steps(
        np.empty((n_cells * beam, width), np.int64), np.empty((n_cells * beam, 2)), hypotheses
    )
    n_tries = problem.max_rules + _POPS_PER_STEP * beam * MAX_FRONTIER
    tries = Steps(np.empty((n_tries, width), np.int64), np.empty((n_tries, 2)), hypotheses)
    table, chosen, last = new_table(beam), np.empty(beam, np.int64), np.empty(beam, np.int64)
    n_steps = 0
    for cell in bottom_up:
        n_chosen = _explore(problem, steps, cell, tries, table, chosen)
        _sort(chosen[:n_chosen], tries.scores)
        for place in range(n_chosen):
            _copy(tries, chosen[place], steps, n_steps + place)
        _recombine(
            steps, n_steps, n_steps + n_chosen, cell, cell >= problem.first_goal, table, last
        )
        n_steps += n_chosen
    return steps


@kernel
def _explore(
    problem: WeightedRuleGraph, steps: Steps, cell: int, tries: Steps, table: Ints, chosen: Ints
) -> int:
    """Choose the best tries that spell different words, and return their number."""
    is_goal, n_tries, n_chosen = cell >= problem.first_goal, 0, 0
    heap = [(0.0, 0, 0) for _ in range(0)]  # Cost, try, the first variable whose rank may rise.
    for rule in problem.rules[problem.cell_offsets[cell] : problem.cell_offsets[cell + 1]]:
        tries.rows[n_tries, RULE] = rule
        for column in range(RANKS, _LEFT):
            tries.rows[n_tries, column] = 0
        heapq.heappush(heap, (-_evaluate(problem, steps, tries, n_tries, is_goal), n_tries, 0))
        n_tries += 1
    clear(table)
    for _ in range(_POPS_PER_STEP * len(chosen)):
        if n_chosen == len(chosen) or not len(heap):
            break
        cost, best, first_slot = heapq.heappop(heap)
        place = number_of(table, mix(0, tries.rows[best, _HASH]), n_chosen)
        if place == n_chosen or -cost > tries.scores[chosen[place], SCORE]:
            chosen[place], n_chosen = best, max(n_chosen, place + 1)
        rule, slot = tries.rows[best, RULE], 0
        for position in range(problem.offsets[rule], problem.offsets[rule + 1]):
            if problem.symbols[position] >= 0:
                continue
            part, rank = ~problem.symbols[position], tries.rows[best, RANKS + slot] + 1
            if slot >= first_slot and steps.hypotheses[part, rank] != NONE:
                _copy(tries, best, tries, n_tries)
                tries.rows[n_tries, RANKS + slot] = rank
                score = _evaluate(problem, steps, tries, n_tries, is_goal)
                heapq.heappush(heap, (-score, n_tries, slot))
                n_tries += 1
            slot += 1
    return n_chosen


@helper
def _evaluate(
    problem: WeightedRuleGraph, steps: Steps, tries: Steps, number: int, is_goal: bool
) -> float:
    """Complete a try from its rule and ranks, and return its score."""
    row, model = tries.rows[number], problem.model
    score, gain, slot = problem.scores[row[RULE]], 0.0, 0
    state = model.start if is_goal else EMPTY
    row[_HASH], row[_POWER], row[_N_LEFT] = 0, 1, 0
    for symbol in problem.symbols[problem.offsets[row[RULE]] : problem.offsets[row[RULE] + 1]]:
        if symbol >= 0:
            log_prob, state = score_word(model, state, problem.model_words[symbol])
            _note_word(row, problem.model_words[symbol])
            spelled, power = symbol + 1, MULTIPLIER
        else:
            step = steps.hypotheses[~symbol, row[RANKS + slot]]
            part = steps.rows[step]
            log_prob, state = _rescore(model, state, part)
            for word in part[_LEFT : _LEFT + part[_N_LEFT]]:
                _note_word(row, word)
            spelled, power = part[_HASH], part[_POWER]
            score, slot = score + steps.scores[step, SCORE], slot + 1
        gain += log_prob
        row[_HASH], row[_POWER] = row[_HASH] * power + spelled, row[_POWER] * power
    if is_goal:
        gain += score_word(model, state, END)[0]
    score += problem.model_weight * gain
    row[_STATE], tries.scores[number, SCORE], tries.scores[number, GAIN] = state, score, gain
    return float(score)


@helper
def _rescore(model: Automaton, state: int, part: Ints) -> tuple[float, int]:
    """What a context adds to the score of a step's first words, and the state after the step."""
    gain, alone = 0.0, EMPTY
    for word in part[_LEFT : _LEFT + part[_N_LEFT]]:
        if state == alone:
            break
        with_context, state = score_word(model, state, word)
        without, alone = score_word(model, alone, word)
        gain += with_context - without
    return gain, part[_STATE] if state == alone else state


@helper
def _note_word(row: Ints, word: int) -> None:
    if _LEFT + row[_N_LEFT] < len(row):
        row[_LEFT + row[_N_LEFT]] = word
        row[_N_LEFT] += 1


@helper
def _copy(source: Steps, number: int, target: Steps, place: int) -> None:
    for column in range(source.rows.shape[1]):
        target.rows[place, column] = source.rows[number, column]
    for column in (SCORE, GAIN):
        target.scores[place, column] = source.scores[number, column]


@helper
def _sort(chosen: Ints, scores: Floats) -> None:
    """By insertion, as they were chosen nearly in order."""
    for last in range(1, len(chosen)):
        place, moved = last, chosen[last]
        while place and scores[chosen[place - 1], SCORE] < scores[moved, SCORE]:
            chosen[place], place = chosen[place - 1], place - 1
        chosen[place] = moved


@helper
def _recombine(
    steps: Steps, first: int, end: int, cell: int, is_goal: bool, table: Ints, last: Ints
) -> None:
    """Make a cell's hypotheses from its sorted steps. A goal has only one."""
    clear(table)
    n_hypotheses = 0
    for step in range(first, end):
        row = steps.rows[step]
        signature, row[RUNNER_UP] = mix(0, row[_STATE]), NONE
        for word in row[_LEFT : _LEFT + row[_N_LEFT]]:
            signature = mix(signature, word)
        rank = number_of(table, 0 if is_goal else signature, n_hypotheses)
        if rank == n_hypotheses:
            steps.hypotheses[cell, rank], n_hypotheses = step, n_hypotheses + 1
        else:
            steps.rows[last[rank], RUNNER_UP] = step
        last[rank] = step
    steps.hypotheses[cell, n_hypotheses] = NONE
