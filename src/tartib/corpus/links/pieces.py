"""Links count the tokens that a text is written in, while models count whole words."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tartib.arrays import Ints, row_numbers, row_positions, select_rows
from tartib.corpus.batch import BEGINS_WORD, Batch
from tartib.corpus.links.word_links import Links

Cuts = tuple[Ints, Ints] | None  # Each sentence's words and each word's pieces, if any has several.


def gathered(links: Links, batch: Batch | None, side: int) -> Links:
    """Give each link of a piece on the source (`side` 0) or target (1) to its word, once."""
    if batch is None or batch.written is None or not batch.has_subwords:
        return links
    # A broken sentence's links were not checked.
    sentences = row_numbers(links.offsets)
    links = links.only(np.flatnonzero(links.pairs[:, side] < batch.written.lengths[sentences]))
    sentences, pairs = row_numbers(links.offsets), links.pairs.copy()
    words = np.cumsum(batch.written.columns[BEGINS_WORD]) - 1
    pairs[:, side] = words[batch.written.offsets[sentences] + pairs[:, side]]
    pairs[:, side] -= batch.offsets[sentences]
    # Of the links that fall together, the surest stays.
    order = np.lexsort((-links.confidences, ~links.sure, *pairs.T[::-1], sentences))
    keys = np.column_stack([sentences, pairs])[order]
    firsts = np.diff(keys, axis=0, prepend=-1).any(axis=1)
    return replace(links, pairs=pairs).only(order[firsts])


def spread(links: Links, side: int, offsets: Ints, members: Ints) -> Links:
    """Give each link of a unit to all of its members, which the side then counts.

    Args:
        offsets: `[sentences + 1]`, each sentence's units.
        members: `[units + 1]`, each unit's members.
    """
    firsts = offsets[row_numbers(links.offsets)]
    copies, _ = select_rows(members, units := firsts + links.pairs[:, side])
    original = row_numbers(copies)
    links = links.only(original)
    links.pairs[:, side] = (members[units] - members[firsts])[original] + row_positions(copies)
    return links


def cuts_of(batch: Batch | None) -> Cuts:
    return (batch.offsets, batch.piece_offsets) if batch and batch.has_subwords else None


def over_pieces(links: Links, *sides: Cuts) -> Links:
    """Links between the words of a source and a target, as links between their pieces."""
    if not any(sides):
        return links
    for side, cuts in enumerate(sides):
        links = spread(links, side, *cuts) if cuts else links
    return links.only(np.lexsort((*links.pairs.T[::-1], row_numbers(links.offsets))))
