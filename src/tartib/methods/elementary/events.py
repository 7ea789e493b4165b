"""What the links say about a chart: which trees obey the alignment constraint, in what order."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, row_numbers, select_ranges
from tartib.corpus.links.contiguity import range_extremes
from tartib.corpus.links.word_links import UNLINKED
from tartib.methods.elementary.chart import NO_CELL, Chart
from tartib.methods.elementary.operators import MAX_FRONTIER
from tartib.syntax.punctuation import is_punctuation

_FACTORIALS = np.array([math.factorial(n) for n in range(MAX_FRONTIER + 1)])


class Events(NamedTuple):
    """`[edges]` arrays.

    Attributes:
        valid: the cell and all its parts are contiguous in the target, and glue keeps its order.
        orders: the parts' target order, as its number among all orders in lexicographic order.
    """

    valid: Bools
    orders: Ints

    def select(self, edges: Bools) -> Events:
        return Events(self.valid[edges], self.orders[edges])


def find_events(chart: Chart, midpoints: Ints) -> Events:
    """The events of a chart, given each word's `Links.midpoints`."""
    least, greatest = range_extremes(target_positions(chart, midpoints), chart.starts, chart.ends)
    contiguous = np.append(greatest - least == chart.ends - chart.starts - 1, True)
    valid = contiguous[chart.cells] & contiguous[chart.parts].all(axis=1)
    ordered = valid | ~chart.is_glue
    parts, widths = chart.parts[ordered], chart.widths[ordered]
    places = np.where(parts == NO_CELL, chart.batch.n_words, least[parts])
    placed, numbers = np.argsort(places, axis=1, kind="stable"), np.zeros(len(parts), np.int64)
    for slot in range(MAX_FRONTIER - 1):  # The Lehmer code.
        n_passed = (placed[:, slot + 1 :] < placed[:, slot, None]).sum(axis=1)
        numbers += n_passed * _FACTORIALS[np.maximum(widths - 1 - slot, 0)]
    orders = np.zeros(len(valid), np.int64)
    orders[ordered] = numbers
    return Events(valid & ~(chart.is_glue & (orders > 0)), orders)


def target_positions(chart: Chart, midpoints: Ints) -> Ints:
    """`[words]`, a permutation of the batch's words within their sentences.

    A subtree without links stays beside a sibling, on the side where it was: the head or, if that
    has no links either, the nearest that has. Punctuation stays at its phrase's edge, or else
    with the sibling farther from the head.
    """
    batch, phrases, linked = chart.batch, chart.phrases, midpoints != UNLINKED
    least = range_extremes(np.where(linked, midpoints, 2**40), phrases.starts, phrases.ends)[0]
    greatest = range_extremes(midpoints, phrases.starts, phrases.ends)[1]
    has_links, nodes = np.append(greatest != UNLINKED, False), phrases.children[1]
    parents, heads = phrases.parents[nodes], phrases.heads[nodes]
    before, after = _linked_siblings(nodes, parents, has_links)
    head_siblings = np.full(len(phrases), -1)
    head_siblings[phrases.parents[phrases.is_head]] = np.flatnonzero(phrases.is_head)
    anchors, is_left = head_siblings[parents], heads < phrases.heads[parents]
    anchors = np.where(has_links[anchors], anchors, np.where(before < 0, after, before))
    outer = np.where(is_left, before, after)
    marks = is_punctuation(batch)[heads] & phrases.is_leaf[nodes] & ~phrases.is_head[nodes]
    anchors = np.where(marks, np.where(outer < 0, parents, outer), anchors)
    precedes = np.where(anchors == parents, is_left, nodes < anchors)
    places = np.where(precedes, 3 * least[anchors] - 1, 3 * greatest[anchors] + 1)

    stray, keys = ~has_links[nodes] & has_links[parents], 3 * midpoints
    offsets, words = select_ranges(phrases.starts[nodes[stray]], phrases.ends[nodes[stray]])
    keys[words] = places[stray][row_numbers(offsets)]
    return np.argsort(np.lexsort((keys, batch.sentence_of_word)))


def _linked_siblings(nodes: Ints, parents: Ints, has_links: Bools) -> tuple[Ints, Ints]:
    """For children listed by parent: the nearest sibling with links on each side, or -1."""
    linked = np.append(np.flatnonzero(has_links[nodes]), -1)
    following = np.searchsorted(linked[:-1], np.arange(len(nodes)))
    before, after = (
        np.where((found >= 0) & (parents[found] == parents), nodes[found], -1)
        for found in (linked[following - 1], linked[following])
    )
    return before, after
