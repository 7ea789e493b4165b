"""The encoder hook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn

from tartib.corpus.batch import Batch
from tartib.models.runtime import Runtime

SPREAD = 0.16  # Of each number of a pretrained state; larger ones drown the atoms beside them.


class Encoder(nn.Module, ABC):
    """Turns a batch into a vector for each word. Its weights are saved with the scorer's.

    Attributes:
        width: the size of those vectors.
        pretrained: whether it learns at `encoder.pretrained_learning_rate`.
        apart: whether its term and the features learn as two models, whose scores are averaged.
        quantized: whether it is stored in 16 bits and, on a CPU, infers in 8. Its states then lie
            between -1 and 1.
    """

    width: int
    pretrained: bool = False
    apart: bool = False
    quantized: bool = False

    @abstractmethod
    def prepare(self, batch: Batch) -> Any:
        """Do the host work, and return tensors (nested as `to_device` allows) for `forward`."""

    @abstractmethod
    def forward(self, prepared: Any) -> Tensor:
        """`[words, width]`."""

    def preparer(self, stand_ins: dict[int, Any]) -> Self:
        """A copy that can only `prepare`, for another process; the weights have stand-ins by id."""
        return deepcopy(self, stand_ins | self.shared_with_preparers())

    def shared_with_preparers(self) -> dict[int, Any]:
        """What such a copy has in place of the largest parts, by their ids."""
        return {}

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Look at the training sentences before training, as a vocabulary needs.

        `batches` can be read many times.
        """

    def remembering(
        self, batches: Iterable[Batch], runtime: Runtime, folder: Path
    ) -> AbstractContextManager[None]:
        """For the length of a training run, keep in a folder what is the same in each epoch."""
        return nullcontext()

    @abstractmethod
    def export(self, folder: Path) -> dict[str, Any]:
        """Return the JSON values that rebuild this encoder, after writing any files it needs."""


class Dropout(nn.Dropout):
    """On a CPU, PyTorch's own spends most of its time drawing; this cuts each draw in four."""

    def forward(self, input: Tensor) -> Tensor:
        if not (self.training and self.p and input.is_cpu):
            return super().forward(input)
        draws = torch.empty(-(-input.numel() // 4), dtype=torch.int64).random_(-(2**63), None)
        parts = draws.view(torch.int16)[: input.numel()].view(input.shape)
        kept = parts.ge_(int(self.p * 2**16) - 2**15).to(input.dtype)
        return input * kept.div_(1 - self.p)
