"""The model folder: `config.json` and `model.safetensors`. Nothing in it is code or a pickle."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import safetensors.numpy
from numpy.typing import NDArray
from safetensors import SafetensorError

from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.sources import refuse_overwriting
from tartib.errors import TartibError
from tartib.models.languages import LANGUAGES, folded, split_language

FORMAT_VERSION = 1
CONFIG_FILE = "config.json"
WEIGHTS_FILE = "model.safetensors"
CARD_FILE = "README.md"
ENCODER_FOLDER = "encoder"  # A pretrained network's config and tokenizer.
TRAINING_FOLDER = "training"  # Logs and resume state, which can be deleted.
VALIDATIONS = "validation_by_language"  # Among the scores of a multilingual model.


@dataclass
class State:
    """What a model has learned: plain JSON values, and named arrays."""

    details: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class StoredModel:
    """The contents of a model folder."""

    folder: Path
    method: str
    settings: dict[str, Any]
    scores: dict[str, Any]
    state: State

    def write(self) -> None:
        """Write the config last: a folder without one is no model."""
        config = {
            "format_version": FORMAT_VERSION,
            "tartib_version": version("tartib"),
            "method": self.method,
            "scores": self.scores,
            "settings": self.settings,
            "details": self.state.details,
        }
        with open_output(self.folder / WEIGHTS_FILE) as file:
            arrays = {name: array.copy(order="C") for name, array in self.state.arrays.items()}
            file.write(safetensors.numpy.save(arrays))
        with open_output(self.folder / CONFIG_FILE) as file:
            file.write(json.dumps(config, indent=2, ensure_ascii=False).encode() + b"\n")

    @staticmethod
    def read(path: Path) -> StoredModel:
        """A folder's model or, for `FOLDER:LANGUAGE`, that of one of its languages."""
        folder, language = split_language(path)
        stored = StoredModel.read_whole(folder)
        if language is None and (languages := stored.languages):
            cause = (
                f"this model has several target languages; name one, as in {path}:{languages[0]}"
            )
            raise TartibError(cause, folder)
        return stored if language is None else stored.of_language(language)

    @staticmethod
    def read_whole(folder: Path) -> StoredModel:
        """What a folder holds, which may be the shared weights of many languages."""
        config = _read_config(folder)
        try:
            arrays = safetensors.numpy.load_file(member(folder, WEIGHTS_FILE))
        except (OSError, SafetensorError, KeyError) as error:
            raise damaged(folder / WEIGHTS_FILE, error) from None
        state = State(config["details"], arrays)
        return StoredModel(folder, config["method"], config["settings"], config["scores"], state)

    @property
    def languages(self) -> list[str]:
        """The target languages of a multilingual model; any other has none."""
        languages = self.state.details.get(LANGUAGES, [])
        if not isinstance(languages, list) or not all(isinstance(n, str) for n in languages):
            raise damaged(self.folder / CONFIG_FILE, "the languages are no list of names")
        return languages

    def of_language(self, language: str) -> StoredModel:
        """The ordinary model that a multilingual one folds into."""
        if language not in self.languages:
            known = f"name one of {', '.join(self.languages)}" if self.languages else "leave it out"
            raise TartibError(f"this model has no language {language!r}; {known}", self.folder)
        try:
            arrays = folded(self.state.arrays, self.languages, language)
        except ValueError as error:
            raise damaged(self.folder / WEIGHTS_FILE, error) from None
        details = {key: value for key, value in self.state.details.items() if key != LANGUAGES}
        scores = self.scores | {"language": language}
        if not isinstance(validations := scores.pop(VALIDATIONS, {}), dict):
            raise damaged(self.folder / CONFIG_FILE, f"{VALIDATIONS} names no languages")
        if language in validations:
            scores["validation"] = validations[language]
        return replace(self, scores=scores, state=State(details, arrays))


def member(folder: Path, name: str) -> Path:
    """The path of a model's file, refused if its name or a link leads out of the folder."""
    path = folder / name
    if not path.resolve().is_relative_to(folder.resolve()):
        raise TartibError("this leads out of the model folder; copy the file into it", path)
    return path


def damaged(path: Path, cause: object) -> TartibError:
    """The error for a part of a model that cannot be used."""
    return TartibError(f"the model is damaged ({cause}); copy or train it again", path)


def check_free(folder: Path) -> None:
    """Refuse to train into a file, or into a folder that holds a model."""
    if folder.exists() and not folder.is_dir():
        raise TartibError("this is a file; --output must name a folder", folder)
    for name in (CONFIG_FILE, WEIGHTS_FILE):
        left_by_killed_run = name == WEIGHTS_FILE and (folder / TRAINING_FOLDER).is_dir()
        if (folder / name).exists() and not left_by_killed_run:
            cause = (
                f"the folder already holds a model ({name}); choose another --output or delete it"
            )
            raise TartibError(cause, folder)


def check_output(output: PathLike | None, *inputs: object) -> None:
    """Refuse an output that would replace one of a job's inputs, or a part of any model."""
    refuse_overwriting(output, *inputs)
    path = Path(output or "-").resolve()
    parts = [path.parent / name for name in (CONFIG_FILE, WEIGHTS_FILE)]
    if path in parts and all(part.exists() for part in parts):
        raise TartibError("this is a part of a model; choose another --output", output)


def _read_config(folder: Path) -> dict[str, Any]:
    path = folder / CONFIG_FILE
    if not path.is_file():
        cause = f"no {CONFIG_FILE} in this folder" if folder.is_dir() else "no such model folder"
        raise TartibError(f"{cause}; name a folder that `tartib train` wrote", folder)
    try:
        config = json.loads(member(folder, CONFIG_FILE).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    if not isinstance(config, dict) or not isinstance(config.get("format_version"), int):
        raise damaged(path, "no format_version")
    if config["format_version"] > FORMAT_VERSION:
        raise TartibError(
            f"the model has format version {config['format_version']}, and this tartib reads up "
            f"to {FORMAT_VERSION}; upgrade tartib",
            path,
        )
    for key, kind in (("method", str), ("settings", dict), ("scores", dict), ("details", dict)):
        if not isinstance(config.get(key), kind):
            raise damaged(path, f"no {key}")
    return config
