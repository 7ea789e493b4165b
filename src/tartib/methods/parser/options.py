"""The options of `parser`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, field_validator

from tartib.corpus.hashing import SPELLING_COLUMNS
from tartib.loglinear.options import RECURRENT, EncoderOptions, LogLinearOptions


class ParserOptions(LogLinearOptions):
    """`configs/parser.yaml` explains each option."""

    nodes: Literal["words", "constituents"] = "words"
    vowel_marks: Literal["read", "ignore"] = "read"
    learning_rate_decay: float = Field(0.88, gt=0, le=1)
    batch_cost: int = Field(1000, ge=1)
    max_epochs: int = Field(21, ge=1)
    patience: int = Field(6, ge=1)
    max_validation_sentences: int = Field(400, ge=1)
    final_epochs: int = Field(2, ge=0)
    encoder: EncoderOptions = EncoderOptions(
        name=RECURRENT,
        learning_rate=0.008,
        columns=("word", "prefix", "suffix", "ending", "shape"),
        embedding_size=96,
        hidden_size=96,
        word_dropout=0.15,
    )

    @field_validator("encoder")
    @classmethod
    def _reads_words_alone(cls, encoder: EncoderOptions) -> EncoderOptions:
        if not set(encoder.columns) <= set(SPELLING_COLUMNS):
            raise ValueError(f"a parser's columns must be among {', '.join(SPELLING_COLUMNS)}")
        return encoder
