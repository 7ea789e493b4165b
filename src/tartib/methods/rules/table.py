"""The rules as a table for look-up, with the rules of each back-off step summed from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tartib.arrays import Floats, Ints, find_sorted, offsets_of, row_numbers, row_positions
from tartib.methods.rules.conditions import STEPS, Conditions, condition_keys
from tartib.methods.rules.notation import Order, Rules, inversions
from tartib.methods.rules.options import MAX_UNITS
from tartib.ordering.forest import Forest
from tartib.syntax.families import Families
from tartib.syntax.rules.masks import UnitMasks, obey

UNMATCHED = len(STEPS)

_UNCHANGED = 0  # The row for families that match nothing. Its key is below every other.


@dataclass(frozen=True)
class RuleTable:
    """Orders by condition, the most probable first.

    Attributes:
        keys: `[rows]`, sorted.
        offsets: `[rows + 1]`, each row's orders.
        orders: `[orders]`, with the unit placed k-th in the k-th four bits.
        log_probs: `[orders]`.
    """

    keys: Ints
    offsets: Ints
    orders: Ints
    log_probs: Floats

    @staticmethod
    def of(rules: Rules) -> RuleTable:
        numbers = {tuple(range(MAX_UNITS)): 0}
        kinds = [numbers.setdefault(o, len(numbers)) for orders in rules.values() for o in orders]
        counts = [count for orders in rules.values() for count in orders.values()]
        owners = row_numbers(offsets_of([len(orders) for orders in rules.values()]))
        conditions = Conditions.of_rules(rules)
        keys = [condition_keys(conditions, owners, step) for step in STEPS]
        return _summed(
            np.concatenate([[np.iinfo(np.int64).min], *keys]),
            np.array([0, *kinds * len(STEPS)]),
            np.array([1.0, *counts * len(STEPS)]),
            list(numbers),
        )

    def match(self, conditions: Conditions) -> tuple[Ints, Ints]:
        """`[conditions]` twice: the row of each, and the back-off step at which it was found."""
        widths = np.diff(conditions.offsets)
        rows, steps = np.full(len(widths), _UNCHANGED), np.full(len(widths), UNMATCHED)
        waiting = np.flatnonzero(widths > 1)
        for step in STEPS:
            keys = condition_keys(conditions, waiting, step)
            places, found = find_sorted(self.keys, keys)
            rows[waiting[found]], steps[waiting[found]] = places[found], step
            waiting = waiting[~found]
        return rows, steps

    def order(self, index: int, width: int) -> Order:
        """One of `orders`, unpacked. Not for the fast path."""
        return tuple(int(self.orders[index]) >> 4 * place & 15 for place in range(width))

    def forest(
        self, families: Families, rows: Ints, n_best: int, masks: UnitMasks | None = None
    ) -> Forest:
        """A node for each family, with the `n_best` first orders of its row, or all under masks.

        Where the masks allow none of a row's orders, its first is changed to fit, and is certain.
        """
        starts, counts = self.offsets[rows], self.offsets[rows + 1] - self.offsets[rows]
        node_offsets = offsets_of(np.minimum(counts, n_best) if masks is None else counts)
        owners = row_numbers(node_offsets)
        chosen = starts[owners] + row_positions(node_offsets)
        widths, log_probs = np.diff(families.unit_offsets)[owners], self.log_probs[chosen]
        units = self.orders[chosen].repeat(widths) >> 4 * row_positions(offsets_of(widths)) & 15
        if masks is not None:
            kept = obey(masks, families.unit_offsets[owners], offsets_of(widths), units)
            kept[node_offsets[:-1]] |= np.bincount(owners, kept) == 0
            units, owners, log_probs = units[kept.repeat(widths)], owners[kept], log_probs[kept]
            node_offsets = offsets_of(kept)[node_offsets]
            log_probs -= np.logaddexp.reduceat(log_probs, node_offsets[:-1])[owners]
        return Forest(families.roots, node_offsets, log_probs, *families.arrange(owners, units))


def _summed(keys: Ints, kinds: Ints, counts: Floats, orders: list[Order]) -> RuleTable:
    """Add up the counts of each key with each kind of order."""
    keys, rows = np.unique(keys, return_inverse=True)
    pairs, merged = np.unique(rows * len(orders) + kinds, return_inverse=True)
    rows, kinds = np.divmod(pairs, len(orders))
    sums = np.bincount(merged, counts)
    log_probs = np.log(sums / np.bincount(rows, sums)[rows]).round(9)  # So that ties are ties.
    packed = np.array([sum(unit << 4 * k for k, unit in enumerate(order)) for order in orders])
    moved = np.array([inversions(order) for order in orders])
    ranked = np.lexsort((packed[kinds], moved[kinds], -log_probs, rows))
    return RuleTable(keys, offsets_of(np.bincount(rows)), packed[kinds[ranked]], log_probs[ranked])
