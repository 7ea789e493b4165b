"""A model's decisions in one sentence, with their reasons. Nothing here is for the fast path."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

from tartib.corpus.orders import Orders
from tartib.syntax.families import Families

N_COMPARED_ORDERS = 5

Part = tuple[int, ...]  # Words that move together, in source order.


class Condition(NamedTuple):
    """What an atom saw: "`word` has the `name` `value`". The word and the value may be empty."""

    word: str
    name: str
    value: str


class Feature(NamedTuple):
    """A template with its values, and what its weights add to a decision's margin."""

    template: str
    conditions: tuple[Condition, ...]
    weight: float


@dataclass(frozen=True)
class Reason:
    """One way in which the chosen order differs from the runner-up, and what speaks for it.

    Attributes:
        claim: a phrase with `{}` for each of `words`.
        features: the heaviest first.
    """

    claim: str
    words: tuple[str, ...]
    features: tuple[Feature, ...]

    @property
    def weight(self) -> float:
        return sum(feature.weight for feature in self.features)

    @staticmethod
    def other(claim: str, weight: float) -> Reason:
        """A term of the score that is no feature's."""
        return Reason(claim, (), (Feature("", (), weight),))


@dataclass(frozen=True)
class Decision:
    """A choice among orders of some words.

    Attributes:
        chosen: the parts in the order that won.
        runner_up: the same words in the next best order; empty if there is none.
        log_probs: the model's own, of those one or two.
        reasons: their weights add up to `margin`.
        rules: those that fired, as people read them.
        note: how the rules or the weights apply.
        overrules: whether a rule of order made it; `runner_up` is then the order without the rule.
    """

    chosen: tuple[Part, ...]
    runner_up: tuple[Part, ...]
    log_probs: tuple[float, ...]
    reasons: tuple[Reason, ...] = ()
    rules: tuple[str, ...] = ()
    note: str = ""
    overrules: bool = False

    @property
    def margin(self) -> float:
        """How much higher the chosen order scores than the runner-up."""
        return self.log_probs[0] - self.log_probs[1] if self.runner_up else math.inf

    @staticmethod
    def between(
        parts: Sequence[Part], orders: Sequence[Sequence[int]], log_probs: Sequence[float]
    ) -> Decision:
        """From one or two orders of the parts, the chosen one first."""
        chosen, *others = (tuple(parts[part] for part in order) for order in orders)
        return Decision(chosen, others[0] if others else (), tuple(log_probs))

    @staticmethod
    def by_rule(chosen: Sequence[int], without: Sequence[int], rule: str, origin: str) -> Decision:
        """From a sentence's order with a rule, and without it."""
        parts, note = _differing_parts(chosen, without), f"The rule at {origin} decided."
        return Decision(*parts, (0.0, -math.inf), rules=(rule,), note=note, overrules=True)

    def because(self, reasons: Sequence[Reason]) -> Decision:
        return replace(self, reasons=tuple(sorted(reasons, key=lambda r: -abs(r.weight))))


def family_parts(families: Families, family: int) -> list[Part]:
    """The words under each unit of a family."""
    start, end = families.unit_offsets[family : family + 2]
    parts = []
    for member in families.units[start:end].tolist():
        words, waiting = [], [int(families.parts[member])]
        while waiting:
            if (part := waiting.pop()) >= 0:
                words.append(part)
            else:
                waiting += families.parts[slice(*families.offsets[~part : ~part + 2])].tolist()
        parts.append(tuple(sorted(words)))
    return parts


def rivals(best: Sequence[int], ranked: Orders) -> Iterator[tuple[Decision, list[int]]]:
    """A sentence's best order against each of its next best, where the two differ.

    An order is left out if it differs wherever a better one does: it only combines choices.
    """
    seen: list[set[tuple[int, int]]] = []
    for rank in range(len(ranked)):
        other = ranked[rank].tolist()
        broken = set(pairwise([-1, *best, -1])) - set(pairwise([-1, *other, -1]))
        if broken and not any(earlier <= broken for earlier in seen):
            seen.append(broken)
            log_probs = float(ranked.log_probs[0]), float(ranked.log_probs[rank])
            yield Decision(*_differing_parts(best, other), log_probs), other


def _differing_parts(
    first: Sequence[int], second: Sequence[int]
) -> tuple[tuple[Part, ...], tuple[Part, ...]]:
    """The stretch in which two orders differ, cut into the runs that both hold."""
    differing = [place for place in range(len(first)) if first[place] != second[place]]
    first, second = (order[differing[0] : differing[-1] + 1] for order in (first, second))
    joined = set(pairwise(second))
    cuts = [place for place, pair in enumerate(pairwise(first), 1) if pair not in joined]
    runs = [tuple(sorted(first[a:b])) for a, b in pairwise(chain([0], cuts, [len(first)]))]
    return tuple(runs), tuple(sorted(runs, key=lambda run: second.index(run[0])))
