"""Parsing a batch in stages over one pass of the encoder: tags, constituents, arcs, relations."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.loglinear.devices import to_device
from tartib.loglinear.features import Candidates
from tartib.loglinear.scorer import Scorer
from tartib.methods.parser.atoms import ALL_WORDS, Atoms
from tartib.methods.parser.graphs import Graphs, heads_or_selves, with_one_root
from tartib.methods.parser.labels import Labels
from tartib.structures.spanning_trees import best_trees
from tartib.syntax.constituents import Constituents, labelled_beginnings

BEGINS, IS_HEAD = range(2)  # A word's two scores in the chunker.
_ARCS_AT_ONCE = 2**18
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
    """Analyses one batch of sound sentences, which holds at least one word."""

    def __init__(self, scorer: Scorer, batch: Batch) -> None:
        self.scorer, self.factors, self.batch = scorer, scorer.factors, batch
        self.device = next(scorer.parameters()).device
        self.states: Tensor | None = None
        if scorer.encoder is not None:
            self.states = scorer.encoder(to_device(scorer.encoder.prepare(batch), self.device))

    def analyse(self, tags: Labels, relations: Labels) -> Analysis:
        words = Constituents.of_words(self.batch)
        candidates = Atoms(self.batch, words).of_words(self.factors["tag"])
        best_tags = self._score("tag", candidates).argmax(dim=1).cpu().numpy()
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
        scores = self._on_host("chunk", atoms.of_words(self.factors["chunk"]))
        labelled, given = labelled_beginnings(self.batch)
        begins = np.where(labelled, given, scores[:, BEGINS] > 0)
        return Constituents.beginning_at(self.batch, begins, scores[:, IS_HEAD])

    def _graph_scores(self, atoms: Atoms, graphs: Graphs) -> Floats:
        """`[arcs]`, those that make a root among them."""
        nodes = atoms.constituents
        scores = self._arc_scores(atoms, *(nodes.head_words[ends] for ends in graphs.arcs()))
        scores[graphs.root_arcs] = self._on_host("root", atoms.of_roots(self.factors["root"]))[:, 0]
        return scores

    def _arc_scores(self, atoms: Atoms, heads: Ints, dependents: Ints) -> Floats:
        """`[arcs]`, scored in runs, each against only the words that it joins."""
        size = _ARCS_ON_A_CPU if self.device.type == "cpu" else _ARCS_AT_ONCE
        scores = np.empty(len(heads), np.float32)
        for start in range(0, len(scores), size):
            run = slice(start, start + size)
            ends = np.stack([heads[run], dependents[run]])
            words = slice(int(ends.min()), int(ends.max()) + 1)
            candidates = atoms.of_arcs(self.factors["arc"], ends[0], ends[1], words)
            scores[run] = self._on_host("arc", candidates, words)[:, 0]
        return scores

    def _label(self, atoms: Atoms, heads: Ints, relations: Labels) -> Ints:
        arcs = heads_or_selves(heads), np.arange(len(heads))
        scores = self._on_host("relation", atoms.of_arcs(self.factors["relation"], *arcs))
        if ("root",) in relations.texts:  # UD gives this relation to the root and to no other.
            scores[:, relations.texts.index(("root",))] = np.where(heads < 0, np.inf, -np.inf)
        best: Ints = scores.argmax(axis=1)
        return best

    def _score(self, factor: str, candidates: Candidates, words: slice = ALL_WORDS) -> Tensor:
        states = None if self.states is None else self.states[words]
        return self.scorer.score({factor: to_device(candidates, self.device)}, states)[factor]

    def _on_host(self, factor: str, candidates: Candidates, words: slice = ALL_WORDS) -> Floats:
        return self._score(factor, candidates, words).to("cpu", torch.float32).numpy()
