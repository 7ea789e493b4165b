"""`config.json`, in which a model describes itself."""

from __future__ import annotations

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from tartib.corpus.io.outputs import open_output
from tartib.errors import TartibError
from tartib.models.migration import from_format_1

FORMAT_VERSION = 2
CONFIG_FILE = "config.json"
WEIGHTS_FILE = "model.safetensors"
CARD_FILE = "README.md"
ENCODER_FOLDER = "encoder"  # A pretrained network's config and tokenizer.
TRAINING_FOLDER = "training"  # Logs and resume state, which can be deleted.
SOURCE_PARSER = "source-parser"  # The role of the parser that gives a model's input its trees.

_LISTS = ("source_languages", "target_languages", "parts")


class PartPlace(BaseModel):
    """Where another model is that this one needs.

    Attributes:
        folder: a subfolder. Training always keeps a part so, and the results then never change.
        shipped: the name of a shipped model, with the `sha256` that its weights had.
    """

    model_config = ConfigDict(extra="forbid", strict=True)

    folder: str | None = None
    shipped: str | None = None
    sha256: str | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if bool(self.folder) == bool(self.shipped) or bool(self.shipped) != bool(self.sha256):
            raise ValueError("a part has either a folder, or a shipped name and a checksum")
        return self


class Config(BaseModel):
    """All that a model is, but for its arrays.

    Attributes:
        name: that of a shipped model, as in the table of shipped names; any other has none.
        source_languages, target_languages: those that it learned from, as far as they are known.
            A multilingual model has a vector for each, in this order.
        grammar: whether the shipped rules of the target language apply. Training never sets it,
            since those rules may change with a release.
        parts: by their role, such as `source-parser`.
        details: what the method has learned, if it is no array.
    """

    model_config = ConfigDict(strict=True)

    method: str
    name: str = ""
    source_languages: list[str] = []
    target_languages: list[str] = []
    grammar: bool = False
    parts: dict[str, PartPlace] = {}
    scores: dict[str, Any]
    settings: dict[str, Any]
    details: dict[str, Any]

    def write(self, folder: Path) -> None:
        values = {"format_version": FORMAT_VERSION, "tartib_version": version("tartib")}
        values |= {key: value for key, value in self if value not in ("", False)}
        values["parts"] = {
            role: own.model_dump(exclude_none=True) for role, own in self.parts.items()
        }
        with open_output(folder / CONFIG_FILE) as file:
            file.write(json.dumps(values, indent=2, ensure_ascii=False).encode() + b"\n")


def read_config(folder: Path) -> Config:
    """The config of a model of any format version, as the present one would have it."""
    path = folder / CONFIG_FILE
    if not path.is_file():
        cause = f"no {CONFIG_FILE} in this folder" if folder.is_dir() else "no such model folder"
        raise TartibError(f"{cause}; name a folder that `tartib train` wrote", folder)
    try:
        values = json.loads(member(folder, CONFIG_FILE).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise damaged(path, error) from None
    if not isinstance(values, dict) or not isinstance(values.get("format_version"), int):
        raise damaged(path, "no format_version")
    if values["format_version"] > FORMAT_VERSION:
        raise TartibError(
            f"the model has format version {values['format_version']}, and this tartib reads up "
            f"to {FORMAT_VERSION}; upgrade tartib",
            path,
        )
    try:
        if values["format_version"] < FORMAT_VERSION:
            values = from_format_1(values, folder / WEIGHTS_FILE)
        return Config.model_validate(values)
    except ValidationError as error:
        key = error.errors()[0]["loc"][0]
        raise damaged(path, f"the {key} are malformed" if key in _LISTS else f"no {key}") from None


def weights_checksum(folder: Path) -> str:
    with member(folder, WEIGHTS_FILE).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def member(folder: Path, name: str) -> Path:
    """The path of a model's file, refused if its name or a link leads out of the folder."""
    path = folder / name
    if not path.resolve().is_relative_to(folder.resolve()):
        raise TartibError("this leads out of the model folder; copy the file into it", path)
    return path


def damaged(path: Path, cause: object) -> TartibError:
    """The error for a part of a model that cannot be used."""
    return TartibError(f"the model is damaged ({cause}); copy or train it again", path)
