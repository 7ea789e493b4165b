"""The paper's estimate: relative frequencies of offsets, for each pair of head and dependent."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.methods.ltom.dependents import Dependents
from tartib.structures.offsets import OFFSETS, offset_indices

# An unseen pair prefers -1, then the next free place before the head, and last those after it.
_DEFAULT = np.where(OFFSETS < 0, 1, 1e-3) * 0.5 ** np.abs(OFFSETS)
_DEFAULT_WEIGHT = 0.1  # In sightings: enough to keep every assignment possible.


@dataclass
class OffsetCounts:
    """`[pairs]` sorted keys, and their `[pairs, offsets]` sightings."""

    keys: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    counts: Ints = field(default_factory=lambda: np.zeros((1, len(OFFSETS)), np.int64))

    def __post_init__(self) -> None:
        fits = self.keys.ndim == 1 and self.counts.shape == (len(self.keys), len(OFFSETS))
        if not fits or not len(self.keys) or self.counts.min() < 0:
            raise ValueError("the counts of offsets do not fit their keys")

    def add(self, dependents: Dependents) -> None:
        n_known, known = len(self.keys), self.counts
        self.keys, rows = np.unique(np.append(self.keys, _keys(dependents)), return_inverse=True)
        self.counts = np.zeros((len(self.keys), len(OFFSETS)), np.int64)
        self.counts[rows[:n_known]] = known
        np.add.at(self.counts, (rows[n_known:], offset_indices(dependents.offsets)), 1)

    def log_probs(self, dependents: Dependents) -> Floats:
        """`[dependents, offsets]`."""
        keys = _keys(dependents)
        rows = np.searchsorted(self.keys, keys) % len(self.keys)
        seen = self.counts[rows] * (self.keys[rows] == keys)[:, None] + _DEFAULT_WEIGHT * _DEFAULT
        log_probs: Floats = np.log(seen / seen.sum(axis=1, keepdims=True)).astype(np.float32)
        return log_probs


def _keys(dependents: Dependents) -> Ints:
    by_words = dependents.constituents is None
    names = ("head_tag", "base_relation") if by_words else ("head_function", "function")
    of_head, own = dependents.atoms(names).values()
    return (of_head.astype(np.int64) << 32) + own
