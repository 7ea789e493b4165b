"""The options of `labeler`."""

from __future__ import annotations

from pydantic import Field, field_validator

from tartib.loglinear.options import RECURRENT, EncoderOptions, LogLinearOptions


class LabelerOptions(LogLinearOptions):
    """`configs/labeler.yaml` explains each option."""

    l2: float = Field(1.0, ge=0)
    learning_rate: float = Field(0.1, gt=0)
    encoder: EncoderOptions = EncoderOptions(columns=("word", "suffix", "shape", "tag"))

    @field_validator("encoder")
    @classmethod
    def _reads_no_relations(cls, encoder: EncoderOptions) -> EncoderOptions:
        if encoder.name == RECURRENT and "relation" in encoder.columns:
            raise ValueError("relations are what a labeler predicts; take them out of its columns")
        return encoder
