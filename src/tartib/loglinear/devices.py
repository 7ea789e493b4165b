"""Moving nested tensors to a device."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import torch
from torch import Tensor

Value = TypeVar("Value")


def to_device(value: Value, device: torch.device) -> Value:
    """Copy every tensor within dataclasses, mappings, lists and tuples; arrays stay on the host.

    Copies to CUDA go through pinned memory and do not block. What is shared is copied once.
    """
    return value if device.type == "cpu" else cast(Value, _moved(value, device, {}))


def _moved(value: Any, device: torch.device, done: dict[int, Any]) -> Any:
    if id(value) in done:
        return done[id(value)]
    moved: Any
    if isinstance(value, Tensor):
        pinned = device.type == "cuda" and value.is_cpu
        moved = (value.pin_memory() if pinned else value).to(device, non_blocking=pinned)
    elif is_dataclass(value) and not isinstance(value, type):
        parts = {part.name: getattr(value, part.name) for part in fields(value)}
        moved = replace(value, **{name: _moved(p, device, done) for name, p in parts.items()})
    elif isinstance(value, Mapping):
        moved = {key: _moved(part, device, done) for key, part in value.items()}
    elif isinstance(value, list | tuple):
        moved = getattr(value, "_make", type(value))(_moved(part, device, done) for part in value)
    else:
        return value
    done[id(value)] = moved
    return moved
