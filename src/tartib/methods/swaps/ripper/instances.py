"""What RIPPER learns from: instances with set-valued features, and rules over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints, join_offsets, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.syntax.trees import group_by

Rule = tuple[int, ...]  # Conditions: a feature that must be present, or `~feature` for absent.

NO_RULE = -1


@dataclass(frozen=True)
class Instances:
    """Each instance fills every slot with a set of features. Many instances share each set.

    Attributes:
        sets: `[slots, instances]`.
        offsets: `[sets + 1]`, each set's features, which are distinct.
        features: numbered from 0.
        slots: `[features]`, the one slot in which each occurs.
    """

    sets: Ints
    offsets: Ints
    features: Ints
    slots: Ints

    def __len__(self) -> int:
        return int(self.sets.shape[1])

    @staticmethod
    def join(parts: Sequence[Instances]) -> Instances:
        """Lay instances over the same features end to end."""
        shifts = offsets_of([len(part.offsets) - 1 for part in parts])
        return Instances(
            np.hstack([part.sets + shift for part, shift in zip(parts, shifts, strict=False)]),
            join_offsets([part.offsets for part in parts]),
            np.concatenate([part.features for part in parts]),
            parts[0].slots,
        )

    def satisfying(self, rule: Rule, rows: Ints) -> Ints:
        """Those of some instances that meet all of a rule's conditions."""
        offsets, sets = self._sets_by_feature
        for condition in rule:
            feature = max(condition, ~condition)
            meets = np.full(len(self.offsets) - 1, condition < 0)
            meets[sets[offsets[feature] : offsets[feature + 1]]] = condition >= 0
            rows = _kept(rows, self.sets[self.slots[feature]], meets)
        return rows

    def tally(self, rows: Ints) -> Ints:
        """`[features]`, how many of some instances have each."""
        return _tally(rows, self.sets, self.offsets, self.features, len(self.slots))

    def first_rules(self, rules: Sequence[Rule]) -> Ints:
        """`[instances]`, the first rule that each satisfies, or `NO_RULE`."""
        uses = np.array(
            [(number, condition) for number, rule in enumerate(rules) for condition in set(rule)],
            np.int64,
        ).reshape(-1, 2)
        numbers, conditions = uses.T
        features = np.maximum(conditions, ~conditions)
        offsets, by_feature = group_by(features, len(self.slots))
        needed = np.zeros((len(self.sets), len(rules)), np.int64)
        np.add.at(needed, (self.slots[features], numbers), conditions >= 0)
        gains = np.where(conditions >= 0, 1, -len(uses))  # No count makes up for a forbidden one.
        table = (offsets, numbers[by_feature], gains[by_feature], needed)
        return _first_rules(self.sets, self.offsets, self.features, table)

    @cached_property
    def _sets_by_feature(self) -> tuple[Ints, Ints]:
        offsets, entries = group_by(self.features, len(self.slots))
        return offsets, row_numbers(self.offsets)[entries]


@kernel
def _kept(rows: Ints, sets: Ints, meets: Bools) -> Ints:
    kept, n_kept = np.empty(len(rows), np.int64), 0
    for row in rows:
        kept[n_kept] = row
        n_kept += meets[sets[row]]
    return kept[:n_kept].copy()


@kernel
def _tally(rows: Ints, sets: Ints, offsets: Ints, features: Ints, n_features: int) -> Ints:
    """Count the sets first, so that the features of a shared one are visited once."""
    of_set, of_feature = np.zeros(len(offsets), np.int32), np.zeros(n_features, np.int64)
    for slot in range(len(sets)):
        for row in rows:
            of_set[sets[slot, row]] += 1
        for row in rows:
            one = sets[slot, row]
            if of_set[one]:
                for entry in range(offsets[one], offsets[one + 1]):
                    of_feature[features[entry]] += of_set[one]
                of_set[one] = 0
    return of_feature


@kernel
def _first_rules(
    sets: Ints, offsets: Ints, features: Ints, table: tuple[Ints, Ints, Ints, Ints]
) -> Ints:
    """Each set gets a bit for each rule that it suits; an instance needs it in all of its sets."""
    (use_offsets, numbers, gains, needed), n_rules = table, table[3].shape[1]
    n_words = (n_rules + 63) // 64
    suits, known = np.empty((len(offsets), n_words), np.int64), np.zeros(len(offsets), np.bool_)
    counts, first = np.zeros(n_rules, np.int64), np.full(sets.shape[1], NO_RULE)
    for slot in range(len(sets)):
        unconditional = np.zeros(n_words, np.int64)
        for rule in range(n_rules):
            unconditional[rule >> 6] |= (needed[slot, rule] == 0) << (rule & 63)
        for one in sets[slot]:
            if known[one]:
                continue
            known[one] = True
            for word in range(n_words):
                suits[one, word] = unconditional[word]
            for entry in range(offsets[one], offsets[one + 1]):
                for use in range(use_offsets[features[entry]], use_offsets[features[entry] + 1]):
                    rule = numbers[use]
                    counts[rule] += gains[use]
                    suits[one, rule >> 6] &= ~(1 << (rule & 63))
                    suits[one, rule >> 6] |= (counts[rule] == needed[slot, rule]) << (rule & 63)
            for entry in range(offsets[one], offsets[one + 1]):
                for use in range(use_offsets[features[entry]], use_offsets[features[entry] + 1]):
                    counts[numbers[use]] = 0
    for row in range(len(first)):
        for word in range(n_words):
            common = -1
            for slot in range(len(sets)):
                common &= suits[sets[slot, row], word]
            if common:
                first[row] = 64 * word
                while not common & 1:
                    first[row], common = first[row] + 1, common >> 1
                break
    return first
