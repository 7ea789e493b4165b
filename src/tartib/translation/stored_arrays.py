"""Checks on the arrays of a stored model. Kernels index with them, and check no bounds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Floats, Ints

Arrays = Mapping[str, NDArray[Any]]


def stored_numbers(arrays: Arrays, name: str, shape: tuple[int, ...], limit: int | Ints) -> Ints:
    """An array of whole numbers from 0 to below `limit`; -1 in `shape` stands for any size."""
    array = _shaped(arrays, name, shape, "iu").astype(np.int64)
    if ((array < 0) | (array >= limit)).any():
        raise ValueError(f"{name} is out of range")
    return array


def stored_scores(arrays: Arrays, name: str, shape: tuple[int, ...]) -> Floats:
    """An array of finite 32-bit numbers."""
    array = _shaped(arrays, name, shape, "f").astype(np.float32)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite")
    return array


def _shaped(arrays: Arrays, name: str, shape: tuple[int, ...], kinds: str) -> NDArray[Any]:
    array = arrays[name]
    fits = array.ndim == len(shape) and all(
        wanted in (size, -1) for size, wanted in zip(array.shape, shape, strict=True)
    )
    if not fits or array.dtype.kind not in kinds:
        raise ValueError(f"{name} has the wrong shape or type")
    return array
