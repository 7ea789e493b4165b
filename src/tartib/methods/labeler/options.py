"""The options of `labeler`."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.options import LogLinearOptions


class LabelerOptions(LogLinearOptions):
    """`configs/labeler.yaml` explains each option."""

    l2: float = Field(1.0, ge=0)
    learning_rate: float = Field(0.1, gt=0)
