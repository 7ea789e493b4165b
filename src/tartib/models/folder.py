"""The model folder: `config.json` and `model.safetensors`. Nothing in it is code or a pickle."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import safetensors.numpy
from numpy.typing import NDArray
from safetensors import SafetensorError

from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.sources import refuse_overwriting
from tartib.errors import TartibError, option
from tartib.languages.table import usual_spelling
from tartib.models.config import (
    CONFIG_FILE,
    TRAINING_FOLDER,
    WEIGHTS_FILE,
    Config,
    PartPlace,
    damaged,
    member,
    read_config,
)
from tartib.models.languages import INERT_SETTINGS, LANGUAGES, folded, inertia
from tartib.models.names import ModelName, find_model, find_shipped

VALIDATIONS = "validation_by_language"  # Among the scores of a multilingual model.


@dataclass
class State:
    """What a model has learned: plain JSON values, and named arrays."""

    details: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class StoredModel:
    """The contents of a model folder. `Config` explains the fields.

    Attributes:
        whole: the multilingual model that this one was folded from, if any.
    """

    folder: Path
    method: str
    settings: dict[str, Any]
    scores: dict[str, Any]
    state: State
    source_languages: list[str] = field(default_factory=list)
    target_languages: list[str] = field(default_factory=list)
    parts: dict[str, PartPlace] = field(default_factory=dict)
    name: str = ""
    grammar: bool = False
    whole: StoredModel | None = None

    def write(self) -> None:
        """Write the config last: a folder without one is no model."""
        with open_output(self.folder / WEIGHTS_FILE) as file:
            arrays = {name: array.copy(order="C") for name, array in self.state.arrays.items()}
            file.write(safetensors.numpy.save(arrays))
        described = {key: getattr(self, key) for key in Config.model_fields if key != "details"}
        Config(**described, details=self.state.details).write(self.folder)

    @staticmethod
    def read(name: ModelName | PathLike) -> StoredModel:
        """The model that a name stands for. That of a multilingual folder is one pair's."""
        name = name if isinstance(name, ModelName) else find_model(name)
        key = fingerprint([name.folder], name.folder, name.folder.absolute())
        stored = _multilingual.get(key) or StoredModel.read_whole(name.folder)
        if stored.is_multilingual:
            _multilingual[key] = stored
        elif not name.target:
            return stored
        return stored.for_pair(name.source, name.target)

    @staticmethod
    def read_whole(folder: Path) -> StoredModel:
        """What a folder holds, which may be the shared weights of many languages."""
        described = dict(read_config(folder))
        try:
            arrays = safetensors.numpy.load_file(member(folder, WEIGHTS_FILE))
        except (OSError, SafetensorError, KeyError) as error:
            raise damaged(folder / WEIGHTS_FILE, error) from None
        except (AttributeError, TypeError) as error:  # NumPy has no bfloat16 and no float8.
            cause = f"the weights were converted ({error}); use the file that training wrote"
            raise TartibError(cause, folder / WEIGHTS_FILE) from None
        return StoredModel(folder, state=State(described.pop("details"), arrays), **described)

    @property
    def is_multilingual(self) -> bool:
        """Whether it has a vector in place of each weight, and must be folded before it is used."""
        return LANGUAGES in self.state.arrays

    @property
    def shown_name(self) -> str:
        """How a user would name this model, short of the path to its folder."""
        if self.whole is None:
            return self.name or self.folder.resolve().name
        source = next(iter(self.source_languages), "")
        return self.whole.name_of_pair(source, self.target_languages[0])

    def name_of_pair(self, source: str, target: str) -> str:
        if self.name:
            return self.name.format(source=source, target=target)
        pair = f"{source}-{target}" if len(self.source_languages) > 1 else target
        return f"{self.folder.resolve().name}:{pair}"

    def for_pair(self, source: str, target: str) -> StoredModel:
        """The ordinary model that a multilingual one folds into. A lone source needs no name."""
        sources, targets = self.source_languages, self.target_languages * self.is_multilingual
        if targets and not (target and (source or len(sources) <= 1)):
            pair = f"{sources[0]}-{targets[0]}" if len(sources) > 1 else targets[0]
            cause = f"this model has several target languages; name one, as in {self.folder}:{pair}"
            raise TartibError(cause, self.folder)
        numbers = (
            self._number(source, sources) if len(sources) > 1 else 0,
            self._number(target, targets),
        )
        try:
            arrays = folded(self.state.arrays, len(sources), len(targets), *numbers)
        except ValueError as error:
            raise damaged(self.folder / WEIGHTS_FILE, error) from None
        if not isinstance(changes := self.state.details.get(INERT_SETTINGS, {}), dict):
            raise damaged(self.folder / CONFIG_FILE, f"{INERT_SETTINGS} names no settings")
        settings = self.settings | (changes if inertia(self.state.arrays, *numbers) else {})
        sources, target = sources[numbers[0] :][:1], targets[numbers[1]]
        scores = self.scores | {"language": target}
        if not isinstance(validations := scores.pop(VALIDATIONS, {}), dict):
            raise damaged(self.folder / CONFIG_FILE, f"{VALIDATIONS} names no languages")
        if own := validations.get("-".join([*sources, target])) or validations.get(target):
            scores["validation"] = own
        state = State(self.state.details, arrays)
        languages: dict[str, Any] = {"source_languages": sources, "target_languages": [target]}
        return replace(self, settings=settings, scores=scores, state=state, whole=self, **languages)

    def part(self, role: str) -> ModelName:
        """Where one of the model's parts is."""
        if (place := self.parts.get(role)) is None:
            raise damaged(self.folder, f"its part `{role}` is missing")
        if place.folder:
            return ModelName(member(self.folder, place.folder))
        if (shipped := find_shipped(place.shipped or "")) is None:
            cause = f"this model needs {place.shipped}, which this tartib lacks; upgrade tartib"
            raise TartibError(cause, self.folder)
        return shipped

    def _number(self, typed: str, languages: list[str]) -> int:
        for spelling in (typed, usual_spelling(typed)):
            if spelling in languages:
                return languages.index(spelling)
        known = f"name one of {', '.join(languages)}" if languages else "leave it out"
        raise TartibError(f"this model has no language {typed!r}; {known}", self.folder)


# Every pair that is loaded from one folder shares that folder's arrays.
_multilingual: WeakValueDictionary[str, StoredModel] = WeakValueDictionary()


def check_free(folder: Path) -> None:
    """Refuse to train into a file, or into a folder that holds a model."""
    if folder.exists() and not folder.is_dir():
        raise TartibError(f"this is a file; {option('output')} must name a folder", folder)
    for name in (CONFIG_FILE, WEIGHTS_FILE):
        left_by_killed_run = name == WEIGHTS_FILE and (folder / TRAINING_FOLDER).is_dir()
        if (folder / name).exists() and not left_by_killed_run:
            cause = (
                f"the folder already holds a model ({name}); "
                f"choose another {option('output')} or delete it"
            )
            raise TartibError(cause, folder)


def check_output(output: PathLike | None, *inputs: object) -> None:
    """Refuse an output that would replace one of a job's inputs, or a part of any model."""
    # `>> input` would make a job read its own output for ever.
    refuse_overwriting("/dev/stdout" if output in (None, "-") else output, *inputs)
    path = Path(output or "-").resolve()
    parts = [path.parent / name for name in (CONFIG_FILE, WEIGHTS_FILE)]
    if path in parts and all(part.exists() for part in parts):
        raise TartibError(f"this is a part of a model; choose another {option('output')}", output)
