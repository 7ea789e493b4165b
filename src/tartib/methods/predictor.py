"""The interface of the methods that classify spans."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from tartib.arrays import offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import PredictionFormat
from tartib.corpus.scored_spans import ScoredSpans
from tartib.models.base import Model, OptionsT


class Predictor(Model[OptionsT]):
    """A model that gives labelled spans with probabilities.

    Attributes:
        prediction_formats: those that `format_predictions` writes.
    """

    prediction_formats: ClassVar[tuple[PredictionFormat, ...]] = ("jsonl",)

    @abstractmethod
    def classify(self, batch: Batch) -> ScoredSpans:
        """The spans of sound sentences, empty ones included. Threads may call this at once."""

    def predict(self, batch: Batch) -> ScoredSpans:
        """The spans of a checked batch; a broken sentence has none."""
        sound = np.flatnonzero(~batch.broken)
        spans = self.classify(batch.select(sound) if batch.broken.any() else batch)
        counts = np.zeros(len(batch), np.int64)
        counts[sound] = np.diff(spans.offsets)
        return replace(spans, offsets=offsets_of(counts), lines=batch.lines)

    def format_predictions(self, batch: Batch, format: PredictionFormat, threshold: float) -> bytes:
        """A record for each sentence; formats that only mark spans mark those over `threshold`."""
        return self.predict(batch).as_written(batch).to_jsonl()
