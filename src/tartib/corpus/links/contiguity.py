"""Whether spans of source words are translated as one piece."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers
from tartib.corpus.links.word_links import Links


class Images(NamedTuple):
    """`[spans]` arrays that say where each span's links lead.

    Attributes:
        linked: whether it has a link. If not, the rest mean nothing.
        contiguous: whether no word outside it has a link between its first and its last.
        first: a position within the target sentence.
        last: likewise.
    """

    linked: Bools
    contiguous: Bools
    first: Ints
    last: Ints


def span_images(links: Links, word_offsets: Ints, starts: Ints, ends: Ints) -> Images:
    """The images of spans that are given by the indices of their words in a batch."""
    sentences = row_numbers(links.offsets)
    words, width = word_offsets[sentences] + links.pairs[:, 0], links.pairs.max(initial=0) + 1
    targets = (sentences * width + links.pairs[:, 1])[np.argsort(words)]
    by_word = offsets_of(np.bincount(words, minlength=word_offsets[-1]))
    first, last = range_extremes(targets, by_word[starts], by_word[ends])
    n_own, targets = by_word[ends] - by_word[starts], np.sort(targets)
    n_between = np.searchsorted(targets, last, "right") - np.searchsorted(targets, first)
    return Images(n_own > 0, (n_own > 0) & (n_own == n_between), first % width, last % width)


def shares_with_next(links: Links, word_offsets: Ints) -> Bools:
    """`[words]`, those that are linked to a target word which the next word is linked to too."""
    words = word_offsets[row_numbers(links.offsets)] + links.pairs[:, 0]
    keys, shares = (
        links.pairs[:, 1] * word_offsets[-1] + words,
        np.zeros(word_offsets[-1], np.bool_),
    )
    shares[words[np.isin(keys + 1, keys)]] = True
    shares[word_offsets[1:][np.diff(word_offsets) > 0] - 1] = False
    return shares


def range_extremes(values: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest of each `values[start:end]`; anything for an empty range."""
    order = np.argsort(starts)  # `reduceat` also reduces what lies between two ranges.
    bounds, padded = np.column_stack([starts, ends])[order].ravel(), np.append(values, 0)
    least, greatest = np.empty((2, len(starts)), np.int64)
    least[order] = np.minimum.reduceat(padded, bounds)[::2]
    greatest[order] = np.maximum.reduceat(padded, bounds)[::2]
    return least, greatest
