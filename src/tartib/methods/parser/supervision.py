"""What a treebank says of a training batch, and the loss of scores against it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.loglinear.features import Factor
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.parser.atoms import Atoms
from tartib.methods.parser.graphs import Graphs, PaddedGraphs, tree_ends, with_one_root
from tartib.methods.parser.labels import UNKNOWN
from tartib.syntax.constituents import Constituents


@dataclass(frozen=True)
class Supervision:
    """The right answers of every stage.

    Attributes:
        root_arcs, tree_arcs: `[nodes]`, the arc that makes each node the root, and its true one.
        tags, relations: `[words]`, classes or `UNKNOWN`.
        chunks: `[words, 2]`, whether each begins and whether it heads its constituent.
    """

    graphs: list[PaddedGraphs]
    root_arcs: Tensor
    tree_arcs: Tensor
    tags: Tensor
    relations: Tensor
    chunks: Tensor

    def loss(self, scores: Scores) -> Tensor:
        """Minus the log probability of the answers."""
        arcs = scores["arc"][:, 0].index_copy(0, self.root_arcs, scores["root"][:, 0])
        total = -arcs.index_select(0, self.tree_arcs).sum()
        for graphs in self.graphs:
            total = total + graphs.log_partition(arcs).sum()
        for name, right in (("tag", self.tags), ("relation", self.relations)):
            total = total + cross_entropy(
                scores[name], right, ignore_index=UNKNOWN, reduction="sum"
            )
        if "chunk" in scores:
            total = total + binary_cross_entropy_with_logits(
                scores["chunk"], self.chunks, reduction="sum"
            )
        return total


def supervised(
    batch: Batch, nodes: Constituents, factors: Mapping[str, Factor], tags: Ints, relations: Ints
) -> Problem[Supervision]:
    """Every stage's candidates, each made from the right answers of the stages before it."""
    tree, graphs = treebank_tree(batch, nodes), Graphs(nodes.offsets)
    atoms, of_words = Atoms(batch, nodes), Atoms(batch, Constituents.of_words(batch))
    (arcs,), word_arcs = graphs.runs(nodes.head_words), tree_ends(nodes.word_heads(tree))
    candidates = {
        "root": atoms.of_roots(factors["root"]),
        "arc": atoms.of_arcs(factors["arc"]).candidates(*arcs.ends()),
        "relation": atoms.of_arcs(factors["relation"]).candidates(*word_arcs),
    } | {name: of_words.of_words(factors[name]) for name in ("tag", "chunk") if name in factors}
    chunks = np.column_stack([nodes.begins, nodes.is_head_word]).astype(np.float32)
    answers = (graphs.root_arcs, graphs.arcs_from(tree), tags, relations, chunks)
    return Problem(candidates, Supervision(graphs.padded(), *map(torch.from_numpy, answers)))


def treebank_tree(batch: Batch, nodes: Constituents) -> Ints:
    """`[nodes]`, the batch's own heads, with one root in each sentence."""
    return with_one_root(nodes.heads(batch.heads), nodes.offsets)
