"""What a model that translates gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.escapes import escape_word
from tartib.translation.text import Text


class Translation(NamedTuple):
    """A line of target words, with its score and the features that the score is made of."""

    text: str
    score: float
    features: Mapping[str, float]


@runtime_checkable
class Translator(Protocol):
    """A model that `tartib translate` can run."""

    def translate(self, batch: Batch, n_best: int = 1) -> list[list[Translation]]:
        """From one to `n_best` distinct translations of each checked sentence, the best first."""


def translate_sound(
    batch: Batch, translate: Callable[[Batch], list[list[Translation]]]
) -> list[list[Translation]]:
    """Translate the sound sentences of a batch; a broken one keeps its words."""
    sound, broken = (batch.select(np.flatnonzero(c)) for c in (~batch.broken, batch.broken))
    done = iter(translate(sound) if len(sound) else [])
    kept = ([Translation(line, 0.0, {})] for line in Text.of_batch(broken).lines())
    return [next(kept if is_broken else done) for is_broken in batch.broken]


def format_translations(
    translations: list[list[Translation]],
    *,
    n_before: int = 0,
    ranked: bool = False,
    escape: bool = False,
) -> bytes:
    """A line for each sentence or, if `ranked`, an n-best list in Moses' format, bars escaped."""
    if escape:
        translations = [[t._replace(text=escape_word(t.text)) for t in own] for own in translations]
    if not ranked:
        return "".join(f"{best.text}\n" for best, *_ in translations).encode()
    return "".join(
        f"{number} ||| {text.replace('|', '&#124;')} ||| {_named(features)} ||| {score:.6f}\n"
        for number, entries in enumerate(translations, n_before)
        for text, score, features in entries
    ).encode()


def _named(features: Mapping[str, float]) -> str:
    return " ".join(f"{name}= {value:.6g}" for name, value in features.items())
