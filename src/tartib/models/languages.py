"""A stored model of many languages, and folding it into the model of one pair.

Each feature has a short vector in place of each weight. Each source and each target language has
one too, and a pair's vector is their product, component by component. The dot product of a
feature's vector with a pair's is the feature's weight for that pair. Shared vectors are stored in
8 bits, with a scale for each feature.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Floats

Arrays = dict[str, NDArray[Any]]

# The arrays of the target languages' vectors and, if there are several sources, of theirs.
LANGUAGES, SOURCES = "languages", "source_languages"
INERTIA = "inertia"  # `[sources, targets]`, how firmly each pair keeps the source's order.
INERT_CELLS = (
    f".{INERTIA}"  # After a table's name: `[cells, 2]`, the weights that it is taken from.
)
INERT_SETTINGS = "settings_with_inertia"  # Among the details: what else changes for such a pair.
_SCALES = ".scales"


def quantized(name: str, shared: Floats) -> Arrays:
    """The arrays that store a table's `[rows, outputs, components]` shared vectors."""
    scales = np.maximum(np.abs(shared).max(axis=(1, 2), initial=0) / 127, 1e-12).astype(np.float32)
    return {name: np.rint(shared / scales[:, None, None]).astype(np.int8), name + _SCALES: scales}


def dequantized(name: str, arrays: Mapping[str, NDArray[Any]]) -> Floats:
    """The `[rows, outputs, components]` shared vectors that `quantized` stored."""
    shared: Floats = arrays[name] * arrays[name + _SCALES][:, None, None]
    return shared


def pair_vectors(arrays: Mapping[str, NDArray[Any]], source: int) -> Floats:
    """`[targets, components]`, the vectors of the pairs from one source."""
    vectors: Floats = arrays[LANGUAGES] * (arrays[SOURCES][source] if SOURCES in arrays else 1)
    return vectors


def inertia(arrays: Mapping[str, NDArray[Any]], source: int, target: int) -> float:
    return float(arrays[INERTIA][source, target]) if INERTIA in arrays else 0.0


def folded(
    arrays: Mapping[str, NDArray[Any]], n_sources: int, n_targets: int, source: int, target: int
) -> Arrays:
    """The arrays of the pair with these numbers; misshapen ones raise a `ValueError`."""
    own, n_sources = dict(arrays), max(n_sources, 1)
    n_components = own.get(LANGUAGES, np.empty(0)).shape[-1:]
    shapes = {
        LANGUAGES: (n_targets, *n_components),
        SOURCES: (n_sources, *n_components),
        INERTIA: (n_sources, n_targets),
    }
    for name, shape in shapes.items():
        array = own.pop(name, None)
        if array is not None and (array.shape != shape or array.dtype != np.float32):
            raise ValueError(f"the array `{name}` does not fit the languages")
    vector = pair_vectors(arrays, source)[target]
    for name in [key.removesuffix(_SCALES) for key in arrays if key.endswith(_SCALES)]:
        shared, scales = own.get(name, np.empty(0)), own.pop(name + _SCALES)
        if shared.ndim != 3 or shared.shape[::2] != (*scales.shape, len(vector)):
            raise ValueError(f"{name} has the wrong shape")
        own[name] = weights = np.einsum("rok,k->ro", shared, vector) * scales[:, None]
        if (cells := own.pop(name + INERT_CELLS, None)) is not None:
            if cells.dtype != np.int32 or cells.shape[1:] != (2,):
                raise ValueError(f"{name}{INERT_CELLS} has the wrong shape")
            weights.flat[np.ravel_multi_index(tuple(cells.T), weights.shape)] -= inertia(
                arrays, source, target
            )
    return own
