"""RIPPER (Cohen 1995), with set-valued features and negated conditions (Cohen 1996)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.methods.swaps.ripper.instances import Instances, Rule

_GROWING_SHARE = 2 / 3
_SLACK_BITS = 64  # Rules are added until the description is so much longer than its shortest.
_MAX_REJECTED = 10  # Or until so many in a row are too unreliable.
_REDUNDANCY = 0.5  # What is left of a rule's bits, since features repeat each other.


@dataclass(frozen=True)
class _Sample:
    """Some instances, as the rows of the positive and of the negative ones."""

    positives: Ints
    negatives: Ints

    @property
    def counts(self) -> tuple[int, int]:
        return len(self.positives), len(self.negatives)


class Ripper:
    """Learns an ordered list of rules for the positive class.

    Args:
        min_probability: the precision at which a rule breaks even. This is Cohen's loss ratio: a
            false alarm costs `min_probability`, and a miss the rest.
    """

    def __init__(
        self, instances: Instances, labels: Bools, min_probability: float, seed: int
    ) -> None:
        self.instances, self.labels, self.min_probability = instances, labels, min_probability
        self.generator = np.random.default_rng(seed)
        self.everything = _Sample(np.flatnonzero(labels), np.flatnonzero(~labels))
        self.rules: list[Rule] = []
        self.n_covering = np.zeros(len(labels), np.int32)  # How many of the rules cover each.
        self._coverage: dict[Rule, Ints] = {}

    def learn(self, n_optimisations: int) -> list[Rule]:
        self._add_rules()
        for _ in range(n_optimisations):
            for index in range(len(self.rules)):
                self._optimise(index)
            self._add_rules()
        return self.rules

    def _add_rules(self) -> None:
        """Cover what is left, and then delete the rules that lengthen the description."""
        shortest, n_rejected = self._description_length(), 0
        barred: list[int] = []  # Growing is greedy, and would find a rejected rule again.
        while n_rejected < _MAX_REJECTED and self._description_length() <= shortest + _SLACK_BITS:
            growing, pruning = self._split_uncovered()
            rule = self._prune_for_precision(self._grow((), growing, barred), pruning)
            if not rule or self._worth(*self._covered(rule, pruning).counts) <= 0:
                barred += rule[:1]
                n_rejected += 1
                continue
            self._insert(len(self.rules), rule)
            shortest, n_rejected = min(shortest, self._description_length()), 0
        for index in reversed(range(len(self.rules))):
            length, rule = self._description_length(), self._remove(index)
            if self._description_length() > length:
                self._insert(index, rule)
        self._coverage = {rule: self._coverage[rule] for rule in self.rules}

    def _optimise(self, index: int) -> None:
        """Keep the rule, a replacement or a revision: whichever describes the data most briefly."""
        old = self._remove(index)
        growing, pruning = self._split_uncovered()
        rivals = (self._prune_for_worth(self._grow(start, growing), pruning) for start in ((), old))
        lengths = {}
        for rule in filter(None, (old, *rivals)):
            self._insert(index, rule)
            lengths[rule] = self._description_length()
            self._remove(index)
        self._insert(index, min(lengths, key=lengths.__getitem__))

    def _grow(self, rule: Rule, sample: _Sample, barred: Sequence[int] = ()) -> Rule:
        """Add the condition of the highest FOIL gain until no negative is left.

        The rule does not begin with any of the `barred` conditions.
        """
        sample = self._covered(rule, sample)
        while min(sample.counts):
            n_positive, n_negative = sample.counts
            positives, negatives = map(self.instances.tally, (sample.positives, sample.negatives))
            features = np.flatnonzero(positives + negatives)
            hits = np.concatenate([positives[features], n_positive - positives[features]])
            misses = np.concatenate([negatives[features], n_negative - negatives[features]])
            precisions = np.maximum(hits, 1) / np.maximum(hits + misses, 1)
            gains = hits * np.log2(precisions * (n_positive + n_negative) / n_positive)
            conditions = np.concatenate([features, ~features])
            gains[np.isin(conditions, () if rule else barred)] = 0
            if gains.max(initial=0) < 1e-9:
                break
            condition = int(conditions[gains.argmax()])
            rule, sample = (*rule, condition), self._covered((condition,), sample)
        return rule

    def _prune_for_precision(self, rule: Rule, sample: _Sample) -> Rule:
        """Cohen's (p - n) / (p + n) ranks as precision does. Two made-up instances steady it."""
        prior = 2 * self.min_probability
        scores = [(p + prior) / (p + n + 2) for p, n in self._prefix_counts(rule, sample)]
        return rule[: int(np.argmax(scores)) + 1] if rule else rule

    def _prune_for_worth(self, rule: Rule, sample: _Sample) -> Rule:
        """The least loss of the whole rule set, given a sample that the other rules leave."""
        scores = [self._worth(*counts) for counts in self._prefix_counts(rule, sample)]
        return rule[: int(np.argmax(scores)) + 1] if rule else rule

    def _prefix_counts(self, rule: Rule, sample: _Sample) -> list[tuple[int, int]]:
        counts = []
        for condition in rule:
            sample = self._covered((condition,), sample)
            counts.append(sample.counts)
        return counts

    def _worth(self, n_positive: int, n_negative: int) -> float:
        return n_positive * (1 - self.min_probability) - n_negative * self.min_probability

    def _covered(self, rule: Rule, sample: _Sample) -> _Sample:
        satisfying = self.instances.satisfying
        return _Sample(satisfying(rule, sample.positives), satisfying(rule, sample.negatives))

    def _split_uncovered(self) -> tuple[_Sample, _Sample]:
        """A growing and a pruning sample of the instances that no rule covers."""
        parts = []
        for rows in (self.everything.positives, self.everything.negatives):
            rows = rows[self.n_covering[rows] == 0]
            grows = self.generator.random(len(rows), np.float32) < _GROWING_SHARE
            parts.append((rows.compress(grows), rows.compress(~grows)))
        growing, pruning = (_Sample(*rows) for rows in zip(*parts, strict=True))
        return growing, pruning

    def _insert(self, index: int, rule: Rule) -> None:
        if rule not in self._coverage:
            covered = self._covered(rule, self.everything)
            self._coverage[rule] = np.concatenate([covered.positives, covered.negatives])
        self.rules.insert(index, rule)
        self.n_covering[self._coverage[rule]] += 1

    def _remove(self, index: int) -> Rule:
        self.n_covering[self._coverage[self.rules[index]]] -= 1
        return self.rules.pop(index)

    def _description_length(self) -> float:
        """The bits for the rules, and for the instances that they get wrong."""
        n_covered = int(np.count_nonzero(self.n_covering))
        n_hits = int(np.count_nonzero(self.n_covering[self.everything.positives]))
        n_conditions = 2 * len(self.instances.slots)
        n_missed = len(self.everything.positives) - n_hits
        of_rules = sum(
            math.log2(len(rule) + 1) + _subset_bits(n_conditions, len(rule)) for rule in self.rules
        )
        # A covered negative costs no less than it would at the lowest precision worth having.
        precision = max(n_hits / max(n_covered, 1), self.min_probability)
        of_covered = _subset_bits(n_covered, n_hits, precision)
        return (
            _REDUNDANCY * of_rules
            + of_covered
            + _subset_bits(len(self.labels) - n_covered, n_missed)
        )


def _subset_bits(size: int, n_chosen: int, rate: float | None = None) -> float:
    """The bits to name some of `size` things, each of which is expected at `rate`."""
    rate = n_chosen / max(size, 1) if rate is None else rate
    shares = ((n_chosen, rate), (size - n_chosen, 1 - rate))
    return -sum(count * math.log2(share) for count, share in shares if count)
