"""Reading files side by side, so that none can shift against another unnoticed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links import Links
from tartib.errors import TartibError


class Sliceable(Protocol):
    """Anything that holds one record for each sentence of a batch."""

    def __len__(self) -> int: ...

    def select(self, sentences: slice, /) -> Any: ...


@dataclass(frozen=True)
class Examples:
    """Sentences with whatever supervises them: their links, their translations, or both."""

    source: Batch
    links: Links | None = None
    target: Batch | None = None

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def midpoints(self) -> Ints:
        """`[words]`, the sort keys of the source words in target order, or `UNLINKED`."""
        assert self.links is not None
        return self.links.midpoints(self.source.offsets)

    @property
    def broken(self) -> Bools:
        """`[sentences]`, those with a fault on either side."""
        return (
            self.source.broken if self.target is None else self.source.broken | self.target.broken
        )

    def select(self, sentences: Ints | slice) -> Examples:
        return Examples(
            self.source.select(sentences),
            None if self.links is None else self.links.select(sentences),
            None if self.target is None else self.target.select(sentences),
        )

    def with_source(self, source: Batch) -> Examples:
        return self if source is self.source else Examples(source, self.links, self.target)

    def check_links(self) -> None:
        """Refuse links that point outside a sound sentence."""
        sound = self.select(np.flatnonzero(~self.broken)) if self.broken.any() else self
        for side, batch in enumerate((sound.source, sound.target)):
            if sound.links is not None and batch is not None:
                sound.links.check_range(side, batch.lengths, batch.source)


def in_step(streams: Sequence[tuple[str, Iterable[Sliceable]]]) -> Iterator[list[Any]]:
    """Yield equally long pieces of several named streams; they must end together."""
    iterators = [filter(len, stream) for _, stream in streams]
    pending = [next(iterator, None) for iterator in iterators]
    n_done = 0
    while pieces := [piece for piece in pending if piece is not None]:
        if len(pieces) < len(pending):
            raise _unequal([name for name, _ in streams], pending, iterators, n_done)
        size = min(map(len, pieces))
        yield [piece if len(piece) == size else piece.select(slice(size)) for piece in pieces]
        n_done += size
        pending = [
            piece.select(slice(size, None)) if len(piece) > size else next(iterator, None)
            for piece, iterator in zip(pieces, iterators, strict=True)
        ]


def _unequal(
    names: list[str],
    pending: list[Sliceable | None],
    iterators: Sequence[Iterator[Sliceable]],
    n_done: int,
) -> TartibError:
    shorter = names[pending.index(None)]
    longer, extra = next((i, piece) for i, piece in enumerate(pending) if piece is not None)
    total = n_done + len(extra) + sum(map(len, iterators[longer]))
    return TartibError(
        f"unequal sentence counts: {shorter} ends after {n_done}, but this file has {total}; "
        "each needs one record for every sentence, empty ones included",
        names[longer],
        getattr(extra, "lines", [n_done + 1])[0],
    )
