"""Where and how precisely a model computes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from tartib.errors import TartibError

if TYPE_CHECKING:
    import torch

Precision = Literal["32", "bf16", "16"]


@dataclass(frozen=True)
class Runtime:
    """A device and a precision.

    Attributes:
        device: `cpu`, `cuda`, `cuda:1`, `mps`, or `auto` for CUDA where there is one.
        precision: that of encoders. Feature weights and dynamic programs always use 32 bits.
        local_rank: which of a machine's GPUs `auto` and `cuda` mean, in a job of several ranks.
    """

    device: str = "auto"
    precision: Precision = "32"
    local_rank: int = 0

    def __post_init__(self) -> None:
        if not re.fullmatch(r"auto|cpu|mps|meta|cuda(:\d+)?", self.device):
            raise TartibError(f"unknown device {self.device!r}; use auto, cpu, mps, cuda or cuda:N")
        if self.precision not in get_args(Precision):
            raise TartibError(f"unknown precision {self.precision!r}; use '32', 'bf16' or '16'")

    def torch_device(self) -> torch.device:
        import torch

        name = self.device
        if name == "auto":
            name = "cuda" if torch.cuda.is_available() else "cpu"
        device = torch.device(
            f"cuda:{self.local_rank}" if name == "cuda" and self.local_rank else name
        )
        missing_cuda = device.type == "cuda" and (device.index or 0) >= torch.cuda.device_count()
        if missing_cuda or (device.type == "mps" and not torch.backends.mps.is_available()):
            raise TartibError(f"PyTorch finds no device {device} here; use --device cpu")
        return device

    def autocast(self, device: torch.device) -> torch.autocast:
        import torch

        if self.precision == "32":
            return torch.autocast("cpu", enabled=False)
        return torch.autocast(
            device.type, torch.bfloat16 if self.precision == "bf16" else torch.half
        )
