"""The methods by name. A method's code is imported only when it is used."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tartib.errors import TartibError

if TYPE_CHECKING:
    from tartib.models.base import Model
    from tartib.models.folder import StoredModel
    from tartib.models.names import ModelName
    from tartib.models.runtime import Runtime


def _tree() -> type[Model[Any]]:
    from tartib.methods.tree.model import TreeModel

    return TreeModel


def _text() -> type[Model[Any]]:
    from tartib.methods.text.model import TextModel

    return TextModel


def _rules() -> type[Model[Any]]:
    from tartib.methods.rules.model import RulesModel

    return RulesModel


def _labeler() -> type[Model[Any]]:
    from tartib.methods.labeler.model import LabelerModel

    return LabelerModel


def _subject() -> type[Model[Any]]:
    from tartib.methods.subject.model import SubjectModel

    return SubjectModel


def _swaps() -> type[Model[Any]]:
    from tartib.methods.swaps.model import SwapsModel

    return SwapsModel


def _boundary() -> type[Model[Any]]:
    from tartib.methods.boundary.model import BoundaryModel

    return BoundaryModel


def _elementary() -> type[Model[Any]]:
    from tartib.translation.chart.model import ElementaryModel

    return ElementaryModel


def _parser() -> type[Model[Any]]:
    from tartib.methods.parser.model import ParserModel

    return ParserModel


def _segmenter() -> type[Model[Any]]:
    from tartib.methods.segmenter.model import SegmenterModel

    return SegmenterModel


def _ltom() -> type[Model[Any]]:
    from tartib.methods.ltom.model import LtomModel

    return LtomModel


def _translator() -> type[Model[Any]]:
    from tartib.translation.translator import TranslatorModel

    return TranslatorModel


def _postorder() -> type[Model[Any]]:
    from tartib.translation.postorder.model import PostorderModel

    return PostorderModel


METHODS: dict[str, Callable[[], type[Model[Any]]]] = {
    "tree": _tree,
    "text": _text,
    "rules": _rules,
    "labeler": _labeler,
    "subject": _subject,
    "swaps": _swaps,
    "boundary": _boundary,
    "elementary": _elementary,
    "parser": _parser,
    "segmenter": _segmenter,
    "ltom": _ltom,
    "translator": _translator,
    "postorder": _postorder,
}


def _multilingual_tree() -> type[Model[Any]]:
    from tartib.methods.tree.multilingual.model import MultilingualTreeModel

    return MultilingualTreeModel


def _multilingual_boundary() -> type[Model[Any]]:
    from tartib.methods.boundary.multilingual import MultilingualBoundaryModel

    return MultilingualBoundaryModel


MULTILINGUAL: dict[str, Callable[[], type[Model[Any]]]] = {
    "tree": _multilingual_tree,
    "boundary": _multilingual_boundary,
}


def training_class(method: str, settings: Mapping[str, Any]) -> type[Model[Any]]:
    """The class that trains a method, which is another for many `target_languages` at once."""
    kind = model_class(method)
    is_multilingual = "target_languages" in settings or "languages" in settings
    return MULTILINGUAL[method]() if is_multilingual and method in MULTILINGUAL else kind


def model_class(method: str, path: Path | None = None) -> type[Model[Any]]:
    """The class of a method; `path` is the file that named it, for the message."""
    if method not in METHODS:
        raise TartibError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}", path)
    return METHODS[method]()


def load_model(name: ModelName | Path | str, runtime: Runtime | None = None) -> Model[Any]:
    """The model that a name stands for, whatever its method."""
    from tartib.models.folder import StoredModel

    return open_stored(StoredModel.read(name), runtime)


def open_stored(stored: StoredModel, runtime: Runtime | None = None) -> Model[Any]:
    """The model of a folder that has been read."""
    from tartib.models.config import CONFIG_FILE

    kind = model_class(stored.method, stored.folder / CONFIG_FILE)
    return kind.from_stored(stored, runtime, load_model)
