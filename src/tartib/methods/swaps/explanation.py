"""The swaps that a model licenses in a sentence, and the rule that fired for each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.explanation.decisions import Decision
from tartib.methods.swaps.ripper.rules import RuleList, SwapRule
from tartib.methods.swaps.sequences import SequencePairs, Sequences

_SLOTS = {
    "LC": "the left context",
    "LS": "the left sequence",
    "RS": "the right sequence",
    "RC": "the right context",
}
_LEVELS = {"WORD": "the words", "POS": "the tags", "PS": "the phrases", "SUBORD": "the clause type"}


def explain_rules(rules: RuleList, sentence: Batch, order: Ints) -> Iterator[Decision]:
    sequences = Sequences.of(sentence)
    candidates = sequences.candidates()
    numbers = rules.first_rules(sequences, candidates)
    probabilities = rules.probabilities(sequences, candidates)
    log_odds = np.full(len(numbers), -np.inf)
    fired = probabilities > 0
    log_odds[fired] = np.log(probabilities[fired] / (1 - probabilities[fired]))
    for row, _, decision in swap_decisions(sequences, candidates, log_odds, -math.inf, order):
        yield replace(decision, rules=_spelled(numbers[row] + 1, rules.rules[numbers[row]]))


def swap_decisions(
    sequences: Sequences, candidates: SequencePairs, log_odds: Floats, least: float, order: Ints
) -> Iterator[tuple[int, bool, Decision]]:
    """Each candidate with log odds above `least`, and whether the best `order` makes that swap."""
    places, bounds = np.argsort(order), np.column_stack(sequences.word_bounds(candidates))
    for row in np.flatnonzero(log_odds > least).tolist():
        start, middle, end = bounds[row].tolist()
        left, right = places[start:middle], places[middle:end]
        made = bool(right.max() < left.min() and left.max() - right.min() < end - start)
        odds, way = float(log_odds[row]), -1 if made else 1
        orders, log_probs = [(0, 1), (1, 0)], (-np.logaddexp(0, [odds, -odds])).tolist()
        parts = tuple(range(start, middle)), tuple(range(middle, end))
        decision = Decision.between(parts, orders[::way], log_probs[::way])
        if made != (odds > 0):
            decision = replace(decision, note="The swaps that overlap this one overrule it.")
        yield row, made, decision


def _spelled(number: int, rule: SwapRule) -> tuple[str, ...]:
    conditions = [
        f"  {_SLOTS[slot]} {'lacks' if negated else 'has'} {_LEVELS[level]} {' '.join(names)}"
        for slot, level, names, negated in rule.conditions
    ]
    counts = f"{rule.n_swapped:,} of {rule.n_matched:,} in training"
    return f"Rule {number} swaps ({counts}) {'where' if conditions else 'anywhere'}", *conditions
