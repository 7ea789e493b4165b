"""Learn how word order differs between two languages, and apply it to corpora.

The names below are the whole public interface. They load on first use, so importing this
package is quick.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tartib.api.collator import Collator
    from tartib.api.functions import evaluate, load, train
    from tartib.api.model import Model
    from tartib.api.results import Reordering
    from tartib.corpus.sentence import Sentence
    from tartib.errors import TartibError

__all__ = [
    "Collator",
    "Model",
    "Reordering",
    "Sentence",
    "TartibError",
    "evaluate",
    "load",
    "train",
]


def __getattr__(name: str) -> object:
    match name:
        case "__version__":
            from importlib.metadata import version

            return version(__name__)
        case "evaluate" | "load" | "train":
            from tartib.api import functions

            return getattr(functions, name)
        case "Collator":
            from tartib.api.collator import Collator

            return Collator
        case "Model":
            from tartib.api.model import Model

            return Model
        case "Reordering":
            from tartib.api.results import Reordering

            return Reordering
        case "Sentence":
            from tartib.corpus.sentence import Sentence

            return Sentence
        case "TartibError":
            from tartib.errors import TartibError

            return TartibError
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
