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
_MAX_WEIGHT = 1e6  # Far above any learned one, and too little for a score to overflow.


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
    """Load every weight, strictly: a missing, surplus, misshapen or huge one raises."""
    tensors, learned = scorer.state_dict(), dict(scorer.named_parameters())
    for key in arrays:
        name = key.removeprefix(_PREFIX).removesuffix(_ROWS)
        if key.startswith(_PREFIX) and name not in tensors:
            raise ValueError(f"the config lacks {_owner(name)}, though there are weights for it")
    for name, tensor in tensors.items():
        array, target = arrays[_PREFIX + name], tensor.numpy()
        rows = _stored_rows(arrays, name, len(target)) if name.startswith("tables.") else ...
        if array.shape != target[rows].shape or array.dtype.kind != target.dtype.kind:
            raise ValueError(f"{name} has the wrong shape or type")
        if name in learned and not np.abs(array).max(initial=0) < _MAX_WEIGHT:
            raise ValueError(f"{name} has a weight that is out of range")
        target[rows] = array


def prune_weights(scorer: Scorer) -> None:
    """Drop feature weights too small to matter, so that they take no room."""
    with torch.no_grad():
        for weight in scorer.tables.parameters():
            weight.mul_(weight.abs().amax(dim=1, keepdim=True) >= 1e-4)


def _stored_rows(arrays: Mapping[str, NDArray[Any]], name: str, n_rows: int) -> NDArray[Any]:
    rows = arrays[_PREFIX + name + _ROWS]
    is_list = rows.ndim == 1 and rows.dtype.kind == "i"
    if not is_list or (np.diff(rows, prepend=-1, append=n_rows) <= 0).any():
        raise ValueError(f"the rows of {name} are not ascending numbers below {n_rows}")
    return rows


def _owner(name: str) -> str:
    """What in a config calls for a weight such as `tables.pair.weight`."""
    part, _, rest = name.partition(".")
    factor = f"the factor `{rest.partition('.')[0]}`"
    owners = {"tables": f"{factor} or its templates", "dense": f"{factor} or its encoder"}
    return owners.get(part, name)
