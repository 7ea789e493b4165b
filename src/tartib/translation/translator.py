"""`translator`: a phrase-based system, with an optional model that reorders its source."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tartib.arrays import Floats
from tartib.corpus.batch import Batch
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.scored_spans import ScoredSpans
from tartib.errors import TartibError, option
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.methods.steering import BOUNDARY_FOLDER, open_boundary
from tartib.methods.swaps.model import SwapsModel
from tartib.models.base import Job, Model, ModelOpener
from tartib.models.folder import State, StoredModel
from tartib.models.names import ModelName, find_model
from tartib.models.runtime import Runtime
from tartib.ordering.whole_spans import log_odds
from tartib.translation import preordering, training_data
from tartib.translation.language_model.arpa import read_arpa
from tartib.translation.language_model.kneser_ney import estimate_language_model
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.options import TranslatorOptions
from tartib.translation.phrases.extraction import extract_phrases
from tartib.translation.phrases.moses import read_phrase_table
from tartib.translation.phrases.table import PhraseTable
from tartib.translation.results import Translation, translate_sound
from tartib.translation.search.decoder import FEATURES, STEERED_FEATURES, Decoder
from tartib.translation.search.phrase_graph import PhraseGraph, build_phrase_graph
from tartib.translation.search.swap_scores import count_choices, score_swaps
from tartib.translation.text import Text
from tartib.translation.tuning.mert import tune
from tartib.translation.tuning.weights import (
    by_name,
    scored_translations,
    stored_weights,
    weight_array,
)

logger = logging.getLogger(__name__)

PREORDER_FOLDER = "preorder"


class TranslatorModel(Model[TranslatorOptions]):
    """`fit` makes the parts below and then calls `tune`; systems may also share them.

    Attributes:
        preorderer: the model that `options.preorder` names.
        boundary: the one that `options.boundary` names.
        weights: `[features]`.
    """

    method = "translator"
    options_type = TranslatorOptions
    takes_whole_words = False
    inference_cost = 3000

    phrase_table: PhraseTable
    language_model: LanguageModel

    def __init__(self, options: TranslatorOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.preorderer: Reorderer[Any] | None = None
        self.boundary: Predictor[Any] | None = None
        self.features = FEATURES if options.boundary is None else STEERED_FEATURES
        self.weights: Floats = weight_array(options.weights.model_dump(), self.features)

    @property
    def needs(self) -> tuple[Literal["links", "target"], ...]:  # type: ignore[override]
        return ("links", "target") if self.options.needs_links else ("target",)

    @property
    def needs_trees(self) -> bool:  # type: ignore[override]
        return any(model.needs_trees for model in self._readers)

    def fit(self, job: Job) -> None:
        options = self.options
        if options.preorder is not None:
            self._load_preorderer(find_model(options.preorder), job.open_model)
        if options.boundary is not None:
            self.boundary = open_boundary(
                find_model(options.boundary), job.open_model, self.runtime
            )
        self._check_options(job)
        if options.phrase_table is not None:
            self.phrase_table = read_phrase_table(options.phrase_table, job.reading.encoding)
        if options.language_model is not None:
            self.language_model = read_arpa(options.language_model, job.reading.encoding)
        examples, orders = training_data.read_pairs(job, self.preorderer or self, options)
        if self.boundary is not None and not job.validation:  # Some pairs will be translated.
            examples = examples.with_source(self.boundary.check_input(examples.source, job.reading))
        training_data.learn_and_tune(
            examples,
            list(self.read_examples(job.validation, job.reading)),
            options,
            options.tuning,
            lambda pairs: self._learn(examples.select(pairs), orders.select(pairs)),
            self.tune,
        )

    def learn_phrases(self, examples: Examples, orders: Orders) -> None:
        """Make the phrase table from linked pairs, with their sources in the given orders."""
        assert examples.target is not None
        assert examples.links is not None
        self.phrase_table = extract_phrases(
            Text.of_batch(examples.source, orders),
            Text.of_batch(examples.target),
            preordering.moved_links(examples.links, orders.offsets, orders.positions),
            self.options.max_source_words,
            self.options.max_target_words,
        )
        logger.info("%d phrase pairs from %d sentence pairs", len(self.phrase_table), len(examples))
        if not len(self.phrase_table):
            raise TartibError("the links give no phrase pair; check them", examples.links.source)

    def tune(self, examples: Examples) -> None:
        """Set the weights by pairs that the phrase table and the language model have not seen."""
        assert examples.target is not None
        graph, options = self._graph(examples.source), self.options
        self.weights, bleu = tune(
            lambda weights, n_best: self._decoder.decode(graph, weights, n_best),
            Text.of_batch(examples.target),
            self.weights,
            options.tuning,
            options.seed,
        )
        self.scores = {"tuning_pairs": len(examples), "tuning_bleu": round(bleu, 2)}
        if choices := self.swap_choices(examples.source):
            self.scores["swap_choices"] = choices

    def translate(self, batch: Batch, n_best: int = 1) -> list[list[Translation]]:
        """The best translations of a checked batch; a broken sentence keeps its words."""
        return translate_sound(batch, lambda sound: self._translate(sound, n_best))

    def swap_choices(self, batch: Batch) -> dict[str, int]:
        """How many proposed swaps are made inside phrases, between them, and not at all."""
        model = self.input_reorderer
        if not isinstance(model, SwapsModel) or self.options.reorder_input != "lattice":
            return {}
        graph = self._graph(batch)
        translations = self._decoder.decode(graph, self.weights)
        return count_choices(graph, translations, model.axes(batch), self.phrase_table)

    def check_input(self, batch: Batch, reading: ReadingOptions) -> Batch:
        for model in self._readers:
            batch = model.check_input(batch, reading)
        return batch

    def export(self, folder: Path) -> State:
        arrays = {**self.phrase_table.export(), **self.language_model.export()}
        return State({"weights": self.decoder_weights}, arrays)

    def restore(self, stored: StoredModel) -> None:
        self.weights = stored_weights(stored.state.details["weights"], self.features)
        self.phrase_table = PhraseTable.restore(stored.state.arrays)
        self.language_model = LanguageModel.restore(stored.state.arrays)

    @property
    def inner_models(self) -> Mapping[str, Model[Any] | None]:
        return {PREORDER_FOLDER: self.preorderer, BOUNDARY_FOLDER: self.boundary}

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        if self.options.preorder is not None:
            self._load_preorderer(stored.part(PREORDER_FOLDER), open_model)
        if self.options.boundary is not None:
            self.boundary = open_boundary(stored.part(BOUNDARY_FOLDER), open_model, self.runtime)

    @property
    def decoder_weights(self) -> dict[str, float]:
        return by_name(self.weights, self.features)

    def describe(self) -> str:
        n_sources = np.count_nonzero(np.diff(self.phrase_table.offsets))
        sizes = (f"{size:,} {n}-grams" for n, size in enumerate(self.language_model.sizes, 1))
        lines = [
            f"phrase table: {len(self.phrase_table):,} pairs, {n_sources:,} source phrases",
            f"language model: {', '.join(sizes)}",
            *([f"preordered by: {self.preorderer.method}"] if self.preorderer else []),
        ]
        return "\n".join(lines)

    @property
    def input_reorderer(self) -> Reorderer[Any] | None:
        """The preorderer, unless only training uses it."""
        return None if self.options.reorder_input == "none" else self.preorderer

    @property
    def _readers(self) -> list[Model[Any]]:
        """The models that read the input before the decoder does."""
        return [model for model in (self.input_reorderer, self.boundary) if model is not None]

    @property
    def _decoder(self) -> Decoder:
        return Decoder(self.language_model, self.options.distortion_limit, self.options.beam)

    def _load_preorderer(self, name: ModelName, open_model: ModelOpener) -> None:
        model = open_model(name, self.runtime)
        if not isinstance(model, Reorderer):
            cause = f"a `{model.method}` model cannot reorder; preorder with one such as `tree`"
            raise TartibError(cause, name.folder)
        self.preorderer = model

    def _check_options(self, job: Job) -> None:
        options = self.options
        if not self.preorderer and (options.aligns_reordered or options.reorder_input == "lattice"):
            raise TartibError(
                f"these options reorder the source; name a model with {option('preorder')}"
            )
        if self.boundary and not (options.distortion_limit or self.input_reorderer):
            logger.warning(
                f"{option('boundary')} has no effect on a monotone search; set distortion_limit"
            )
        if options.aligns_reordered and any(corpus.links is not None for corpus in job.corpora):
            raise TartibError(
                f"this reorder_training aligns the pairs anew; leave out {option('links')}"
            )
        if options.lattice_weights == "target" and not (
            isinstance(self.preorderer, SwapsModel) and options.scores_swaps
        ):
            raise TartibError(
                "lattice_weights=target scores swaps in a monotone search; "
                f"give a `swaps` model as {option('preorder')}, "
                "reorder_input=lattice and no distortion_limit"
            )

    def _learn(self, examples: Examples, orders: Orders) -> None:
        assert examples.target is not None
        if self.options.phrase_table is None:
            self.learn_phrases(examples, orders)
        if self.options.language_model is None:
            target = Text.of_batch(examples.target)
            self.language_model = estimate_language_model(target, self.options.ngram_order)

    def _graph(self, batch: Batch) -> PhraseGraph:
        """What the decoder searches for sound sentences."""
        graph = self._reordered_graph(batch)
        if (model := self.boundary) is None:
            return graph
        pieces = batch.split(model.costs(batch), model.inference_cost)
        spans = ScoredSpans.join([model.predict(piece) for piece in pieces])
        return replace(graph, log_odds=log_odds(spans, batch.lengths))

    def _reordered_graph(self, batch: Batch) -> PhraseGraph:
        model, options = self.input_reorderer, self.options
        if model is None:
            return self._look_up(batch, Lattices.of_orders(Orders.unchanged(batch.offsets)))
        if options.reorder_input == "best":
            return self._look_up(batch, Lattices.of_orders(preordering.preordered(model, batch)))
        graph = self._look_up(batch, preordering.preorder_lattices(model, batch, options.lattice))
        if isinstance(model, SwapsModel) and options.scores_swaps:
            table = self.phrase_table if options.lattice_weights == "target" else None
            return score_swaps(graph, model.axes(batch), table)
        return graph

    def _look_up(self, batch: Batch, lattices: Lattices) -> PhraseGraph:
        if self.options.lattice_weights == "none":
            lattices = replace(lattices, log_probs=np.zeros_like(lattices.log_probs))
        return build_phrase_graph(
            Text.of_batch(batch).escaped_like(self.phrase_table.vocabulary),
            lattices,
            self.phrase_table,
            self.language_model,
            self.options.max_translations,
        )

    def _translate(self, batch: Batch, n_best: int) -> list[list[Translation]]:
        found = self._decoder.decode(self._graph(batch), self.weights, n_best)
        return scored_translations(found, self.weights, self.features)
