"""The settings of `tree`."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.options import LogLinearOptions
from tartib.syntax.multiwords import Multiword


class TreeOptions(LogLinearOptions):
    """`configs/tree.yaml` explains each option."""

    max_units: int = Field(9, ge=2, le=14)
    min_link_rate: float = Field(0.1, ge=0, le=1)
    margin: float = Field(10.0, ge=0)
    attached_words: tuple[str, ...] = ()
    attached_relations: tuple[str, ...] = ()
    lift_crossing_arcs: bool = False
    keep_whole: tuple[Multiword, ...] = ()
