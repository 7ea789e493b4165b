"""Parsing bracketed trees into columns of nodes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Bytes, Ints, row_numbers
from tartib.compiled import helper, kernel
from tartib.corpus.formats.brackets.lines import CLOSE, OPEN, SPACE, ends_atom, is_bare_bracket
from tartib.corpus.hashing import hash_field, hash_labels

SOUND, UNCLOSED, OUTSIDE, UNTAGGED = range(4)
TREE_COMMENT = "constituency"  # The CoNLL-U comment that holds a sentence's tree, as in Stanza.
ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}

_WRAPPERS = ("", "ROOT", "TOP", "S1", "VROOT")
_PARENT, _LABEL_START, _LABEL_END, _WORD_START, _WORD_END, _HASH = range(6)


@dataclass(frozen=True)
class Nodes:
    """The nodes of some trees, each before its children. A leaf is a word with its tag.

    Empty elements, phrases without a word and outer wrappers are gone. Of a faulty tree only
    the leaves remain.

    Attributes:
        faults: `[trees]`.
        trees: `[nodes]`, the tree that each is in.
        parents: `[nodes]`, -1 for a root.
        labels: `[nodes]`, into `names`.
        is_leaf: `[nodes]`.
        sizes: `[nodes]`, in words.
        forms: `[leaves, 2]`, each word's bytes.
    """

    faults: Ints
    trees: Ints
    parents: Ints
    labels: Ints
    names: list[str]
    is_leaf: Bools
    sizes: Ints
    forms: Ints


def parse_nodes(data: Bytes, spans: Ints) -> Nodes:
    """Parse the trees at `spans` (`[trees, 2]`), which have no white space but spaces."""
    table, offsets, faults = _parse(data, spans)
    trees, hashes = row_numbers(offsets), table[:, _HASH]
    is_word = (table[:, _WORD_START] >= 0) & (hashes != hash_labels("-NONE-"))
    # Among words, brackets around nothing at all are words that were not escaped.
    is_hollow = (table[:, _LABEL_START] == table[:, _LABEL_END]) & (table[:, _WORD_START] < 0)
    is_hollow[table[table[:, _PARENT] >= 0, _PARENT]] = False
    hollow = np.intersect1d(trees[is_hollow], trees[is_word]) if is_hollow.any() else trees[:0]
    faults[hollow] = UNTAGGED
    parents = np.where(faults[trees] == SOUND, table[:, _PARENT], -1)
    sizes, kept = _prune(parents, is_word, np.isin(hashes, hash_labels(*_WRAPPERS)))
    numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    table = table[kept]
    _, examples, labels = np.unique(table[:, _HASH], return_index=True, return_inverse=True)
    label_spans = table[examples, _LABEL_START : _LABEL_END + 1].tolist()
    names = [data[start:end].tobytes().decode() for start, end in label_spans]
    is_leaf = is_word[kept]
    forms = np.ascontiguousarray(table[is_leaf, _WORD_START : _WORD_END + 1])
    return Nodes(
        faults, trees[kept], numbers[parents[kept]], labels, names, is_leaf, sizes[kept], forms
    )


class WrittenNode(NamedTuple):
    """`parent` is -1 for the root, and `word` is empty for a phrase."""

    parent: int
    label: str
    word: str


def written_nodes(tree: str) -> list[WrittenNode]:
    """All the nodes of one sound tree as they are written, each before its children."""
    data = tree.encode()
    table = _parse(np.frombuffer(data, np.uint8), np.array([[0, len(data)]]))[0]
    return [
        WrittenNode(parent, data[label:label_end].decode(), data[word:word_end].decode())
        for parent, label, label_end, word, word_end, _ in table.tolist()
    ]


@lru_cache(maxsize=4096)
def split_label(label: str) -> tuple[str, tuple[str, ...]]:
    """A label's category and function tags, without indices: `NP` and `SBJ` for `NP-SBJ=1-3`."""
    if label.startswith("-") and label.endswith("-"):
        return label, ()
    category, *rest = re.split(r"(?<=.)[-=]", label)
    functions = tuple(tag for tag in rest if tag and not tag.isdigit())
    return category.partition("|")[0] or category, functions


@helper
def _atom_end(data: Bytes, position: int, end: int) -> int:
    while position < end and not ends_atom(data[position]):
        position += 1
    return position


@helper
def _add_node(data: Bytes, table: Ints, node: int, parent: int, start: int, end: int) -> None:
    table[node, _PARENT], table[node, _LABEL_START], table[node, _LABEL_END] = parent, start, end
    table[node, _WORD_START] = table[node, _WORD_END] = -1
    table[node, _HASH] = hash_field(data, start, end)


@kernel
def _parse(data: Bytes, spans: Ints) -> tuple[Ints, Ints, Ints]:
    most = len(spans)
    for tree in range(len(spans)):
        for position in range(spans[tree, 0], spans[tree, 1]):
            most += ends_atom(data[position])
    table = np.empty((most, 6), np.int64)
    offsets, faults = np.zeros(len(spans) + 1, np.int64), np.zeros(len(spans), np.int64)
    for tree in range(len(spans)):
        start, end = spans[tree, 0], spans[tree, 1]
        offsets[tree + 1], faults[tree] = _parse_tree(data, start, end, table, offsets[tree])
    return table[: offsets[-1]], offsets, faults


@helper
def _parse_tree(data: Bytes, position: int, end: int, table: Ints, first: int) -> tuple[int, int]:
    """Add one tree's nodes to the table, all its words even if it is faulty.

    Returns the new number of nodes, and the fault.
    """
    n_nodes, current, depth, fault = first, -1, 0, SOUND
    while position < end:
        byte, following, found = data[position], position + 1, SOUND
        is_bracket = byte in (OPEN, CLOSE) and not is_bare_bracket(data, position, depth)
        if byte == SPACE:
            pass
        elif is_bracket and byte == OPEN:
            if current < 0 and n_nodes > first:
                found = OUTSIDE
            elif current >= 0 and table[current, _WORD_START] >= 0:
                found = UNTAGGED
            while following < end and data[following] == SPACE:
                following += 1
            label, following = following, _atom_end(data, following, end)
            _add_node(data, table, n_nodes, current, label, following)
            current, n_nodes, depth = n_nodes, n_nodes + 1, depth + 1
        elif is_bracket and current < 0:
            found = OUTSIDE
        elif is_bracket:
            current, depth = table[current, _PARENT], depth - 1
        else:
            following = max(_atom_end(data, position, end), following)
            if current < 0 or current < n_nodes - 1 or table[current, _WORD_START] >= 0:
                found = OUTSIDE if current < 0 else UNTAGGED
                _add_node(data, table, n_nodes, current, position, position)
                n_nodes += 1
            table[n_nodes - 1, _WORD_START], table[n_nodes - 1, _WORD_END] = position, following
        position, fault = following, fault or found
    return n_nodes, fault or (UNCLOSED if depth else SOUND)


@kernel
def _prune(parents: Ints, is_word: Bools, is_wrapper: Bools) -> tuple[Ints, Bools]:
    """Return each node's number of words, and whether it stays."""
    sizes, n_children = np.zeros(len(parents), np.int64), np.zeros(len(parents), np.int64)
    for node in range(len(parents) - 1, -1, -1):
        sizes[node] += is_word[node]
        if parents[node] >= 0 and sizes[node]:
            sizes[parents[node]] += sizes[node]
            n_children[parents[node]] += 1
    kept = np.empty(len(parents), np.bool_)
    for node in range(len(parents)):
        outermost = parents[node] < 0 or not kept[parents[node]]
        kept[node] = sizes[node] > 0 and not (
            outermost and is_wrapper[node] and n_children[node] == 1
        )
    return sizes, kept
