"""Rules, and the text that people read and edit: that of Habash (2007, Table 1), with counts.

[VB]1,SBJ/NN2,OBJ/NN3 ⇒ 2,1,3  0.75  of 8
                      ⇒ 1,2,3  0.25
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from tartib.corpus.io.inputs import PathLike, read_own_lines
from tartib.errors import TartibError, excerpt
from tartib.methods.rules.options import MAX_UNITS, RulesOptions

HEADING = """\
# condition ⇒ order  P(order | condition)  of how often the condition was seen
# The head is in brackets, a dependent is RELATION/TAG, and 0 marks one without dependents.
"""

_NAME = r"(?:[^\\\s,/\[\]]|\\.)+"
_NODE = re.compile(
    rf"\[(?P<head>{_NAME})\]|(?:(?P<relation>{_NAME})/)?(?P<tag>{_NAME}?)(?P<leaf>0?)"
)
_PIECE = re.compile(r"(?:[^\\,]|\\.)+")
_RULE = re.compile(
    r"(?P<condition>(?:[^\\\s]|\\.)*?)\s*(?:⇒|=>)\s*(?P<order>[0-9]{1,2}(?:,[0-9]{1,2})*)"
    r"(?:\s+(?P<probability>[^\s#]+))?(?:\s+of\s+(?P<count>[^\s#]+))?\s*(?:#.*)?"
)
_SPECIAL = re.compile(r"[\\\s,/\[\]⇒=]|^#|0$")
_MAX_NUMBER = 1e15
_MAX_ALIGNED = 48  # Longer conditions are not worth lining up under.


class Node(NamedTuple):
    """A head or a dependent in a condition. What the kind of dependency hides is empty or false."""

    is_head: bool
    relation: str
    tag: str
    childless: bool


Condition = tuple[Node, ...]
Order = tuple[int, ...]  # The k-th number is the node placed k-th, counted from 0.
Rules = Mapping[Condition, Mapping[Order, float]]  # How often each order was seen.


@lru_cache(2**16)
def inversions(order: Order) -> int:
    """Of two equally frequent orders, the one with fewer of these wins."""
    return sum(left > right for left, right in combinations(order, 2))


def format_rules(rules: Rules) -> Iterator[str]:
    """The lines of all rules, the most frequent condition first."""
    totals = {condition: round(sum(orders.values()), 6) for condition, orders in rules.items()}
    for condition in sorted(rules, key=lambda condition: (-totals[condition], condition)):
        left = ",".join(f"{_format_node(node)}{k}" for k, node in enumerate(condition, 1))
        total, seen = totals[condition], f"  of {totals[condition]:.12g}"
        shares = {order: float(f"{n / total:.4g}") for order, n in rules[condition].items()}
        for order in sorted(shares, key=lambda order: (-shares[order], inversions(order), order)):
            yield f"{left} ⇒ {','.join(str(k + 1) for k in order)}  {shares[order]:g}{seen}\n"
            left, seen = " " * min(len(left), _MAX_ALIGNED), ""


def read_rules(path: PathLike, options: RulesOptions) -> Rules:
    return parse_rules(read_own_lines(path), options, path)


def parse_rules(lines: Iterable[str], options: RulesOptions, path: PathLike | None = None) -> Rules:
    """Read rules. A missing probability or count is 1, and probabilities need not add up to 1."""
    rules: dict[Condition, dict[Order, float]] = {}
    counts: dict[Condition, float] = {}
    condition: Condition = ()
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        try:
            rule = _RULE.fullmatch(unicodedata.normalize("NFC", line))
            if not rule or not (rule["condition"] or condition):
                raise TartibError(f"{excerpt(line)} is no rule; write [NN]1,MOD/JJ02 => 2,1  0.9")
            if rule["condition"]:
                condition = _condition(rule["condition"], options.labelled, options.weighted)
            order, orders = _order(rule["order"], len(condition)), rules.setdefault(condition, {})
            if order in orders:
                raise TartibError("this condition has this order already; delete one of the two")
            orders[order] = _number(rule["probability"])
            if rule["count"]:
                counts[condition] = _number(rule["count"])
        except TartibError as error:
            raise TartibError(error.cause, path, number) from None
    return {
        condition: {order: scale * share for order, share in orders.items()}
        for condition, orders in rules.items()
        for scale in [counts.get(condition, 1) / sum(orders.values())]
    }


@lru_cache(2**16)
def _format_node(node: Node) -> str:
    relation, tag = (_SPECIAL.sub(r"\\\g<0>", name) for name in (node.relation, node.tag))
    if node.is_head:
        return f"[{tag}]"
    return f"{relation}{'/' if relation else ''}{tag}{'0' if node.childless else ''}"


def _condition(text: str, labelled: bool, weighted: bool) -> Condition:
    pieces = enumerate(_PIECE.findall(text), 1)
    nodes = tuple(_node(piece, number, labelled, weighted) for number, piece in pieces)
    if sum(node.is_head for node in nodes) != 1 or not 2 <= len(nodes) <= MAX_UNITS:
        cause = f"a condition needs one head, in brackets, and 1 to {MAX_UNITS - 1} dependents"
        raise TartibError(cause)
    return nodes


@lru_cache(2**16)
def _node(text: str, number: int, labelled: bool, weighted: bool) -> Node:
    node = _NODE.fullmatch(text.removesuffix(str(number)))
    if not node or not text.endswith(str(number)):
        raise TartibError(
            f"{excerpt(text)} is not node {number}; write [TAG]{number} or RELATION/TAG{number}"
        )
    if node["head"]:
        return Node(True, "", _unescaped(node["head"]), False)
    if bool(node["relation"]) != labelled or (node["leaf"] and not weighted):
        form = f"{'RELATION/' * labelled}TAG{'' if weighted else ', with no 0'}"
        raise TartibError(f"{excerpt(text)} does not fit this model's `dependency`; write {form}")
    relation, tag = _unescaped(node["relation"] or ""), _unescaped(node["tag"])
    return Node(False, relation, tag, bool(node["leaf"]))


def _unescaped(name: str) -> str:
    return re.sub(r"\\(.)", r"\1", name)


@lru_cache(2**16)
def _order(text: str, n_nodes: int) -> Order:
    order = tuple(int(number) - 1 for number in text.split(","))
    if sorted(order) != list(range(n_nodes)):
        raise TartibError(f"the order {excerpt(text)} must hold each of 1 to {n_nodes} once")
    return order


def _number(text: str | None) -> float:
    try:
        number = float(text or 1)
    except ValueError:
        number = math.nan
    if not 1 / _MAX_NUMBER <= number <= _MAX_NUMBER:
        raise TartibError(f"{excerpt(text or '')} is no positive number; to drop a rule, delete it")
    return number
