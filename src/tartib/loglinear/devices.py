"""Moving nested tensors between the host and a device, in one copy each way."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Generic, Self, TypeVar, cast

import torch
from torch import Tensor

Value = TypeVar("Value")

HOST = torch.device("cpu")
_ALIGNMENT = 64  # In bytes; kernels load aligned tensors in wider steps.
_MEMORY_PER_BATCH = 2**30  # For each batch of a CPU's size, with room for four threads.
_MAX_GROWTH = 16  # Launches then cost little, and more would only fill the host's memory.


def batch_growth(device: torch.device) -> int:
    """How many times as large as on a CPU a batch should be, to keep a device busy.

    It goes by all the memory, not by what is free, so that a job that resumes cuts alike.
    """
    if device.type in ("cpu", "meta"):
        return 1
    if device.type == "mps":
        memory = torch.mps.recommended_max_memory()
    else:
        memory = torch.get_device_module(device).get_device_properties(device).total_memory
    return min(max(int(memory) // _MEMORY_PER_BATCH, 1), _MAX_GROWTH)


def to_device(value: Value, device: torch.device) -> Value:
    """Copy the tensors within dataclasses, mappings, lists and tuples; arrays stay on the host.

    They go to CUDA as one pinned buffer, and the host does not wait for it.
    """
    if device.type == "cpu":
        return value
    return Packed.of(value, HOST, pinned=pins_memory(device)).to(device)


def to_host(value: Value, device: torch.device) -> Value:
    """Bring nested tensors back from `device`, and wait for it only once."""
    return value if device.type == "cpu" else Packed.of(value, device).to(HOST)


def pins_memory(device: torch.device) -> bool:
    """Whether a copy to this device can run by itself from page-locked memory."""
    return device.type not in ("cpu", "meta", "mps")


@dataclass(frozen=True)
class _Slot:
    """Where a tensor lies in a buffer of bytes."""

    start: int
    end: int
    dtype: torch.dtype
    shape: tuple[int, ...]

    def within(self, buffer: Tensor) -> Tensor:
        return buffer[self.start : self.end].view(self.dtype).view(self.shape)


@dataclass(frozen=True)
class Packed(Generic[Value]):
    """A nested value whose tensors lie in one buffer. What it shares is there once.

    Attributes:
        outline: the value, with a `_Slot` in place of each tensor.
    """

    buffer: Tensor
    outline: Any

    @staticmethod
    def of(value: Value, device: torch.device = HOST, *, pinned: bool = False) -> Packed[Value]:
        """Copy the value's tensors into a new buffer on `device`."""
        placed: list[tuple[_Slot, Tensor]] = []

        def place(tensor: Tensor) -> _Slot:
            start = -(-placed[-1][0].end // _ALIGNMENT) * _ALIGNMENT if placed else 0
            slot = _Slot(start, start + tensor.nbytes, tensor.dtype, tuple(tensor.shape))
            placed.append((slot, tensor))
            return slot

        outline = _mapped(value, Tensor, place, {})
        size = placed[-1][0].end if placed else 0
        buffer = torch.empty(size, dtype=torch.uint8, device=device, pin_memory=pinned)
        for slot, tensor in placed:
            slot.within(buffer).copy_(tensor.detach())
        return Packed(buffer, outline)

    def pin_memory(self) -> Self:
        """A `DataLoader` calls this in a thread of its own."""
        return replace(self, buffer=self.buffer.pin_memory())

    def to(self, device: torch.device) -> Value:
        """The value again, its tensors being views of one copy of the buffer."""
        buffer = self.buffer.to(device, non_blocking=pins_memory(device))
        return cast(Value, _mapped(self.outline, _Slot, lambda slot: slot.within(buffer), {}))


def _mapped(value: Any, kind: type, change: Callable[[Any], Any], done: dict[int, Any]) -> Any:
    """A copy of a nested value, with each part of one kind changed."""
    if id(value) in done:
        return done[id(value)]

    def copied(part: Any) -> Any:
        return _mapped(part, kind, change, done)

    if isinstance(value, kind):
        copy = change(value)
    elif is_dataclass(value) and not isinstance(value, type):
        copy = replace(value, **{f.name: copied(getattr(value, f.name)) for f in fields(value)})
    elif isinstance(value, Mapping):
        copy = {key: copied(part) for key, part in value.items()}
    elif isinstance(value, list | tuple):
        copy = getattr(value, "_make", type(value))(map(copied, value))
    else:
        return value
    done[id(value)] = copy
    return copy
