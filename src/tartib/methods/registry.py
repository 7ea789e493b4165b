"""The methods by name. A method's code is imported only when it is used."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tartib.errors import TartibError

if TYPE_CHECKING:
    from tartib.models.base import Model
    from tartib.models.runtime import Runtime

METHODS = {
    "tree": "tartib.methods.tree.model:TreeModel",
    "text": "tartib.methods.text.model:TextModel",
    "rules": "tartib.methods.rules.model:RulesModel",
    "labeler": "tartib.methods.labeler.model:LabelerModel",
    "subject": "tartib.methods.subject.model:SubjectModel",
    "swaps": "tartib.methods.swaps.model:SwapsModel",
    "boundary": "tartib.methods.boundary.model:BoundaryModel",
    "elementary": "tartib.translation.elementary.model:ElementaryModel",
    "parser": "tartib.methods.parser.model:ParserModel",
    "ltom": "tartib.methods.ltom.model:LtomModel",
    "translator": "tartib.translation.translator:TranslatorModel",
    "postorder": "tartib.translation.postorder:PostorderModel",
}


def model_class(method: str, path: Path | None = None) -> type[Model[Any]]:
    """The class of a method; `path` is the file that named it, for the message."""
    if method not in METHODS:
        raise TartibError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}", path)
    module, _, name = METHODS[method].partition(":")
    found: type[Model[Any]] = getattr(import_module(module), name)
    return found


def load_model(folder: Path, runtime: Runtime | None = None) -> Model[Any]:
    """The model in a folder, whatever its method."""
    from tartib.models.folder import CONFIG_FILE, StoredModel

    stored = StoredModel.read(folder)
    return model_class(stored.method, folder / CONFIG_FILE).from_stored(stored, runtime)
