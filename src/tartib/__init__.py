"""Learn how word order differs between two languages, and apply it to corpora.

The names below are the whole public interface. They load on first use, so importing this
package is quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tartib.api.functions import evaluate, load, train
    from tartib.api.model import Model
    from tartib.api.results import Reordering
    from tartib.corpus.sentence import Sentence
    from tartib.errors import TartibError

__all__ = ["Model", "Reordering", "Sentence", "TartibError", "evaluate", "load", "train"]

_HOMES = {
    "Model": "api.model",
    "Reordering": "api.results",
    "Sentence": "corpus.sentence",
    "TartibError": "errors",
    "evaluate": "api.functions",
    "load": "api.functions",
    "train": "api.functions",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
