"""The options of `text`."""

from __future__ import annotations

from pydantic import Field

from tartib.loglinear.options import (
    MAX_HASH_BITS,
    MIN_HASH_BITS,
    RECURRENT,
    EncoderOptions,
    LogLinearOptions,
)


class TextOptions(LogLinearOptions):
    """`configs/text.yaml` explains each option."""

    max_units: int = Field(64, ge=2, le=256)
    min_link_rate: float = Field(0.1, ge=0, le=1)
    margin: float = Field(5.0, ge=0)
    encoder_share: float = Field(0.4, ge=0, le=1)
    hash_bits: int | None = Field(21, ge=MIN_HASH_BITS, le=MAX_HASH_BITS)
    l2: float = Field(30.0, ge=0)
    learning_rate_decay: float = Field(0.7, gt=0, le=1)
    batch_cost: int = Field(5000, ge=1)
    max_epochs: int = Field(7, ge=1)
    final_epochs: int = Field(3, ge=0)
    encoder: EncoderOptions = EncoderOptions(
        name=RECURRENT,
        learning_rate=0.015,
        dropout=0.1,
        columns=("word", "suffix", "tag"),
        hidden_size=96,
        layers=1,
    )
