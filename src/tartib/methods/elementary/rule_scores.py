"""The rule model: a distribution over the orders of each transformed tree's frontier."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, Ints
from tartib.loglinear.scorer import Scores
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.grammar import Occurrences
from tartib.methods.elementary.operators import MAX_FRONTIER
from tartib.methods.elementary.templates import N_FREQUENCIES
from tartib.structures.permutations import listed_orders
from tartib.structures.tensors import constant, take_rows

_DIRECT, _INVERSE, _MARKED = range(N_FREQUENCIES)
_TREE_PRIOR, _ORDER_PRIOR = 2.0, 0.1  # Added to the counts of a whole tree, and of each order.


@dataclass(frozen=True)
class RuleGroup:
    """The edges of one width.

    Up to a constant for the tree, a smoothed log relative frequency is zero for an unseen
    order, so only the seen ones are listed.

    Attributes:
        edges: `[rules]`, into the chart; on the host.
        pairs: `[rules, pairs]`, candidates of the inversion factor.
        seen: `[occurrences]`, into the flat `[rules, orders]`.
        frequencies: `[occurrences, N_FREQUENCIES]`.
        commonness: `[orders]`, the logarithm of the inverse frequency's denominator.
    """

    width: int
    edges: Ints
    pairs: Tensor
    seen: Tensor
    frequencies: Tensor
    commonness: Tensor

    def log_probs(self, scores: Scores) -> Tensor:
        """`[rules, orders]`, with the orders as `listed_orders` has them."""
        inversions, weights = scores["inversion"][:, 0], scores["frequency"][self.width]
        logits = take_rows(inversions, self.pairs) @ constant(_inverted, self.width, like=weights)
        logits = logits - weights[_INVERSE] * self.commonness
        counted = logits.flatten().index_add(0, self.seen, self.frequencies @ weights)
        return counted.view(logits.shape).log_softmax(dim=1)

    def agreeing(self, orders: Tensor, linked: Tensor) -> Tensor:
        """`[rules, orders]`, those that equal `orders` on the `[rules, pairs]` linked pairs."""
        inverted = constant(_inverted, self.width, like=linked)
        wanted = inverted.T.index_select(0, orders)
        return (linked * (1 - wanted)) @ inverted + (linked * wanted) @ (1 - inverted) == 0


def group_rules(
    chart: Chart, chosen: Bools, plain: Occurrences, marked: Occurrences, order_counts: Ints
) -> tuple[list[RuleGroup], tuple[Ints, Ints, Ints]]:
    """The rules of the `[edges]` chosen ones, and their distinct (parent, left, right) cells."""
    widths = range(2, MAX_FRONTIER + 1)
    edges = [np.flatnonzero(chosen & (chart.widths == width)) for width in widths]
    triples, pairs = _distinct_pairs(chart, dict(zip(widths, edges, strict=True)))
    rules = []
    for width, own, own_pairs in zip(widths, edges, pairs, strict=True):
        numbers, n_orders = np.full(len(chosen), -1), math.factorial(width)
        numbers[own] = np.arange(len(own))
        seen, frequencies = _frequencies(numbers, n_orders, plain, marked)
        commonness = np.log1p(order_counts[width, :n_orders]).astype(np.float32)
        arrays = (own_pairs, seen, frequencies, commonness)
        rules.append(RuleGroup(width, own, *map(torch.from_numpy, arrays)))
    return rules, triples


def _distinct_pairs(
    chart: Chart, edges: dict[int, Ints]
) -> tuple[tuple[Ints, Ints, Ints], list[Ints]]:
    """Most transformations of a tree share their frontier, and a pair is scored once for all."""
    keys, size = [], max(chart.n_cells, 1)
    for width, own in edges.items():
        left, right = (chart.parts[own][:, slots] for slots in np.triu_indices(width, 1))
        keys.append((chart.cells[own, None], left, right))
    flat = [
        np.concatenate([np.broadcast_to(k[i], k[1].shape).ravel() for k in keys]) for i in range(3)
    ]
    _, halves = np.unique(flat[1] * size + flat[2], return_inverse=True)
    _, first, numbers = np.unique(halves * size + flat[0], return_index=True, return_inverse=True)
    parts = np.split(numbers, np.cumsum([key[1].size for key in keys])[:-1])
    pairs = [part.reshape(key[1].shape) for part, key in zip(parts, keys, strict=True)]
    return (flat[0][first], flat[1][first], flat[2][first]), pairs


def _frequencies(
    numbers: Ints, n_orders: int, plain: Occurrences, marked: Occurrences
) -> tuple[Ints, Floats]:
    """The `seen` and `frequencies` of `RuleGroup`; `numbers` is `[edges]`, a rule's or -1."""
    places, values = [], []
    for occurrences, direct in ((plain, _DIRECT), (marked, _MARKED)):
        rules = numbers[occurrences.edges]
        own = np.flatnonzero(rules >= 0)
        counts, features = occurrences.counts[own], np.zeros((len(own), N_FREQUENCIES), np.float32)
        features[:, direct] = np.log1p(counts * (n_orders / _TREE_PRIOR))
        if occurrences is plain:
            features[:, _INVERSE] = np.log1p(counts / _ORDER_PRIOR)
        orders = np.minimum(occurrences.orders[own], n_orders - 1)  # Only a damaged model has more.
        places.append(rules[own] * n_orders + orders)
        values.append(features)
    return np.concatenate(places), np.concatenate(values)


def _inverted(width: int) -> Floats:
    """`[pairs, orders]`, whether each order turns each pair round."""
    positions, (left, right) = np.argsort(listed_orders(width)).T, np.triu_indices(width, 1)
    inverted: Floats = (positions[left] > positions[right]).astype(np.float32)
    return inverted
