"""What the training corpus says of each word: whether links cover it, and which way it leans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import PUNCTUATION
from tartib.corpus.links.word_links import UNLINKED
from tartib.methods.counts import Counts, pair_keys

_N_COLUMNS = 3
_SEEN, _LINKED, _LEAN = range(_N_COLUMNS)
_PRIOR_WEIGHT = 2  # How many occurrences the statistics of a word's class count for.


@dataclass
class WordStatistics:
    """Counts by word, and by class, which is a tag and a shape.

    A word leans forwards if it follows a pause (punctuation or the sentence's edge) more often
    than it precedes one, as `the` and `of` do. Particles such as Japanese `は` lean backwards.

    Attributes:
        table: its columns are the occurrences, those with a link, and among the others those
            after a pause less those before one.
    """

    table: Counts = field(default_factory=lambda: Counts.with_columns(_N_COLUMNS))

    def export(self) -> dict[str, Ints]:
        return self.table.export("habits.")

    @staticmethod
    def restore(arrays: Mapping[str, NDArray[Any]]) -> WordStatistics:
        table = Counts.restore(arrays, "habits.", _N_COLUMNS)
        if (table.counts[:, [_SEEN, _LINKED]] < 0).any():
            raise ValueError("habits.counts are out of range")
        return WordStatistics(table)

    def count(self, data: Iterable[tuple[Batch, Ints]]) -> None:
        """Add the occurrences in batches, each with its words' midpoints."""
        table = self.table
        for batch, midpoints in data:
            linked = midpoints != UNLINKED
            seen = np.column_stack([np.ones_like(linked), linked, _leans(batch) * ~linked])
            table = table.plus(_keys(batch).ravel(), np.concatenate([seen, seen]))
        self.table = table.select((table.counts[:, _SEEN] > 1) | (table.keys == 0))

    def look_up(self, batch: Batch, min_link_rate: float) -> tuple[Bools, Bools]:
        """`[words]` twice: those that are rarely linked, and those that lean forwards."""
        of_class, of_word = self.table.of(_keys(batch))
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
    columns = batch.columns
    return pair_keys(columns["tag"], np.stack([columns["shape"], columns["word"]]))
