"""Joining the links of two directions, with the heuristics of Koehn, Och and Marcu (2003).

The results depend on the order in which links are tried, which here is that of Moses.
"""

from __future__ import annotations

import numpy as np

from tartib.alignment.heuristics import Heuristic
from tartib.arrays import Bools, Ints, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.corpus.links.word_links import Links

_NEIGHBOURS = np.array([(0, -1), (-1, 0), (0, 1), (1, 0), (-1, -1), (1, -1), (-1, 1), (1, 1)])
_ABSENT = -1


def symmetrize(forward: Links, reverse: Links, heuristic: Heuristic) -> Links:
    """Choose among the links of two directions, both written source-target.

    In `forward` a target word has at most one link, and in `reverse` a source word has.
    """
    # Each sentence pair gets a square of a grid, with a blank rim so that none touches the next.
    side = max(forward.pairs.max(initial=0), reverse.pairs.max(initial=0)) + 2
    of_forward, of_reverse = _cells(forward, side), _cells(reverse, side)
    cells = np.union1d(of_forward, of_reverse)
    in_forward, in_reverse = np.isin(cells, of_forward), np.isin(cells, of_reverse)
    if heuristic.startswith("grow"):
        chosen = _grow_diag_final(cells, side, in_forward, in_reverse, heuristic.endswith("-and"))
    else:
        chosen = {
            "intersection": in_forward & in_reverse,
            "union": in_forward | in_reverse,
            "forward": in_forward,
            "reverse": in_reverse,
        }[heuristic]
    sentences, targets, sources = np.unravel_index(cells[chosen], (len(forward), side, side))
    pairs = np.column_stack([sources, targets])[np.lexsort((targets, sources, sentences))]
    offsets = offsets_of(np.bincount(sentences, minlength=len(forward)))
    return Links(offsets, pairs, np.ones(len(pairs), np.bool_), forward.source, forward.lines)


def _cells(links: Links, side: int) -> Ints:
    """`[links]`, numbers that sort by sentence, then target, then source."""
    sentences = row_numbers(links.offsets)
    cells: Ints = (sentences * side + links.pairs[:, 1]) * side + links.pairs[:, 0]
    return cells


def _grow_diag_final(
    cells: Ints, side: int, in_forward: Bools, in_reverse: Bools, both_free: bool
) -> Bools:
    wanted = cells[:, None] + _NEIGHBOURS @ np.array([1, side])
    found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    neighbours = np.where(cells[found] == wanted, found, _ABSENT)
    _, sources = np.unique(cells // side**2 * side + cells % side, return_inverse=True)
    _, targets = np.unique(cells // side, return_inverse=True)
    words = np.column_stack([sources, targets + len(cells)])
    chosen = in_forward & in_reverse
    free = np.ones(2 * len(cells), np.bool_)
    free[words[chosen]] = False
    _grow(neighbours, words, chosen, free)
    leftovers = np.concatenate([np.flatnonzero(in_forward), np.flatnonzero(in_reverse)])
    _finish(leftovers, words, chosen, free, both_free)
    return chosen


@kernel
def _grow(neighbours: Ints, words: Ints, chosen: Bools, free: Bools) -> None:
    """Add neighbours of chosen links that cover a free word; `words` is `[links, 2]`."""
    grew = True
    while grew:
        grew = False
        for link in range(len(chosen)):
            for place in range(neighbours.shape[1] if chosen[link] else 0):
                other = neighbours[link, place]
                if other != _ABSENT and (free[words[other, 0]] or free[words[other, 1]]):
                    chosen[other] = grew = True
                    free[words[other, 0]] = free[words[other, 1]] = False


@kernel
def _finish(links: Ints, words: Ints, chosen: Bools, free: Bools, both_free: bool) -> None:
    for link in links:
        source, target = words[link, 0], words[link, 1]
        if (free[source] and free[target]) if both_free else (free[source] or free[target]):
            chosen[link] = True
            free[source] = free[target] = False
