"""The translator's training pairs: holding them together, and setting some aside."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links import Links
from tartib.corpus.parallel import Examples

_MIN_TUNING_PAIRS = 50  # Weights that are tuned on fewer are worse than the first ones.


def joined(parts: Iterable[Examples], *, with_links: bool) -> Examples:
    """Sentence pairs laid end to end."""
    parts = list(parts)
    links = Links.join([p.links for p in parts if p.links is not None]) if with_links else None
    target = Batch.join([part.target for part in parts if part.target is not None])
    return Examples(Batch.join([part.source for part in parts]), links, target)


def set_aside(n_pairs: int, share: float, most: int, seed: int) -> tuple[Ints, Ints]:
    """The pairs to learn from, and those to tune on, which may be none."""
    size = min(int(share * n_pairs), most)
    if size < min(_MIN_TUNING_PAIRS, most):
        size = 0
    order = np.random.default_rng(seed).permutation(n_pairs)
    return np.sort(order[size:]), np.sort(order[:size])
