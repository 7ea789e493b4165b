"""The options that every log-linear method has. A method's own class changes the defaults."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from tartib.models.base import ModelOptions
from tartib.options import Options, untyped

RECURRENT = "lstm"
MIN_HASH_BITS, MAX_HASH_BITS = 8, 28

Column = Literal[
    "word",
    "prefix",
    "suffix",
    "ending",
    "shape",
    "lemma",
    "tag",
    "fine_tag",
    "features",
    "relation",
]


class EncoderOptions(Options):
    """The encoder and the dense term. `configs/tree.yaml` explains each option."""

    name: str | None = None
    learning_rate: float = Field(1e-2, gt=0)
    weight_decay: float = Field(0.0, ge=0)
    dense_size: int = Field(64, ge=1, le=4096)
    dropout: float = Field(0.2, ge=0, lt=1)
    fine_tune: bool = False
    pretrained_learning_rate: float = Field(5e-5, gt=0)
    pretrained_layers: int | None = Field(None, ge=1)
    first_layer: int = Field(1, ge=1)
    by_name: bool = False
    frozen_layers: int | None = Field(None, ge=0)
    apart: bool | None = None
    columns: tuple[Column, ...] = Field(
        ("word", "suffix", "shape", "tag", "relation"), min_length=1
    )
    word_vectors: str | None = None
    subword_vectors: str | None = None
    subword_size: int = Field(96, ge=1, le=4096)
    max_subwords: int = Field(100_000, ge=1)
    pretrained_states: str | None = None
    vocabulary_size: int = Field(50_000, ge=1)
    embedding_size: int = Field(64, ge=1, le=4096)
    hidden_size: int = Field(64, ge=1, le=4096)
    layers: int = Field(2, ge=1, le=16)
    word_dropout: float = Field(0.1, ge=0, lt=1)
    quantized: bool = False

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.word_vectors and "word" not in self.columns:
            raise ValueError("word_vectors need `word` among the columns")
        if self.subword_vectors and self.pretrained_states:
            raise ValueError("choose either subword_vectors or pretrained_states")
        if self.by_name and self.fine_tune:
            raise ValueError("only a frozen encoder can be saved by_name; turn off fine_tune")
        if self.pretrained_states and self.fine_tune:
            raise ValueError("pretrained_states are frozen; turn off fine_tune")
        return self


class LogLinearOptions(ModelOptions):
    """Features, optimisation and stopping. `configs/tree.yaml` explains each option."""

    hash_bits: int | None = Field(None, ge=MIN_HASH_BITS, le=MAX_HASH_BITS)
    learning_rate: float = Field(0.03, gt=0)
    learning_rate_decay: float = Field(0.65, gt=0, le=1)
    schedule: Literal["exponential", "linear"] = "exponential"
    damping: float = Field(1e-2, gt=0)
    l2: float = Field(15.0, ge=0)
    batch_cost: int = Field(8000, ge=1)
    max_epochs: int = Field(30, ge=1)
    patience: int = Field(2, ge=1)
    min_gain: float = Field(0.02, ge=0)
    validation_share: float = Field(0.1, ge=0, le=0.5)
    max_validation_sentences: int = Field(1000, ge=1)
    final_epochs: int = Field(4, ge=0)
    init_step: Literal["auto"] | Annotated[float, Field(ge=0, le=1)] | None = None
    loader_workers: int = Field(0, ge=0)
    cache_folder: str | None = None
    encoder: EncoderOptions = EncoderOptions()
    trainer: dict[str, Any] = Field(default_factory=dict)

    @field_validator("trainer")
    @classmethod
    def _with_plain_values(cls, trainer: dict[str, Any]) -> dict[str, Any]:
        """Lightning's options have no types here, and it would take the text `no` for true."""
        return {key: untyped(value) for key, value in trainer.items()}


# Of no use to a method that is set to count or to learn rules.
LOG_LINEAR_KEYS = tuple(
    key for key in LogLinearOptions.model_fields if key not in ModelOptions.model_fields
)
# One config for a machine may set these for every method.
MACHINE_KEYS = ("batch_cost", "loader_workers", "cache_folder", "trainer")
OPTIMISER_KEYS = tuple(key for key in LOG_LINEAR_KEYS if key not in MACHINE_KEYS)
