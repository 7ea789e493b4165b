"""Parsing a batch in stages over one pass of the encoder: tags, constituents, arcs, relations."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.loglinear.devices import Value, to_device
from tartib.loglinear.features import Candidates
from tartib.loglinear.scorer import Scorer
from tartib.methods.parser.arcs import ALL_WORDS
from tartib.methods.parser.atoms import Atoms
from tartib.methods.parser.graphs import Graphs, tree_ends, with_one_root
from tartib.methods.parser.labels import Labels
from tartib.structures.spanning_trees import best_trees
from tartib.syntax.constituents import Constituents, labelled_beginnings

BEGINS, IS_HEAD = range(2)  # A word's two scores in the chunker.
_ARCS_AT_ONCE = 2**20
_ARCS_ON_A_CPU = 2**16  # So few arcs' features stay in the processor's cache.


class Analysis(NamedTuple):
    """What the parser finds in a batch, and what it found that from.

    Attributes:
        tags, relations: `[words]`, by number.
        heads: `[words]`, as batch indices.
        states: `[words, width]`, if there is an encoder.
        arc_scores: `[arcs]`, in the order of `Graphs.of_sentences(constituents.offsets)`.
    """

    tags: Ints
    heads: Ints
    relations: Ints
    constituents: Constituents
    states: Tensor | None
    arc_scores: Floats


class Decoder:
    """Analyses one batch of sound sentences, which holds at least one word.

    Each stage is one upload and one read-back.

    Attributes:
        growth: how many times `_ARCS_AT_ONCE` a GPU has room for.
    """

    def __init__(self, scorer: Scorer, batch: Batch, growth: int = 1) -> None:
        self.scorer, self.factors, self.batch, self.growth = scorer, scorer.factors, batch, growth
        self.device = next(scorer.parameters()).device
        self.states: Tensor | None = None
        if scorer.encoder is not None:
            self.states = scorer.encoder(self._moved(scorer.encoder.prepare(batch)))

    def analyse(self, tags: Labels, relations: Labels) -> Analysis:
        words = Constituents.of_words(self.batch)
        candidates = Atoms(self.batch, words).of_words(self.factors["tag"])
        best_tags = _best(self._score("tag", self._moved(candidates)))
        tagged = replace(self.batch, columns={**self.batch.columns, **tags.as_columns(best_tags)})
        atoms = Atoms(tagged, words)
        if "chunk" in self.factors:
            atoms = Atoms(tagged, self._chunk(atoms))
        nodes = atoms.constituents
        graphs = Graphs.of_sentences(nodes.offsets)
        scores = self._graph_scores(atoms, graphs)
        heads = nodes.word_heads(with_one_root(best_trees(scores, graphs.offsets), nodes.offsets))
        labels = self._label(atoms, heads, relations)
        return Analysis(best_tags, heads, labels, nodes, self.states, scores)

    def _chunk(self, atoms: Atoms) -> Constituents:
        candidates = self._moved(atoms.of_words(self.factors["chunk"]))
        scores = self._score("chunk", candidates).cpu().numpy()
        labelled, given = labelled_beginnings(self.batch)
        begins = np.where(labelled, given, scores[:, BEGINS] > 0)
        return Constituents.beginning_at(self.batch, begins, scores[:, IS_HEAD])

    def _graph_scores(self, atoms: Atoms, graphs: Graphs) -> Floats:
        """`[arcs]`, those that make a root among them."""
        size = _ARCS_ON_A_CPU if self.device.type == "cpu" else _ARCS_AT_ONCE * self.growth
        runs, tables, roots, root_arcs = self._moved(
            (
                graphs.runs(atoms.constituents.head_words, size),
                atoms.of_arcs(self.factors["arc"]),
                atoms.of_roots(self.factors["root"]),
                torch.from_numpy(graphs.root_arcs),
            )
        )
        scores = torch.empty(runs[-1].arcs.stop, device=self.device)
        for run in runs:  # Each is scored against only the words that it joins.
            candidates = tables.candidates(*run.ends(), run.words)
            scores[run.arcs] = self._score("arc", candidates, run.words)[:, 0]
        return scores.index_copy_(0, root_arcs, self._score("root", roots)[:, 0]).cpu().numpy()

    def _label(self, atoms: Atoms, heads: Ints, relations: Labels) -> Ints:
        tables, ends = self._moved((atoms.of_arcs(self.factors["relation"]), tree_ends(heads)))
        scores = self._score("relation", tables.candidates(*ends))
        if ("root",) in relations.texts:  # UD gives this relation to the root and to no other.
            of_root = scores[:, relations.texts.index(("root",))]
            of_root.fill_(-math.inf).masked_fill_(torch.eq(*ends), math.inf)
        return _best(scores)

    def _moved(self, value: Value) -> Value:
        return to_device(value, self.device)

    def _score(self, factor: str, candidates: Candidates, words: slice = ALL_WORDS) -> Tensor:
        states = None if self.states is None else self.states[words]
        return self.scorer.score({factor: candidates}, states)[factor]


def _best(scores: Tensor) -> Ints:
    """From `[words, classes]` on the device to `[words]` on the host."""
    if scores.is_cpu:  # NumPy is several times faster with short rows.
        best: Ints = scores.numpy().argmax(axis=1)
        return best
    return scores.argmax(dim=1).cpu().numpy()
