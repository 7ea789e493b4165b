"""Finding the swaps that word links show (Elming and Habash 2009, section 4.1)."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.methods.swaps.sequences import SequencePairs, Sequences

NO_SWAP = -1


def label_candidates(sequences: Sequences, candidates: SequencePairs, links: Links) -> Bools:
    """`[candidates]`, those that swap.

    Unlinked words at the edges of a swap could belong to it or not. Of the candidates that differ
    only in those, the one of the fewest phrases counts, and then the shortest.
    """
    linked_before, starts, ends = linked_swaps(links, sequences.batch.offsets)
    first, turn, last = sequences.word_bounds(candidates)
    axes = linked_before[turn]
    fitting = np.flatnonzero(
        (starts[axes] == linked_before[first]) & (ends[axes] == linked_before[last])
    )
    n_units = sequences.n_units[candidates.left] + sequences.n_units[candidates.right]
    ranked = fitting[np.lexsort(((last - first)[fitting], n_units[fitting]))]
    swaps = np.zeros(len(axes), np.bool_)
    swaps[ranked[np.unique(axes[ranked], return_index=True)[1]]] = True
    return swaps


def are_decided(sequences: Sequences, candidates: SequencePairs, links: Links) -> Bools:
    """`[candidates]`, those with links on both sides, whose order the links can tell."""
    linked = links.midpoints(sequences.batch.offsets) != UNLINKED
    first, turn, last = offsets_of(linked.astype(np.int64))[list(sequences.word_bounds(candidates))]
    decided: Bools = (first < turn) & (turn < last)
    return decided


def linked_swaps(links: Links, word_offsets: Ints) -> tuple[Ints, Ints, Ints]:
    """The swaps of a batch, counted in linked words alone.

    Returns:
        `[words + 1]`, the linked words before each word; and `[linked words + 1]` twice, the start
        and the end of the swap whose right sequence begins with each, or `NO_SWAP`.
    """
    sentences = row_numbers(links.offsets)
    words = word_offsets[sentences] + links.pairs[:, 0]
    n_links = np.bincount(words, minlength=word_offsets[-1])
    linked_before = offsets_of(np.minimum(n_links, 1))
    stride = links.pairs[:, 1].max(initial=0) + 1
    _, targets, n_incoming = np.unique(
        sentences * stride + links.pairs[:, 1], return_inverse=True, return_counts=True
    )
    lows, highs = np.full(linked_before[-1], len(targets)), np.zeros(linked_before[-1], np.int64)
    np.minimum.at(lows, linked_before[words], targets)
    np.maximum.at(highs, linked_before[words], targets + 1)
    totals = offsets_of(n_links[n_links > 0]), offsets_of(n_incoming)
    return linked_before, *_maximal_swaps(linked_before[word_offsets], lows, highs, *totals)


@kernel
def _maximal_swaps(
    offsets: Ints, lows: Ints, highs: Ints, source_links: Ints, target_links: Ints
) -> tuple[Ints, Ints]:
    """A sequence is parallel consecutive if its target range holds as many links as it has."""
    starts, ends = np.full(len(lows) + 1, NO_SWAP), np.full(len(lows) + 1, NO_SWAP)
    # By where its target range begins: the longest left sequence, and the axis that it is for.
    longest, axis_of = np.zeros(len(target_links), np.int64), np.full(len(target_links), -1)
    for sentence in range(len(offsets) - 1):
        for axis in range(offsets[sentence] + 1, offsets[sentence + 1]):
            low, high = len(target_links), 0
            for start in range(axis - 1, offsets[sentence] - 1, -1):
                low, high = min(low, lows[start]), max(high, highs[start])
                if (
                    target_links[high] - target_links[low]
                    == source_links[axis] - source_links[start]
                ):
                    longest[low], axis_of[low] = start, axis
            low, high = len(target_links), 0
            for end in range(axis + 1, offsets[sentence + 1] + 1):
                low, high = min(low, lows[end - 1]), max(high, highs[end - 1])
                n_links = source_links[end] - source_links[axis]
                if axis_of[high] == axis and target_links[high] - target_links[low] == n_links:
                    starts[axis], ends[axis] = longest[high], end
    return starts, ends
