"""The one resolver: from what a user typed for a model to a folder, a source and a target."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tartib.errors import TartibError
from tartib.languages.table import all_languages, language_of_country, usual_spelling
from tartib.models.config import CONFIG_FILE, Config, read_config
from tartib.models.hub import SCHEME, download
from tartib.models.shipped import ANY, ShippedName, shipped_names

_MAX_SUGGESTIONS = 3


@dataclass(frozen=True)
class ModelName:
    """A model's folder and, if the folder holds many languages, the pair that is meant."""

    folder: Path
    source: str = ""
    target: str = ""

    def absolute(self) -> ModelName:
        return replace(self, folder=self.folder.absolute())


def find_model(typed: str | os.PathLike[str]) -> ModelName:
    """The model that a folder, `FOLDER:TARGET`, `FOLDER:SOURCE-TARGET` or a name stands for.

    A folder that holds a model wins over a shipped name. Only `hf://` leads to the network.
    """
    path, text = Path(typed), os.fspath(typed)
    if text.startswith(SCHEME):
        return _in_folder(*download(text))
    if (path / CONFIG_FILE).exists():
        return ModelName(path)
    folder, _, languages = path.name.rpartition(":")
    if folder and not path.exists() and (path.with_name(folder) / CONFIG_FILE).exists():
        return _in_folder(path.with_name(folder), languages)
    if found := find_shipped(text):
        return found
    if path.exists():
        return ModelName(path)
    if found := find_shipped(path.name):  # The first release had a folder for each such name.
        shared = path.with_name(found.folder.name)
        if (shared / CONFIG_FILE).exists():
            return replace(found, folder=shared)
    remedy = "name a folder that `tartib train` wrote, or a model that `tartib inspect` lists"
    raise TartibError(f"no such model; {_suggestion(text)}{remedy}", typed)


def find_shipped(typed: str) -> ModelName | None:
    """The model of the first row of the table of shipped names that fits."""
    for row in shipped_names():
        if typed == row.folder.name:
            return ModelName(row.folder)
        for source, target in row.readings(typed):
            if not (source or target):
                return ModelName(row.folder)
            config = read_config(row.folder)
            pair = (
                _source_among(source, config.source_languages),
                _among(target, config.target_languages),
            )
            if pair[1] and (pair[0] or not source):
                return ModelName(row.folder, *pair)
    return None


def _in_folder(folder: Path, languages: str) -> ModelName:
    """A language that the folder lacks is kept as it was typed, and is refused on reading."""
    if not languages:
        return ModelName(folder)
    config = read_config(folder)
    for source, target in (("", languages), *_halves(languages)):
        if (known := _source_among(source, config.source_languages)) or _has_one_source(
            config, source
        ):
            return ModelName(folder, known, _among(target, config.target_languages) or target)
    return ModelName(folder, "", languages)


def _has_one_source(config: Config, source: str) -> bool:
    return not source and len(config.source_languages) <= 1


def _halves(pair: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a pair in two, since a code such as `zh-TW` holds a hyphen too."""
    parts = pair.split("-")
    return (("-".join(parts[:n]), "-".join(parts[n:])) for n in range(len(parts) - 1, 0, -1))


def _among(typed: str, codes: Sequence[str]) -> str:
    return next((code for code in (typed, usual_spelling(typed)) if code in codes), "")


def _source_among(typed: str, codes: Sequence[str]) -> str:
    """One variant of a language parses another well enough, as `pt` does `pt-BR`."""
    if exact := _among(typed, codes):
        return exact
    language = all_languages().get(usual_spelling(typed))
    stem = language and language.code.partition("-")[0]
    return next((code for code in codes if code.partition("-")[0] == stem), "")


def _suggestion(typed: str) -> str:
    """The beginning of a remedy, if shipped names are near the typed one."""
    for source, target in _halves(typed):
        language = all_languages().get(usual_spelling(source))
        if language and find_shipped(reverse := f"{target}-{source}"):
            return f"no model starts from {language.name}, and {reverse} goes the other way. Else "
    near = (list(dict.fromkeys(_near_names(row, typed))) for row in shipped_names())
    names = next(filter(None, near), [])[:_MAX_SUGGESTIONS]
    return f"did you mean {' or '.join(names)}? Else " if names else ""


def _near_names(row: ShippedName, typed: str) -> Iterator[str]:
    if not row.has_languages:
        yield from difflib.get_close_matches(typed.lower(), [row.pattern], 1, 0.75)
        return
    config = read_config(row.folder)
    lone = [("", typed)] if len(config.source_languages) == 1 else []  # As in `hi` for `en-hi`.
    for source, target in list(row.readings(typed)) or lone:
        for near_source in _near_codes(source, config.source_languages) if source else [ANY]:
            for near_target in _near_codes(target, config.target_languages):
                yield row.spelled(near_source, near_target)


def _near_codes(typed: str, codes: Sequence[str]) -> list[str]:
    """The codes that a misspelt language, or a country's code, may stand for."""
    if meant := language_of_country(typed) or all_languages().get(usual_spelling(typed)):
        return [meant.code] if meant.code in codes else []
    known = (all_languages()[code] for code in codes if code in all_languages())
    spellings = {text: language.code for language in known for text in language.spellings}
    return [spellings[text] for text in difflib.get_close_matches(typed.lower(), spellings, 3, 0.7)]
