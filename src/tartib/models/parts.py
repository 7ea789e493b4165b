"""The parser that a model's input goes through. It is loaded late, and shared among models."""

from __future__ import annotations

import logging
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from tartib.corpus.batch import Batch
from tartib.corpus.io.fingerprints import fingerprint
from tartib.errors import TartibError, option
from tartib.models.config import CARD_FILE, weights_checksum
from tartib.models.names import ModelName
from tartib.models.runtime import Runtime
from tartib.text.words import Segmenter

logger = logging.getLogger(__name__)

_loaded: WeakValueDictionary[object, Any] = WeakValueDictionary()
_LOADING = threading.Lock()


@dataclass(frozen=True)
class SourceParser:
    """A `parser` model, as the pipeline takes it. Input that has its trees never loads it.

    Attributes:
        open_model: opens a folder of any method.
        sha256: of the weights that the model was built with, if this is a shipped parser.
    """

    name: ModelName
    runtime: Runtime
    open_model: Callable[[ModelName, Runtime], Any]
    sha256: str | None = None

    @cached_property
    def model(self) -> Any:
        """The `ParserModel`, whose class builds on this package and so cannot be named here."""
        key = self.contents, self.runtime, self.runtime.is_lost_by_forking()
        with _LOADING:
            if (model := _loaded.get(key)) is None:
                _loaded[key] = model = self.open_model(self.name, self.runtime)
        if model.method != "parser":
            raise TartibError(
                f"this is a `{model.method}` model; name a `parser`", self.name.folder
            )
        if self.sha256 and self.sha256 != _checksum(self.name.folder, self.contents):
            cause = "has other weights than this model was built with, so results may differ"
            logger.warning("%s %s", model.stored.shown_name, cause)
        return model

    def checked(self) -> SourceParser:
        """Load it now, so that a wrong choice shows before any work is done."""
        _ = self.model
        return self

    @property
    def contents(self) -> str:
        """A name that changes when the parser does."""
        return fingerprint([self.name.folder], self.name.target)

    @property
    def segmenter(self) -> Segmenter | None:
        segmenter: Segmenter | None = self.model.segmenter
        return segmenter

    def parse(self, batch: Batch, n_before: int) -> Batch:
        parsed: Batch = self.model.parse(batch, n_before)
        return parsed

    def foreign_text(self, batch: Batch) -> str | None:
        remedy = f"check that the sides are not swapped, or choose another {option('parser')}"
        warning: str | None = self.model.foreign_text(batch, "parser", remedy)
        return warning

    def save(self, folder: Path) -> None:
        """Save it anew, since its own folder may hold logs and other files of the user's."""
        self.model.save(folder)
        if (card := self.name.folder / CARD_FILE).is_file():  # It gives the credit for the data.
            shutil.copyfile(card, folder / CARD_FILE)


@cache
def _checksum(folder: Path, contents: str) -> str:
    """The weights are read again only when `contents` has changed."""
    return weights_checksum(folder)
