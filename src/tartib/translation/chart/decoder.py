"""The chart decoder: from a rule graph and weights to each sentence's best translations."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of
from tartib.compiled import kernel
from tartib.syntax.trees import group_by
from tartib.translation.chart.cube_pruning import (
    GAIN,
    NONE,
    RANKS,
    RULE,
    RUNNER_UP,
    SCORE,
    Steps,
    WeightedRuleGraph,
    search,
)
from tartib.translation.chart.rule_graph import RULE_FEATURES, RuleGraph
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.signatures import mix, new_table, number_of
from tartib.translation.text import Text
from tartib.translation.tuning.mert import NBestLists

FEATURES = (*RULE_FEATURES, "language_model")

_TRIES_PER_TRANSLATION = 10


@dataclass(frozen=True)
class ChartDecoder:
    """How to search: each cell keeps `beam` different translations."""

    language_model: LanguageModel
    beam: int

    def decode(self, graph: RuleGraph, weights: Floats, n_best: int = 1) -> NBestLists:
        """Up to `n_best` distinct translations of each sentence, under weights for `FEATURES`."""
        problem = self._problem(graph, weights)
        steps = search(problem, graph.bottom_up, self.beam)
        found = [
            _derive(problem, steps, goal, n_best)
            for goal in steps.hypotheses[problem.first_goal :, 0]
        ]
        n_steps, used, n_words, words = map(np.concatenate, zip(*found, strict=True))
        shares = np.column_stack(
            [graph.rules.features[steps.rows[used, RULE]], steps.scores[used, GAIN]]
        )
        return NBestLists(
            offsets_of([len(lengths) for lengths, *_ in found]),
            Text(offsets_of(n_words), words, graph.vocabulary),
            np.add.reduceat(shares, offsets_of(n_steps)[:-1]),
        )

    def _problem(self, graph: RuleGraph, weights: Floats) -> WeightedRuleGraph:
        rules, model, n_cells = graph.rules, self.language_model, len(graph.bottom_up)
        scores = rules.features @ weights[:-1]
        distinct = _best_of_each_kind(graph.kinds, scores)
        offsets, by_cell = group_by(rules.cells[distinct], n_cells)
        return WeightedRuleGraph(
            offsets,
            distinct[by_cell],
            rules.offsets,
            rules.symbols,
            scores,
            int(np.diff(offsets).max()),
            n_cells - graph.n_sentences,
            model.automaton,
            graph.model_words,
            float(weights[-1]),
            len(model.sizes) - 1,
        )


@kernel
def _best_of_each_kind(kinds: Ints, scores: Floats) -> Ints:
    best = np.full(kinds.max() + 1, NONE)
    for rule, kind in enumerate(kinds):
        if best[kind] == NONE or scores[rule] > scores[best[kind]]:
            best[kind] = rule
    return best


@kernel
def _derive(
    problem: WeightedRuleGraph, steps: Steps, goal: int, n_best: int
) -> tuple[Ints, Ints, Ints, Ints]:
    """A sentence's best translations: how many steps each has, those, and the same for words.

    A derivation is an earlier one up to some step, that step's runner-up, and the best from there.
    """
    queue = [(0.0, 0, 0, goal)]  # Regret, earlier derivation, place in it, step.
    derivations, seen = [[goal]], new_table(n_best)
    n_steps, used, n_words, words = [0][:0], [0][:0], [0][:0], [0][:0]
    for _ in range(_TRIES_PER_TRANSLATION * n_best):
        regret, earlier, place, step = heapq.heappop(queue)
        taken, spelled, signature = derivations[earlier][:place], [0][:0], 0
        taken.append(step)
        _complete(problem, steps, taken, spelled)
        for word in spelled:
            signature = mix(signature, word)
        if number_of(seen, signature, len(n_steps)) == len(n_steps):
            n_steps.append(len(taken))
            n_words.append(len(spelled))
            used.extend(taken)
            words.extend(spelled)
        for later in range(place, len(taken)):
            runner_up = steps.rows[taken[later], RUNNER_UP]
            if runner_up != NONE:
                loss = steps.scores[taken[later], SCORE] - steps.scores[runner_up, SCORE]
                heapq.heappush(queue, (regret + loss, len(derivations), later, runner_up))
        derivations.append(taken)
        if len(n_steps) == n_best or not len(queue):
            break
    return np.array(n_steps), np.array(used), np.array(n_words), np.array(words)


@kernel
def _complete(problem: WeightedRuleGraph, steps: Steps, taken: list[int], words: list[int]) -> None:
    """Extend a derivation's first steps, in preorder, with the best ones, and spell it."""
    stack, place = [~taken[0]], 0
    while len(stack):
        item = stack.pop()
        if item >= 0:
            words.append(item)
            continue
        if place == len(taken):
            taken.append(~item)
        step, place = taken[place], place + 1
        first, end = (
            problem.offsets[steps.rows[step, RULE]],
            problem.offsets[steps.rows[step, RULE] + 1],
        )
        column = RANKS
        for position in range(first, end):
            column += problem.symbols[position] < 0
        for position in range(end - 1, first - 1, -1):
            item = problem.symbols[position]
            if item < 0:
                column -= 1
                item = ~steps.hypotheses[~item, steps.rows[step, column]]
            stack.append(item)
