"""Where and how precisely a model computes."""

from __future__ import annotations

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal, get_args

from tartib.errors import TartibError, option
from tartib.threads import is_forked

if TYPE_CHECKING:
    import torch

logger = logging.getLogger(__name__)

Precision = Literal["32", "bf16", "16"]
GPU = "cuda"  # The type of device that `auto` and `cuda` mean.
MPS_FALLBACK = "PYTORCH_ENABLE_MPS_FALLBACK"  # What MPS lacks then runs on the CPU.
# PyTorch has a class of error for CUDA's allocator, but none for cuBLAS, cuDNN, MPS or the CPU.
_GPU_IS_FULL = ("out of memory", "ALLOC_FAILED", "ALLOCATION_FAILED")
_CPU_IS_FULL = "can't allocate memory"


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

        name, _, number = self.device.partition(":")
        if name in ("cpu", "meta"):
            return torch.device(name)
        backend = torch.get_device_module(self._device_type)
        if name == "auto" and not backend.is_available():
            return torch.device("cpu")
        if self.is_lost_by_forking():
            _warn_of_forking(os.getpid())
            return torch.device("cpu")
        index = 0 if name == "mps" else int(number or self.local_rank)
        device = torch.device(
            f"{self._device_type}:{index}" if number or index else self._device_type
        )
        if index >= backend.device_count():
            raise TartibError(
                f"PyTorch finds no device {device} here; use {option('device', 'cpu')}"
            )
        if name == "mps" and torch.__version__ < "2.10" and not os.environ.get(MPS_FALLBACK):
            cause = "before 2.10, PyTorch lacks embedding_bag on MPS"
            raise TartibError(f"{cause}; upgrade it, or set {MPS_FALLBACK}=1 before importing it")
        return device

    def is_lost_by_forking(self) -> bool:
        """Whether this process was forked from one that had begun to use the GPU."""
        torch = sys.modules.get("torch")
        if torch is None or self.device in ("cpu", "meta"):
            return False
        # PyTorch has no public test. Without its private one, every fork is taken to be unsafe.
        backend = torch.get_device_module(self._device_type)
        return bool(getattr(backend, "_is_in_bad_fork", is_forked)())

    @property
    def _device_type(self) -> str:
        return "mps" if self.device == "mps" else GPU

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Seed PyTorch's generators for this device, and put the program's own back afterwards."""
        import torch

        kind = self.torch_device().type
        on_gpu = kind in ("cuda", "mps")
        gpus = range(torch.get_device_module(kind).device_count() if on_gpu else 0)
        with torch.random.fork_rng(gpus, device_type=kind if on_gpu else "cuda"):
            # `torch.manual_seed` reaches every GPU, even those that are not yet in use.
            (torch if on_gpu else torch.default_generator).manual_seed(seed)
            yield

    def autocast(self, device: torch.device) -> torch.autocast:
        import torch

        if self.precision == "32":
            return torch.autocast("cpu", enabled=False)
        return torch.autocast(
            device.type, torch.bfloat16 if self.precision == "bf16" else torch.half
        )


def is_gpu_full(error: BaseException) -> bool:
    """Whether an error says that a GPU's memory has run out."""
    return isinstance(error, RuntimeError) and any(sign in str(error) for sign in _GPU_IS_FULL)


@contextmanager
def memory_failures() -> Iterator[None]:
    """Tell in one line that memory has run out, wherever smaller batches could not mend it."""
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if is_gpu_full(error):
            cause = f"the GPU's memory ran out; free some, or use {option('device', 'cpu')}"
            raise TartibError(cause) from None
        if isinstance(error, MemoryError) or _CPU_IS_FULL in str(error):
            raise TartibError("the memory ran out; give the job more, or less input") from None
        raise


@cache
def _warn_of_forking(process: int) -> None:
    logger.warning(
        "process %d was forked, so it cannot use the GPU and computes on the CPU; for the GPU, "
        "leave out num_proc or start workers by spawn",
        process,
    )
