"""The options of `rules`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from tartib.models.base import ModelOptions

Dependency = Literal["DEP", "LDEP", "WDEP", "WLDEP"]

MAX_UNITS = 15  # An order is kept as a number, with four bits for each unit.


class RulesOptions(ModelOptions):
    """`configs/rules.yaml` explains each option."""

    dependency: Dependency = "WLDEP"
    tags: Literal["tag", "fine_tag"] = "tag"
    labeler: str | None = None
    max_units: int = Field(9, ge=2, le=MAX_UNITS)
    min_link_rate: float = Field(0.1, ge=0, le=1)
    move_punctuation: bool = False

    @property
    def labelled(self) -> bool:
        return "L" in self.dependency

    @property
    def weighted(self) -> bool:
        return "W" in self.dependency
