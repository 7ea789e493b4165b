"""The settings of `boundary`."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.languages import SharingOptions
from tartib.loglinear.options import LogLinearOptions


class BoundaryOptions(LogLinearOptions):
    """`configs/boundary.yaml` explains each option."""

    max_span_words: int = Field(10, ge=2, le=100)
    l2: float = Field(25.0, ge=0)
    learning_rate_decay: float = Field(0.8, gt=0, le=1)
    min_gain: float = Field(0.002, ge=0)


class MultilingualOptions(SharingOptions, BoundaryOptions):
    """`configs/boundary-multilingual.yaml` explains each option."""

    rank: int = Field(12, ge=1, le=256)
    min_count: int = Field(2, ge=1)

    batch_cost: int = Field(2000, ge=1)
    learning_rate: float = Field(0.02, gt=0)
    l2: float = Field(30.0, ge=0)
