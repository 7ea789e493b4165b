"""Bootstrap intervals and the paired test (Koehn 2004), for scores that are sentence means."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats

N_RESAMPLES = 1000
CONFIDENCE = 95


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
