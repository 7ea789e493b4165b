"""Batches for a GPU: large enough to keep it busy, and smaller again if its memory runs out."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Generic, TypeVar

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.errors import option
from tartib.models.runtime import is_gpu_full

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
Costs = Callable[[Batch], Ints]


def joined(batches: Iterable[Batch], costs: Costs, budget: int) -> Iterator[Batch]:
    """Lay batches end to end, as many at a time as cost at most `budget`."""
    parts: list[Batch] = []
    total = 0
    for batch in batches:
        cost = int(costs(batch).sum())
        if parts and (total + cost > budget or _kind(batch) != _kind(parts[0])):
            whole, parts, total = Batch.join(parts, with_gaps=True), [], 0
            yield whole
        parts.append(batch)
        total += cost
    if parts:
        yield Batch.join(parts, with_gaps=True)


class WithinMemory(Generic[Result]):
    """Applies `work` to batches, and to their halves once the GPU's memory has run out.

    Attributes:
        limit: the most that a part may cost. It only falls, so that a failure is seldom repeated.
    """

    def __init__(self, work: Callable[[Batch, int], Result], costs: Costs, n_threads: int) -> None:
        self.work, self.costs, self.n_threads = work, costs, n_threads
        self.limit = math.inf
        self._turns, self._queue = threading.Semaphore(n_threads), threading.Lock()

    def __call__(self, batch: Batch, n_before: int) -> list[Result]:
        """The results of the batch's parts, in order."""
        results: list[Result] = []
        costs, start, alone = self.costs(batch), 0, False
        while start < len(batch):
            size = len(batch) - start
            if costs[start:].sum() > self.limit:
                size = batch.select(slice(start, None)).runs(costs[start:], int(self.limit))[0].stop
            part = batch if size == len(batch) else batch.select(slice(start, start + size))
            if found := self._attempt(part, n_before + start, alone):
                results += found
                start += size
            elif len(part.runs(costs[start : start + size], -1)) > 1:
                self._lower(int(costs[start : start + size].sum()) // 2)
            elif alone:
                cause = (
                    "the GPU has too little memory for this sentence; "
                    f"use {option('device', 'cpu')}"
                )
                raise part.error(cause, 0)
            alone = not found
        return results

    def _attempt(self, batch: Batch, n_before: int, alone: bool) -> list[Result]:
        """The result, or none. A retry waits for the other threads, which may hold the memory."""
        with ExitStack() as turns:
            with self._queue:
                for _ in range(self.n_threads if alone else 1):
                    turns.enter_context(self._turns)
            try:
                return [self.work(batch, n_before)]
            except RuntimeError as error:
                if not is_gpu_full(error):
                    raise
            return []  # Only here has the error let go of the tensors.

    def _lower(self, limit: int) -> None:
        if limit < self.limit:
            self.limit = limit
            logger.info("the GPU's memory ran out; going on with a batch cost of %d", limit)


def _kind(batch: Batch) -> object:
    """What the batches that are joined must have in common."""
    n_factors = 0 if batch.written is None else batch.written.n_factors
    return batch.source, batch.format, batch.is_bracketed, n_factors, not batch.originals
