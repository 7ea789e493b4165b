"""Bootstrap intervals and the paired test (Koehn 2004), for scores that are sentence means."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tartib.arrays import Floats

N_RESAMPLES = 1000
CONFIDENCE = 95


@dataclass(frozen=True)
class Estimates:
    """A system's score and its `[resamples]` resampled scores, by metric."""

    scores: Mapping[str, float]
    resampled: Mapping[str, Floats]

    @staticmethod
    def of_systems(metrics: Sequence[str], scores: Floats, resampled: Floats) -> list[Estimates]:
        """From `[systems, metrics]` and `[systems, metrics, resamples]` values."""
        return [
            Estimates(dict(zip(metrics, own, strict=True)), dict(zip(metrics, drawn, strict=True)))
            for own, drawn in zip(scores.tolist(), resampled, strict=True)
        ]

    def summary(self) -> dict[str, Any]:
        """The scores, with their `intervals`."""
        intervals = {name: interval(values) for name, values in self.resampled.items()}
        return {**self.scores, "intervals": intervals}

    def p_values(self, other: Estimates) -> dict[str, float]:
        """The paired test against a system that was scored on the same resamples."""
        return {
            name: p_value(score - other.scores[name], self.resampled[name] - other.resampled[name])
            for name, score in self.scores.items()
        }

    def comparison(self, other: Estimates) -> dict[str, Any]:
        """The other system's summary, with the `p_values` against it."""
        return other.summary() | {"p_values": self.p_values(other)}


def resampled_means(values: Floats, n_resamples: int = N_RESAMPLES, seed: int = 0) -> Floats:
    """`[..., resamples]`, the means of `[..., sentences]` values over the same resamples."""
    generator, n_sentences = np.random.default_rng(seed), values.shape[-1]
    draws = (generator.integers(n_sentences, size=n_sentences) for _ in range(n_resamples))
    totals = [values @ np.bincount(draw, minlength=n_sentences) for draw in draws]
    means: Floats = np.stack(totals, axis=-1) / n_sentences
    return means


def interval(resampled: Floats) -> tuple[float, float]:
    """The central `CONFIDENCE` percent of a score's `[resamples]` values."""
    low, high = np.percentile(resampled, [50 - CONFIDENCE / 2, 50 + CONFIDENCE / 2])
    return float(low), float(high)


def p_value(difference: float, resampled_differences: Floats) -> float:
    """How often chance alone gives a difference this large, in either direction.

    Equal systems get 1.
    """
    as_large = np.abs(resampled_differences - difference) >= abs(difference) - 1e-12
    return (int(as_large.sum()) + 1) / (len(resampled_differences) + 1)
