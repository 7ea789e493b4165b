"""Weighted alternative orders of a sentence's spans: what every reordering method ends in."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tartib.arrays import (
    Bools,
    Floats,
    Ints,
    join_offsets,
    offsets_of,
    row_numbers,
    row_positions,
    select_rows,
)
from tartib.compiled import kernel


@dataclass(frozen=True)
class Forest:
    """An acyclic hypergraph for a batch of sentences.

    A node stands for a set of words. It has one or more alternatives, and an alternative lists
    parts that cover those words once each. A part `p >= 0` is the word with index `p` in its
    sentence, and a part `p < 0` is the node `~p`. Choosing an alternative at each node from a
    root down spells an order, whose probability is the product of the choices'. Nodes may be
    numbered in any order, and shared among alternatives of one sentence.

    Attributes:
        roots: `[sentences]`, nodes.
        node_offsets: `[nodes + 1]`, each node's alternatives.
        log_probs: `[alternatives]`, float64.
        part_offsets: `[alternatives + 1]`, each alternative's parts.
        parts: `[parts]`.
    """

    roots: Ints
    node_offsets: Ints
    log_probs: Floats
    part_offsets: Ints
    parts: Ints

    @property
    def n_nodes(self) -> int:
        return len(self.node_offsets) - 1

    @staticmethod
    def unchanged(lengths: Ints) -> Forest:
        """A forest that allows only the source order."""
        offsets, nodes = offsets_of(lengths), np.arange(len(lengths) + 1)
        return Forest(nodes[:-1], nodes, np.zeros(len(lengths)), offsets, row_positions(offsets))

    def interleaved(self, other: Forest, from_other: Bools) -> Forest:
        """Merge two forests' sentences; `from_other` marks the places that `other`'s take."""
        roots = np.empty(len(from_other), np.int64)
        roots[~from_other], roots[from_other] = self.roots, other.roots + self.n_nodes
        other_parts = np.where(other.parts < 0, other.parts - self.n_nodes, other.parts)
        return Forest(
            roots,
            join_offsets([self.node_offsets, other.node_offsets]),
            np.concatenate([self.log_probs, other.log_probs]),
            join_offsets([self.part_offsets, other.part_offsets]),
            np.concatenate([self.parts, other_parts]),
        )

    def substituted(self, word_offsets: Ints, firsts: Ints, lengths: Ints) -> Forest:
        """Put `lengths` positions from `firsts` on, both `[words]`, in the place of each word."""
        sentence_of_part = self.sentence_of_node()[
            row_numbers(self.part_offsets[self.node_offsets])
        ]
        is_word = (self.parts >= 0) & (sentence_of_part >= 0)
        words = word_offsets[sentence_of_part[is_word]] + self.parts[is_word]
        counts, parts = np.ones(len(is_word), np.int64), self.parts.copy()
        counts[is_word], parts[is_word] = lengths[words], firsts[words]
        offsets = offsets_of(counts)
        return replace(
            self,
            part_offsets=offsets[self.part_offsets],
            parts=parts.repeat(counts) + row_positions(offsets),
        )

    def concatenated(self, offsets: Ints) -> Forest:
        """Make one sentence of each run of sentences, which stay in their order."""
        roots, several = self.roots[offsets[:-1]], np.flatnonzero(np.diff(offsets) > 1)
        roots[several] = self.n_nodes + np.arange(len(several))
        part_offsets, sentences = select_rows(offsets, several)
        return Forest(
            roots,
            join_offsets([self.node_offsets, np.arange(len(several) + 1)]),
            np.append(self.log_probs, np.zeros(len(several))),
            join_offsets([self.part_offsets, part_offsets]),
            np.append(self.parts, ~self.roots[sentences]),
        )

    def bottom_up(self) -> Ints:
        """The nodes below the roots, sentence by sentence, each after all of its parts."""
        return _post_order(self.roots, self.part_offsets[self.node_offsets], self.parts)

    def sentence_of_node(self) -> Ints:
        """`[nodes]`, -1 for one that no root reaches."""
        order, sentences = self.bottom_up(), np.full(self.n_nodes, -1)
        is_root = np.isin(order, self.roots)
        sentences[order] = np.cumsum(is_root) - is_root
        return sentences


@kernel
def _post_order(roots: Ints, offsets: Ints, parts: Ints) -> Ints:
    n_nodes = len(offsets) - 1
    order, stack = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64)
    next_part, seen = offsets.copy(), np.zeros(n_nodes, np.bool_)
    n_done = 0
    for root in roots:
        stack[0], depth, seen[root] = root, 1, True
        while depth:
            node = stack[depth - 1]
            if next_part[node] == offsets[node + 1]:
                order[n_done] = node
                n_done, depth = n_done + 1, depth - 1
                continue
            part = parts[next_part[node]]
            next_part[node] += 1
            if part < 0 and not seen[~part]:
                stack[depth], seen[~part] = ~part, True
                depth += 1
    return order[:n_done]


@kernel
def normalise(
    bottom_up: Ints, node_offsets: Ints, part_offsets: Ints, parts: Ints, scores: Floats
) -> None:
    """Turn the scores of these nodes' alternatives into log probabilities given the node.

    A derivation's probability is then in proportion to the exponential of its summed scores.
    """
    totals = np.full(len(node_offsets) - 1, -np.inf)
    for node in bottom_up:
        for alternative in range(node_offsets[node], node_offsets[node + 1]):
            for part in parts[part_offsets[alternative] : part_offsets[alternative + 1]]:
                if part < 0:
                    scores[alternative] += totals[~part]
            totals[node] = np.logaddexp(totals[node], scores[alternative])
        for alternative in range(node_offsets[node], node_offsets[node + 1]):
            scores[alternative] -= totals[node]
