"""The `boundary` model: logistic regression over a tree's nodes, or over any span of text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from tartib.arrays import Floats, Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.choices import PredictionFormat
from tartib.corpus.contiguity import span_images
from tartib.corpus.parallel import Examples
from tartib.corpus.scored_spans import ScoredSpans
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.boundary.markup import tagged_trees, zoned_lines
from tartib.methods.boundary.spans import NODE_FACTORS, SPAN_FACTOR, Spans
from tartib.methods.predictor import Predictor
from tartib.metrics.boundaries import boundary_scores, judged
from tartib.syntax.phrases import phrases_of


class BoundaryOptions(LogLinearOptions):
    """`configs/boundary.yaml` explains each option."""

    max_span_words: int = Field(10, ge=2, le=100)
    l2: float = Field(25.0, ge=0)
    learning_rate_decay: float = Field(0.8, gt=0, le=1)
    min_gain: float = Field(0.002, ge=0)


@dataclass(frozen=True)
class Supervision:
    """`owners` gives each child's span. `truth` and `weights` are `[spans]`, 1 or 0."""

    owners: Tensor | None
    truth: Tensor
    weights: Tensor


class BoundaryModel(Predictor[BoundaryOptions], LogLinearModel[BoundaryOptions]):
    """P(no other word's link falls among this span's links) (Zhao et al. 2011).

    A model that has learned from trees needs trees. One that has learned from text judges any
    span by its words, a tree's nodes too.
    """

    method = "boundary"
    options_type = BoundaryOptions
    prediction_formats = ("jsonl", "brackets", "zones")

    @property
    def needs_trees(self) -> bool:  # type: ignore[override]
        return hasattr(self, "scorer") and "node" in self.scorer.factors

    def factors(self) -> Mapping[str, Factor]:
        return {"span": SPAN_FACTOR, **NODE_FACTORS}

    def survey(self, data: Iterable[Examples]) -> None:
        if self.needs_trees and any(examples.source.unparsed.any() for examples in data):
            for name in NODE_FACTORS:
                del self.scorer.factors[name], self.scorer.tables[name]
                if name in self.scorer.dense:
                    del self.scorer.dense[name]

    def costs(self, batch: Batch) -> Ints:
        return batch.lengths * (1 if self.needs_trees else 1 + self.options.max_span_words // 4) + 1

    def pose(self, spans: Spans) -> Problem[Tensor | None]:
        owners = torch.from_numpy(row_numbers(spans.children[0])) if self.needs_trees else None
        return Problem(spans.candidates(self.scorer.factors), owners)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        assert examples.links is not None
        spans = self._spans(examples.source, self.needs_trees)
        images = span_images(examples.links, examples.source.offsets, spans.starts, spans.ends)
        labels = (images.contiguous, images.linked & (spans.n_outside > 0))
        truth, weights = (torch.from_numpy(values.astype(np.float32)) for values in labels)
        problem = self.pose(spans)
        return Problem(problem.candidates, Supervision(problem.structure, truth, weights))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        return torch.nn.functional.binary_cross_entropy_with_logits(
            _logits(scores, structure.owners), structure.truth, structure.weights, reduction="sum"
        )

    def measure(self, examples: Examples) -> dict[str, Floats]:
        assert examples.links is not None
        probabilities, truth = judged(self.classify(examples.source), examples.links)
        auc = boundary_scores(probabilities, truth)["auc"] if len(truth) else None
        return {"auc": np.full(len(truth), np.nan if auc is None else auc)}

    def classify(self, batch: Batch) -> ScoredSpans:
        parsed = ~batch.unparsed & (batch.lengths > 0)
        if parsed.any() and batch.unparsed.any():
            sides = [np.flatnonzero(parsed), np.flatnonzero(~parsed)]
            joined = ScoredSpans.join([self.classify(batch.select(side)) for side in sides])
            return joined.select(np.argsort(np.concatenate(sides)))
        spans = self._spans(batch, bool(parsed.any()))
        probabilities, labels, names = np.ones(0), np.zeros(len(spans.starts), np.int64), ["X"]
        if len(spans.starts):
            logits = _logits(*self.score(self.pose(spans), batch))
            probabilities = np.where(spans.n_outside > 0, logits.sigmoid().cpu().numpy(), 1)
        if spans.phrases is not None:
            hashes, labels = np.unique(spans.phrases.labels[spans.nodes], return_inverse=True)
            names = [spans.phrases.names[label] for label in hashes.tolist()]
        return ScoredSpans.of(
            batch, labels, names, probabilities, start=spans.starts, end=spans.ends
        )

    def format_predictions(self, batch: Batch, format: PredictionFormat, threshold: float) -> bytes:
        if format == "jsonl":
            return super().format_predictions(batch, format, threshold)
        write = tagged_trees if format == "brackets" else zoned_lines
        return "".join(
            f"{line}\n" for line in write(batch, self.predict(batch), threshold)
        ).encode()

    def _spans(self, batch: Batch, of_trees: bool) -> Spans:
        if of_trees:
            return Spans.of_phrases(batch, phrases_of(batch))
        return Spans.up_to(batch, self.options.max_span_words)


def _logits(scores: Scores, owners: Tensor | None) -> Tensor:
    """`[spans]`."""
    if owners is None:
        return scores["span"][:, 0]
    return (scores["span"] + scores["node"]).index_add(0, owners, scores["child"])[:, 0]
