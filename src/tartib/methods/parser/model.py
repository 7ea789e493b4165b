"""The `parser` model: its classes and scorer, and writing what it finds into a batch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, Ints, select_rows, split_by_cost
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import HEAD
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.annotation import Choices, as_conllu, with_bunsetsu_labels, with_fields
from tartib.errors import TartibError, option
from tartib.languages.table import language_name
from tartib.loglinear.continuing import hold
from tartib.loglinear.encoders.vectors.languages import first_treebank, language_of
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scorer, Scores
from tartib.loglinear.weights import added_bits, carry_weights, with_outputs
from tartib.methods.parser.decoding import Analysis, Decoder
from tartib.methods.parser.graphs import MAX_NODES
from tartib.methods.parser.labels import Labels
from tartib.methods.parser.options import ParserOptions
from tartib.methods.parser.supervision import Supervision, supervised, treebank_tree
from tartib.methods.parser.templates import parser_factors
from tartib.methods.parser.vowel_marks import without_vowel_marks
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
from tartib.syntax.constituents import Constituents
from tartib.text.identification import guess_language, is_in_scripts, main_script
from tartib.text.sentence_breaks import split_sentences

_ARCS_PER_WORD = 64  # So many arcs cost about as much as one word.
_CPU_PIECE_COST = 16_000  # Small pieces keep the encoder's states in the processor's cache.
_HASH_BITS_BESIDE_ENCODER = 18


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
        Broken sentences stay as they are, and a record that is marked as holding several sentences
        gets a root for each. Threads may call this at once.

        Args:
            n_before: how many sentences came before this batch; plain text is numbered on from it.
        """
        sentences, _, shifts = split_sentences(batch)
        sentences = self._as_read(sentences)
        sound = np.flatnonzero(~sentences.broken & (sentences.lengths > 0))
        if not len(sound):
            return as_conllu(batch, n_before)
        sound = sound[np.argsort(sentences.lengths[sound], kind="stable")]  # For less padding.
        _, words = select_rows(sentences.offsets, sound)
        on_cpu = self.device.type == "cpu"
        budget = _CPU_PIECE_COST if on_cpu else self.inference_cost * self._piece_growth
        pieces = split_by_cost(self.costs(sentences)[sound], budget)
        found = [self._written(sentences.select(sound[piece])) for piece in pieces]
        tags, heads, relations, begins = map(np.concatenate, zip(*found, strict=True))
        heads = np.where(heads > 0, heads + shifts[words], 0)
        fields = self.tags.as_fields(tags) | self.relations.as_fields(relations)
        parsed = with_fields(batch, n_before, words, fields | {HEAD: Choices.of_numbers(heads)})
        if self.options.nodes == "constituents":
            parsed = with_bunsetsu_labels(parsed, words, begins)
        return parsed

    def foreign_text(self, batch: Batch, owner: str, remedy: str) -> str | None:
        """A parser of several languages tries any other too, but only in a script that it saw."""
        known = self.inventory.source_languages
        if len({language_of(name) for name in known}) < 2:
            return super().foreign_text(batch, owner, remedy)
        if not is_in_scripts(batch, self.inventory.scripts):
            cause = f"this text is in {main_script(batch)} script, which the parser never saw"
            raise TartibError(f"{cause}; `tartib train parser` makes one that does", batch.source)
        for name in np.unique(batch.source_languages).tolist():
            if not name:
                likely = guess_language(batch)
                advice = option("language", likely.code if likely else "CODE")
                return f"the parser knows many languages, and does better if told; add {advice}"
            if (first := first_treebank(known, name)) is None:
                cause = f"the parser had no treebank of {language_name(name)}"
                return f"{cause}, so its trees will have more mistakes"
            if "_" in name and name not in known and name.partition("_")[2].islower():
                return f"the parser has no treebank {name}, so it follows {first}"
        return None

    def analyse(self, batch: Batch) -> Analysis:
        with torch.inference_mode(), self.runtime.autocast(self.device):
            return Decoder(self.scorer, batch, self._piece_growth).analyse(
                self.tags, self.relations
            )

    @property
    def _piece_growth(self) -> int:
        """A word's states and arcs take more of a GPU's memory than other methods need for it."""
        return -(-self.batch_growth // 2)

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
        hold(settings, init.settings, "nodes", init)
        return settings

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        cause = "this sentence has no tree; a parser learns from a treebank in CoNLL-U"
        for examples in super().read_examples(corpora, reading):
            batch = examples.source
            batch = batch.rejecting(batch.unparsed, cause, keep=reading.on_error == "keep")
            yield Examples(self._as_read(batch.select(np.flatnonzero(~batch.broken))))

    def teaches(self, examples: Examples) -> Bools:
        return super().teaches(examples) & (examples.source.lengths <= MAX_NODES)

    def build_scorer(self, n_words: int) -> None:
        if self.options.encoder.name and not self.options.hash_bits:
            self.options = self.options.model_copy(update={"hash_bits": _HASH_BITS_BESIDE_ENCODER})
        super().build_scorer(n_words)

    def count_corpus(self, data: Iterable[Examples]) -> None:
        """List the classes, after those of a starting model, and size the scorer for them."""
        is_trained = bool(self.tags)
        self.tags, self.relations = (
            labels.extended(examples.source for examples in data)
            for labels in (self.tags, self.relations)
        )
        old, hash_bits = self.scorer, self.options.hash_bits
        assert hash_bits is not None
        factors = with_outputs(
            old.factors, {"tag": len(self.tags), "relation": len(self.relations)}
        )
        if is_trained:
            hash_bits += added_bits(old.factors, factors)
            self.options = self.options.model_copy(update={"hash_bits": hash_bits})
        self._scorer = Scorer(factors, hash_bits)
        if old.encoder is not None:
            options = self.options.encoder
            self.scorer.attach(old.encoder, options.dense_size, options.dropout)
        if is_trained:
            carry_weights(old, self.scorer)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        batch = examples.source
        classes = self.tags.numbers(batch), self.relations.numbers(batch)
        return supervised(batch, self._treebank_nodes(batch), self.scorer.factors, *classes)

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        return structure.loss(scores)

    def measure(self, examples: Examples) -> dict[str, Floats]:
        batch, found = examples.source, self.analyse(examples.source)
        nodes = self._treebank_nodes(batch)
        attached = (nodes.heads(found.heads) == treebank_tree(batch, nodes)).astype(np.float64)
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
        if self.scorer.factors.keys() != self.factors().keys():
            raise ValueError("the factors do not fit the nodes")

    def describe(self) -> str:
        relations = " ".join(text for (text,) in self.relations.texts)
        return f"{super().describe()}\n{len(self.tags)} pairs of tags\nrelations: {relations}"

    def _written(self, batch: Batch) -> tuple[Ints, Ints, Ints, Bools]:
        """`[words]`: tags, heads counted from 1, relations, and where constituents begin."""
        tags, heads, relations, constituents, *_ = self.analyse(batch)
        numbered = np.where(heads < 0, 0, heads + 1 - batch.offsets[batch.sentence_of_word])
        return tags, numbered, relations, constituents.begins

    def _as_read(self, batch: Batch) -> Batch:
        return without_vowel_marks(batch) if self.options.vowel_marks == "ignore" else batch

    def _treebank_nodes(self, batch: Batch) -> Constituents:
        by_words = self.options.nodes == "words"
        return Constituents.of_words(batch) if by_words else Constituents.of_trees(batch)
