"""The interface of the methods that reorder."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable
from copy import copy
from typing import Self

import numpy as np

from tartib.arrays import Floats, row_positions
from tartib.corpus.batch import BEGINS_SENTENCE, Batch
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.explanation.decisions import N_COMPARED_ORDERS, Decision, rivals
from tartib.methods.steering import Steering
from tartib.metrics.order import order_scores
from tartib.models.base import Model, OptionsT
from tartib.ordering.applier import best_orders
from tartib.ordering.forest import Forest
from tartib.ordering.kept_spans import keep_spans
from tartib.syntax.trees import depths
from tartib.text.sentence_breaks import split_sentences

_STEERED_GROWTH = 16  # How many times more memory a batch takes under steering.


class Reorderer(Model[OptionsT]):
    """A model that gives weighted alternative orders.

    Attributes:
        n_steered: how many alternatives of a node steering may choose from, at least.
    """

    steering: Steering | None = None
    n_steered = 24

    @abstractmethod
    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        """The alternatives for sound sentences, empty ones included.

        The forest must hold at least the `n_best` best orders of each. Unless `weighted`, its
        scores need only rank them, so normalising can be skipped. Threads may call this at once.
        """

    def forest(self, batch: Batch, n_best: int = 1, *, weighted: bool = True) -> Forest:
        """The alternatives for a checked batch; a broken sentence keeps its order."""
        if self.stored and batch.languages is not None and (batch.target_languages != "").any():
            return self._by_target(batch, lambda m, own: m.forest(own, n_best, weighted=weighted))
        if self.steering is None or not self.steering.weight or not batch.n_words:
            return self._own_forest(batch, n_best, weighted)
        odds = self.steering.log_odds(batch)
        return self.steering.apply(self.forest_to_steer(batch, n_best), odds, n_best)

    def steered(self, steering: Steering) -> Self:
        """The same model, with `steering` applied to its forests."""
        model = copy(self)
        model.steering = steering
        model.inference_cost = type(self).inference_cost // _STEERED_GROWTH
        return model

    def forest_to_steer(self, batch: Batch, n_best: int = 1) -> Forest:
        """The model's own forest, with the alternatives that steering may bring to the top."""
        return self._own_forest(batch, max(n_best, self.n_steered), True)

    def _by_target(self, batch: Batch, forest_of: Callable[[Self, Batch], Forest]) -> Forest:
        """Let each sentence be ordered by the weights for its own target language."""
        targets, numbers = np.unique(batch.target_languages, return_inverse=True)
        batch, forest = batch.in_languages(target=""), Forest.unchanged(batch.lengths[:0])
        for number, target in enumerate(targets.tolist()):
            own = batch.select(np.flatnonzero(numbers == number))
            is_own = numbers[numbers <= number] == number
            forest = forest.interleaved(forest_of(self.for_target(target), own), is_own)
        return forest

    def _own_forest(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        forest = self._of_each_sentence(batch, n_best, weighted)
        if CONTINUES not in batch.columns:
            return forest
        return keep_spans(forest, batch.offsets, batch.columns[CONTINUES] > 0, depths(batch.heads))

    def _of_each_sentence(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        """The sentences of a record that has several are each reordered in their own place."""
        if BEGINS_SENTENCE not in batch.columns:
            return self._of_sound_and_broken(batch, n_best, weighted)
        sentences, by_record, _ = split_sentences(batch)
        forest = self._of_sound_and_broken(sentences, n_best, weighted)
        places, ones = row_positions(batch.offsets), np.ones(batch.n_words, np.int64)
        return forest.substituted(sentences.offsets, places, ones).concatenated(by_record)

    def _of_sound_and_broken(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        if not batch.broken.any():
            return self.propose(batch, n_best, weighted)
        kept = Forest.unchanged(batch.lengths[batch.broken])
        if batch.broken.all():
            return kept
        sound = batch.select(np.flatnonzero(~batch.broken))
        return self.propose(sound, n_best, weighted).interleaved(kept, batch.broken)

    def orders(self, batch: Batch, n_best: int = 1, *, weighted: bool = True) -> Orders:
        """The best orders of a checked batch."""
        return best_orders(self.forest(batch, n_best, weighted=weighted), batch.offsets, n_best)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        """The decisions in a batch of one sound sentence; a method adds their reasons."""
        ranked = self.orders(sentence, N_COMPARED_ORDERS)
        return (decision for decision, _ in rivals(self.orders(sentence)[0].tolist(), ranked))

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """The tau and FRS of each sentence's best order."""
        orders = self.orders(examples.source, weighted=False)
        scores = order_scores(orders, examples.source.offsets, examples.midpoints)
        return {name: scores[name] for name in ("tau", "frs")}
