"""A corpus's scores with their intervals, gathered in constant memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats
from tartib.metrics.bootstrap import interval, p_value, resampled_means
from tartib.metrics.order import ORDER_METRICS

N_BINS = 10

_MAX_GROUPS = 10_000


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


class Score(NamedTuple):
    """One of `ORDER_METRICS`, with the paired test between the two orders."""

    metric: str
    model: Estimate
    unchanged: Estimate
    p_value: float


class ScoreTally:
    """Sums of the sentences' scores, for the model's order and the unchanged one.

    Sentences are dealt into groups in turn, and the bootstrap draws groups. While each has one
    sentence, that is the bootstrap of `tartib evaluate order`.

    Attributes:
        histogram: `[2, N_BINS + 1]`, sentences by their tau; the last bin is that of 100.
    """

    def __init__(self) -> None:
        self.n_scored = 0
        self.histogram = np.zeros((2, N_BINS + 1), np.int64)
        self._sums = np.zeros((2, len(ORDER_METRICS), _MAX_GROUPS))
        self._counts = np.zeros(_MAX_GROUPS)

    def add(self, scores: Floats) -> None:
        """Count `[2, metrics, sentences]` scores, which are NaN where a sentence has none."""
        scores = scores[..., ~np.isnan(scores[0, 0])]
        groups = (self.n_scored + np.arange(scores.shape[-1])) % _MAX_GROUPS
        np.add.at(self._sums.T, groups, scores.T)
        np.add.at(self._counts, groups, 1)
        for counts, taus in zip(self.histogram, scores[:, 0], strict=True):
            counts += np.bincount((taus * N_BINS // 100).astype(np.int64), minlength=N_BINS + 1)
        self.n_scored += len(groups)

    def scores(self) -> list[Score]:
        """Empty if no sentence was scored."""
        if not self.n_scored:
            return []
        sums, counts = self._sums[..., : self.n_scored], self._counts[: self.n_scored]
        means = sums.sum(axis=-1) / self.n_scored
        resampled = resampled_means(sums) / resampled_means(counts)
        return [
            Score(
                metric,
                Estimate(float(mean[0]), *interval(drawn[0])),
                Estimate(float(mean[1]), *interval(drawn[1])),
                p_value(mean[0] - mean[1], drawn[0] - drawn[1]),
            )
            for metric, mean, drawn in zip(
                ORDER_METRICS, means.T, resampled.swapaxes(0, 1), strict=True
            )
        ]
