"""From orders of each family's units to a forest, for every method that works on families."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions
from tartib.corpus.batch import Batch
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import DRAW_KEY
from tartib.syntax.families import Families


class FamilyOrders(NamedTuple):
    """Alternatives for families of one width.

    Attributes:
        families: `[families]`.
        orders: `[families, k, units]`, unit numbers within the family.
        log_probs: `[families, k]`; minus infinity marks one that a mask left out.
    """

    families: Ints
    orders: Ints
    log_probs: Floats


def family_forest(families: Families, groups: Iterable[FamilyOrders]) -> Forest:
    """A forest with a node for each family; one that is in no group keeps its order."""
    groups, counts = list(groups), np.ones(len(families), np.int64)
    for group in groups:
        counts[group.families] = group.orders.shape[1]
    node_offsets = offsets_of(counts)
    owners = row_numbers(node_offsets)
    order_offsets = offsets_of(np.diff(families.unit_offsets)[owners])
    unit_orders, log_probs = row_positions(order_offsets), np.zeros(len(owners))
    for group in groups:
        first, (_, k, n_units) = node_offsets[group.families, None], group.orders.shape
        log_probs[first + np.arange(k)] = group.log_probs
        unit_orders[order_offsets[first] + np.arange(k * n_units)] = group.orders.reshape(
            -1, k * n_units
        )
    if not (allowed := log_probs != -np.inf).all():
        unit_orders = unit_orders[allowed.repeat(np.diff(order_offsets))]
        node_offsets, owners = offsets_of(allowed)[node_offsets], owners[allowed]
        log_probs = log_probs[allowed]
    return Forest(families.roots, node_offsets, log_probs, *families.arrange(owners, unit_orders))


def family_keys(batch: Batch, families: Families) -> Ints:
    """`[families]`, keys for drawing. Each sums those of its units, which no other has all of."""
    keys = batch.columns[DRAW_KEY][families.words[families.units]]
    return np.diff(np.append(0, keys.cumsum())[families.unit_offsets])
