"""The encoder hook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from torch import Tensor, nn

from tartib.corpus.batch import Batch
from tartib.models.runtime import Runtime


class Encoder(nn.Module, ABC):
    """Turns a batch into a vector for each word. Its weights are saved with the scorer's.

    Attributes:
        width: the size of those vectors.
        pretrained: whether it learns at `encoder.pretrained_learning_rate`.
        apart: whether its term and the features learn as two models, whose scores are averaged.
    """

    width: int
    pretrained: bool = False
    apart: bool = False

    @abstractmethod
    def prepare(self, batch: Batch) -> Any:
        """Do the host work, and return tensors (nested as `to_device` allows) for `forward`."""

    @abstractmethod
    def forward(self, prepared: Any) -> Tensor:
        """`[words, width]`."""

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Look at the training sentences before training, as a vocabulary needs."""

    def remembering(
        self, batches: Iterable[Batch], runtime: Runtime
    ) -> AbstractContextManager[None]:
        """For the length of a training run, keep whatever would be the same in each epoch."""
        return nullcontext()

    @abstractmethod
    def export(self, folder: Path) -> dict[str, Any]:
        """Return the JSON values that rebuild this encoder, after writing any files it needs."""
