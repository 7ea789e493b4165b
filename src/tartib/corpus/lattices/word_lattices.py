"""Word lattices, as flat columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.corpus.orders import Orders


@dataclass(frozen=True)
class Lattices:
    """An acyclic, epsilon-free lattice for each sentence of a batch.

    States are numbered through the whole batch, and every arc leads to a higher one. A sentence
    starts in its first state and ends in its last; an empty one has a single state.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's states.
        arc_offsets: `[states + 1]`, the arcs that leave each state.
        jumps: `[arcs]`, the state that an arc enters minus the state that it leaves.
        words: `[arcs]`, the index of its word within the batch's sentence.
        log_probs: `[arcs]`, float64 natural logarithms.
    """

    offsets: Ints
    arc_offsets: Ints
    jumps: Ints
    words: Ints
    log_probs: Floats

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sources(self) -> Ints:
        """`[arcs]`, the state that each arc leaves."""
        return row_numbers(self.arc_offsets)

    @cached_property
    def targets(self) -> Ints:
        """`[arcs]`, the state that each arc enters."""
        return self.sources + self.jumps

    @cached_property
    def sentence_arcs(self) -> Ints:
        """`[sentences + 1]`, each sentence's arcs."""
        return self.arc_offsets[self.offsets]

    def batch_words(self, word_offsets: Ints) -> Ints:
        """`[arcs]`, each arc's word as an index into the batch."""
        return word_offsets[row_numbers(self.sentence_arcs)] + self.words

    @staticmethod
    def of_orders(orders: Orders) -> Lattices:
        """A lattice of one certain path for each order."""
        offsets = offsets_of(np.diff(orders.offsets) + 1)
        has_arc = row_positions(offsets) < np.diff(orders.offsets)[row_numbers(offsets)]
        jumps, log_probs = np.ones_like(orders.words), np.zeros(len(orders.words))
        return Lattices(
            offsets, offsets_of(has_arc.astype(np.int64)), jumps, orders.words, log_probs
        )

    def select(self, sentences: Ints | slice) -> Lattices:
        """The lattices of the chosen sentences."""
        offsets, states = select_rows(self.offsets, np.arange(len(self))[sentences])
        arc_offsets, arcs = select_rows(self.arc_offsets, states)
        return Lattices(
            offsets, arc_offsets, self.jumps[arcs], self.words[arcs], self.log_probs[arcs]
        )
