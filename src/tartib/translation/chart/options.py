"""The options of `elementary`, with those for translation."""

from __future__ import annotations

from pydantic import Field

from tartib.methods.elementary.options import ReorderingOptions
from tartib.options import Options
from tartib.translation.options import SystemOptions


class ChartWeights(Options):
    """A weight for each of the chart decoder's features. These are where tuning starts."""

    inverse_phrase: float = 0.3
    inverse_lexical: float = 0.15
    direct_phrase: float = 0.5
    direct_lexical: float = 0.1
    words: float = 1.0
    phrases: float = 0.8
    unknown_words: float = -1.0
    transformation: float = 0.05
    order: float = 0.2
    boundary: float = 1.0
    lexicalised: float = 1.0
    abstract: float = 0.0
    glue: float = -1.0
    unlabelled: float = -0.1
    language_model: float = 0.5


class TranslationOptions(SystemOptions):
    """What training with a target adds."""

    enabled: bool = True
    max_phrase_words: int = Field(7, ge=1, le=20)
    max_rule_words: int = Field(5, ge=0, le=20)
    min_rule_count: int = Field(2, ge=1)
    beam: int = Field(30, ge=1, le=10_000)
    weights: ChartWeights = ChartWeights()


class ElementaryOptions(ReorderingOptions):
    """`configs/elementary.yaml` explains each option."""

    translation: TranslationOptions = TranslationOptions()
