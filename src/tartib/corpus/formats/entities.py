"""The named entities of a spaCy or Stanza document, for keeping them whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Entities:
    """A BIO tag for each word. A document has no other columns, so any name stands for these."""

    tags: list[str]

    @staticmethod
    def of(document: Any) -> Entities:
        if hasattr(document, "vocab"):
            return Entities([getattr(token, "ent_iob_", "") or "O" for token in document])
        sentences = getattr(document, "sentences", [document])
        return Entities([tag for sentence in sentences for tag in _stanza_tags(sentence)])

    def labels(self, column: str) -> list[list[str]] | None:
        return [self.tags]


def _stanza_tags(sentence: Any) -> Iterator[str]:
    """Stanza tags a token in BIOES, and a token may be several words."""
    previous = None
    for word in sentence.words:
        token = getattr(word, "parent", None)
        place = (getattr(token, "ner", None) or "O")[0]
        yield "O" if place == "O" else "I" if token is previous or place in "IE" else "B"
        previous = token
