"""Finding punctuation, and the spans that brackets and quotes enclose."""

from __future__ import annotations

from functools import cache

import numpy as np

from tartib.arrays import Bools, Ints, among, find_sorted
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING, PUNCTUATION, hash_labels, hash_words
from tartib.text.brackets import BRACKETS, QUOTES

# Which mark may close which. A mark on both sides opens or closes as the context says.
_PAIRS = (
    *BRACKETS,
    *QUOTES,
    *'<> ＜＞ ¿? ¡! "" \'\' “" "” „" ‘\' `\''.split(),  # noqa: SIM905
    ("``", "''"),
    ("''", "''"),
    ("-lrb-", "-rrb-"),
    ("-lsb-", "-rsb-"),
    ("-lcb-", "-rcb-"),
    ("&quot;", "&quot;"),
)


def is_punctuation(batch: Batch) -> Bools:
    """`[words]`: by relation or tag, and by spelling for brackets and words that have neither."""
    tags, relations = batch.columns["tag"], batch.columns["base_relation"]
    labelled = among(tags, hash_labels("PUNCT", "PNX", "PUNC")) | (
        relations == hash_labels("punct")
    )
    labelled |= _are_brackets(batch)
    found: Bools = labelled | (tags == MISSING) & (batch.columns["shape"] == PUNCTUATION)
    return found


def _are_brackets(batch: Batch) -> Bools:
    """`[words]`. A parser that never saw a script's own brackets may give them any tag."""
    signs = np.flatnonzero(batch.columns["shape"] == PUNCTUATION)
    found = np.zeros(batch.n_words, np.bool_)
    found[signs] = find_sorted(_wide_brackets(), batch.columns["word"][signs])[1]
    return found


@cache
def _wide_brackets() -> Ints:
    return np.unique(hash_words(*(m for pair in BRACKETS for m in pair if not m.isascii())))


def enclosed_spans(batch: Batch, punctuation: Bools) -> Ints:
    """`[spans, 2]`, the first and last word of each bracketed or quoted span, marks included.

    Spans nest without crossing. A mark without a partner encloses nothing.
    """
    marks, closes = _marks()
    candidates = np.flatnonzero(punctuation)
    words = batch.columns["word"][candidates]
    kinds = np.searchsorted(marks, words) % len(marks)
    known = marks[kinds] == words
    positions = candidates[known]
    return _match(positions, kinds[known], batch.sentence_of_word[positions], closes)


@cache
def _marks() -> tuple[Ints, Bools]:
    """The marks' sorted hashes, and `[marks, marks]`: whether the second closes the first."""
    openers, closers = (hash_words(*side) for side in zip(*_PAIRS, strict=True))
    marks = np.unique(np.concatenate([openers, closers]))
    closes = np.zeros((len(marks), len(marks)), np.bool_)
    closes[np.searchsorted(marks, openers), np.searchsorted(marks, closers)] = True
    return marks, closes


@kernel
def _match(positions: Ints, kinds: Ints, sentences: Ints, closes: Bools) -> Ints:
    spans, opened = np.empty((len(positions), 2), np.int64), np.empty(len(positions), np.int64)
    n_spans = n_open = 0
    for mark in range(len(positions)):
        if mark and sentences[mark] != sentences[mark - 1]:
            n_open = 0
        partner = n_open - 1
        while partner >= 0 and not closes[kinds[opened[partner]], kinds[mark]]:
            partner -= 1
        if partner >= 0:
            spans[n_spans, 0], spans[n_spans, 1] = positions[opened[partner]], positions[mark]
            n_spans, n_open = n_spans + 1, partner
        else:
            opened[n_open] = mark
            n_open += 1
    return spans[:n_spans]
