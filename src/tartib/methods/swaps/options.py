"""The options of `swaps`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from tartib.loglinear.options import LogLinearOptions


class SwapsOptions(LogLinearOptions):
    """`configs/swaps.yaml` explains each option; RIPPER reads none of the inherited but `seed`."""

    learner: Literal["ripper", "loglinear"] = "ripper"
    min_probability: float = Field(0.3, ge=0.01, lt=1)
    optimisations: int = Field(2, ge=0, le=10)
    max_words: int = Field(100_000, ge=1)
    l2: float = Field(3.0, ge=0)
    batch_cost: int = Field(2000, ge=1)
