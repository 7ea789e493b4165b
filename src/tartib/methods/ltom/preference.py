"""What the input's own order adds to the scores of offsets."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats
from tartib.methods.ltom.dependents import Dependents
from tartib.structures.offsets import OFFSETS


def source_preference(dependents: Dependents) -> Floats:
    """`[dependents, offsets]`, scores that favour the distances from the head in the source.

    On either side, the dependents that cross over stand nearer than those that were there, and
    the nearest stay nearest: `he ate fish there` tends to `he there fish ate`.
    """
    source = dependents.offsets[:, None]
    n_before = dependents.head_places.repeat(dependents.counts)[:, None]
    counts = dependents.counts.repeat(dependents.counts)[:, None]
    n_opposite = np.where(source < 0, counts - n_before, n_before)
    distances = np.abs(source) + n_opposite * (source * OFFSETS > 0)
    # A product with the distance sorts a side. Centred, it says little about which side.
    middle = (counts + 1) / 2
    preference: Floats = ((distances - middle) * (np.abs(OFFSETS) - middle)).astype(np.float32)
    return preference
