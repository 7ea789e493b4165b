"""Sharing an inference job among the processes that `torchrun` starts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from itertools import cycle, islice
from typing import Any, TypeVar

from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.sources import file_of
from tartib.errors import TartibError

Item = TypeVar("Item")

_PATIENCE = timedelta(hours=6)  # A rank that resumes may read for long before it sends.


@dataclass(frozen=True)
class Ranks:
    """This process's place in a job. Ranks take batches in turn, and rank 0 writes them all."""

    rank: int = 0
    size: int = 1
    local_rank: int = 0

    @staticmethod
    def from_environment() -> Ranks:
        names = ("RANK", "WORLD_SIZE", "LOCAL_RANK")
        if all(name in os.environ for name in (*names, "MASTER_ADDR")):
            return Ranks(*(int(os.environ[name]) for name in names))
        return Ranks()

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Join the other ranks. They exchange only text, so gloo serves on any device."""
        if self.size == 1:
            yield
            return
        import torch.distributed as distributed

        distributed.init_process_group("gloo", timeout=_PATIENCE)
        try:
            yield
            with _while_all_live():
                distributed.barrier()
        finally:
            distributed.destroy_process_group()

    def check_shareable(self, *inputs: PathLike | None) -> None:
        """Every rank reads the whole input, which a stream does not allow."""
        for input in inputs:
            if self.size > 1 and input is not None and not file_of(input):
                cause = "several ranks need a file to read, not a stream"
                raise TartibError(cause, source_name(input))

    def agree(self, value: Item) -> Item:
        """Rank 0's value."""
        if self.size == 1:
            return value
        import torch.distributed as distributed

        box = [value]
        with _while_all_live():
            distributed.broadcast_object_list(box)
        return box[0]

    def share(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items that are this rank's turn."""
        return islice(items, self.rank, None, self.size)

    def collect(self, results: Iterator[Item]) -> Iterator[Item]:
        """On rank 0, every rank's results in the order of `share`; elsewhere, none."""
        if self.rank:
            for result in results:
                _send([result])
            _send([])
            return
        turns = cycle(range(self.size))
        for rank in turns:
            if not (box := _receive(rank) if rank else list(islice(results, 1))):
                break
            yield box[0]
        for rank in filter(None, islice(turns, self.size - 1)):
            _receive(rank)  # The others have ended too.


def _send(box: list[Any]) -> None:
    import torch.distributed as distributed

    with _while_all_live():
        distributed.send_object_list([box], dst=0)


def _receive(rank: int) -> list[Any]:
    import torch.distributed as distributed

    boxes: list[Any] = [None]
    with _while_all_live():
        distributed.recv_object_list(boxes, src=rank)
    return list(boxes[0])


@contextmanager
def _while_all_live() -> Iterator[None]:
    try:
        yield
    except RuntimeError:
        raise ConnectionError(0, "another rank has stopped; see its message", "torchrun") from None
