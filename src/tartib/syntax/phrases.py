"""The phrase structure of any batch, as columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import SOUND, TREE_COMMENT, parse_nodes, split_label
from tartib.corpus.hashing import hash_labels
from tartib.syntax.projection import LabelledSpans, project
from tartib.syntax.trees import depths, group_by

_TREE_LINE = re.compile(rb"# ?%s ?= *(\([^\t\r\n]*)" % TREE_COMMENT.encode())


@dataclass(frozen=True)
class Phrases:
    """The nodes of a batch's trees in preorder: each before its children, and those left to right.

    Every word is a leaf, every node covers adjacent words, and a sentence that has words has one
    root. Words are given as indices into the batch.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's nodes.
        parents: `[nodes]`, -1 for a root.
        starts: `[nodes]`, the first word.
        ends: `[nodes]`, the word after the last.
        heads: `[nodes]`, the head word.
        labels: `[nodes]`, hashes of labels such as `NP-SBJ`; a leaf has its word's `tag`.
        categories: `[nodes]`, the same without function tags, such as `NP`.
        leaves: `[words]`, each word's node.
        names: the text of each hash that a phrase has as its label or category.
    """

    offsets: Ints
    parents: Ints
    starts: Ints
    ends: Ints
    heads: Ints
    labels: Ints
    categories: Ints
    leaves: Ints
    names: Mapping[int, str]

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def children(self) -> tuple[Ints, Ints]:
        """`[nodes + 1]` offsets, and each node's children from left to right."""
        return group_by(self.parents, len(self))

    @cached_property
    def is_leaf(self) -> Bools:
        is_leaf = np.zeros(len(self), np.bool_)
        is_leaf[self.leaves] = True
        return is_leaf

    @cached_property
    def is_head(self) -> Bools:
        """`[nodes]`, those that hold their parent's head word."""
        is_head: Bools = (self.parents >= 0) & (self.heads == self.heads[self.parents])
        return is_head

    @cached_property
    def sentences(self) -> Ints:
        """`[nodes]`, the sentence that each is in."""
        return row_numbers(self.offsets)

    @cached_property
    def siblings(self) -> tuple[Ints, Ints]:
        """`[nodes]` twice: the sibling just before each node and the one just after, or -1."""
        nodes = self.children[1]
        adjacent = self.parents[nodes[:-1]] == self.parents[nodes[1:]]
        before, after = np.full((2, len(self)), -1)
        before[nodes[1:][adjacent]] = nodes[:-1][adjacent]
        after[nodes[:-1][adjacent]] = nodes[1:][adjacent]
        return before, after


def phrases_of(batch: Batch) -> Phrases:
    """Bracketed trees as they are, and dependency trees by projection.

    A sentence with no tree, or with several roots, gets one phrase `X` over everything.
    """
    written = _written(batch)
    bare = np.ones(len(batch), np.bool_)
    bare[batch.sentence_of_word[written.starts]] = False
    parts = [written, project(batch, bare)] if bare.any() else [written]
    words = np.arange(batch.n_words)
    starts = np.concatenate([*(part.starts for part in parts), words])
    ends = np.concatenate([*(part.ends for part in parts), words + 1])
    # Both kinds list an outer phrase before an inner one over the same words.
    order = np.argsort(starts * (batch.n_words + 1) - ends, kind="stable")
    starts, ends = starts[order], ends[order]
    parents, heads = _link(starts, ends, depths(batch.heads))
    names: dict[int, str] = {}
    labels, categories = (
        np.concatenate([*(_hashed(p, keep, names) for p in parts), batch.columns["tag"]])[order]
        for keep in (True, False)
    )
    offsets = offsets_of(np.bincount(batch.sentence_of_word[starts], minlength=len(batch)))
    leaves = np.flatnonzero(order >= len(order) - batch.n_words)
    return Phrases(offsets, parents, starts, ends, heads, labels, categories, leaves, names)


def _hashed(spans: LabelledSpans, keep_functions: bool, names: dict[int, str]) -> Ints:
    """`[spans]` hashes of labels without indices, whose texts are added to `names`."""
    texts = [
        "-".join([category or "X", *(functions if keep_functions else ())])
        for category, functions in map(split_label, spans.names)
    ]
    hashes = hash_labels(*texts)
    names.update(zip(hashes.tolist(), texts, strict=True))
    return hashes[spans.labels]


def _written(batch: Batch) -> LabelledSpans:
    """The phrases of the sentences that have a sound tree over their words in a comment."""
    spans = np.zeros((len(batch), 2), np.int64)
    if batch.format == "conllu" and batch.n_words:
        has_words = np.flatnonzero(batch.lengths)
        regions = zip(
            has_words.tolist(),
            batch.records[has_words, 0].tolist(),
            batch.forms[batch.offsets[has_words], 0].tolist(),
            strict=True,
        )
        for sentence, start, end in regions:
            if match := _TREE_LINE.search(batch.data, start, end):
                spans[sentence] = match.span(1)
    nodes = parse_nodes(batch.array, spans)
    n_leaves = np.bincount(nodes.trees[nodes.is_leaf], minlength=len(batch))
    fits = (nodes.faults == SOUND) & (n_leaves == batch.lengths)
    shifts = (batch.offsets - offsets_of(n_leaves))[nodes.trees]
    chosen = fits[nodes.trees] & ~nodes.is_leaf
    starts = (np.cumsum(nodes.is_leaf) + shifts)[chosen]
    return LabelledSpans(starts, starts + nodes.sizes[chosen], nodes.labels[chosen], nodes.names)


@kernel
def _link(starts: Ints, ends: Ints, depth: Ints) -> tuple[Ints, Ints]:
    """Return the parents of spans in preorder, and the highest word in each."""
    parents, heads = np.empty(len(starts), np.int64), starts.copy()
    for node in range(len(starts)):
        parent = node - 1
        while parent >= 0 and ends[parent] < ends[node]:
            parent = parents[parent]
        parents[node] = parent
    for node in range(len(starts) - 1, -1, -1):
        parent = parents[node]
        if parent >= 0 and (depth[heads[node]], heads[node]) < (
            depth[heads[parent]],
            heads[parent],
        ):
            heads[parent] = heads[node]
    return parents, heads
