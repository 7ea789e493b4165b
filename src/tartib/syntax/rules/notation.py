"""Reading rules of order, as `docs/correcting.md` describes them.

    obj/PRON right before [VERB] if not command

As in the conditions of the `rules` method, a dependent is RELATION/TAG and a head is in brackets.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from tartib.errors import TartibError, excerpt
from tartib.languages.grammars import WORD_CLASSES
from tartib.syntax.clauses import CLAUSE_KINDS

BEFORE, AFTER, RIGHT_BEFORE, RIGHT_AFTER, SECOND, STAYS = range(6)
HEAD, FINITE, ANY = "head", "@finite", "*"
TRAITS = ("wh", "negation", "pronoun", "finite", "clause", *CLAUSE_KINDS, *WORD_CLASSES)

# The words for each place, and whether they name the others that it is counted against.
_PLACES = {
    "before": (BEFORE, True),
    "after": (AFTER, True),
    "right before": (RIGHT_BEFORE, True),
    "right after": (RIGHT_AFTER, True),
    "second among": (SECOND, True),
    "first": (BEFORE, False),
    "second": (SECOND, False),
    "last": (AFTER, False),
    "stays": (STAYS, False),
}
_KEYWORDS = {"if", "and", "not", "has", *" ".join(_PLACES).split()}
_WORD = r'"[^"\s]+"'
_TOKEN = re.compile(rf"(?:{_WORD}|[^\s#])+|#.*")
_ATOM = rf"\+?(?:{_WORD}|\*|@?\w[\w:.$=-]*)"
_TERM = re.compile(rf"(!?)({_ATOM}(?:\|{_ATOM})*)")
_NODE = re.compile(rf"{_TERM.pattern}(?:/{_TERM.pattern})*")


class Term(NamedTuple):
    """It holds of a word that fits one of its atoms or, if it is negated, none."""

    atoms: tuple[str, ...]
    negated: bool = False


Node = tuple[Term, ...]  # It matches the words of which all its terms hold.
_EVERYONE = (Term((ANY, HEAD)),)


class Condition(NamedTuple):
    """A family's head, or with `of_dependents` one of its dependents, must match the node."""

    node: Node
    of_dependents: bool
    negated: bool


class Rule(NamedTuple):
    """In a family that meets all conditions, each `subject` takes its `place` among the `others`.

    Attributes:
        text: the line without its comment.
        origin: its file and number, for messages.
        is_shipped: whether it is of a language's grammar, for short sentences and questions only.
    """

    subject: Node
    place: int
    others: Node
    conditions: tuple[Condition, ...]
    text: str
    origin: str
    is_shipped: bool = False


def parse_rules(lines: Iterable[str], source: str) -> list[Rule]:
    """The rules in some lines, skipping blank ones and comments; `source` names them."""
    rules = []
    for number, line in enumerate(lines, 1):
        tokens = _TOKEN.findall(unicodedata.normalize("NFC", line))
        if tokens := [token for token in tokens if not token.startswith("#")]:
            try:
                rules.append(_rule(tokens, f"{source}:{number}"))
            except TartibError as error:
                raise TartibError(error.cause, source, number) from None
    return rules


def _rule(tokens: list[str], origin: str) -> Rule:
    text = " ".join(tokens)
    order, has_conditions, conditions = f"{text} ".partition(" if ")
    subject, *rest = order.split()
    words = next((w for w in _PLACES if rest[: len(w.split())] == w.split()), None)
    if words is None:
        raise TartibError(
            f"{excerpt(text)} is no rule; write a word such as obj or obj/PRON, and then one of: "
            f"{', '.join(_PLACES)}"
        )
    (place, names_others), others = _PLACES[words], rest[len(words.split()) :]
    if names_others and not others:
        raise TartibError(f"{words} what? Add `head` or a sibling, as in `{subject} {words} head`")
    if extra := others[names_others:]:
        raise TartibError(
            f"{excerpt(extra[0])} is one word too many; join alternatives with | and no spaces, "
            "and begin conditions with `if`"
        )
    if others == [subject]:
        raise TartibError(f"{excerpt(subject)} cannot stand {words} itself")
    parts = f" {conditions}".split(" and ") if has_conditions else []
    nodes = _node(subject), _node(others[0]) if others else _EVERYONE
    return Rule(nodes[0], place, nodes[1], tuple(map(_condition, parts)), text, origin)


def _condition(text: str) -> Condition:
    negated = text.split()[:1] == ["not"]
    match text.split()[negated:]:
        case [kind] if kind in CLAUSE_KINDS:
            return Condition(_node(f"[@{kind}]"), False, negated)
        case [head] if head.startswith(("[", f"{HEAD}/")):
            return Condition(_node(head), False, negated)
        case ["has", dependent]:
            return Condition(_node(dependent), True, negated)
    raise TartibError(
        f"{excerpt(text.strip())} is no condition; write one of {', '.join(CLAUSE_KINDS)}, a head "
        "such as [VERB], or a dependent such as `has aux`, and join them with `and` and `not`"
    )


def _node(text: str) -> Node:
    terms = f"{HEAD}/{text[1:-1]}" if text[0] + text[-1] == "[]" else text
    if not _NODE.fullmatch(terms) or text in _KEYWORDS:
        raise TartibError(
            f"{excerpt(text)} names no words; write a relation, a tag, a word in straight quotes "
            'or a trait, as in obj|iobj/PRON, "not", @wh or [VERB]'
        )
    node = tuple(
        Term(tuple(re.findall(_ATOM, atoms)), bool(mark)) for mark, atoms in _TERM.findall(terms)
    )
    for atom in (atom.lstrip("+") for term in node for atom in term.atoms):
        if atom.startswith("@") and atom[1:] not in TRAITS:
            close = get_close_matches(atom[1:], TRAITS, 1) or TRAITS
            raise TartibError(f"there is no trait {excerpt(atom)}; write @{' or @'.join(close)}")
    return node
