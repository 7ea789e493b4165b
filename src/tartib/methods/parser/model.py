"""The `parser` model: its candidates, its loss, and writing what it finds into a batch."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from pydantic import Field, field_validator
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from tartib.arrays import Bools, Floats, Ints, select_rows, split_by_cost
from tartib.corpus.annotation import Choices, as_conllu, with_bunsetsu_labels, with_fields
from tartib.corpus.batch import Batch
from tartib.corpus.conllu import HEAD
from tartib.corpus.hashing import SPELLING_COLUMNS
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus
from tartib.errors import TartibError
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import RECURRENT, EncoderOptions, LogLinearOptions
from tartib.loglinear.scorer import Problem, Scorer, Scores
from tartib.methods.parser.atoms import Atoms
from tartib.methods.parser.decoding import Analysis, Decoder
from tartib.methods.parser.graphs import (
    MAX_NODES,
    Graphs,
    PaddedGraphs,
    heads_or_selves,
    with_one_root,
)
from tartib.methods.parser.labels import UNKNOWN, Labels
from tartib.methods.parser.templates import parser_factors
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.syntax.constituents import Constituents

logger = logging.getLogger(__name__)

_ARCS_PER_WORD = 64  # So many arcs cost about as much as one word.
_CPU_PIECE_COST = 4000  # Small pieces keep the arcs' vectors in the processor's cache.
_HASH_BITS_BESIDE_ENCODER = 18


class ParserOptions(LogLinearOptions):
    """`configs/parser.yaml` explains each option."""

    nodes: Literal["words", "constituents"] = "words"
    learning_rate_decay: float = Field(0.88, gt=0, le=1)
    batch_cost: int = Field(1000, ge=1)
    max_epochs: int = Field(21, ge=1)
    patience: int = Field(6, ge=1)
    max_validation_sentences: int = Field(400, ge=1)
    final_epochs: int = Field(2, ge=0)
    encoder: EncoderOptions = EncoderOptions(
        name=RECURRENT,
        learning_rate=0.008,
        columns=("word", "prefix", "suffix", "ending", "shape"),
        embedding_size=96,
        hidden_size=96,
        word_dropout=0.15,
    )

    @field_validator("encoder")
    @classmethod
    def _reads_words_alone(cls, encoder: EncoderOptions) -> EncoderOptions:
        if not set(encoder.columns) <= set(SPELLING_COLUMNS):
            raise ValueError(f"a parser's columns must be among {', '.join(SPELLING_COLUMNS)}")
        return encoder


@dataclass(frozen=True)
class Supervision:
    """What the treebank says.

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


class ParserModel(LogLinearModel[ParserOptions]):
    """P(tags) P(constituents) P(tree) P(relations), the tree normalised over all with one root."""

    method = "parser"
    options_type = ParserOptions
    needs = ()
    monitored = ("uas", "las")

    def __init__(self, options: ParserOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.tags, self.relations = Labels(("tag", "fine_tag")), Labels(("relation",))

    def parse(self, batch: Batch, n_before: int = 0) -> Batch:
        """The same sentences with tags and trees, found from their words alone.

        The result's `data` is those sentences as CoNLL-U, with all else that the input held.
        Broken sentences stay as they are. Threads may call this at once.

        Args:
            n_before: how many sentences came before this batch; plain text is numbered on from it.
        """
        parsed = as_conllu(batch, n_before)
        sound = np.flatnonzero(~batch.broken & (batch.lengths > 0))
        if not len(sound):
            return parsed
        sound = sound[np.argsort(batch.lengths[sound], kind="stable")]  # For less padding.
        _, words = select_rows(batch.offsets, sound)
        budget = _CPU_PIECE_COST if self.device.type == "cpu" else self.inference_cost
        pieces = split_by_cost(self.costs(batch)[sound], budget)
        found = [self._written(batch.select(sound[piece])) for piece in pieces]
        tags, heads, relations, begins = map(np.concatenate, zip(*found, strict=True))
        fields = self.tags.as_fields(tags) | self.relations.as_fields(relations)
        parsed = with_fields(parsed, words, fields | {HEAD: Choices.of_numbers(heads)})
        if self.options.nodes == "constituents":
            parsed = with_bunsetsu_labels(parsed, words, begins)
        return parsed

    def analyse(self, batch: Batch) -> Analysis:
        with torch.inference_mode(), self.runtime.autocast(self.device):
            return Decoder(self.scorer, batch).analyse(self.tags, self.relations)

    def costs(self, batch: Batch) -> Ints:
        lengths = batch.lengths
        costs: Ints = 1 + lengths + lengths * np.minimum(lengths, MAX_NODES) // _ARCS_PER_WORD
        return costs

    def factors(self) -> Mapping[str, Factor]:
        return parser_factors(
            max(len(self.tags), 1),
            max(len(self.relations), 1),
            encoded=self.options.encoder.name is not None,
            constituents=self.options.nodes == "constituents",
        )

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        settings = super().continued_settings(init, settings)
        nodes = init.settings["nodes"]
        if settings.setdefault("nodes", nodes) != nodes:
            raise TartibError(f"this model parses {nodes}; keep that, or drop --init", init.folder)
        return settings

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        cause = "this sentence has no tree; a parser learns from a treebank in CoNLL-U"
        for examples in super().read_examples(corpora, reading):
            batch = examples.source
            batch = batch.rejecting(batch.unparsed, cause, keep=reading.on_error == "keep")
            yield Examples(batch.select(np.flatnonzero(~batch.broken)))

    def teaches(self, examples: Examples) -> Bools:
        return super().teaches(examples) & (examples.source.lengths <= MAX_NODES)

    def build_scorer(self, n_words: int) -> None:
        if self.options.encoder.name and not self.options.hash_bits:
            self.options = self.options.model_copy(update={"hash_bits": _HASH_BITS_BESIDE_ENCODER})
        super().build_scorer(n_words)

    def survey(self, data: Iterable[Examples]) -> None:
        """List the classes and size the scorer for them; a starting model keeps its own."""
        tags, relations = (
            labels.found_in(examples.source for examples in data)
            for labels in (self.tags, self.relations)
        )
        if self.tags:
            new = {*tags.texts, *relations.texts} - {*self.tags.texts, *self.relations.texts}
            if new:
                logger.warning("the starting model cannot learn %d new tags or relations", len(new))
            return
        self.tags, self.relations, encoder = tags, relations, self.scorer.encoder
        assert self.options.hash_bits is not None
        self.scorer = Scorer(self.factors(), self.options.hash_bits)
        if encoder is not None:
            options = self.options.encoder
            self.scorer.attach(encoder, options.dense_size, options.dropout)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        batch, factors = examples.source, self.scorer.factors
        nodes, tree = self._treebank_trees(batch)
        graphs, heads = Graphs(nodes.offsets), nodes.word_heads(tree)
        atoms, of_words = Atoms(batch, nodes), Atoms(batch, Constituents.of_words(batch))
        candidates = {
            "root": atoms.of_roots(factors["root"]),
            "arc": atoms.of_arcs(factors["arc"], *(nodes.head_words[e] for e in graphs.arcs())),
            "relation": atoms.of_arcs(
                factors["relation"], heads_or_selves(heads), np.arange(batch.n_words)
            ),
        } | {name: of_words.of_words(factors[name]) for name in ("tag", "chunk") if name in factors}
        answers = (
            graphs.root_arcs,
            graphs.arcs_from(tree),
            self.tags.numbers(batch),
            self.relations.numbers(batch),
            np.column_stack([nodes.begins, nodes.is_head_word]).astype(np.float32),
        )
        return Problem(candidates, Supervision(graphs.padded(), *map(torch.from_numpy, answers)))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        arcs = scores["arc"][:, 0].index_copy(0, structure.root_arcs, scores["root"][:, 0])
        total = -arcs.index_select(0, structure.tree_arcs).sum()
        for graphs in structure.graphs:
            total = total + graphs.log_partition(arcs).sum()
        for name, right in (("tag", structure.tags), ("relation", structure.relations)):
            total = total + cross_entropy(
                scores[name], right, ignore_index=UNKNOWN, reduction="sum"
            )
        if "chunk" in scores:
            total = total + binary_cross_entropy_with_logits(
                scores["chunk"], structure.chunks, reduction="sum"
            )
        return total

    def measure(self, examples: Examples) -> dict[str, Floats]:
        batch, found = examples.source, self.analyse(examples.source)
        nodes, tree = self._treebank_trees(batch)
        attached = (nodes.heads(found.heads) == tree).astype(np.float64)
        labelled = (found.relations == self.relations.numbers(batch))[nodes.head_words]
        tagged = (found.tags == self.tags.numbers(batch)).astype(np.float64)
        return {"uas": 100 * attached, "las": 100 * attached * labelled, "tags": 100 * tagged}

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        state.details |= {"tags": self.tags.texts, "relations": self.relations.texts}
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        self.tags = self.tags.restored(stored.state.details["tags"])
        self.relations = self.relations.restored(stored.state.details["relations"])
        expected, found = (
            {name: factor.n_outputs for name, factor in factors.items()}
            for factors in (self.factors(), self.scorer.factors)
        )
        if found != expected:
            raise ValueError("the factors do not fit the tags, the relations and the nodes")

    def describe(self) -> str:
        relations = " ".join(text for (text,) in self.relations.texts)
        return f"{super().describe()}\n{len(self.tags)} pairs of tags\nrelations: {relations}"

    def _written(self, batch: Batch) -> tuple[Ints, Ints, Ints, Bools]:
        """`[words]`: tags, heads counted from 1, relations, and where constituents begin."""
        tags, heads, relations, constituents = self.analyse(batch)
        numbered = np.where(heads < 0, 0, heads + 1 - batch.offsets[batch.sentence_of_word])
        return tags, numbered, relations, constituents.begins

    def _treebank_trees(self, batch: Batch) -> tuple[Constituents, Ints]:
        by_words = self.options.nodes == "words"
        nodes = Constituents.of_words(batch) if by_words else Constituents.of_trees(batch)
        return nodes, with_one_root(nodes.heads(batch.heads), nodes.offsets)
