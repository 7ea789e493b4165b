"""A list of rules, and what it asks of a batch: words to set free, and masks for its families."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from operator import and_

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, read_own_lines
from tartib.languages.grammars import grammar_files, longest_ruled
from tartib.syntax.attachment import ATTACHED_AFTER, ATTACHED_BEFORE, MOVES
from tartib.syntax.clauses import QUESTION, Clauses
from tartib.syntax.families import Families
from tartib.syntax.rules.masks import GRANTED, OTHER, REFUSED, SUBJECT, UnitMasks, build_masks
from tartib.syntax.rules.matching import Matcher
from tartib.syntax.rules.notation import AFTER, ANY, BEFORE, STAYS, Node, Rule, parse_rules

logger = logging.getLogger(__name__)

_TRIED = 0


@dataclass(frozen=True)
class OrderRules:
    """Rules, of which an earlier one outranks a later one.

    Attributes:
        outcomes: which rules have so far been `_TRIED`, `GRANTED` or `REFUSED`.
    """

    rules: tuple[Rule, ...] = ()
    outcomes: set[tuple[Rule, int]] = field(default_factory=set, compare=False)
    _warned: set[Rule] = field(default_factory=set, compare=False)

    def __bool__(self) -> bool:
        return bool(self.rules)

    @staticmethod
    def read(given: PathLike | Sequence[str]) -> OrderRules:
        """From a file, or from lines. A string with a space is lines, unless it names a file."""
        if isinstance(given, str) and len(given.split()) > 1 and not _is_path(given):
            given = given.splitlines()
        if isinstance(given, str | os.PathLike):
            return OrderRules(tuple(parse_rules(read_own_lines(given), os.fspath(given))))
        return OrderRules(tuple(parse_rules(given, "rules")))

    def above(self, lower: OrderRules) -> OrderRules:
        """These rules and then the others. What happens to them is noted here."""
        return OrderRules(self.rules + lower.rules, self.outcomes)

    def match(self, batch: Batch) -> Matches:
        return Matches(self, batch)

    def warn_of_idle(self) -> None:
        """Warn, once for each, of the rules that have had no effect so far."""
        for rule in self.rules:
            is_idle = (rule, _TRIED) in self.outcomes and (rule, GRANTED) not in self.outcomes
            if is_idle and rule not in self._warned:
                self._warned.add(rule)
                cause = "never fired; check its labels against the trees that `tartib parse` writes"
                if (rule, REFUSED) in self.outcomes:
                    cause = "always lost to an earlier rule; move it up to let it win"
                logger.warning("%s: `%s` %s", rule.origin, rule.text, cause)


class Matches:
    """Where rules apply in a batch, and what they ask of words that would not move by themselves.

    A rule that only gives such a word a side of its head leaves it attached, on that side. Any
    other rule that names it sets it free, so that it is a unit of its family.
    """

    def __init__(self, rules: OrderRules, batch: Batch) -> None:
        self._rules, self._heads, self.clauses = rules, batch.heads, Clauses(batch)
        matcher = Matcher(self.clauses)
        shape = len(rules.rules), batch.n_words
        self._as_dependent, self._as_head = np.zeros((2, *shape), np.int8)
        self._applies = np.zeros(shape, np.bool_)
        self._free = np.zeros(batch.n_words, np.bool_)
        self._sides: list[tuple[Rule, Ints, Bools]] = []  # Words, and whether before the head.
        in_reach = _in_short_sentences(batch)
        if any(rule.is_shipped for rule in rules.rules):  # News has few questions of any length.
            in_reach |= self.clauses.kinds == QUESTION
        for row, rule in enumerate(rules.rules):
            subjects, subject_heads = matcher.dependents(rule.subject), matcher.heads(rule.subject)
            others = matcher.dependents(rule.others) & ~subjects
            other_heads = matcher.heads(rule.others) & ~subject_heads
            self._as_dependent[row] = subjects.view(np.int8) | np.int8(OTHER) * others
            self._as_head[row] = subject_heads.view(np.int8) | np.int8(OTHER) * other_heads
            applies = matcher.governing(subjects) | subject_heads
            if rule.is_shipped:
                applies &= in_reach
            self._applies[row] = reduce(and_, map(matcher.meeting, rule.conditions), applies)
            if _names_words(rule.subject):
                self._reach(row, SUBJECT, subjects, matcher.governing(others), other_heads)
            if _names_words(rule.others):
                self._reach(row, OTHER, others, matcher.governing(subjects), subject_heads)

    def __bool__(self) -> bool:
        return bool(self._rules)

    @property
    def named(self) -> Bools:
        """`[words]`, those that a rule speaks of."""
        named = self._free.copy()
        for _, words, _ in self._sides:
            named[words] = True
        return named

    def parted(self, joined: Bools, run_heads: Ints) -> Bools:
        """Cut the words that could not obey from their runs, as in `tartib.syntax.multiwords`.

        Args:
            run_heads: `[words]`, the trees in which the runs are collapsed.
        """
        has_dependents, carries = np.zeros((2, len(joined) + 2), np.bool_)
        has_dependents[self._heads] = carries[run_heads] = True
        runs = np.cumsum(~joined)
        is_inner = (run_heads >= 0) & (runs == runs[run_heads.clip(0)])
        misplaced = (run_heads != self._heads) | (carries & ~has_dependents)[:-2]
        cut = self._free & is_inner | self.named & misplaced
        kept: Bools = joined & ~cut & ~np.roll(cut, 1)
        return kept

    def roles(self, roles: Ints) -> Ints:
        """`[words]`, the roles of `tartib.syntax.attachment` as the rules change them."""
        is_attached = ((roles == ATTACHED_BEFORE) | (roles == ATTACHED_AFTER)) & ~self._free
        roles, undecided = np.where(self.named & ~is_attached, MOVES, roles), is_attached.copy()
        for rule, words, before in self._sides:
            wanted, is_open = np.where(before, ATTACHED_BEFORE, ATTACHED_AFTER), undecided[words]
            if len(fared := is_open[is_attached[words]]):
                self._rules.outcomes.add((rule, GRANTED if fared.any() else REFUSED))
            roles[words[is_open]] = wanted[is_open]
            undecided[words] = False
        return roles

    def masks(self, families: Families) -> UnitMasks | None:
        """None if every order is allowed."""
        rules = self._rules.rules
        if not rules:
            return None
        places = np.array([rule.place for rule in rules])
        masks, outcomes = build_masks(
            families, places, self._as_dependent, self._as_head, self._applies
        )
        for rule, outcome in zip(rules, outcomes.tolist(), strict=True):
            self._rules.outcomes.update((rule, outcome & bit) for bit in (_TRIED, GRANTED, REFUSED))
        return masks if masks.earlier.any() else None

    def _reach(self, row: int, side: int, own: Bools, by_sibling: Bools, by_head: Bools) -> None:
        """Note the `own` words of one side of a rule, in the families that have the other side."""
        rule, words = self._rules.rules[row], np.flatnonzero(own)
        words = words[(self._applies[row] & (by_sibling | by_head))[self._heads[words]]]
        heads = self._heads[words]
        if rule.place == STAYS:
            self._sides.append((rule, words, words < heads))
        elif rule.place in (BEFORE, AFTER):
            self._free[words[by_sibling[heads]]] = True
            is_before = (rule.place == BEFORE) == (side == SUBJECT)
            self._sides.append((rule, words, np.full(len(words), is_before)))
        else:
            self._free[words] = True


@cache
def grammar_rules(target: str) -> OrderRules:
    """The shipped rules of a target language's grammar."""
    files = grammar_files(target).items()
    rules = (rule for name, text in files for rule in parse_rules(text.splitlines(), name))
    return OrderRules(tuple(rule._replace(is_shipped=True) for rule in rules))


def _in_short_sentences(batch: Batch) -> Bools:
    """`[words]`, those whose sentence is short enough for the shipped rules."""
    limits = np.zeros(len(batch), np.int64)
    for language in set(batch.source_languages.tolist()):
        limits[batch.source_languages == language] = longest_ruled(language)
    is_short: Bools = (batch.lengths <= limits)[batch.sentence_of_word]
    return is_short


def _names_words(node: Node) -> bool:
    """`*` and `!obj` mean the words that move anyway, and not every article and comma."""
    return any(not negated and ANY not in atoms for atoms, negated in node)


def _is_path(text: str) -> bool:
    return os.path.exists(text) or text.endswith((".rules", ".txt"))
