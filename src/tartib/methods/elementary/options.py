"""The options of `elementary` that do not concern translation."""

from __future__ import annotations

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from tartib.loglinear.options import LogLinearOptions
from tartib.methods.elementary.grammar import Context
from tartib.methods.elementary.operators import Operator


class ReorderingOptions(LogLinearOptions):
    """`configs/elementary.yaml` explains each option."""

    operators: tuple[Operator, ...] = get_args(Operator)
    contexts: tuple[Context, ...] = get_args(Context)
    regroup_under: Literal["any", "VP"] = "any"
    preference: Literal["plain", "marked"] = "plain"
    min_count: int = Field(2, ge=1)
    boundary: str | None = None
    boundary_weight: float = Field(1.0, ge=0, le=100)

    l2: float = Field(10.0, ge=0)
    learning_rate: float = Field(0.05, gt=0)
    batch_cost: int = Field(15_000, ge=1)
    min_gain: float = Field(0.1, ge=0)
    final_epochs: int = Field(1, ge=0)

    @model_validator(mode="after")
    def _boundary_is_used(self) -> Self:
        if self.boundary is not None and "boundary" not in self.contexts:
            raise ValueError("a boundary model needs `boundary` among the contexts")
        return self
