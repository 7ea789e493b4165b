"""Scores of tokenised translations, with intervals, paired tests and an oracle combination."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from sacrebleu.metrics import BLEU, CHRF, TER

from tartib.arrays import Floats
from tartib.metrics.bootstrap import N_RESAMPLES, Estimates, resampled_means
from tartib.metrics.nist import Nist


class _Metric(Protocol):
    """A corpus score that is a function of sums over sentences."""

    signature: str

    def statistics(self, lines: Sequence[str]) -> Floats: ...

    def score(self, totals: Floats) -> float: ...


class _Sacrebleu:
    """One of sacrebleu's metrics, through the two methods that its own paired tests use."""

    def __init__(self, metric: Any) -> None:
        self._metric, self.signature = metric, str(metric.get_signature())

    def statistics(self, lines: Sequence[str]) -> Floats:
        return np.array(self._metric._extract_corpus_statistics(lines, None), np.float64)

    def score(self, totals: Floats) -> float:
        return float(self._metric._compute_score_from_stats(totals.tolist()).score)


@dataclass(frozen=True)
class Scored(Estimates):
    """A system's estimates, with the `[sentences, columns]` statistics behind each metric."""

    statistics: Mapping[str, Floats]


class References:
    """Scores systems against one or more references, each a line for every sentence."""

    def __init__(
        self, references: Sequence[Sequence[str]], n_resamples: int = N_RESAMPLES, seed: int = 0
    ) -> None:
        self._n_sentences, self._n_resamples, self._seed = len(references[0]), n_resamples, seed
        self._metrics: dict[str, _Metric] = {
            "bleu": _Sacrebleu(BLEU(tokenize="none", force=True, references=references)),
            "chrf": _Sacrebleu(CHRF(references=references)),
            "ter": _Sacrebleu(TER(references=references)),
            "nist": Nist(references),
        }

    @property
    def signatures(self) -> dict[str, str]:
        return {name: metric.signature for name, metric in self._metrics.items()}

    def score(self, lines: Sequence[str]) -> Scored:
        if len(lines) != self._n_sentences:  # sacrebleu would cut the longer list short.
            raise ValueError(f"{len(lines)} translations of {self._n_sentences} sentences")
        return self._scored({name: m.statistics(lines) for name, m in self._metrics.items()})

    def oracle(self, one: Scored, other: Scored) -> dict[str, Any]:
        """Take each sentence from the system with the higher sentence BLEU (Habash 2007).

        Beside the scores come the percentages of sentences in which `one` wins, loses and ties.
        """
        lead = _sentence_bleu(one) - _sentence_bleu(other)
        outcomes = {"wins": lead > 1e-9, "losses": lead < -1e-9, "ties": np.abs(lead) <= 1e-9}
        statistics = {
            name: np.where(outcomes["losses"][:, None], other.statistics[name], values)
            for name, values in one.statistics.items()
        }
        shares = {name: 100 * float(cases.mean()) for name, cases in outcomes.items()}
        return self._scored(statistics).summary() | shares

    def _scored(self, statistics: Mapping[str, Floats]) -> Scored:
        scores, resampled = {}, {}
        for name, metric in self._metrics.items():
            scores[name] = metric.score(statistics[name].sum(axis=0))
            means = resampled_means(statistics[name].T, self._n_resamples, self._seed)
            totals = np.round(means.T * self._n_sentences, 4)  # Counts must come out whole.
            resampled[name] = np.array([metric.score(row) for row in totals])
        return Scored(scores, resampled, statistics)


def _sentence_bleu(system: Scored) -> Floats:
    """As `sacrebleu.sentence_bleu` has it: smoothed, over the orders that a sentence has."""
    scores = [
        BLEU.compute_bleu(row[2:6], row[6:], row[0], row[1], "exp", effective_order=True).score
        for row in system.statistics["bleu"].astype(np.int64).tolist()
    ]
    return np.array(scores)
