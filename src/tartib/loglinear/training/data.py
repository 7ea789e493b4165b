"""The one Lightning data module: cached sentences in batches bounded by cost."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, Dataset, DistributedSampler

from tartib.arrays import split_by_cost
from tartib.corpus.parallel import Examples
from tartib.loglinear.devices import Packed, to_device
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem
from tartib.loglinear.training.cache import CachedExamples

_MIN_BATCHES = 16  # A tiny corpus gets smaller batches, so that an epoch still has some steps.
_REMEMBERED_COST = 1_000_000  # Batches of a corpus up to this cost are built only once.
_LARGE_COST = 100_000
_VALIDATION_COST = 20_000


@dataclass(frozen=True)
class Step:
    """One batch: its tensors, and for validation its sentences too."""

    problem: Problem[Any]
    examples: Examples | None


class Batches(Dataset[Step]):
    """A fixed division of sentences into batches; only the batches' order changes by epoch."""

    def __init__(self, model: LogLinearModel[Any], data: CachedExamples, *, training: bool) -> None:
        self.model, self.data, self.training = model, data, training
        costs = np.concatenate([model.costs(examples.source) for examples in data])
        generator = np.random.default_rng(model.options.seed)
        order = generator.permutation(len(costs))
        if model.scorer.encoder is not None:  # Like lengths together waste less on padding.
            # A small corpus has too few sentences of each length to keep them strictly apart.
            mixing = 1.05 if costs.sum() > _LARGE_COST else 1.25
            order = np.argsort(costs * generator.uniform(1 / mixing, mixing, len(costs)))
        budget = min(model.options.batch_cost, -(-costs.sum() // _MIN_BATCHES))
        runs = split_by_cost(costs[order], budget if training else _VALIDATION_COST)
        self.batches = [np.sort(order[run]) for run in runs]
        self._steps: dict[int, Step] | None = {} if costs.sum() <= _REMEMBERED_COST else None

    def __len__(self) -> int:
        return len(self.batches)

    def __getstate__(self) -> dict[str, Any]:
        """Workers that are not forked get the model without what computes on the device."""
        scorer = self.model.scorer
        weights = chain(scorer.parameters(), scorer.buffers())
        stand_ins: dict[int, Any] = {id(t): torch.empty(t.shape, device="meta") for t in weights}
        if scorer.encoder is not None:
            stand_ins[id(scorer.encoder)] = scorer.encoder.preparer(stand_ins)
        steps: dict[int, Step] | None = None if self._steps is None else {}
        return vars(self) | {"model": deepcopy(self.model, stand_ins), "_steps": steps}

    def __getitem__(self, index: int) -> Step:
        if self._steps is not None and index in self._steps:
            return self._steps[index]
        examples = self.data.select(self.batches[index]).read()
        problem = self.model.with_encoder_input(self.model.supervise(examples), examples.source)
        step = Step(problem, None if self.training else examples)
        if self._steps is not None:
            self._steps[index] = step
        return step


class LogLinearData(pl.LightningDataModule):
    """Shares the training batches among the ranks. Every rank validates on all sentences."""

    def __init__(
        self, model: LogLinearModel[Any], train: CachedExamples, validation: CachedExamples | None
    ) -> None:
        super().__init__()
        self.options = model.options
        self.train = Batches(model, train, training=True)
        self.validation = Batches(model, validation, training=False) if validation else None

    def train_dataloader(self) -> DataLoader[Step]:
        assert self.trainer is not None
        ranks, rank = self.trainer.world_size, self.trainer.global_rank
        sampler: Any = DistributedSampler(self.train, ranks, rank, seed=self.options.seed)
        # On resuming, Lightning draws the first order before it tells the sampler the epoch.
        sampler.set_epoch(finished_epochs(self.trainer))
        if not self.options.loader_workers:
            return _loader(self.train, sampler=sampler)
        # A tensor that leaves a worker keeps a file open for as long as it lives. So what leaves
        # is one new buffer, and not the many tensors that the worker remembers.
        return _loader(
            self.train,
            Packed.of,
            sampler=sampler,
            num_workers=self.options.loader_workers,
            persistent_workers=True,
            pin_memory=self.trainer.strategy.root_device.type == "cuda",
        )

    def val_dataloader(self) -> DataLoader[Step] | list[Any]:
        return [] if self.validation is None else _loader(self.validation)

    def transfer_batch_to_device(
        self, batch: Step | Packed[Step], device: torch.device, dataloader_idx: int
    ) -> Step:
        if isinstance(batch, Packed):
            return batch.to(device)
        return Step(to_device(batch.problem, device), batch.examples)


def validation_batches(model: LogLinearModel[Any], data: CachedExamples) -> Iterator[Examples]:
    """Sentences to judge a model on, outside Lightning."""
    for examples in data:
        yield from map(
            examples.select, split_by_cost(model.costs(examples.source), _VALIDATION_COST)
        )


def finished_epochs(trainer: pl.Trainer) -> int:
    """Unlike `current_epoch`, this counts the epoch at whose end a checkpoint was saved."""
    progress: Any = trainer.fit_loop.epoch_progress.current
    return int(progress.processed)


def _as_is(step: Step) -> Step:
    return step


def _loader(batches: Batches, collate: Any = _as_is, **options: Any) -> DataLoader[Step]:
    # With a generator of its own, a loader leaves the random numbers of dropout alone.
    return DataLoader(
        batches, batch_size=None, collate_fn=collate, generator=torch.Generator(), **options
    )
