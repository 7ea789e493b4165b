"""A decoder's `[features]` weights, which options, stored models and results give by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from tartib.arrays import Floats
from tartib.translation.results import Translation
from tartib.translation.tuning.mert import NBestLists

_MAX_WEIGHT = 1e30


def weight_array(weights: Mapping[str, float], features: Sequence[str]) -> Floats:
    return np.array([float(weights[name]) for name in features])


def stored_weights(weights: Mapping[str, float], features: Sequence[str]) -> Floats:
    array = weight_array(weights, features)
    if not (np.abs(array) < _MAX_WEIGHT).all():
        raise ValueError("a weight is out of range")
    return array


def by_name(values: Floats, features: Sequence[str]) -> dict[str, float]:
    return dict(zip(features, values.tolist(), strict=True))


def scored_translations(
    found: NBestLists, weights: Floats, features: Sequence[str]
) -> list[list[Translation]]:
    """Each sentence's candidates in words, with their scores."""
    scores = (found.features * weights).sum(axis=1).tolist()
    named = (dict(zip(features, row, strict=True)) for row in found.features.tolist())
    entries = list(map(Translation, found.text.lines(), scores, named))
    return [entries[start:end] for start, end in pairwise(found.offsets.tolist())]
