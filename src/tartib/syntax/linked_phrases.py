"""Phrases without a tree: each is a linked word, and the unlinked ones that go with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Bools, Ints, among, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_words
from tartib.syntax.punctuation import enclosed_spans, is_punctuation

_PAUSES = ",;:.?!、，；：。？！،؛؟।"  # No quote or bracket, since particles follow those too.
_MIN_LEAD = 2  # One occurrence may be chance.


@dataclass(frozen=True)
class Openers:
    """The words that go with the next, as prepositions and articles do.

    They follow a pause more often than they come before one. A sentence's edges are pauses.
    """

    words: Ints

    @staticmethod
    def of(batches: Iterable[Batch]) -> Openers:
        words, leads = [np.empty(0, np.int32)], [np.empty(0, np.int8)]
        for batch in batches:
            pauses = among(batch.columns["word"], hash_words(*_PAUSES))
            is_first = row_positions(batch.offsets) == 0
            follows, precedes = is_first | np.roll(pauses, 1), np.roll(is_first | pauses, -1)
            words.append(batch.columns["word"][~pauses])
            leads.append((follows.astype(np.int8) - precedes)[~pauses])
        types, numbers = np.unique(np.concatenate(words), return_inverse=True)
        return Openers(types[np.bincount(numbers, np.concatenate(leads)) >= _MIN_LEAD])

    def beginnings(self, batch: Batch, linked: Bools) -> Bools:
        """`[words]`, the first of each phrase. Any other unlinked word joins the phrase before."""
        opens = np.isin(batch.columns["word"], self.words)
        opens[enclosed_spans(batch, is_punctuation(batch))[:, 0]] = True
        is_last = np.roll(row_positions(batch.offsets) == 0, -1)
        stops = np.flatnonzero(linked | ~opens | is_last)
        in_lead = linked[stops[np.searchsorted(stops, np.arange(batch.n_words))]]
        begins: Bools = in_lead & ~np.roll(in_lead & ~linked, 1)
        return begins
