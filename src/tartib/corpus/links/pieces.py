"""Links count the tokens that a text is written in, while models count whole words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.corpus.batch import BEGINS_WORD, Batch
from tartib.corpus.links.word_links import Links

Cuts = tuple[Ints, Ints] | None  # Each sentence's words and each word's pieces, if any has several.


def gathered(links: Links, batch: Batch | None, side: int) -> Links:
    """Give each link of a piece on the source (`side` 0) or target (1) to its word, once."""
    if batch is None or batch.written is None or not batch.has_subwords:
        return links
    # A broken sentence's links were not checked.
    sentences = row_numbers(links.offsets)
    links = _only(links, np.flatnonzero(links.pairs[:, side] < batch.written.lengths[sentences]))
    sentences, pairs = row_numbers(links.offsets), links.pairs.copy()
    words = np.cumsum(batch.written.columns[BEGINS_WORD]) - 1
    pairs[:, side] = words[batch.written.offsets[sentences] + pairs[:, side]]
    pairs[:, side] -= batch.offsets[sentences]
    # Of the links that fall together, the surest stays.
    order = np.lexsort((-links.confidences, ~links.sure, *pairs.T[::-1], sentences))
    keys = np.column_stack([sentences, pairs])[order]
    firsts = np.diff(keys, axis=0, prepend=-1).any(axis=1)
    return _only(replace(links, pairs=pairs), order[firsts])


def spread(links: Links, side: int, offsets: Ints, members: Ints) -> Links:
    """Give each link of a unit to all of its members, which the side then counts.

    Args:
        offsets: `[sentences + 1]`, each sentence's units.
        members: `[units + 1]`, each unit's members.
    """
    firsts = offsets[row_numbers(links.offsets)]
    copies, _ = select_rows(members, units := firsts + links.pairs[:, side])
    original = row_numbers(copies)
    links = _only(links, original)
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
    return _only(links, np.lexsort((*links.pairs.T[::-1], row_numbers(links.offsets))))


class PieceCounts:
    """Remembers how a corpus's words were cut, for links that are found once it has been read."""

    def __init__(self) -> None:
        self._cut: list[tuple[slice, list[Cuts]]] = []
        self._n_sentences = 0

    def note(self, *sides: Batch | None) -> None:
        """Take the next sentences, with None for a side that is not counted in words."""
        start = self._n_sentences
        self._n_sentences += max(len(side) for side in sides if side is not None)
        if any(cuts := list(map(cuts_of, sides))):
            self._cut.append((slice(start, self._n_sentences), cuts))

    def over_pieces(self, links: Links) -> Iterator[Links]:
        """Yield all the links in order."""
        done = 0
        for sentences, sides in self._cut:
            yield links.select(slice(done, sentences.start))
            yield over_pieces(links.select(sentences), *sides)
            done = sentences.stop
        yield links.select(slice(done, None)) if done else links


def _only(links: Links, chosen: Ints) -> Links:
    """The links with these indices, which go sentence by sentence."""
    return replace(
        links,
        offsets=offsets_of(np.bincount(row_numbers(links.offsets)[chosen], minlength=len(links))),
        pairs=links.pairs[chosen],
        sure=links.sure[chosen],
        weights=None if links.weights is None else links.weights[chosen],
    )
