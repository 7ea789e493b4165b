"""A scorer's weights as the arrays of a model folder."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tartib.loglinear.scorer import Scorer

_PREFIX = "scorer."
_ROWS = ".rows"


def export_weights(scorer: Scorer) -> dict[str, NDArray[Any]]:
    """Name every weight. Of a feature table, only the rows in use are kept, with their numbers."""
    arrays = {}
    for name, tensor in scorer.state_dict().items():
        array = tensor.cpu().numpy()
        if name.startswith("tables."):
            rows = np.flatnonzero(array.any(axis=1))
            arrays[_PREFIX + name + _ROWS], array = rows.astype(np.int32), array[rows]
        arrays[_PREFIX + name] = array
    return arrays


def restore_weights(scorer: Scorer, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Load every weight, strictly: a missing, misshapen or infinite one raises."""
    for name, tensor in scorer.state_dict().items():
        array, target = arrays[_PREFIX + name], tensor.numpy()
        rows = arrays[_PREFIX + name + _ROWS] if name.startswith("tables.") else ...
        if array.shape != target[rows].shape or not np.isfinite(array).all():
            raise ValueError(f"{name} has the wrong shape or is not finite")
        target[rows] = array


def prune_weights(scorer: Scorer) -> None:
    """Drop feature weights too small to matter, so that they take no room."""
    with torch.no_grad():
        for weight in scorer.tables.parameters():
            weight.mul_(weight.abs().amax(dim=1, keepdim=True) >= 1e-4)
