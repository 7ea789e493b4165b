"""The options of `ltom`."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from tartib.loglinear.options import MAX_HASH_BITS, MIN_HASH_BITS, EncoderOptions, LogLinearOptions


class LtomOptions(LogLinearOptions):
    """`configs/ltom.yaml` explains each option."""

    estimator: Literal["loglinear", "counts"] = "loglinear"
    nodes: Literal["words", "constituents"] = "words"
    source_weight: float = Field(0.5, ge=0)
    hash_bits: int | None = Field(18, ge=MIN_HASH_BITS, le=MAX_HASH_BITS)
    encoder: EncoderOptions = EncoderOptions(columns=("tag", "relation"), layers=1)

    @model_validator(mode="after")
    def _counts_have_no_encoder(self) -> Self:
        if self.estimator == "counts" and self.encoder.name is not None:
            raise ValueError("counts take no encoder; leave it out, or set estimator: loglinear")
        return self
