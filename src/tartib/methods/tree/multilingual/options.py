"""The settings of `tree` with several languages."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.languages import SharingOptions
from tartib.methods.tree.options import TreeOptions
from tartib.syntax.multiwords import Multiword


class MultilingualOptions(SharingOptions, TreeOptions):
    """`configs/multilingual.yaml` explains each option."""

    link_trust: float = Field(5.0, gt=0)
    straight_weight: float = Field(1.0, gt=0, le=1)

    min_link_rate: float = Field(0, ge=0, le=0)
    attached_words: tuple[str, ...] = ("a", "an", "the", "and", "or", "but", "nor", "&")
    attached_relations: tuple[str, ...] = ("cc", "fixed")
    keep_whole: tuple[Multiword, ...] = ("names", "hyphens", "clitics", "contractions")
    batch_cost: int = Field(1200, ge=1)
    damping: float = Field(4e-2, gt=0)
    l2: float = Field(30.0, ge=0)
    learning_rate_decay: float = Field(0.7, gt=0, le=1)
