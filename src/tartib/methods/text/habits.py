"""What the training corpus says of each word: whether links cover it, and which way it leans."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import PUNCTUATION
from tartib.corpus.links import UNLINKED

_SEEN, _LINKED, _LEAN = range(3)  # The columns of the counts.
_PRIOR_WEIGHT = 2  # How many sightings the habits of a word's class count for.


@dataclass
class Habits:
    """Counts by word, and by class, which is a tag and a shape.

    A word leans forwards if it follows a pause (punctuation or the sentence's edge) more often
    than it precedes one, as `the` and `of` do. Particles such as Japanese `は` lean backwards.

    Attributes:
        keys: `[keys]`, sorted.
        counts: `[keys, 3]`: sightings, those with a link, and among the others those after a
            pause less those before one.
    """

    keys: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    counts: Ints = field(default_factory=lambda: np.zeros((1, 3), np.int64))

    def count(self, data: Iterable[tuple[Batch, Ints]]) -> None:
        """Add the sightings in batches, each with its words' midpoints."""
        for batch, midpoints in data:
            linked = midpoints != UNLINKED
            seen = np.column_stack([np.ones_like(linked), linked, _leans(batch) * ~linked])
            self.keys, rows = np.unique(np.append(self.keys, _keys(batch)), return_inverse=True)
            columns = np.concatenate([self.counts, seen, seen]).T
            self.counts = np.column_stack([np.bincount(rows, c) for c in columns]).astype(np.int64)
        kept = (self.counts[:, _SEEN] > 1) | (self.keys == 0)
        self.keys, self.counts = self.keys[kept], self.counts[kept]

    def look_up(self, batch: Batch, min_link_rate: float) -> tuple[Bools, Bools]:
        """`[words]` twice: those that are rarely linked, and those that lean forwards."""
        keys = _keys(batch)
        rows = np.searchsorted(self.keys, keys) % len(self.keys)
        of_class, of_word = self.counts[rows] * (self.keys[rows] == keys)[..., None]
        class_rate = (of_class[:, _LINKED] + 1) / (of_class[:, _SEEN] + 1)
        linked = of_word[:, _LINKED] + _PRIOR_WEIGHT * class_rate
        rare = linked < min_link_rate * (of_word[:, _SEEN] + _PRIOR_WEIGHT)
        return rare, of_word[:, _LEAN] + _PRIOR_WEIGHT * np.sign(of_class[:, _LEAN]) >= 0


def _leans(batch: Batch) -> Ints:
    """`[words]`: 1 after a pause, -1 before one, 0 for both or neither."""
    pause, edge = batch.columns["shape"] == PUNCTUATION, np.zeros(batch.n_words + 1, np.bool_)
    edge[batch.offsets] = True
    after, before = np.roll(pause, 1) | edge[:-1], np.roll(pause, -1) | edge[1:]
    leans: Ints = after.astype(np.int64) - before
    return leans


def _keys(batch: Batch) -> Ints:
    """`[2, words]`, of each word's class and of the word within its tag."""
    tags = batch.columns["tag"].astype(np.int64) << 32
    keys: Ints = tags + np.stack([batch.columns["shape"], batch.columns["word"]])
    return keys
