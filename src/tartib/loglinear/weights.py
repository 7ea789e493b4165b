"""A scorer's weights as the arrays of a model folder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from tartib.loglinear.features import Factor
from tartib.loglinear.scorer import Scorer

_PREFIX = "scorer."
_ROWS = ".rows"
_MAX_WEIGHT = 1e6  # Far above any learned one, and too little for a score to overflow.


def export_weights(scorer: Scorer) -> dict[str, NDArray[Any]]:
    """Name every weight. Of a feature table, only the rows in use are kept, with their numbers."""
    arrays, halved = {}, scorer.encoder is not None and scorer.encoder.quantized
    for name, tensor in scorer.state_dict().items():
        if halved and name.startswith("encoder.") and tensor.is_floating_point():
            tensor = tensor.half()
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
        if array.dtype == np.float16 and rows is ...:  # NumPy is many times slower with these.
            array = tensor.copy_(torch.from_numpy(array)).numpy()
        else:
            target[rows] = array
        if name in learned and not max(array.max(initial=0), -array.min(initial=0)) < _MAX_WEIGHT:
            raise ValueError(f"{name} has a weight that is out of range")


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


def with_outputs(factors: Mapping[str, Factor], counts: Mapping[str, int]) -> dict[str, Factor]:
    return {
        name: replace(f, n_outputs=counts.get(name, f.n_outputs)) for name, f in factors.items()
    }


def added_bits(old: Mapping[str, Factor], new: Mapping[str, Factor]) -> int:
    """How far `hash_bits` must rise so that no feature table pays for its width with rows."""
    return max(
        (new[name].n_outputs - 1).bit_length() - (factor.n_outputs - 1).bit_length()
        for name, factor in old.items()
        if factor.templates
    )


def carry_weights(old: Scorer, new: Scorer) -> None:
    """Copy the weights into a new scorer, whose further classes keep their zeros."""
    targets = new.state_dict()
    for name, weight in old.state_dict().items():
        target = targets[name]
        if name.startswith("tables."):  # A row's number is a hash's top bits, so rows split evenly.
            weight = weight.repeat_interleave(len(target) // len(weight), dim=0)
        target[tuple(map(slice, weight.shape))] = weight
