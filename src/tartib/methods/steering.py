"""Steering a reorderer by a `boundary` model's probabilities."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.scored_spans import ScoredSpans
from tartib.errors import TartibError, option
from tartib.methods.predictor import Predictor
from tartib.models.base import ModelOpener
from tartib.models.names import ModelName
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.ordering.span_states import SpanScores
from tartib.ordering.whole_spans import log_odds, prefer_whole

# Unless one is given. A model of text judges three times as many spans, and each less surely.
TREE_WEIGHT, TEXT_WEIGHT = 1.0, 0.5
MAX_WEIGHT = 1000
BOUNDARY_FOLDER = "boundary"  # Where a model keeps the one that it was trained with.


def open_boundary(name: ModelName, open_model: ModelOpener, runtime: Runtime) -> Predictor[Any]:
    """Open the model that a user gave as --boundary."""
    model = open_model(name, runtime)
    if model.method != "boundary" or not isinstance(model, Predictor):
        cause = f"this is a `{model.method}` model; give {option('boundary')} a `boundary` model"
        raise TartibError(cause, name.folder)
    return model


@dataclass(frozen=True)
class Steering:
    """An order gains p ** weight for a span that it keeps whole, and (1 - p) ** weight if not.

    Attributes:
        predict: gives a batch's spans, each with its probability p.
    """

    predict: Callable[[Batch], ScoredSpans]
    weight: float

    def __post_init__(self) -> None:
        if not 0 <= self.weight <= MAX_WEIGHT:
            cause = f"the boundary weight must be from 0 to {MAX_WEIGHT}, not {self.weight:g}"
            raise TartibError(cause)

    def log_odds(self, batch: Batch) -> SpanScores:
        return log_odds(self.predict(batch), batch.lengths)

    def apply(self, forest: Forest, odds: SpanScores, n_kept: int) -> Forest:
        """The steered forest, with at most `n_kept` alternatives at a node."""
        return prefer_whole(forest, odds._replace(scores=self.weight * odds.scores), n_kept)
