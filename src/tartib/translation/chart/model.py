"""The `elementary` model: it reorders and, if it was trained with a target, translates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tartib.arrays import Floats, Ints, join_offsets, split_by_cost
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.methods.elementary.model import ElementaryReorderer
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
from tartib.translation.chart.decoder import FEATURES, ChartDecoder
from tartib.translation.chart.options import ElementaryOptions
from tartib.translation.chart.rule_graph import RuleGraph
from tartib.translation.chart.system import System
from tartib.translation.results import Translation, translate_sound
from tartib.translation.text import Text
from tartib.translation.training_data import joined, learn_and_tune
from tartib.translation.tuning.mert import NBestLists, tune
from tartib.translation.tuning.weights import (
    by_name,
    scored_translations,
    stored_weights,
    weight_array,
)

_N_ORDERS = 4  # How many orders of a frontier the language model may choose from.


class ElementaryModel(ElementaryReorderer[ElementaryOptions]):
    """`system` is None without a target, and `weights` is `[FEATURES]`."""

    options_type = ElementaryOptions

    def __init__(self, options: ElementaryOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.system: System | None = None
        self.weights: Floats = weight_array(options.translation.weights.model_dump(), FEATURES)
        self._held: dict[int, Examples] = {}

    def fit(self, job: Job) -> None:
        # Corpora with a target are needed twice, and a pipe can be read only once.
        self._held = {
            id(corpus): joined(self.read_examples([corpus], job.reading), with_links=True)
            for corpus in (*job.corpora, *job.validation)
            if corpus.target is not None and self.options.translation.enabled
        }
        super().fit(job)
        training, validation = (
            [self._held[id(corpus)] for corpus in corpora if id(corpus) in self._held]
            for corpora in (job.corpora, job.validation)
        )
        self._held, self.system = {}, None
        if training and self.is_main_process:
            self._fit_translation(joined(training, with_links=True), validation)

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        for corpus in corpora:
            if id(corpus) in self._held:
                yield self._held[id(corpus)]
            else:
                yield from super().read_examples([corpus], reading)

    def translate(self, batch: Batch, n_best: int = 1) -> list[list[Translation]]:
        """The best translations of a checked batch; a broken sentence keeps its words."""
        if self.system is None:
            raise TartibError(
                f"this `elementary` model only reorders; train one with {option('target')}"
            )
        return translate_sound(batch, lambda sound: self._translate(sound, n_best))

    def graphs(self, examples: Examples) -> list[RuleGraph]:
        """The rules for runs of sentences. Those with links are taken to have been counted."""
        assert self.system is not None
        source, graphs = Text.of_batch(examples.source), []
        for run in split_by_cost(self.costs(examples.source), self.inference_cost):
            piece = examples.select(run)
            populated = self.populate(
                piece.source, None if piece.links is None else piece.midpoints
            )
            scored = self.score_chart(populated, _N_ORDERS)
            graphs.append(self.system.graph(scored, source.select(run), self.options.translation))
        return graphs

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        if self.system is not None:
            state.details["weights"] = self.decoder_weights
            state.arrays.update(self.system.export())
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        if weights := stored.state.details.get("weights"):
            self.weights = stored_weights(weights, FEATURES)
            self.system = System.restore(stored.state.arrays)

    @property
    def decoder_weights(self) -> dict[str, float]:
        return {} if self.system is None else by_name(self.weights, FEATURES)

    def describe(self) -> str:
        if (system := self.system) is None:
            return super().describe()
        sizes = f"{len(system.phrases):,} phrase pairs, {len(system.rules):,} lexicalised rules"
        return "\n".join([super().describe(), sizes])

    def _fit_translation(self, examples: Examples, validation: list[Examples]) -> None:
        translation = self.options.translation

        def learn(pairs: Ints | slice) -> None:
            self.system = System.learn(self, examples.select(pairs), translation)

        learn_and_tune(examples, validation, self.options, translation.tuning, learn, self._tune)

    def _translate(self, batch: Batch, n_best: int) -> list[list[Translation]]:
        found = self._decode(self.graphs(Examples(batch)), self.weights, n_best)
        return scored_translations(found, self.weights, FEATURES)

    def _tune(self, examples: Examples) -> None:
        assert examples.target is not None
        graphs = self.graphs(examples)
        self.weights, bleu = tune(
            lambda weights, n_best: self._decode(graphs, weights, n_best),
            Text.of_batch(examples.target),
            self.weights,
            self.options.translation.tuning,
            self.options.seed,
        )
        self.scores |= {"tuning_pairs": len(examples), "tuning_bleu": round(bleu, 2)}

    def _decode(self, graphs: list[RuleGraph], weights: Floats, n_best: int) -> NBestLists:
        assert self.system is not None
        decoder = ChartDecoder(self.system.language_model, self.options.translation.beam)
        parts = [decoder.decode(graph, weights, n_best) for graph in graphs]
        text = Text(
            join_offsets([part.text.offsets for part in parts]),
            np.concatenate([part.text.words for part in parts]),
            graphs[0].vocabulary,
        )
        features = np.concatenate([part.features for part in parts])
        return NBestLists(join_offsets([part.offsets for part in parts]), text, features)
