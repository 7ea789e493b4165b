"""The paper's estimate: relative frequencies of offsets, for each pair of head and dependent."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.methods.counts import Counts, pair_keys
from tartib.methods.ltom.dependents import Dependents
from tartib.structures.offsets import OFFSETS

# An unseen pair prefers -1, then the next free place before the head, and last those after it.
_DEFAULT = np.where(OFFSETS < 0, 1, 1e-3) * 0.5 ** np.abs(OFFSETS)
_DEFAULT_WEIGHT = 0.1  # In occurrences: enough to keep every assignment possible.


def count_offsets(counts: Counts, dependents: Dependents) -> Counts:
    """Add occurrences to a table that has a column for each offset."""
    return counts.plus(_keys(dependents), dependents.offsets[:, None] == OFFSETS)


def counted_log_probs(counts: Counts, dependents: Dependents) -> Floats:
    """`[dependents, offsets]`."""
    seen = counts.of(_keys(dependents)) + _DEFAULT_WEIGHT * _DEFAULT
    log_probs: Floats = np.log(seen / seen.sum(axis=1, keepdims=True)).astype(np.float32)
    return log_probs


def _keys(dependents: Dependents) -> Ints:
    by_words = dependents.constituents is None
    names = ("head_tag", "base_relation") if by_words else ("head_function", "function")
    return pair_keys(*dependents.atoms(names).values())
