"""Telling what each column holds: by its name if it has one, and otherwise by its values."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from tartib.corpus.formats.brackets.head_table import find_head_table, symbol_of
from tartib.corpus.formats.conllu import (
    DEPREL,
    DEPS,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
)

_NAMES = {
    ID: "id idx index token_id word_id",
    FORM: "form word words token tokens text",
    LEMMA: "lemma lemmas",
    UPOS: "upos upostag cpostag",
    XPOS: "xpos xpostag",
    FEATS: "feats feat",
    HEAD: "head heads",
    DEPREL: "deprel dep relation",
    DEPS: "deps",
    MISC: "misc",
}
ROLE_OF_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}

_UNIVERSAL_TAG = re.compile(
    "ADJ|ADP|ADV|AUX|[CS]?CONJ|DET|INTJ|NOUN|NUM|PART|PRON|PROPN|PUNCT|SYM|VERB|X|SPACE"
)
_PENN_TAG = re.compile(
    r"CC|CD|P?DT|EX|FW|IN|JJ[RS]?|LS|MD|NNP?S?|POS|PRP\$?|RB[RS]?|RP|SYM|TO|UH|VB[DGNPZ]?|WDT"
    r"|WP\$?|WRB|HYPH|NFP|-[LR][RSC]B-|\W+"
)
_RELATION = re.compile(
    r"root|[nc]?su?bj\w*|[dip]?obj|obl|[anp]?mod|advmod|nummod|det|case|punct|p|aux\w*|cop|mark"
    r"|[cx]comp|conj|cc|prep|compound|flat|acl|advcl|dep|adv|vc|(?:\w+):\w+",
    re.IGNORECASE,
)
_SPAN_TAG = re.compile(r"O|[BIESLUM](?:[-_]\S+)?|\S+-[BI]")
_CODE = re.compile(r"[A-Z0-9\W_]+", re.ASCII)
_FEATURES = re.compile(r"_|[A-Z][\w\[\]]*=[^|\s]+(?:\|\S+)?")
_OTHER_ID = re.compile(r"\d+[-.]\d+")
_NUMBER = re.compile(r"-?\d{1,9}", re.ASCII)
_MOST = 0.8


@dataclass(frozen=True)
class Values:
    """One column of a file's first sentences."""

    sentences: list[list[str]]

    @cached_property
    def all(self) -> list[str]:
        return [value for sentence in self.sentences for value in sentence]

    @cached_property
    def n_distinct(self) -> int:
        return len(set(self.all))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return _most(map(test, self.all))

    @cached_property
    def are_numbers(self) -> bool:
        return self.mostly(lambda v: _NUMBER.fullmatch(v) or _OTHER_ID.fullmatch(v) or v == "_")

    @cached_property
    def first_id(self) -> int | None:
        """0 or 1, if the values count the words of each sentence from there."""
        counted = [[v for v in s if not _OTHER_ID.fullmatch(v)] for s in self.sentences]
        for base in (1, 0):
            starts = [sentence[:1] == [str(base)] for sentence in counted]
            steps = [
                bool(_NUMBER.fullmatch(before)) and after in (str(int(before) + 1), str(base))
                for sentence in counted
                for before, after in pairwise(sentence)
            ]
            do_rise = 2 * (self.all.count(str(base)) - len(counted)) < max(len(steps), 1)
            if _most(starts) and _most(starts + steps) and do_rise:
                return base
        return None

    def are_trees(self, base: int) -> bool:
        """Whether the values are heads that lead to one root in most sentences."""
        heads = [[int(v) - base for v in s if _NUMBER.fullmatch(v)] for s in self.sentences]
        return self.are_numbers and 2 * sum(map(_is_tree, heads)) > len(heads)

    @cached_property
    def are_span_tags(self) -> bool:
        """BIO and its like. A bare `B` or `I` also ends lines of text, so those need company."""
        distinct = set(self.all)
        is_typed = any(len(value) > 2 for value in distinct)
        is_telling = "O" in distinct or {"B-", "I-"} <= {value[:2] for value in distinct}
        is_enough = is_typed or distinct == {"O"} or len(self.all) > 2 * len(distinct)
        return is_telling and is_enough and self.mostly(_SPAN_TAG.fullmatch)

    @cached_property
    def tag_role(self) -> int | None:
        """UPOS for universal parts of speech, and XPOS for the Penn Treebank's."""
        if 2 * sum(value[:1].isalpha() for value in self.all) < len(self.all):
            return None
        tests = {UPOS: _UNIVERSAL_TAG.fullmatch, XPOS: _PENN_TAG.fullmatch}
        return next((role for role, test in tests.items() if self.mostly(test)), None)

    @cached_property
    def are_codes(self) -> bool:
        """Capitals, as the tags of most tag sets are."""
        n_lettered = sum(value.isupper() for value in self.all)
        return 2 * n_lettered >= len(self.all) and self.mostly(_CODE.fullmatch)

    @cached_property
    def are_relations(self) -> bool:
        return 2 * sum(bool(_RELATION.fullmatch(value)) for value in self.all) > len(self.all)


def roles_by_name(names: Sequence[str]) -> dict[int, int]:
    """Of two columns with one role, the first has it."""
    named = [(ROLE_OF_NAME.get(name.lower()), column) for column, name in enumerate(names)]
    return {role: column for role, column in reversed(named) if role is not None}


def inferred_roles(
    columns: Sequence[Values], known: dict[int, int], skipped: int | None
) -> tuple[dict[int, int], int]:
    """The `known` roles with all others that the values show, and the first word's ID."""
    roles = dict(known)

    def free(among: Iterable[int] = range(len(columns))) -> list[int]:
        taken = {*roles.values(), skipped}
        return [c for c in among if 0 <= c < len(columns) and c not in taken]

    def assign(role: int, candidates: Iterable[int]) -> None:
        if role not in roles and (column := next(iter(candidates), None)) is not None:
            roles[role] = column

    def beside(column: int) -> list[int]:
        return free((column + 1, column + 2, column - 1))

    assign(ID, (c for c in free() if columns[c].first_id is not None and len(columns) > 1))
    base = 0 if ID in roles and columns[roles[ID]].first_id == 0 else 1
    numeric = [c for c in free() if columns[c].are_numbers and set(columns[c].all) != {"_"}]
    assign(HEAD, (c for c in numeric if any(columns[b].are_relations for b in beside(c))))
    if ID in roles or len(columns) > 3:
        assign(HEAD, (c for c in numeric if len(columns) > 2 and columns[c].are_trees(base)))
    if HEAD in roles:
        assign(DEPREL, (c for c in beside(roles[HEAD]) if columns[c].are_relations))
    assign(FORM, _likely_words(columns, free()))
    for role in (UPOS, XPOS):
        assign(role, (c for c in free() if columns[c].tag_role == role))
    if HEAD in roles:
        following = (c for c in beside(roles[HEAD]) if c > roles[HEAD])
        assign(DEPREL, (c for c in following if not columns[c].are_numbers))
    if FORM in roles:
        assign(LEMMA, (c for c in free() if _are_lemmas(columns[c], columns[roles[FORM]])))
    featured = (c for c in free() if columns[c].mostly(_FEATURES.fullmatch))
    assign(FEATS, (c for c in featured if c < roles.get(HEAD, 0) and columns[c].n_distinct > 1))
    return roles, base


@lru_cache(4096)
def universal_tag(tag: str) -> str:
    """The UPOS of a Penn Treebank tag, by the default head table, or `_`."""
    known = tag and _PENN_TAG.fullmatch(tag) and tag != "_"
    return (symbol_of(find_head_table(None, b""), tag, -1).tag or "X") if known else "_"


def _likely_words(columns: Sequence[Values], free: list[int]) -> list[int]:
    """The columns that could hold the words, the likeliest first."""
    possible = [c for c in free if not columns[c].are_numbers and not columns[c].are_span_tags]
    richest = max((columns[c].n_distinct for c in possible), default=0)

    def doubts(column: int) -> tuple[bool, ...]:
        values = columns[column]
        is_poor = 3 * values.n_distinct <= richest
        return values.tag_role is not None, is_poor, values.are_codes

    return sorted(possible, key=doubts)


def _are_lemmas(values: Values, words: Values) -> bool:
    pairs = zip(values.all, words.all, strict=True)
    return 2 * sum(a[:2].lower() == b[:2].lower() for a, b in pairs) > len(words.all)


def _is_tree(heads: list[int]) -> bool:
    roots = {word for word, head in enumerate(heads) if head in (-1, word)}
    reached, n_reached = set(roots), 0
    while n_reached < len(reached):
        n_reached = len(reached)
        reached |= {word for word, head in enumerate(heads) if head in reached}
    return len(roots) == 1 and n_reached == len(heads)


def _most(outcomes: Iterable[object]) -> bool:
    passed = list(map(bool, outcomes))
    return bool(passed) and sum(passed) >= _MOST * len(passed)
