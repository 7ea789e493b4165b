"""What a model that translates gives back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol, runtime_checkable

from tartib.corpus.batch import Batch


class Translation(NamedTuple):
    """A line of target words, with its score and the features that the score is made of."""

    text: str
    score: float
    features: Mapping[str, float]


@runtime_checkable
class Translator(Protocol):
    """A model that `tartib translate` can run."""

    def translate(self, batch: Batch, n_best: int = 1) -> list[list[Translation]]:
        """From one to `n_best` distinct translations of each admitted sentence, the best first."""


def format_translations(
    translations: list[list[Translation]], *, n_before: int = 0, ranked: bool = False
) -> bytes:
    """A line for each sentence or, if `ranked`, an n-best list in Moses' format, bars escaped."""
    if not ranked:
        return "".join(f"{best.text}\n" for best, *_ in translations).encode()
    return "".join(
        f"{number} ||| {text.replace('|', '&#124;')} ||| {_named(features)} ||| {score:.6f}\n"
        for number, entries in enumerate(translations, n_before)
        for text, score, features in entries
    ).encode()


def _named(features: Mapping[str, float]) -> str:
    return " ".join(f"{name}= {value:.6g}" for name, value in features.items())
