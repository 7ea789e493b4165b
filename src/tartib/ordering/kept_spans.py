"""Making any forest keep given spans whole and in order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, row_positions
from tartib.ordering.forest import Forest


def keep_spans(forest: Forest, word_offsets: Ints, continues: Bools, depths: Ints) -> Forest:
    """Let each span stand wherever its highest word would, and take its other words out.

    Args:
        continues: `[words]`, true for each word of a span but the first.
        depths: `[words]`; of equally high words, the first leads.
    """
    starts = np.flatnonzero(~continues)
    leaders = np.lexsort((depths, np.cumsum(~continues)))[starts]
    lengths, firsts = np.zeros(len(continues), np.int64), np.zeros(len(continues), np.int64)
    lengths[leaders] = np.diff(starts, append=len(continues))
    firsts[leaders] = row_positions(word_offsets)[starts]

    sentence_of_part = forest.sentence_of_node()[
        row_numbers(forest.part_offsets[forest.node_offsets])
    ]
    is_word = (forest.parts >= 0) & (sentence_of_part >= 0)
    words = word_offsets[sentence_of_part[is_word]] + forest.parts[is_word]
    counts, parts = np.ones(len(is_word), np.int64), forest.parts.copy()
    counts[is_word], parts[is_word] = lengths[words], firsts[words]
    offsets = offsets_of(counts)
    return replace(
        forest,
        part_offsets=offsets[forest.part_offsets],
        parts=parts.repeat(counts) + row_positions(offsets),
    )
