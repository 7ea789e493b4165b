"""Head tables: the rules that turn a phrase into a head with labelled dependents.

`docs/phrase-structure.md` describes the files, and `head_tables/` holds those that ship.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase, translate
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from tartib.corpus.formats.brackets.nodes import split_label
from tartib.corpus.io.inputs import PathLike, read_own_lines
from tartib.errors import TartibError, excerpt

SIDES = ("before", "after", "conjoined")

_SHIPPED = Path(__file__).with_name("head_tables")
_RULES = {
    "word": (r"\S+ \S+( \S+)+", "word CATEGORY PATTERN WORD..."),
    "tag": (r"\S+ \S+( \S+)?", "tag TAG PATTERN [RELATIONS]"),
    "head": (r"\S+ (left|right)( \S+)+", "head PARENT left|right PATTERN..."),
    "relation": (
        rf"\S+ \S+ \S+( ({'|'.join(SIDES)})( \S+)?)?",
        f"relation NAME PARENT CHILD [{'|'.join(SIDES)} [HEAD]]",
    ),
    "lean": (r"\S+ \S+", "lean RELATIONS RELATION"),
    "suits": (r"\S+ \S+", "suits TAGS WORDS"),
}
_LEAF = re.compile(r"\(([^\s()]+)\s+([^\s()]+)\s*\)")
_REMEMBERED = 2**16


class Symbol(NamedTuple):
    """A node as patterns see it; `tag` is the coarse tag of its category."""

    category: str
    functions: tuple[str, ...]
    tag: str

    def matches(self, pattern: str) -> bool:
        return any(self._matches(option) for option in pattern.split("|"))

    def _matches(self, option: str) -> bool:
        name, functions = split_label(option)
        named = name == self.tag or fnmatchcase(self.category, name)
        return named and all(function in self.functions for function in functions)


@dataclass(frozen=True, eq=False)
class HeadTable:
    """The fields of each kind of rule, in the file's order."""

    rules: dict[str, list[list[str]]] = field(default_factory=lambda: {kind: [] for kind in _RULES})

    @staticmethod
    def read(path: PathLike) -> HeadTable:
        table = HeadTable()
        for number, line in enumerate(read_own_lines(path), 1):
            kind, *fields = line.split() or ["#"]
            if kind.startswith("#"):
                continue
            if kind not in _RULES:
                cause = f"{excerpt(kind)} begins no rule; write {', '.join(_RULES)} or #"
                raise TartibError(cause, path, number)
            shape, usage = _RULES[kind]
            if not re.fullmatch(shape, " ".join(fields)):
                raise TartibError(f"a malformed rule; write `{usage}`", path, number)
            table.rules[kind].append(fields)
        if not table.rules["head"]:
            raise TartibError(f"the table has no rule `{_RULES['head'][1]}`; add some", path)
        return table

    def suits(self, leaves: list[tuple[str, str]]) -> bool:
        """Whether over one in twenty pairs of a tag and a word fit a `suits` rule."""
        patterns = (
            [re.compile("|".join(map(translate, options.split("|")))) for options in rule]
            for rule in self.rules["suits"]
        )
        fits = ([tags.match(t) and words.match(w) for t, w in leaves] for tags, words in patterns)
        return 20 * sum(map(any, zip(*fits, strict=True))) > len(leaves)


def find_head_table(name: str | None, head: bytes) -> HeadTable:
    """A shipped table or a file; without a name, the table that suits a corpus's beginning.

    The default is the shipped table that has no `suits` rule.
    """
    shipped = _shipped()
    if not name:
        leaves = _LEAF.findall(head.decode(errors="ignore"))
        return max(shipped.values(), key=lambda t: (t.suits(leaves), not t.rules["suits"]))
    if name not in shipped and not os.path.exists(name):
        raise TartibError(f"no such head table; name a file, or one of {', '.join(shipped)}", name)
    return shipped.get(name) or HeadTable.read(name)


@cache
def _shipped() -> dict[str, HeadTable]:
    return {path.stem: HeadTable.read(path) for path in sorted(_SHIPPED.glob("*.txt"))}


@lru_cache(_REMEMBERED)
def symbol_of(table: HeadTable, label: str, word_rule: int) -> Symbol:
    """A node's symbol, given which `word` rule lists its word; -1 for none."""
    symbol = Symbol(*split_label(label), "")
    if word_rule >= 0:
        category, pattern, *_ = table.rules["word"][word_rule]
        symbol = symbol._replace(category=category) if symbol.matches(pattern) else symbol
    return symbol._replace(tag=tag_of(table, symbol, ""))


@lru_cache(_REMEMBERED)
def tag_of(table: HeadTable, symbol: Symbol, relation: str) -> str:
    """The coarse tag, or nothing."""
    for tag, pattern, *relations in table.rules["tag"]:
        if symbol.matches(pattern) and all(relation in listed.split("|") for listed in relations):
            return tag
    return ""


@lru_cache(_REMEMBERED)
def head_rank(table: HeadTable, parent: Symbol, child: Symbol) -> int:
    """Twice the first step that would take this child as the head, plus 1 if from the right."""
    step = 0
    for parents, side, *patterns in table.rules["head"]:
        for pattern in patterns if parent.matches(parents) else ():
            if child.matches(pattern) and not (pattern == "*" and child.tag in ("PUNCT", "CCONJ")):
                return 2 * step + (side == "right")
            step += 1
    return 2 * (step + (child.tag == "PUNCT"))


@lru_cache(_REMEMBERED)
def relation_of(table: HeadTable, parent: Symbol, child: Symbol, side: str, head: Symbol) -> str:
    """The relation of a child on one side of the head child. A conjoined one is also `after`."""
    sides = {side, "after"} if side == "conjoined" else {side}
    for relation, parents, children, *rest in table.rules["relation"]:
        placed = sides.issuperset(rest[:1]) and all(map(head.matches, rest[1:]))
        if placed and parent.matches(parents) and child.matches(children):
            return relation
    return "dep"
