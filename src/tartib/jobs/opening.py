"""The arguments of `load`, kept so that a worker process can load the same model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from tartib.arguments import given
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.inference import Inference
from tartib.jobs.preparation import Preparation, open_parser, pipeline_of
from tartib.jobs.steering import steered
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Model
from tartib.models.names import ModelName, find_model
from tartib.models.runtime import Runtime
from tartib.registry import load_model
from tartib.syntax.rules.notation import Rule
from tartib.syntax.rules.order_rules import OrderRules


@dataclass
class Opening:
    """A model, and how sentences reach it.

    Attributes:
        parser: takes the place of the model's own.
        span_key: as in `Preparation`.
        boundary: the model that steers this one, with `boundary_weight`.
        rules: the user's rules of order.
        grammar: false turns off the shipped rules, in a model that has them.
        contents: changes when the model does, so that no stale results are reused.
    """

    model: ModelName
    runtime: Runtime
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    parser: ModelName | None = None
    span_key: str | None = None
    boundary: ModelName | None = None
    boundary_weight: float | None = None
    rules: tuple[Rule, ...] | None = None
    grammar: bool = True
    contents: str = field(init=False)

    def __post_init__(self) -> None:
        names = filter(None, [self.model, self.parser, self.boundary])
        self.contents = fingerprint(name.folder for name in names)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled paths, and the first also the tokeniser's language."""
        if "folder" in state:
            paths = given(model=state.pop("folder"), parser=state["parser"])
            paths |= given(boundary=state.get("boundary"))
            state |= {key: find_model(path) for key, path in paths.items()}
            reading = vars(state["reading"])
            if (language := state.pop("language", None)) is not None:
                reading |= {"tokenize": True, "language": language}
            state["reading"] = ReadingOptions(**reading)
        vars(self).update(state)
        self.__post_init__()

    def open(self, loaded: Model[Any] | None = None) -> Inference:
        """Load the model, unless it is `loaded` already."""
        model = loaded or load_model(self.model, self.runtime)
        if self.parser is not None:
            model = model.with_parser(open_parser(self.parser, self.runtime))
        inference = Inference(
            model,
            model.reading(self.reading),
            preparation=Preparation(pipeline_of(model), self.span_key, model),
            name=model.stored.shown_name if model.stored else self.model.folder.name,
        )
        if isinstance(model, Reorderer) and model.stored and model.stored.grammar and self.grammar:
            inference = replace(inference, model=model.ruled(grammar=model.takes_rules))
        inference = inference.ruled(None if self.rules is None else OrderRules(self.rules))
        return steered(inference, self.boundary, self.boundary_weight)
