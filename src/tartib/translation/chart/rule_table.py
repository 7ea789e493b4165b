"""Lexicalised tree-to-string rules, indexed by their source side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions, select_ranges
from tartib.methods.elementary.grammar import ORDER_BITS, mixed
from tartib.methods.elementary.operators import MAX_FRONTIER
from tartib.translation.phrases.table import SCORES
from tartib.translation.stored_arrays import Arrays, stored_numbers, stored_scores

_MAX_SYMBOLS = 256


@dataclass(frozen=True)
class RuleTable:
    """Rules are sorted by key, and then with the most promising first.

    Attributes:
        keys: `[rules]`, as in `Patterns`.
        offsets: `[rules + 1]`, each target side's symbols.
        symbols: a word of the phrase table's vocabulary, or `~slot` for a frontier node.
        orders: `[rules]`, the target order of the whole frontier, numbered as in `Events`.
        scores: `[rules, SCORES]`; the lexical ones are Model 1's.
    """

    keys: Ints
    offsets: Ints
    symbols: Ints
    orders: Ints
    scores: Floats

    def __len__(self) -> int:
        return len(self.keys)

    def look_up(self, keys: Ints, limit: int) -> tuple[Ints, Ints]:
        """Each pair of an index into `keys` and one of that key's `limit` best rules."""
        distinct, numbers = np.unique(keys, return_inverse=True)
        starts, ends = (np.searchsorted(self.keys, distinct, side) for side in ("left", "right"))
        offsets, rules = select_ranges(starts[numbers], np.minimum(ends, starts + limit)[numbers])
        return row_numbers(offsets), rules

    def export(self) -> Arrays:
        return {
            "lexicalised.keys": self.keys,
            "lexicalised.lengths": np.diff(self.offsets).astype(np.uint8),
            "lexicalised.symbols": (self.symbols + MAX_FRONTIER).astype(np.int32),
            "lexicalised.orders": self.orders.astype(np.uint8),
            "lexicalised.scores": self.scores,
        }

    @staticmethod
    def restore(arrays: Arrays, vocabulary_size: int) -> RuleTable:
        keys = arrays["lexicalised.keys"].astype(np.int64)
        if keys.ndim != 1 or (keys[1:] < keys[:-1]).any():
            raise ValueError("the rules are not sorted")
        offsets = offsets_of(
            stored_numbers(arrays, "lexicalised.lengths", keys.shape, _MAX_SYMBOLS)
        )
        limit = vocabulary_size + MAX_FRONTIER
        symbols = (
            stored_numbers(arrays, "lexicalised.symbols", (offsets[-1],), limit) - MAX_FRONTIER
        )
        if (np.diff(offsets_of(symbols < 0)[offsets]) > MAX_FRONTIER).any():
            raise ValueError("a rule has too many variables")
        return RuleTable(
            keys,
            offsets,
            symbols,
            stored_numbers(arrays, "lexicalised.orders", keys.shape, 1 << ORDER_BITS),
            stored_scores(arrays, "lexicalised.scores", (len(keys), len(SCORES))),
        )


def sequence_hashes(offsets: Ints, symbols: Ints) -> Ints:
    """`[rows]`, a hash of each row of a ragged array."""
    terms = mixed(mixed(symbols.astype(np.int64), 0), row_positions(offsets))
    return np.diff(offsets_of(terms)[offsets])
