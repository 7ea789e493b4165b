"""Swap rules: stored in words, applied as hashes, and printed as the paper's Table 6."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.methods.swaps.ripper.features import SLOTS, Features
from tartib.methods.swaps.sequences import LEVELS, SequencePairs, Sequences, value_of


class Condition(NamedTuple):
    """That a slot has a sequence of words, tags or labels at a level or, if `negated`, has not."""

    slot: str
    level: str
    names: tuple[str, ...]
    negated: bool = False

    def __str__(self) -> str:
        return f"{'! ' * self.negated}{self.level}: {' '.join(self.names)}"


@dataclass(frozen=True)
class SwapRule:
    """Conditions, and of the training candidates that met no earlier rule's, how many met these."""

    conditions: tuple[Condition, ...]
    n_swapped: int = 0
    n_matched: int = 0

    @property
    def probability(self) -> float:
        """The relative frequency, with half a count each way so that no order is impossible."""
        return (self.n_swapped + 0.5) / (self.n_matched + 1)

    def to_json(self) -> dict[str, Any]:
        conditions = [condition._asdict() for condition in self.conditions]
        return {"conditions": conditions, "swapped": self.n_swapped, "matched": self.n_matched}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> SwapRule:
        conditions = tuple(
            Condition(c["slot"], c["level"], tuple(map(str, c["names"])), bool(c["negated"]))
            for c in stored["conditions"]
        )
        known = all(c.slot in SLOTS and c.level in LEVELS and c.names for c in conditions)
        if not known or not 0 <= stored["swapped"] <= stored["matched"] < 2**50:
            raise ValueError("a rule with an unknown condition or impossible counts")
        return SwapRule(conditions, int(stored["swapped"]), int(stored["matched"]))


class RuleList:
    """Rules in order. A candidate gets the probability of the first that it meets."""

    def __init__(self, rules: Sequence[SwapRule]) -> None:
        self.rules = list(rules)
        numbers: dict[tuple[int, int], int] = {}

        def numbered(condition: Condition) -> int:
            feature = SLOTS.index(condition.slot), value_of(condition.level, condition.names)
            number = numbers.setdefault(feature, len(numbers))
            return ~number if condition.negated else number

        self._numbered = [tuple(map(numbered, rule.conditions)) for rule in rules]
        self._features = Features(list(numbers))

    def first_rules(self, sequences: Sequences, candidates: SequencePairs) -> Ints:
        return self._features.instances(sequences, candidates).first_rules(self._numbered)

    def probabilities(self, sequences: Sequences, candidates: SequencePairs) -> Floats:
        """`[candidates]`, zero where no rule applies."""
        by_rule = np.array([*(rule.probability for rule in self.rules), 0.0])
        return by_rule[self.first_rules(sequences, candidates)]

    def table(self) -> str:
        """A row for each rule, with a line for each condition that a slot has."""
        rows = [["No", *SLOTS, "Prob.", "Swapped"]]
        for number, rule in enumerate(self.rules, 1):
            cells = [[str(c) for c in rule.conditions if c.slot == slot] for slot in SLOTS]
            figures = [f"{rule.probability:.0%}"], [f"{rule.n_swapped} of {rule.n_matched}"]
            rows += map(list, zip_longest([str(number)], *cells, *figures, fillvalue=""))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
