"""What a user asks of sampling."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tartib.arguments import given
from tartib.corpus.batch import Batch
from tartib.corpus.orders import Orders
from tartib.errors import TartibError, option
from tartib.methods.reorderer import Reorderer
from tartib.ordering.sampling import check_draws


@dataclass(frozen=True)
class Sampling:
    """The arguments of `Reorderer.sample`, for a corpus whose first sentence has index `start`."""

    n: int = 1
    temperature: float = 1.0
    seed: int = 0
    epoch: int = 0
    start: int = 0

    def __post_init__(self) -> None:
        check_draws(self.n, self.temperature)

    @staticmethod
    def of_flags(
        sample: int | None, temperature: float | None, seed: int | None
    ) -> Sampling | None:
        """None unless a sample is asked for."""
        settings = given(temperature=temperature, seed=seed)
        if sample is None and settings:
            cause = f"{option(next(iter(settings)))} has an effect only on drawn orders"
            raise TartibError(f"{cause}; add {option('sample', 1)}")
        return None if sample is None else Sampling(sample, **settings)

    def orders(self, model: Reorderer[Any], batch: Batch, n_before: int) -> Orders:
        """The draws for a checked batch that follows `n_before` sentences of the corpus."""
        indices = self.start + n_before + np.arange(len(batch))
        return model.sample(
            batch,
            self.n,
            temperature=self.temperature,
            seed=self.seed,
            epoch=self.epoch,
            indices=indices,
        )
