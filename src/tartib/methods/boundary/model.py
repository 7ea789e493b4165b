"""The `boundary` model: logistic regression over a tree's nodes, or over any span of text."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, logsigmoid

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import PredictionFormat
from tartib.corpus.links.contiguity import shares_with_next, span_images
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.corpus.scored_spans import ScoredSpans
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.boundary.markup import tagged_trees, zoned_lines
from tartib.methods.boundary.options import BoundaryOptions
from tartib.methods.boundary.spans import CandidateSpans
from tartib.methods.boundary.templates import TEXT_FACTORS, TREE_FACTORS
from tartib.methods.predictor import Predictor
from tartib.methods.word_atoms import edge_places, neighbours
from tartib.metrics.boundaries import boundary_scores, judged
from tartib.structures.tensors import take_rows
from tartib.syntax.phrases import phrases_of

logger = logging.getLogger(__name__)

# A scale widens the prior of a factor's weights. Tags and relations repeat each other in many
# templates, so each gets little room; a word, a seam and a slope stand alone.
_SEAM_SCALE, _CLASS_SCALE, _WORD_SCALE, _SLOPE_SCALE = 2.5, 0.6, 1.3, 3.0
_LEAST_DOUBT = 1e-7


@dataclass(frozen=True)
class Layout:
    """How scores make up the probabilities of spans.

    Attributes:
        owners: `[children]`, each one's span, if there are trees.
        magnitudes: `[spans, 4]`, likewise.
        seams: `[spans, 2]`, the word before each span and its last; -1 at a sentence's edge.
    """

    owners: Tensor | None
    magnitudes: Tensor | None
    seams: Tensor

    def logits(self, scores: Scores) -> tuple[Tensor, Tensor]:
        """`[spans, columns]` and `[words, columns]`; a model of one language has one column."""
        spans, seams = scores["span"], scores["seam"]
        if self.owners is not None and self.magnitudes is not None:
            classes = scores["node"].index_add(0, self.owners, scores["child"])
            slopes = scores["slopes"].view(*self.magnitudes.shape, spans.shape[1])
            trend = (slopes * self.magnitudes[..., None]).sum(dim=1)
            spans = spans + _WORD_SCALE * scores["node_words"]
            spans = spans + _CLASS_SCALE * classes + _SLOPE_SCALE * trend
            seams = seams + scores["parsed_seam"]
        return spans, seams * _SEAM_SCALE

    def log_probs(self, spans: Tensor, seams: Tensor) -> Tensor:
        """`[spans, columns]`, from a span's own logit and the geometric mean of its seams'."""
        edges = logsigmoid(take_rows(seams, self.seams.clamp(min=0)))
        return logsigmoid(spans) + (edges * (self.seams >= 0)[..., None]).mean(dim=1)


@dataclass(frozen=True)
class Supervision:
    """`spans` is `[2, spans, columns]`, `seams` `[2, words, columns]`: truths, then weights."""

    layout: Layout
    spans: Tensor
    seams: Tensor

    def loss(self, spans: Tensor, seams: Tensor) -> Tensor:
        """Minus the log likelihood under what `Layout.logits` gives."""
        yes, (truth, weights) = self.layout.log_probs(spans, seams), self.spans
        no = (_LEAST_DOUBT - yes.expm1()).log()
        holds, inner = self.seams
        of_seams = binary_cross_entropy_with_logits(seams, holds, inner, reduction="sum")
        return of_seams.sub((torch.lerp(no, yes, truth) * weights).sum())


def answers(spans: CandidateSpans, links: Links, n_columns: int = 1) -> tuple[Tensor, Tensor]:
    """The labels of a `Supervision`; `links` has the batch's sentences once for each column."""
    batch = spans.batch
    lengths, shifts = np.tile(batch.lengths, n_columns), batch.n_words * np.arange(n_columns)
    starts, ends = (np.add.outer(shifts, words).ravel() for words in (spans.starts, spans.ends))
    offsets = offsets_of(lengths)
    images = span_images(links, offsets, starts, ends)
    of_spans = images.contiguous, images.linked & np.tile(spans.n_outside > 0, n_columns)
    inner = np.tile(neighbours(batch, np.arange(batch.n_words), 1) >= 0, n_columns)
    of_seams = (
        ~shares_with_next(links, offsets),
        inner & (np.diff(links.offsets) > 0).repeat(lengths),
    )

    def columns(rows: tuple[Bools, Bools]) -> Tensor:
        labels = np.reshape(rows, (2, n_columns, len(rows[0]) // n_columns)).transpose(0, 2, 1)
        return torch.from_numpy(np.ascontiguousarray(labels, np.float32))

    return columns(of_spans), columns(of_seams)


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
        return self.has_scorer and "node" in self.scorer.factors

    def factors(self) -> Mapping[str, Factor]:
        return TEXT_FACTORS | TREE_FACTORS

    def count_corpus(self, data: Iterable[Examples]) -> None:
        if self.needs_trees and any(examples.source.unparsed.any() for examples in data):
            logger.info("some sentences have no tree, so the model learns from words alone")
            for name in TREE_FACTORS:
                del self.scorer.factors[name], self.scorer.tables[name]
                if name in self.scorer.dense:
                    del self.scorer.dense[name]

    def costs(self, batch: Batch) -> Ints:
        return batch.lengths * (1 if self.needs_trees else 1 + self.options.max_span_words // 4) + 1

    def build_problem(self, spans: CandidateSpans) -> Problem[Layout]:
        owners = magnitudes = None
        if self.needs_trees:
            owners = torch.from_numpy(row_numbers(spans.children[0]))
            magnitudes = torch.from_numpy(spans.magnitudes())
        places = edge_places(spans.batch, spans.starts, spans.ends)
        seams = np.column_stack([places["before"], np.maximum(places["after"] - 1, -1)])
        layout = Layout(owners, magnitudes, torch.from_numpy(seams))
        return Problem(spans.candidates(self.scorer.factors), layout)

    def training_spans(self, batch: Batch) -> CandidateSpans:
        return self._spans(batch, self.needs_trees)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        assert examples.links is not None
        spans = self.training_spans(examples.source)
        problem, labels = self.build_problem(spans), answers(spans, examples.links)
        return Problem(problem.candidates, Supervision(problem.structure, *labels))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        return structure.loss(*structure.layout.logits(scores))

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
        probabilities = np.exp(self._log_probs(spans))
        labels, names = np.zeros(len(spans.starts), np.int64), ["X"]
        if spans.phrases is not None:
            hashes, labels = np.unique(spans.phrases.labels[spans.nodes], return_inverse=True)
            names = [spans.phrases.names[label] for label in hashes.tolist()]
        return ScoredSpans.of(
            batch, labels, names, probabilities, start=spans.starts, end=spans.ends
        )

    def log_probs_of(self, batch: Batch, starts: Ints, ends: Ints) -> Floats:
        """Judge given spans of a batch's words. A model of trees gives NaN for all but phrases."""
        if not self.needs_trees:
            return self._log_probs(CandidateSpans(batch, starts, ends))
        phrases, stride = self._spans(batch, True), batch.n_words + 1
        # Of nodes with the same words, `evaluate boundary` too takes the highest.
        keys, firsts = np.unique(phrases.starts * stride + phrases.ends, return_index=True)
        log_probs = np.append(self._log_probs(phrases)[firsts], np.nan)
        wanted = starts * stride + ends
        return log_probs[np.where(np.isin(wanted, keys), np.searchsorted(keys, wanted), -1)]

    def format_predictions(self, batch: Batch, format: PredictionFormat, threshold: float) -> bytes:
        if format == "jsonl":
            return super().format_predictions(batch, format, threshold)
        write = tagged_trees if format == "brackets" else zoned_lines
        return "".join(
            f"{line}\n" for line in write(batch, self.predict(batch), threshold)
        ).encode()

    def _log_probs(self, spans: CandidateSpans) -> Floats:
        if not len(spans.starts):
            return np.zeros(0)
        scores, layout = self.score(self.build_problem(spans), spans.batch)
        log_probs = layout.log_probs(*layout.logits(scores))[:, 0]
        return np.where(spans.n_outside > 0, log_probs.cpu().numpy(), 0)

    def _spans(self, batch: Batch, of_trees: bool) -> CandidateSpans:
        if of_trees:
            return CandidateSpans.of_phrases(batch, phrases_of(batch))
        return CandidateSpans.up_to(batch, self.options.max_span_words)
