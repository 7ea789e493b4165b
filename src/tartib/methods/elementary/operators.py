"""The elementary tree of a span, and the operators that transform it (Zhao et al. 2011).

A span is covered by *pieces*: the largest subtrees inside it. Their lowest common ancestor is
the tree's root. Below any unary chain, each piece has a frontier node; the chains and the other
nodes between the root and the pieces are interior.

A transformed tree is written as a row: the operators that give it, as bits; a hash of its root
and interior; the size of its frontier; and the word positions that bound the frontier nodes.
The hashes are part of the model format.
"""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import helper
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_label
from tartib.mixing import MULTIPLIER
from tartib.syntax.labels import VERB_TAGS, has_tag
from tartib.syntax.phrases import Phrases

Operator = Literal[
    "left", "right", "head_left", "head_right", "regroup", "regroup_flat", "cut_unary", "unlabel"
]
OPERATORS = (*get_args(Operator), "keep", "glue")  # The last two are always there.
LEFT, RIGHT, HEAD_LEFT, HEAD_RIGHT, REGROUP, REGROUP_FLAT, CUT, UNLABEL, KEEP, GLUE = range(10)

MAX_INTERIOR, MAX_FRONTIER = 3, 5
MAX_RUN = 12  # More siblings than this are taken apart in one way only.
BITS, SHAPE, WIDTH, BOUNDS = range(4)  # The columns of a row.
ROW_SIZE = BOUNDS + MAX_FRONTIER + 1
MAX_ROWS = 128  # For one span.


class Trees(NamedTuple):
    """`Phrases` for kernels. In preorder, a node's first child is the next node.

    Attributes:
        lowest: `[nodes]`, the end of each node's unary chain.
        highest: `[words]`, the highest node that begins at each word.
        is_verb: `[nodes]`, those whose only word is a verb that may be regrouped.
    """

    parents: Ints
    starts: Ints
    ends: Ints
    heads: Ints
    labels: Ints
    lowest: Ints
    highest: Ints
    is_verb: Bools

    @staticmethod
    def of(batch: Batch, phrases: Phrases, *, only_in_vps: bool = False) -> Trees:
        starts, ends = phrases.starts, phrases.ends
        chain_ends = np.flatnonzero(np.diff(phrases.children[0]) != 1)
        is_verb = has_tag(batch, *VERB_TAGS)[starts] & (ends - starts == 1)
        if only_in_vps:
            is_verb &= phrases.categories[phrases.parents] == hash_label("VP")
        return Trees(
            phrases.parents,
            starts,
            ends,
            phrases.heads,
            phrases.labels.astype(np.int64),
            chain_ends[np.searchsorted(chain_ends, np.arange(len(phrases)))],
            np.searchsorted(starts, np.arange(batch.n_words)),
            is_verb,
        )


@helper
def term(label: int, first: int, last: int) -> int:
    """A hash of a node over some frontier nodes. A tree's hash is the sum of its nodes'."""
    state = ((label << 24) + (first << 12) + last + 1) * MULTIPLIER
    return (state ^ (state >> 29)) * 0x1B03738712FAD5C9


@helper
def cover(trees: Trees, start: int, end: int, pieces: Ints) -> tuple[int, int, int]:
    """List the pieces of a span of two or more words.

    Returns their number, the root, and the number of nodes that the span cuts through.
    """
    n_pieces, position = 0, start
    while position < end:
        node = trees.highest[position]
        while trees.ends[node] > end or (position == start and trees.ends[node] == end):
            node += 1
        pieces[n_pieces], n_pieces, position = node, n_pieces + 1, trees.ends[node]
    root, n_cut = trees.parents[pieces[0]], 0
    while trees.ends[root] < end:
        root, n_cut = trees.parents[root], n_cut + 1
    node = trees.parents[pieces[n_pieces - 1]]
    while node != root:
        node, n_cut = trees.parents[node], n_cut + 1
    return n_pieces, root, n_cut


@helper
def transform(
    trees: Trees, pieces: Ints, root: int, n_cut: int, enabled: int, scratch: Ints, rows: Ints
) -> int:
    """Write every transformation of an elementary tree into `rows`, and return their number."""
    n_rows = 0
    if len(pieces) <= MAX_FRONTIER:
        n_rows = _remove(trees, pieces, root, enabled, scratch, rows)
        if n_cut == 0:
            n_rows = _regroup(trees, pieces, root, enabled, scratch, rows, n_rows)
        n_rows = _glue_inside(trees, pieces, root, scratch, rows, n_rows)
    if len(pieces) > 2 and n_cut == 0:
        n_rows = _binarise(trees, pieces, root, enabled, rows, n_rows)
    for split in range(1, len(pieces)):
        if len(pieces) <= MAX_RUN or split == _outer_split(trees, pieces, root):
            n_rows = _add_halves(
                trees, pieces, trees.starts[pieces[split]], 1 << GLUE, 0, rows, n_rows
            )
    return n_rows


@helper
def _add(trees: Trees, pieces: Ints, bits: int, shape: int, rows: Ints, n_rows: int) -> int:
    if bits:
        rows[n_rows, BITS], rows[n_rows, SHAPE], rows[n_rows, WIDTH] = bits, shape, len(pieces)
        rows[n_rows, BOUNDS] = trees.starts[pieces[0]]
        for slot in range(len(pieces)):
            rows[n_rows, BOUNDS + slot + 1] = trees.ends[pieces[slot]]
    return n_rows + (bits != 0)


@helper
def _add_halves(
    trees: Trees, pieces: Ints, middle: int, bits: int, shape: int, rows: Ints, n_rows: int
) -> int:
    rows[n_rows, BITS], rows[n_rows, SHAPE], rows[n_rows, WIDTH] = bits, shape, 2
    rows[n_rows, BOUNDS], rows[n_rows, BOUNDS + 1] = trees.starts[pieces[0]], middle
    rows[n_rows, BOUNDS + 2] = trees.ends[pieces[-1]]
    return n_rows + (bits != 0)


@helper
def _chain(trees: Trees, piece: int, slot: int) -> tuple[int, int]:
    """The hash and the length of the unary chain above a frontier node."""
    shape = 0
    for node in range(piece, trees.lowest[piece]):
        shape += term(trees.labels[node], slot, slot)
    return shape, trees.lowest[piece] - piece


@helper
def _remove(trees: Trees, pieces: Ints, root: int, enabled: int, unary: Ints, rows: Ints) -> int:
    """The tree as it is, without one unary interior node, and without interior and labels."""
    shape, n_interior, n_unary = term(trees.labels[root], 0, MAX_FRONTIER), 0, 0
    for first in range(len(pieces)):
        node, last = trees.parents[trees.lowest[pieces[first]]], first
        # Each interior node is met from the first piece below it.
        while node != root and (first == 0 or trees.starts[node] == trees.starts[pieces[first]]):
            last_of_child = last
            while last + 1 < len(pieces) and trees.ends[pieces[last]] < trees.ends[node]:
                last += 1
            own = term(trees.labels[node], first, last)
            if last == last_of_child and n_unary <= MAX_INTERIOR:
                unary[n_unary], n_unary = own, n_unary + 1
            shape, n_interior, node = shape + own, n_interior + 1, trees.parents[node]
    n_rows = _add(trees, pieces, enabled & 1 << UNLABEL, 0, rows, 0)
    if n_interior <= MAX_INTERIOR:
        n_rows = _add(trees, pieces, 1 << KEEP, shape, rows, n_rows)
    for cut in range(n_unary if n_interior <= MAX_INTERIOR + 1 else 0):
        n_rows = _add(trees, pieces, enabled & 1 << CUT, shape - unary[cut], rows, n_rows)
    return n_rows


@helper
def _regroup(
    trees: Trees, pieces: Ints, root: int, enabled: int, opened: Ints, rows: Ints, n_rows: int
) -> int:
    """Move a verb into the phrase beside it, whose children then join the frontier."""
    for verb in range(len(pieces)):
        for sibling in range(verb - 1, verb + 2, 2):
            if not (trees.is_verb[pieces[verb]] and 0 <= sibling < len(pieces)):
                continue
            phrase = trees.lowest[pieces[sibling]]
            if trees.ends[phrase] - trees.starts[phrase] == 1:
                continue
            width = _open(trees, pieces, sibling, opened)
            shape, n_interior = 0, 0
            for slot in range(min(width, MAX_FRONTIER)):
                own, length = _chain(trees, opened[slot], slot)
                shape, n_interior = shape + own, n_interior + length
            if width > MAX_FRONTIER or n_interior > MAX_INTERIOR:
                continue
            label, last = trees.labels[phrase], max(verb, sibling) + width - len(pieces)
            flat = shape + term(label, 0, MAX_FRONTIER)
            n_rows = _add(trees, opened[:width], enabled & 1 << REGROUP_FLAT, flat, rows, n_rows)
            if n_interior < MAX_INTERIOR:
                shape += term(trees.labels[root], 0, MAX_FRONTIER) + term(
                    label, min(verb, sibling), last
                )
                n_rows = _add(trees, opened[:width], enabled & 1 << REGROUP, shape, rows, n_rows)
    return n_rows


@helper
def _open(trees: Trees, pieces: Ints, slot: int, opened: Ints) -> int:
    """Copy the pieces with one replaced by its children, and return how many there are now."""
    width = 0
    for other in range(len(pieces)):
        node = trees.lowest[pieces[other]] + 1 if other == slot else pieces[other]
        opened[width], width = node, width + 1
        while trees.ends[node] < trees.ends[pieces[other]]:
            node = trees.highest[trees.ends[node]]
            opened[width], width = node, width + 1
    return width


@helper
def _binarise(trees: Trees, pieces: Ints, root: int, enabled: int, rows: Ints, n_rows: int) -> int:
    """Group all siblings but the first, or all but the last; the group is a span of its own.

    Head-out left joins the head with its left siblings first, so it peels the right ones first.
    """
    head, last = trees.heads[root], len(pieces) - 1
    has_head = trees.starts[pieces[0]] <= head < trees.ends[pieces[last]]
    peel_first, peel_last = 1 << RIGHT, 1 << LEFT
    if has_head:
        is_first, is_last = head < trees.ends[pieces[0]], head >= trees.starts[pieces[last]]
        peel_first |= is_last << HEAD_LEFT | (not is_first) << HEAD_RIGHT
        peel_last |= (not is_last) << HEAD_LEFT | is_first << HEAD_RIGHT
    for slot in range(2):
        split, bits = (last, peel_last) if slot else (1, peel_first)
        shape, n_interior = _chain(trees, pieces[last * slot], slot)
        allowed = len(pieces) <= MAX_RUN or split == _outer_split(trees, pieces, root)
        if allowed and n_interior <= MAX_INTERIOR:
            shape += term(trees.labels[root], 0, MAX_FRONTIER)
            middle = trees.starts[pieces[split]]
            n_rows = _add_halves(trees, pieces, middle, enabled & bits, shape, rows, n_rows)
    return n_rows


@helper
def _outer_split(trees: Trees, pieces: Ints, root: int) -> int:
    """The split that takes off the sibling farther from the head."""
    middle = trees.starts[pieces[len(pieces) // 2]]
    return 1 if trees.heads[root] >= middle else len(pieces) - 1


@helper
def _glue_inside(
    trees: Trees, pieces: Ints, root: int, scratch: Ints, rows: Ints, n_rows: int
) -> int:
    """Glue across brackets: between a piece's children and, in a whole node, between theirs."""
    start, end = trees.starts[pieces[0]], trees.ends[pieces[-1]]
    is_node = trees.starts[root] == start and trees.ends[root] == end
    for piece in pieces:
        n_rows = _glue_between(trees, pieces, piece, scratch, rows, n_rows)
        child = trees.lowest[piece] + 1
        while is_node and trees.ends[piece] - trees.starts[piece] > 1:
            n_rows = _glue_between(trees, pieces, child, scratch, rows, n_rows)
            if trees.ends[child] == trees.ends[piece]:
                break
            child = trees.highest[trees.ends[child]]
    return n_rows


@helper
def _glue_between(
    trees: Trees, pieces: Ints, node: int, scratch: Ints, rows: Ints, n_rows: int
) -> int:
    """Split the span after each of a node's children, if both halves have elementary trees."""
    if trees.ends[node] - trees.starts[node] == 1:
        return n_rows
    start, end = trees.starts[pieces[0]], trees.ends[pieces[-1]]
    middle = trees.ends[trees.lowest[node] + 1]
    for _ in range(MAX_FRONTIER):
        if middle == trees.ends[node]:
            break
        if _has_tree(trees, start, middle, scratch) and _has_tree(trees, middle, end, scratch):
            n_rows = _add_halves(trees, pieces, middle, 1 << GLUE, 0, rows, n_rows)
        middle = trees.ends[trees.highest[middle]]
    return n_rows


@helper
def _has_tree(trees: Trees, start: int, end: int, scratch: Ints) -> bool:
    if end - start == 1:
        return True
    n_pieces, _, n_cut = cover(trees, start, end, scratch)
    return n_pieces <= MAX_FRONTIER and n_cut <= MAX_INTERIOR
