"""The `labeler` model: a log-linear choice for each dependent, given the three before it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import PredictionFormat
from tartib.corpus.formats.conllu import DEPREL, HEAD
from tartib.corpus.hashing import hash_labels
from tartib.corpus.parallel import Examples
from tartib.corpus.scored_spans import ScoredSpans
from tartib.corpus.writing.conllu import Block
from tartib.loglinear.devices import to_host
from tartib.loglinear.features import Factor, Items, Role
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.labeler.dependents import LABELS, Dependents
from tartib.methods.labeler.options import LabelerOptions
from tartib.methods.labeler.templates import FACTORS, HISTORY, N_STATES
from tartib.methods.predictor import Predictor
from tartib.syntax.trees import group_by, subtrees


@dataclass(frozen=True)
class Chains:
    """The order in which dependents are labelled.

    Attributes:
        earlier: `[dependents, HISTORY]`, those before each; one past the last stands for none.
        steps: the dependents that are first of their verb, those that are second, and so on.
        labels: `[dependents]`, the right ones in training.
    """

    earlier: Tensor
    steps: list[Tensor]
    labels: Tensor


class LabelerModel(Predictor[LabelerOptions], LogLinearModel[LabelerOptions]):
    """P(label | a verb's dependent, its window, the labels before it) (Habash 2007)."""

    method = "labeler"
    options_type = LabelerOptions
    needs = ()
    needs_trees = True
    monitored = ("accuracy",)
    prediction_formats = ("jsonl", "conllu")
    labels = LABELS

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def build_problem(self, dependents: Dependents) -> Problem[Chains]:
        ranks, lags = dependents.ranks, np.arange(1, HISTORY + 1)
        earlier = np.where(
            lags <= ranks[:, None], np.arange(len(ranks))[:, None] - lags, len(ranks)
        )
        offsets, by_rank = group_by(ranks, int(ranks.max(initial=0)) + 1)
        steps = list(map(torch.from_numpy, np.split(by_rank, offsets[1:-1])))
        chains = Chains(torch.from_numpy(earlier), steps, torch.from_numpy(dependents.labels()))
        roles = {
            "dependent": Role(dependents.items(self.scorer.atoms)),
            "verb": Role(Items.of({}, dependents.batch.heads[dependents.words])),
        }
        return Problem({"label": roles, "history": roles}, chains)

    def supervise(self, examples: Examples) -> Problem[Chains]:
        return self.build_problem(Dependents.of(examples.source))

    def loss(self, scores: Scores, structure: Chains) -> Tensor:
        states = torch.cat([structure.labels, structure.labels.new_full((1,), len(LABELS))])
        logits = _logits(scores["label"], scores["history"], states[structure.earlier])
        return torch.nn.functional.cross_entropy(logits, structure.labels, reduction="sum")

    def measure(self, examples: Examples) -> dict[str, Floats]:
        dependents = Dependents.of(examples.source)
        return {"accuracy": 100.0 * (self._label(dependents)[0] == dependents.labels())}

    def classify(self, batch: Batch) -> ScoredSpans:
        dependents, extents = Dependents.of(batch), subtrees(batch.heads)
        labels, probabilities = self._label(dependents)
        order = np.argsort(dependents.words)
        words = dependents.words[order]
        return ScoredSpans.of(
            batch,
            labels[order],
            LABELS,
            probabilities[order],
            start=extents.first[words],
            end=extents.last[words] + 1,
            verb=batch.heads[words],
            head=words,
        )

    def relabel(self, batch: Batch) -> Batch:
        """Sound sentences as models would read them from `predict --format conllu`."""
        labels, start = np.zeros(batch.n_words, np.int64), 0
        for piece in batch.split(self.costs(batch), self.inference_cost):
            dependents = Dependents.of(piece)
            labels[start + dependents.words] = self._label(dependents)[0]
            start += piece.n_words
        relations = {
            name: np.where(batch.heads >= 0, hash_labels(*LABELS)[labels], batch.columns[name])
            for name in ("relation", "base_relation")
        }
        return replace(batch, columns={**batch.columns, **relations})

    def format_predictions(self, batch: Batch, format: PredictionFormat, threshold: float) -> bytes:
        if format == "jsonl":
            return super().format_predictions(batch, format, threshold)
        spans = self.predict(batch)
        return "".join(_relabelled(batch, s, spans) for s in range(len(batch))).encode()

    def _label(self, dependents: Dependents) -> tuple[Ints, Floats]:
        if not len(dependents.words):
            return np.zeros(0, np.int64), np.zeros(0)
        found = decode(*self.score(self.build_problem(dependents), dependents.batch))
        labels, probabilities = to_host(found, self.device)
        return labels.numpy(), probabilities.numpy()


def decode(scores: Scores, chains: Chains) -> tuple[Tensor, Tensor]:
    """`[dependents]` twice: labels chosen from left to right, and their probabilities."""
    states = chains.labels.new_full((len(chains.labels) + 1,), len(LABELS))
    for step in chains.steps:
        history = states[chains.earlier[step]]
        states[step] = _logits(scores["label"][step], scores["history"][step], history).argmax(1)
    logits = _logits(scores["label"], scores["history"], states[chains.earlier])
    return states[:-1], logits.softmax(dim=1).amax(dim=1)


def _logits(own: Tensor, after_states: Tensor, states: Tensor) -> Tensor:
    """`[dependents, labels]`, given the `[dependents, HISTORY]` earlier labels."""
    table = after_states.view(-1, HISTORY, N_STATES, len(LABELS))
    chosen = states[:, :, None, None].expand(-1, -1, 1, len(LABELS))
    return own + table.gather(2, chosen).sum(dim=(1, 2))


def _relabelled(batch: Batch, sentence: int, spans: ScoredSpans) -> str:
    """A sentence in which every arc that has no predicted label is MOD."""
    if batch.format == "conllu" and batch.broken[sentence]:
        return batch.record(sentence) + "\n"
    block, own = Block.of(batch, sentence), slice(*spans.offsets[sentence : sentence + 2])
    labels = dict(zip(spans.positions["head"][own].tolist(), spans.labels[own], strict=True))
    for word, row in enumerate(block.words):
        if row[HEAD] not in ("0", "_"):
            row[DEPREL] = LABELS[labels.get(word, 0)]
    if not block.words and not block.comments:
        block.set_comment("text", "")
    return str(block)
