"""Cutting long sentences into chunks for a parser, and joining their trees (Habash 2007)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.hashing import hash_words
from tartib.syntax.labels import has_tag

_PLAIN, _CONNECTIVE, _CONJUNCTION, _MARK, _OPENER, _CLOSER = range(6)
_WORDS = {
    _CONNECTIVE: "that which who because while when An Al*y Alty أن إن الذي التي",
    _CONJUNCTION: "and but or w w+ f+ Aw lkn و و+ ف+ أو لكن",
    _MARK: ", ; : . ! ? -- — ... … ، ؛ ؟ 、 。 ， ； ： ！ ？",
    _OPENER: "( [ { （ -LRB- -LSB- -LCB-",
    _CLOSER: ") ] } ） -RRB- -RSB- -RCB-",
}
_TAGS = {_CONNECTIVE: ("SCONJ", "ADP", "IN", "PRT"), _CONJUNCTION: ("CCONJ", "CC")}


class Chunked(NamedTuple):
    """A sentence in pieces.

    Attributes:
        chunks: the ranges of words that go to the parser, in order.
        kinds: each word's part in chunking. The words outside all chunks are punctuation.
    """

    chunks: list[range]
    kinds: list[int]

    def join(self, chunk_heads: Sequence[Sequence[int]]) -> list[int]:
        """The heads of the sentence, from those of each chunk; both count from 0, with `ROOT`.

        A chunk hangs on the one before it, skipping any in closed brackets. Brackets hang on
        the first chunk that they enclose, final punctuation on the first chunk of all, and
        other punctuation on the chunk that follows it.
        """
        heads, tops = [ROOT] * len(self.kinds), {}
        for chunk, own in zip(self.chunks, chunk_heads, strict=True):
            tops[chunk.start] = top = chunk.start + own.index(ROOT)
            heads[chunk.start : chunk.stop] = [top if h == ROOT else h + chunk.start for h in own]
        inside = {word for chunk in self.chunks for word in chunk}
        first, previous = next(iter(tops.values()), ROOT), ROOT
        waiting: list[int] = []  # Punctuation that has no head yet.
        opened: list[tuple[int, int]] = []  # Each open bracket, and the chunk before it.
        for word, kind in enumerate(self.kinds):
            if word in tops:
                heads[tops[word]], previous = previous, tops[word]
                while waiting:
                    heads[waiting.pop()] = previous
            elif word in inside:
                continue
            elif kind == _CLOSER and opened and heads[opened[-1][0]] != ROOT:
                opener, before = opened.pop()
                heads[word], previous = heads[opener], previous if before == ROOT else before
                while waiting:
                    heads[waiting.pop()] = heads[word]
            else:
                waiting.append(word)
                opened += [(word, previous)] * (kind == _OPENER)
        for word in waiting:
            heads[word] = first
        return heads


def chunk_sentences(batch: Batch, max_words: int) -> Iterator[Chunked]:
    """Yield each sentence in chunks of at most `max_words`; one that is so short stays whole.

    A longer one is cut at punctuation and brackets, then before conjunctions and prepositions.
    """
    kinds = np.full(batch.n_words, _PLAIN)
    for kind, tags in _TAGS.items():
        kinds[has_tag(batch, *tags)] = kind
    for kind, words in _WORDS.items():
        kinds[np.isin(batch.columns["word"], hash_words(*words.split()))] = kind
    for start, length in zip(batch.offsets.tolist(), batch.lengths.tolist(), strict=False):
        own = kinds[start : start + length].tolist()
        runs = _between_marks(own) if length > max_words else []
        runs = runs or [range(length)] * (length > 0)
        yield Chunked([chunk for run in runs for chunk in _halved(run, own, max_words)], own)


def _between_marks(kinds: list[int]) -> list[range]:
    marks = [word for word, kind in enumerate(kinds) if kind >= _MARK]
    bounds = zip([-1, *marks], [*marks, len(kinds)], strict=True)
    return [range(before + 1, after) for before, after in bounds if after > before + 1]


def _halved(run: range, kinds: list[int], max_words: int) -> Iterator[range]:
    """Cut at the best word of the middle three quarters, until every part is short enough."""
    pending = [run]
    while pending:
        run = pending.pop()
        if len(run) <= max_words:
            yield run
            continue
        margin, middle = max(len(run) // 8, 1), run.start + len(run) // 2
        places = range(run.start + margin, run.stop - margin + 1)
        _, _, cut = max((kinds[word], -abs(word - middle), word) for word in places)
        pending += [range(cut, run.stop), range(run.start, cut)]
