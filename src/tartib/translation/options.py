"""The options of `translator`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from tartib.models.base import ModelOptions
from tartib.options import Options
from tartib.ordering.lattice_options import LatticeOptions
from tartib.translation.tuning.mert import TuningOptions


class Weights(Options):
    """A weight for each of the decoder's features. These are where tuning starts."""

    inverse_phrase: float = 0.2
    inverse_lexical: float = 0.2
    direct_phrase: float = 0.2
    direct_lexical: float = 0.2
    words: float = 1.0
    phrases: float = 0.2
    unknown_words: float = -5.0
    language_model: float = 0.5
    distortion: float = -0.1
    order: float = 0.3
    boundary: float = 0.5


class SystemOptions(Options):
    """The options that every model that translates has."""

    ngram_order: int = Field(5, ge=1, le=10)
    max_translations: int = Field(20, ge=1)
    tuning: TuningOptions = TuningOptions()


class TranslatorOptions(SystemOptions, ModelOptions):
    """`configs/translator.yaml` explains each option."""

    preorder: str | None = None
    boundary: str | None = None
    reorder_training: Literal["phrases", "alignment", "both", "none"] = "phrases"
    reorder_input: Literal["best", "lattice", "none"] = "best"
    lattice_weights: Literal["none", "source", "target"] = "source"
    lattice: LatticeOptions = LatticeOptions()

    max_source_words: int = Field(7, ge=1, le=20)
    max_target_words: int = Field(7, ge=1, le=20)
    phrase_table: str | None = None
    language_model: str | None = None

    distortion_limit: int = Field(0, ge=0, le=100)
    beam: int | None = Field(200, ge=1, le=100_000)

    validation_share: float = Field(0.1, ge=0, le=0.5)
    max_validation_sentences: int = Field(1000, ge=1)
    weights: Weights = Weights()

    @property
    def aligns_reordered(self) -> bool:
        return self.reorder_training in ("alignment", "both")

    @property
    def needs_links(self) -> bool:
        return self.phrase_table is None and not self.aligns_reordered

    @property
    def scores_swaps(self) -> bool:
        """Whether a `swaps` model's swaps are scored one by one, which needs monotone search."""
        weighted = self.reorder_input == "lattice" and self.lattice_weights != "none"
        return weighted and not self.distortion_limit
