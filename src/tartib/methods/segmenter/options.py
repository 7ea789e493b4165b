"""The options of `segmenter`."""

from __future__ import annotations

from pydantic import Field, field_validator

from tartib.loglinear.options import EncoderOptions, LogLinearOptions


class SegmenterOptions(LogLinearOptions):
    """`configs/segmenter.yaml` explains each option."""

    l2: float = Field(1.0, ge=0)
    learning_rate: float = Field(0.05, gt=0)
    learning_rate_decay: float = Field(0.7, gt=0, le=1)
    max_epochs: int = Field(6, ge=1)
    final_epochs: int = Field(2, ge=0)
    damping: float = Field(1e-3, gt=0)
    max_features: int = Field(300_000, ge=1)

    @field_validator("encoder")
    @classmethod
    def _has_no_encoder(cls, encoder: EncoderOptions) -> EncoderOptions:
        if encoder.name:
            raise ValueError("an encoder reads words, which a segmenter has yet to find")
        return encoder
