"""The options of the lattice builder."""

from __future__ import annotations

import math

from pydantic import Field

from tartib.options import Options


class LatticeOptions(Options):
    """How much of a model's distribution a lattice holds.

    Attributes:
        arcs_per_word: the budget of each sentence.
        max_jump: the most states that an arc may pass; Moses stops reading at more than 20.
        keep_original: hold the source order as a path, even beyond the budget.
    """

    arcs_per_word: float = Field(4.0, ge=1, le=1000)
    max_jump: int = Field(20, ge=3, lt=2**31)
    keep_original: bool = False

    @property
    def n_best(self) -> int:
        """How many orders to ask a model for, so that the budget can be spent well."""
        return math.ceil(1.5 * self.arcs_per_word)
