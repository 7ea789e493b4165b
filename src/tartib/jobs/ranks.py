"""Sharing a job among the processes that torchrun or srun starts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import cycle, islice
from typing import Any, TypeVar

from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.sources import file_of
from tartib.errors import TartibError
from tartib.jobs.roll_call import all_present
from tartib.loglinear.training.ranks import as_only_rank, launched_place, local_rank

Item = TypeVar("Item")

_PATIENCE = timedelta(hours=6)  # A rank that resumes may read for long before it sends.


@dataclass(frozen=True)
class Ranks:
    """This process's place in a job. Ranks take batches in turn, and rank 0 writes them all."""

    rank: int = 0
    size: int = 1
    local_rank: int = 0
    store: Any = field(default=None, compare=False, repr=False)

    @staticmethod
    def gathered(job: str, *, is_meant: bool) -> Ranks:
        """All the launcher's ranks if each has come with the same `job`, or else this one alone."""
        rank, size = launched_place()
        if size == 1:
            return Ranks()
        if (store := all_present(job, rank, size, is_meant=is_meant)) is None:
            return Ranks(local_rank=local_rank())
        return Ranks(rank, size, local_rank(), store)

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Join the other ranks. They exchange only text, so gloo serves on any device."""
        if self.size == 1:
            yield
            return
        import torch.distributed as distributed

        distributed.init_process_group(
            "gloo", store=self.store, rank=self.rank, world_size=self.size, timeout=_PATIENCE
        )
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


@contextmanager
def training_ranks(job: str, trainer: Mapping[str, Any], *, is_meant: bool) -> Iterator[int]:
    """Within the block, the environment names only ranks that train along; yields the local rank.

    Args:
        trainer: the options of Lightning, which starts ranks itself if they ask for several.
    """
    if any(trainer.get(key, 1) != 1 for key in ("devices", "num_nodes")):
        yield local_rank()
        return
    ranks = Ranks.gathered(job, is_meant=is_meant)
    with as_only_rank() if ranks.size == 1 else nullcontext():
        yield ranks.local_rank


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
        raise ConnectionError(0, "another rank has stopped; see its message", "ranks") from None
