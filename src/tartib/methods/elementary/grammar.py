"""The grammar of `elementary`: two tables of counts from training, and their keys.

A span that covers only some children of a phrase is a group. It has no label of its own, so the
first table counts the labels over each sequence of children, and a group takes the most frequent.
The second counts the orders in which the links put the parts of each transformed tree. Trees are
stored as hashes, once plain and once with marks for the clauses and phrases around them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tartib.arrays import Ints
from tartib.corpus.hashing import hash_labels
from tartib.methods.counts import Counts
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.events import Events
from tartib.methods.word_atoms import edge_places, sentence_edges
from tartib.mixing import MULTIPLIER

Context = Literal["sentence", "clause", "boundary"]

ORDER_BITS, WIDTH_BITS = 7, 3  # A rule's key is its tree's hash, then its width, then its order.
_MARKED_LABELS = ("SBAR", "IP", "PP", "FRAG")
_LABEL_BITS = 32


class Occurrences(NamedTuple):
    """`[occurrences]` arrays: an edge, one of its orders, and how often training saw the two."""

    edges: Ints
    orders: Ints
    counts: Ints


@dataclass(frozen=True)
class Grammar:
    """Counts from training.

    Attributes:
        groups: of each sequence of children, with the label over it.
        rules: of each transformed tree with an order, both plain and with its marks.
    """

    groups: Counts = field(default_factory=Counts)
    rules: Counts = field(default_factory=Counts)

    @cached_property
    def order_counts(self) -> Ints:
        """`[widths, orders]`, summed over all trees."""
        size = 1 << ORDER_BITS + WIDTH_BITS
        counts = np.bincount(self.rules.keys % size, self.rules.counts, size)
        return counts.reshape(-1, 1 << ORDER_BITS)

    @cached_property
    def _best_groups(self) -> Counts:
        """Each sequence, with one more than its most frequent label in place of a count."""
        ranked = self.groups.keys[np.argsort(-self.groups.counts, kind="stable")]
        sequences, first = np.unique(ranked >> _LABEL_BITS, return_index=True)
        return Counts(sequences, ranked[first] % (1 << _LABEL_BITS) + 1)

    def labels(self, chart: Chart) -> Ints:
        """`[cells]`. A group takes the most frequent label over its sequence, or its root's."""
        usual = self._best_groups.of(_sequences(chart)) * ~chart.is_node
        return np.where(usual > 0, (usual - 1).astype(np.int32), chart.phrases.labels[chart.roots])

    def occurrences(self, trees: Ints, without: Counts | None) -> Occurrences:
        """The orders seen for `[edges]` trees, less the counts in `without`.

        Training leaves a batch's own counts out, so that its sentences seem as new as later ones.
        """
        edges, entries = self.rules.starting_with(trees, ORDER_BITS)
        keys, counts = self.rules.keys[entries], self.rules.counts[entries]
        if without is not None:
            counts = counts - without.of(keys)
            edges, keys, counts = edges[counts > 0], keys[counts > 0], counts[counts > 0]
        return Occurrences(edges, keys & (1 << ORDER_BITS) - 1, counts)

    def pruned(self, min_count: int) -> Grammar:
        """This grammar without the trees that were seen less often."""
        _, trees = np.unique(self.rules.keys >> ORDER_BITS, return_inverse=True)
        kept = np.bincount(trees, self.rules.counts)[trees] >= min_count
        return Grammar(self.groups, self.rules.select(kept))

    def export(self) -> dict[str, Ints]:
        return self.groups.export("groups.") | self.rules.export("rules.")

    @staticmethod
    def restore(arrays: Mapping[str, NDArray[Any]]) -> Grammar:
        return Grammar(*(Counts.restore(arrays, name, least=1) for name in ("groups.", "rules.")))


def group_keys(chart: Chart) -> Ints:
    """A key of `Grammar.groups` for each phrase."""
    labels = chart.phrases.labels[chart.roots].astype(np.uint32)
    keys: Ints = (_sequences(chart) << _LABEL_BITS | labels)[chart.is_node & (chart.sizes > 1)]
    return keys


def neighbourhood(chart: Chart, contexts: Iterable[Context]) -> tuple[Ints, Ints]:
    """Two `[cells]` arrays, each zero unless `contexts` asks for it.

    The first tells which edges of the sentence a cell touches. The second, its marks, tells which
    of `_MARKED_LABELS` the two siblings and the parent of its root have.
    """
    phrases = chart.phrases
    edges = sentence_edges(edge_places(chart.batch, chart.starts, chart.ends))
    kinds = np.zeros(len(phrases) + 1, np.int64)
    for kind, label in enumerate(hash_labels(*_MARKED_LABELS), 1):
        kinds[:-1][(phrases.categories == label) & ~phrases.is_leaf] = kind
    marks = np.ravel_multi_index(
        [kinds[nodes[chart.roots]] for nodes in (*phrases.siblings, phrases.parents)],
        [len(_MARKED_LABELS) + 1] * 3,
    )
    return edges * ("sentence" in contexts), np.asarray(marks) * ("clause" in contexts)


def tree_keys(chart: Chart, labels: Ints, marks: Ints) -> Ints:
    """`[2, edges]`, the prefix of each transformed tree's rule keys: plain, and with its marks."""
    hashes, padded = chart.shapes, np.append(labels, 0)
    for parts in chart.parts.T:
        hashes = mixed(hashes, padded[parts])
    hashes = np.where(chart.shapes == 0, chart.is_glue, hashes)
    both = np.stack([mixed(hashes, 0), mixed(hashes, marks[chart.cells] + 1)])
    keys: Ints = both % (1 << 52) << WIDTH_BITS | chart.widths
    return keys


def rule_keys(chart: Chart, trees: Ints, events: Events) -> Ints:
    """The keys of `Grammar.rules` that a chart's events add to."""
    keys: Ints = (trees << ORDER_BITS | events.orders)[:, events.valid & ~chart.is_glue].ravel()
    return keys


def mixed(hashes: Ints, values: Ints | int) -> Ints:
    """The hashes of sequences with one more value."""
    state = (hashes + values + 1) * MULTIPLIER
    result: Ints = state ^ (state >> 31)
    return result


def _sequences(chart: Chart) -> Ints:
    hashes: Ints = chart.sequences >> _LABEL_BITS & (1 << 31) - 1
    return hashes
