"""Reading files side by side, so that none can shift against another unnoticed."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat, takewhile
from typing import Any, Protocol

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links.surface_tokens import links_over_words
from tartib.corpus.links.word_links import Links
from tartib.corpus.orders import Orders
from tartib.errors import TartibError

_NO_MORE_LINKS = Links.of([()])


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

    def with_links_over_words(self) -> Examples:
        """These examples, given that their links count surface tokens."""
        links = self.links
        for side, batch in enumerate((self.source, self.target)):
            if links is not None and batch is not None:
                links = links_over_words(links, batch, side)
        return Examples(self.source, links, self.target)

    def check_links(self) -> None:
        """Refuse links that point outside a sound sentence."""
        sound = self.select(np.flatnonzero(~self.broken)) if self.broken.any() else self
        for side, batch in enumerate((sound.source, sound.target)):
            if sound.links is not None and batch is not None:
                sound.links.check_range(side, batch.lengths, batch.source)


def in_step(streams: Sequence[tuple[str, Iterable[Sliceable]]]) -> Iterator[list[Any]]:
    """Yield equally long pieces of several named streams.

    They must end together, but for empty records at the end of some, which shift nothing.
    """
    iterators = [filter(len, _padded(stream)) for _, stream in streams]
    pending = [next(iterator, None) for iterator in iterators]
    n_done = 0
    while not all(piece is None or piece is _NO_MORE_LINKS for piece in pending):
        if any(piece is None for piece in pending):
            _check_surplus([name for name, _ in streams], pending, iterators, n_done)
            return
        longest = max(len(piece) for piece in pending if piece is not None)
        pieces = [
            Links.of([()] * longest) if p is _NO_MORE_LINKS else p for p in pending if p is not None
        ]
        size = min(map(len, pieces))
        yield [piece if len(piece) == size else piece.select(slice(size)) for piece in pieces]
        n_done += size
        pending = [
            piece.select(slice(size, None)) if len(piece) > size else next(iterator, None)
            for piece, iterator in zip(pieces, iterators, strict=True)
        ]


def _padded(stream: Iterable[Sliceable]) -> Iterator[Sliceable]:
    """Follow a file of links that may end early with `_NO_MORE_LINKS`, for ever."""
    piece = None
    for piece in stream:
        yield piece
    if isinstance(piece, Links) and piece.ends_early:
        yield from repeat(_NO_MORE_LINKS)


def _check_surplus(
    names: list[str], pending: list[Any], iterators: Sequence[Iterator[Any]], n_done: int
) -> None:
    """Refuse what the longer streams still hold, unless that is only blank lines."""
    shorter = names[[piece is None for piece in pending].index(True)]
    for name, first, iterator in zip(names, pending, iterators, strict=True):
        if first is None:
            continue
        rest = takewhile(lambda piece: piece is not _NO_MORE_LINKS, chain([first], iterator))
        sizes = [(len(piece), _is_blank(piece)) for piece in rest]
        n_extra = sum(size for size, _ in sizes)
        if not all(blank for _, blank in sizes):
            raise TartibError(
                f"unequal sentence counts: {shorter} ends after {n_done}, but this file has "
                f"{n_done + n_extra}; each needs one record for every sentence, even an empty one",
                name,
                getattr(first, "lines", [n_done + 1])[0],
            )


def _is_blank(piece: object) -> bool:
    return isinstance(piece, Batch | Links | Orders) and not piece.offsets[-1]


@contextmanager
def unequal_counts_first(steps: Iterator[list[Any]]) -> Iterator[None]:
    """On an error, read `in_step` to its end: a missing line is the likelier cause of a misfit."""
    try:
        yield
    except TartibError:
        deque(steps, maxlen=0)
        raise
