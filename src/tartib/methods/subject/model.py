"""The `subject` model: four strategies, and a correction model that weights their spans."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_label
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.scored_spans import ScoredSpans
from tartib.errors import TartibError, option
from tartib.explanation.decisions import Decision
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.methods.subject.atoms import subject_candidates
from tartib.methods.subject.choices import choice_ends, choice_owners, choice_scores
from tartib.methods.subject.explanation import explain_subjects
from tartib.methods.subject.moves import Moves, move_forest
from tartib.methods.subject.options import SubjectOptions
from tartib.methods.subject.supervision import Supervision, right_answers, taught_words
from tartib.methods.subject.templates import FACTORS
from tartib.metrics.subjects import check_gold, subject_counts
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.ordering.forest import Forest
from tartib.pipeline.corpora import Corpus
from tartib.structures.lists import Lists
from tartib.syntax.subjects import ORIGINAL, FuzzySpans, fuzzify, matrix_subjects

logger = logging.getLogger(__name__)

_PARSER_WEIGHT = 2  # Without training, the parser's span against any other choice.


class SubjectModel(
    Reorderer[SubjectOptions], Predictor[SubjectOptions], LogLinearModel[SubjectOptions]
):
    """P(span, or "not a subject" | a post-verbal matrix subject of the parse)."""

    method = "subject"
    options_type = SubjectOptions
    needs = ()
    needs_trees = True

    def check_job(self, job: Job) -> None:
        if self.options.encoder.name and not _has_gold(job):
            raise TartibError(
                "an encoder would have no effect, as nothing is learned without correct trees; "
                f"give them as {option('gold')}, or leave out {option('encoder')}"
            )

    def fit(self, job: Job) -> None:
        if job.init is None and not _has_gold(job):
            logger.warning(
                f"no {option('gold')} trees, so nothing is learned: the spans get fixed weights, "
                "and no option but `strategy` has an effect"
            )
        else:
            super().fit(job)

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        for corpus in corpora:
            if corpus.target is None:
                raise TartibError(
                    f"`subject` needs the correct trees too; give {option('gold')}", corpus.name
                )
        n_taught = 0
        for examples in super().read_examples(corpora, reading):
            assert examples.target is not None
            check_gold(examples.source, examples.target)
            n_taught += len(taught_words(examples.source))
            yield examples
        if not n_taught:
            cause = "no verb here has a subject after it; give parses with UD or CATiB labels"
            raise TartibError(cause, corpora[0].name)

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def build_problem(self, batch: Batch, spans: FuzzySpans) -> Problem[Lists]:
        atoms = (self.scorer.factors[name].atoms for name in ("span", "rejection"))
        lists = Lists(torch.from_numpy(choice_owners(spans)), len(spans.words))
        return Problem(subject_candidates(batch, spans, *atoms), lists)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        assert examples.target is not None
        spans = fuzzify(examples.source, taught_words(examples.source))
        right = np.concatenate(right_answers(examples.source, examples.target, spans))
        problem = self.build_problem(examples.source, spans)
        return Problem(problem.candidates, Supervision(problem.structure, torch.from_numpy(right)))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        return structure.lists.surprisal(choice_scores(scores), structure.right).sum()

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """The share of rightly attached subjects whose best span has the correct right edge."""
        assert examples.target is not None
        counts = subject_counts(examples.source, examples.target, self.classify(examples.source))
        return {"right_edge": 100.0 * (np.arange(counts["attached"]) < counts["corrected"])}

    def classify(self, batch: Batch) -> ScoredSpans:
        spans = fuzzify(batch, matrix_subjects(batch))
        log_probs = self._log_probs(batch, spans)[: len(spans.ends)]
        chosen = np.isfinite(log_probs)
        owners = spans.owners[chosen]
        words = spans.words[owners]
        return ScoredSpans.of(
            batch,
            (batch.columns["base_relation"][words] == hash_label("SBJ")).astype(np.int64),
            ("nsubj", "SBJ"),
            np.exp(log_probs[chosen]),
            start=spans.starts[owners],
            end=spans.ends[chosen],
            verb=batch.heads[words],
            head=words,
        )

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        spans = fuzzify(batch, matrix_subjects(batch))
        log_probs = self._log_probs(batch, spans)
        owners = choice_owners(spans)
        chosen = np.argsort(owners, kind="stable")
        chosen = chosen[np.isfinite(log_probs[chosen])]
        moves = Moves(
            batch.heads[spans.words],
            offsets_of(np.bincount(owners[chosen], minlength=len(spans.words))),
            spans.starts[owners[chosen]],
            choice_ends(spans)[chosen],
            log_probs[chosen],
        )
        return move_forest(batch, moves, together=not self.has_scorer)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        spans = fuzzify(sentence, matrix_subjects(sentence))
        scored = None
        if self.has_scorer and len(spans.words):
            scored = self.scored(self.build_problem(sentence, spans), sentence)
        return explain_subjects(sentence, spans, self._log_probs(sentence, spans), scored)

    def _log_probs(self, batch: Batch, spans: FuzzySpans) -> Floats:
        """`[choices]`, normalised over those that the strategy allows."""
        owners = choice_owners(spans)
        if self.has_scorer and len(owners):
            scores, lists = self.score(self.build_problem(batch, spans), batch)
            log_weights = lists.log_probs(choice_scores(scores)).cpu().numpy().astype(np.float64)
        else:
            log_weights = np.zeros(len(owners))
            log_weights[spans.offsets[:-1]] = math.log(_PARSER_WEIGHT)
        log_weights[~self._allowed(spans)] = -math.inf
        totals = np.full(len(spans.words), -math.inf)
        np.logaddexp.at(totals, owners, log_weights)
        log_probs: Floats = log_weights - totals[owners]
        return log_probs

    def _allowed(self, spans: FuzzySpans) -> Bools:
        strategy = self.options.strategy
        moves = np.where(spans.kinds == ORIGINAL, strategy != "base", strategy == "span")
        return np.append(moves, np.full(len(spans.words), strategy != "force"))

    def export(self, folder: Path) -> State:
        return super().export(folder) if self.has_scorer else State({"factors": None})

    def restore(self, stored: StoredModel) -> None:
        if stored.state.details["factors"] is not None or stored.state.arrays:
            super().restore(stored)

    def describe(self) -> str:
        return super().describe() if self.has_scorer else "no correction model: fixed weights"


def _has_gold(job: Job) -> bool:
    return any(corpus.target is not None for corpus in job.corpora)
