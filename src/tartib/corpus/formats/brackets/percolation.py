"""Head percolation: from phrases to a dependency tree with tags and relations.

A table's rules are looked up once for each distinct combination of labels, not for each node.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import kernel
from tartib.corpus.formats.brackets.head_table import (
    SIDES,
    HeadTable,
    Symbol,
    head_rank,
    relation_of,
    symbol_of,
    tag_of,
)
from tartib.corpus.formats.brackets.nodes import Nodes
from tartib.corpus.hashing import hash_words

Value = TypeVar("Value")

_BEFORE, _AFTER, _CONJOINED = range(len(SIDES))


class Dependencies(NamedTuple):
    """`[words]` arrays; `heads` is -1 for a root, and the others index their names."""

    heads: Ints
    relations: Ints
    relation_names: list[str]
    tags: Ints
    tag_names: list[str]


def percolate(nodes: Nodes, words: Ints, table: HeadTable) -> Dependencies:
    """Find the dependencies of trees, given the `[words]` hashes of their words."""
    own, symbols = _symbols(nodes, words, table)
    above = own[nodes.parents]
    pairs, ranks = _distinct(lambda p, c: head_rank(table, symbols[p], symbols[c]), above, own)
    marks = _separators(nodes.parents, own, symbols)
    best, sides = _choose(nodes.parents, np.array(ranks, np.int64)[pairs], *marks)
    heads, tops = _attach(nodes.parents, best, nodes.is_leaf)
    relations, relation_names = _distinct(
        lambda p, c, side, h: relation_of(table, symbols[p], symbols[c], SIDES[side], symbols[h]),
        above[tops],
        own[tops],
        sides[tops],
        own[best[nodes.parents[tops]]],
    )
    relations[heads < 0] = len(relation_names)
    relation_names.append("root")
    phrases = np.where(sides[tops] == _BEFORE, -1, nodes.parents[tops])
    for rule in table.rules["lean"]:
        listed = (np.isin(relation_names, names.split("|"))[relations] for names in rule)
        _lean(heads, phrases, *listed)
    word_tags, tag_names = _distinct(
        lambda symbol, relation: tag_of(table, symbols[symbol], relation_names[relation]) or "X",
        own[nodes.is_leaf],
        relations,
    )
    return Dependencies(heads, relations, relation_names, word_tags, tag_names)


def _symbols(nodes: Nodes, words: Ints, table: HeadTable) -> tuple[Ints, list[Symbol]]:
    """`[nodes]`, into the distinct symbols."""
    word_rules = np.zeros(len(nodes.parents), np.int64)
    for number, (_, _, *listed) in enumerate(table.rules["word"], 1):
        word_rules[np.flatnonzero(nodes.is_leaf)[np.isin(words, hash_words(*listed))]] = number
    return _distinct(
        lambda label, rule: symbol_of(table, nodes.names[label], rule - 1), nodes.labels, word_rules
    )


def _separators(parents: Ints, own: Ints, symbols: list[Symbol]) -> tuple[Bools, Bools]:
    """`[nodes]` twice: conjunctions, with the commas that come before one, and punctuation."""
    tags = np.array([symbol.tag for symbol in symbols], object)
    commas = np.array([symbol.category == "," for symbol in symbols], np.bool_)[own]
    conjoins, last = (tags == "CCONJ")[own], np.full(len(parents) + 1, -1)
    np.maximum.at(last, parents[conjoins], np.flatnonzero(conjoins))
    return conjoins | commas & (np.arange(len(parents)) < last[parents]), (tags == "PUNCT")[own]


def _lean(heads: Ints, phrases: Ints, leans: Bools, supports: Bools) -> None:
    """Hang each word that `leans` on its next sister that does not, if that one `supports`.

    `phrases` is the phrase in which each word follows the head, or -1.
    """
    words = np.flatnonzero(phrases >= 0)
    words = words[np.argsort(phrases[words], kind="stable")]
    upright, leaning = np.flatnonzero(~leans[words]), np.flatnonzero(leans[words])
    leaning = leaning[leaning < upright.max(initial=0)]
    sisters, words = words[upright[np.searchsorted(upright, leaning)]], words[leaning]
    held = supports[sisters] & (phrases[sisters] == phrases[words])
    heads[words[held]] = sisters[held]


def _distinct(function: Callable[..., Value], *columns: Ints) -> tuple[Ints, list[Value]]:
    """Call `function` on each distinct row; return each row's number and the results."""
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    keys, numbers = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    return numbers, list(map(function, *(row.tolist() for row in np.unravel_index(keys, shape))))


@kernel
def _choose(parents: Ints, ranks: Ints, conjoins: Bools, parts: Bools) -> tuple[Ints, Ints]:
    """Return each node's head child, and its side of its own parent's.

    After a conjunction only a better rank takes the head, so the first conjunct keeps it. The
    conjuncts are the children after the conjunction, and those before it that rank as the head.
    """
    best, sides = np.full(len(parents), -1), np.full(len(parents), _BEFORE)
    conjunction = np.full(len(parents), len(parents))
    for node in range(len(parents)):
        parent = parents[node]
        if parent < 0:
            continue
        rival = best[parent]
        if conjoins[node] and rival >= 0 and not (parts[rival] or conjoins[rival]):
            conjunction[parent] = min(conjunction[parent], node)
        elif (
            rival < 0 or ranks[node] - ranks[node] % 2 * (node < conjunction[parent]) < ranks[rival]
        ):
            best[parent], conjunction[parent] = node, len(parents)
    for node in range(len(parents)):
        parent = parents[node]
        if parent >= 0 and node > best[parent]:
            alike = conjunction[parent] < len(parents) and ranks[node] == ranks[best[parent]]
            sides[node] = _CONJOINED if alike or node > conjunction[parent] else _AFTER
    return best, sides


@kernel
def _attach(parents: Ints, best: Ints, is_leaf: Bools) -> tuple[Ints, Ints]:
    """Return each word's head, and the highest node that it heads."""
    n_words = 0
    for leaf in is_leaf:
        n_words += leaf
    heads, tops = np.full(n_words, -1), np.empty(n_words, np.int64)
    head_words = np.empty(len(parents), np.int64)
    for node in range(len(parents) - 1, -1, -1):
        n_words -= is_leaf[node]
        head_words[node] = n_words if is_leaf[node] else head_words[best[node]]
        tops[head_words[node]] = node
    for word in range(len(heads)):
        if parents[tops[word]] >= 0:
            heads[word] = head_words[parents[tops[word]]]
    return heads, tops
