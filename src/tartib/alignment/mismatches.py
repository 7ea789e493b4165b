"""Telling, before any alignment, that two sides do not translate each other line for line.

A long sentence has a long translation, in any two languages (Gale and Church 1993).
"""

from __future__ import annotations

import numpy as np

from tartib.alignment.bitext import Bitext
from tartib.arrays import Floats

_WINDOW = 100  # Pairs, among which unrelated lengths correlate by 0 ± 0.1.
_MAX_SHIFT = 5
_RELATED, _UNRELATED = 0.6, 0.25  # Correlations of the logarithms of lengths.
_MIN_SPREAD = 0.3  # Of those logarithms. Sentences of about one length tell nothing.


def find_mismatch(bitext: Bitext, n_before: int = 0) -> str | None:
    """What is wrong with pairs that come after `n_before` others, and its remedy."""
    source, target = bitext
    if (
        bitext.n_pairs >= _WINDOW
        and len(source.words)
        and np.array_equal(source.words, target.words)
    ):
        return "the translations are the same text as the source; check the two files' names"
    pairs = np.flatnonzero(source.lengths)
    if len(pairs) < _WINDOW:
        return None
    own, other = np.log(source.lengths[pairs]), np.log(target.lengths[pairs])
    starts = np.arange(0, len(pairs), _WINDOW).clip(max=len(pairs) - _WINDOW)
    windows = starts[:, None] + np.arange(_WINDOW)
    shifts = range(-_MAX_SHIFT, _MAX_SHIFT + 1)
    fits = np.stack([_correlation(own[windows], np.roll(other, -s)[windows]) for s in shifts])
    is_shifted = (fits[_MAX_SHIFT] < _UNRELATED) & (fits.max(axis=0) > _RELATED)  # [windows]
    if is_shifted.any():
        window = is_shifted.argmax()
        shift = shifts[fits[:, window].argmax()]
        near = slice(max(starts[window] - _WINDOW, 0), starts[window] + _WINDOW)
        expected = own - own.mean() + other.mean()
        gains = ((expected - other) ** 2 - (expected - np.roll(other, -shift)) ** 2)[near]
        first = near.start + np.argmin(gains.cumsum() - gains)  # The likeliest change point.
        return (
            f"from about sentence {n_before + pairs[first] + 1} on, the translations seem to stand "
            f"{abs(shift)} line{'s' * (abs(shift) > 1)} too {'late' if shift > 0 else 'early'}; "
            "look there for a line that one side lacks"
        )
    if min(own.std(), other.std()) > _MIN_SPREAD and _correlation(own, other) < _UNRELATED:
        return (
            "the sentences' lengths have little to do with those of their translations; "
            "check that the two sides match line for line"
        )
    return None


def _correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's, along the last axis; 0 for constant values."""
    first, second = (values - values.mean(axis=-1, keepdims=True) for values in (first, second))
    scale = first.std(axis=-1) * second.std(axis=-1)
    correlation: Floats = (first * second).mean(axis=-1) / scale.clip(1e-6)
    return correlation
