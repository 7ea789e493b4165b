"""The options of `postorder`."""

from __future__ import annotations

from pydantic import Field, field_validator

from tartib.methods.ltom.options import LtomOptions
from tartib.methods.parser.options import ParserOptions
from tartib.models.base import ModelOptions
from tartib.syntax.place_heuristics import DEFAULT_PLACE_HEURISTIC, PlaceHeuristic
from tartib.translation.options import TranslatorOptions


class PostorderOptions(ModelOptions):
    """`configs/postorder.yaml` explains each option."""

    heuristic: PlaceHeuristic = DEFAULT_PLACE_HEURISTIC
    move_ending: bool = False
    max_parser_sentences: int = Field(10_000, ge=1)
    translator: TranslatorOptions = TranslatorOptions()
    parser: ParserOptions = ParserOptions.checked(
        {
            "nodes": "constituents",
            "encoder": {"name": None},
            "hash_bits": 20,
            "batch_cost": 4000,
            "learning_rate": 0.1,
            "learning_rate_decay": 0.65,
            "l2": 2.0,
            "max_epochs": 5,
            "final_epochs": 0,
        }
    )
    ltom: LtomOptions = LtomOptions(nodes="constituents", max_epochs=3, final_epochs=0)

    @field_validator("translator")
    @classmethod
    def _keeps_source_order(cls, translator: TranslatorOptions) -> TranslatorOptions:
        if translator.preorder is not None:
            raise ValueError("post-ordering translates in source order; leave out the preorderer")
        if translator.boundary is not None:
            raise ValueError("post-ordering translates in source order; leave out `boundary`")
        return translator
