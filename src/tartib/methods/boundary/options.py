"""The settings of `boundary`."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.options import LogLinearOptions


class BoundaryOptions(LogLinearOptions):
    """`configs/boundary.yaml` explains each option."""

    max_span_words: int = Field(10, ge=2, le=100)
    l2: float = Field(25.0, ge=0)
    learning_rate_decay: float = Field(0.8, gt=0, le=1)
    min_gain: float = Field(0.002, ge=0)
