"""The options of `subject`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from tartib.loglinear.options import MAX_HASH_BITS, MIN_HASH_BITS, LogLinearOptions


class SubjectOptions(LogLinearOptions):
    """`configs/subject.yaml` explains each option."""

    strategy: Literal["base", "force", "opt", "span"] = "span"
    hash_bits: int | None = Field(18, ge=MIN_HASH_BITS, le=MAX_HASH_BITS)
    l2: float = Field(2.0, ge=0)
    learning_rate: float = Field(0.1, gt=0)
    learning_rate_decay: float = Field(0.8, gt=0, le=1)
    min_gain: float = Field(0.002, ge=0)
