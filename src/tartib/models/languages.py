"""A stored model of many target languages, and folding it into the model of one.

Each feature has a short vector in place of each weight, and each language has one such vector too.
Their dot product is the feature's weight in that language. Shared vectors are stored in 8 bits,
with a scale for each feature.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Floats

Arrays = dict[str, NDArray[Any]]

LANGUAGES = "languages"  # The array of the target languages' vectors.
_SCALES = ".scales"


def quantized(name: str, shared: Floats) -> Arrays:
    """The arrays that store a table's `[rows, outputs, components]` shared vectors."""
    scales = np.maximum(np.abs(shared).max(axis=(1, 2), initial=0) / 127, 1e-12).astype(np.float32)
    return {name: np.rint(shared / scales[:, None, None]).astype(np.int8), name + _SCALES: scales}


def dequantized(name: str, arrays: Mapping[str, NDArray[Any]]) -> Floats:
    """The `[rows, outputs, components]` shared vectors that `quantized` stored."""
    shared: Floats = arrays[name] * arrays[name + _SCALES][:, None, None]
    return shared


def folded(
    arrays: Mapping[str, NDArray[Any]], n_sources: int, n_targets: int, source: int, target: int
) -> Arrays:
    """The arrays of the pair with these numbers; misshapen ones raise a `ValueError`."""
    own = dict(arrays)
    vectors = own.pop(LANGUAGES, np.empty(0))
    if vectors.ndim != 2 or len(vectors) != n_targets or vectors.dtype != np.float32:
        raise ValueError("the languages lack their vectors")
    vector = vectors[target]
    for name in [key.removesuffix(_SCALES) for key in arrays if key.endswith(_SCALES)]:
        shared, scales = own.get(name, np.empty(0)), own.pop(name + _SCALES)
        if shared.ndim != 3 or shared.shape[::2] != (*scales.shape, len(vector)):
            raise ValueError(f"{name} has the wrong shape")
        own[name] = np.einsum("rok,k->ro", shared, vector) * scales[:, None]
    return own
