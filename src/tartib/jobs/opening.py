"""Everything that opens a model again, in this process or another."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tartib.arguments import given
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.inference import Inference
from tartib.jobs.parsing import Parser
from tartib.jobs.preparation import Preparation
from tartib.jobs.steering import steered
from tartib.models.base import Model
from tartib.models.languages import split_language
from tartib.models.runtime import Runtime
from tartib.models.shipped import find_model, model_name
from tartib.registry import load_model


@dataclass
class Opening:
    """A model's folder, and how sentences reach the model.

    Attributes:
        span_key: as in `Preparation`.
        boundary: the model that steers this one, with `boundary_weight`.
        contents: changes when the model does, so that no stale results are reused.
    """

    folder: Path
    runtime: Runtime
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    parser: Path | None = None
    span_key: str | None = None
    boundary: Path | None = None
    boundary_weight: float | None = None
    contents: str = field(init=False)

    def __post_init__(self) -> None:
        self.contents = fingerprint(filter(None, [self.folder, self.parser, self.boundary]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of the first release has the tokeniser's language beside its reading options."""
        vars(self).update(state)
        if "language" in state:
            language = vars(self).pop("language")
            reading = vars(self.reading) | given(tokenize=language is not None, language=language)
            self.folder, self.reading = find_model(self.folder), ReadingOptions(**reading)
            self.__post_init__()

    def open(self, loaded: Model[Any] | None = None) -> Inference:
        """Load the model, unless it is `loaded` already."""
        model = loaded or load_model(self.folder, self.runtime)
        parser = Parser.for_model(self.folder, self.parser, self.runtime)
        preparation = Preparation(parser, self.span_key, model)
        folder, language = split_language(self.folder)
        inference = Inference(
            model,
            model.reading(self.reading),
            preparation=preparation,
            name=model_name(folder.resolve(), language),
        )
        return steered(inference, self.boundary, self.boundary_weight)
