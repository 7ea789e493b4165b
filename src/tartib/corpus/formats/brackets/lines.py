"""Finding where each bracketed tree begins and ends, however the file lays them out."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bytes, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.io.inputs import count_lines
from tartib.corpus.io.scanning import is_blank

OPEN, CLOSE, SPACE, NEWLINE = b"() \n"
SKIPPED = b"SENTENCE_SKIPPED_OR_UNPARSABLE"  # Stanford's mark for a failed parse.

_FAILURE = rb"(?:\((?:ROOT|TOP)? *\( *\) *\)|%s)" % SKIPPED
_LEAF = rb"\([^\s()]++\s++(?:[^\s()]++\s*+|[()])\)"
_SIGN = re.compile(
    rb"(?:\s|\([^\s()]++ [^\s()]++\) *\n)*+"  # Trees of one word look like text, so look further.
    rb"(?:%s[ \t]*(?:\n|\Z)|(?:\(\s*+[^\s()]*+\s*+){1,1000}%s)" % (_FAILURE, _LEAF)
)
_TREE_LINE = re.compile(rb"[ \t]*\(.*?%s\s*%s" % (_LEAF, rb"[()]"))
_SNIFFED_LINES = 50
_START, _END, _FIRST_LINE, _LAST_LINE, _DEPTH = range(5)  # The columns of a table of trees.


def looks_bracketed(head: bytes) -> bool:
    """Whether a file begins with a tree or a failed parse, and not with a remark in brackets.

    If most of its lines are trees, a first one that is none is a fault, and makes it no text.
    """
    if _SIGN.match(head):
        return True
    if b"))" not in head:
        return False
    lines = [line for line in head.split(b"\n", _SNIFFED_LINES)[:_SNIFFED_LINES] if line.strip()]
    n_trees = sum(b"))" in line and _TREE_LINE.match(line) is not None for line in lines)
    return n_trees > 1 and 2 * n_trees > len(lines)


class TreeLines(NamedTuple):
    """Trees with single spaces for all their white space.

    Attributes:
        spans: `[trees, 2]`, into `data`; empty for a blank line that stands for a sentence.
        lines: `[trees]`, where each began, counted from 0.
    """

    data: Bytes
    spans: Ints
    lines: Ints


@dataclass(frozen=True)
class Layout:
    """How a file sets out its trees.

    Attributes:
        flush: whether a tree's later lines lack indentation. If they have it, a line without
            it begins a new tree, so that one missing bracket spoils one sentence only.
        blank_is_sentence: whether a blank line is a failed parse, and not a separator.
    """

    flush: bool
    blank_is_sentence: bool

    @staticmethod
    def of(head: bytes) -> Layout:
        """Tell the layout from a file's beginning."""
        data = np.frombuffer(head.removesuffix(b"\n") + b"\n", np.uint8)
        trees = _find_trees(data, False)
        flush = 2 * np.count_nonzero(trees[:, _DEPTH]) > len(trees)
        trees = _find_trees(data, True) if flush else trees
        first, last = trees[:, _FIRST_LINE], trees[:, _LAST_LINE]
        spaced = np.append(first[1:], count_lines(data)) > last + 1
        separated = len(trees) and spaced[:-1].all() and (spaced[-1] or len(trees) > 2)
        return Layout(bool(flush), not ((last > first).any() or separated))

    def cut(self, data: bytes) -> int:
        """Where to cut: before the last tree, unless that is surely whole."""
        whole_lines = np.frombuffer(data, np.uint8)[: data.rfind(b"\n") + 1]
        trees = _find_trees(whole_lines, self.flush)
        if len(trees):
            start, end, first_line, last_line, depth = trees[-1].tolist()
            if depth or (first_line < last_line and end + 1 == len(whole_lines)):
                return int(start)
        return len(whole_lines)

    def split(self, data: Bytes) -> TreeLines:
        """The trees of a chunk."""
        trees = _find_trees(data, self.flush)
        squeezed, spans = _squeeze(data, trees)
        lines = trees[:, _FIRST_LINE].copy()
        if not self.blank_is_sentence:
            return TreeLines(squeezed, spans, lines)
        steps = np.zeros(count_lines(data) + 1, np.int64)
        steps[lines + 1] += 1
        steps[trees[:, _LAST_LINE] + 1] -= 1
        all_lines = np.flatnonzero(np.cumsum(steps)[:-1] == 0)  # Those that continue no tree.
        all_spans = np.zeros((len(all_lines), 2), np.int64)
        all_spans[np.searchsorted(all_lines, lines)] = spans
        return TreeLines(squeezed, all_spans, all_lines)


@helper
def ends_atom(byte: int) -> bool:
    return byte in (OPEN, CLOSE, NEWLINE) or is_blank(byte)


@helper
def is_bare_bracket(data: Bytes, position: int, depth: int) -> bool:
    """Whether a bracket is a word that its parser did not escape, as in `(-LRB- ()`."""
    if depth < 2 or position + 1 >= len(data):
        return False
    if data[position + 1] != CLOSE or data[position - 1] != SPACE:
        return False
    before = position - 2
    while before > 0 and not ends_atom(data[before]):
        before -= 1
    return bool(before < position - 2 and data[before] == OPEN)


@kernel
def _find_trees(data: Bytes, flush: bool) -> Ints:
    n_lines = count_lines(data)
    trees = np.empty((n_lines, 5), np.int64)
    tree, position, depth, tree_indent = -1, 0, 0, 0
    for line in range(n_lines):
        start = position
        while is_blank(data[position]):
            position += 1
        if data[position] != NEWLINE:
            indent, begins = position - start, True
            if tree >= 0:
                after_blank = trees[tree, _LAST_LINE] < line - 1
                alone = after_blank or trees[tree, _FIRST_LINE] == trees[tree, _LAST_LINE]
                outdented = indent <= tree_indent and (depth <= 0 or after_blank or not flush)
                begins = data[position] != CLOSE and (outdented or (depth == 0 and alone))
            if begins:
                tree, depth, tree_indent = tree + 1, 0, indent
                trees[tree, _START], trees[tree, _FIRST_LINE] = start, line
            while data[position] != NEWLINE:
                step = int(data[position] == OPEN) - int(data[position] == CLOSE)
                if step and not is_bare_bracket(data, position, depth):
                    depth += step
                position += 1
            trees[tree, _END], trees[tree, _LAST_LINE], trees[tree, _DEPTH] = position, line, depth
        position += 1
    return trees[: tree + 1]


@kernel
def _squeeze(data: Bytes, trees: Ints) -> tuple[Bytes, Ints]:
    squeezed, size = np.empty(len(data), np.uint8), 0
    spans = np.empty((len(trees), 2), np.int64)
    for tree in range(len(trees)):
        spans[tree, 0], parted = size, False
        for position in range(trees[tree, _START], trees[tree, _END]):
            if data[position] == NEWLINE or is_blank(data[position]):
                parted = size > spans[tree, 0]
                continue
            if parted:
                squeezed[size] = SPACE
                size += 1
            squeezed[size], parted = data[position], False
            size += 1
        spans[tree, 1] = size
    return squeezed[:size], spans
