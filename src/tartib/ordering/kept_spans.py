"""Making any forest keep given spans whole and in order."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Bools, Ints, row_positions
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
    return forest.substituted(word_offsets, firsts, lengths)
