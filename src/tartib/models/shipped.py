"""The models that come with the package, and finding a model by folder or by name.

A folder with `multilingual` in its name stands for a model of each language in `languages.tsv`,
which is named by putting the language's code in that word's place: `en-hi`, `en-hi-boundary`.
"""

from __future__ import annotations

import csv
import difflib
import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tartib.errors import TartibError
from tartib.models.folder import CARD_FILE, CONFIG_FILE
from tartib.models.hub import SCHEME, download
from tartib.models.languages import split_language, with_language

LANGUAGES_FILE = "languages.tsv"
MULTILINGUAL = "multilingual"

_EMPTY_TABLE = re.compile(r"## .*\n\n\|.*\n[|-]+\n\n")  # With its heading.
# Countries' codes, which people type for their languages.
_OF_COUNTRY = {"cn": "zh", "cz": "cs", "dk": "da", "gr": "el", "jp": "ja", "kr": "ko", "vn": "vi"}
_PACKAGE = Path(__file__).parents[1]
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "checkpoints", _PACKAGE.parents[1] / "checkpoints"


class Language(NamedTuple):
    """A row of `languages.tsv`.

    Attributes:
        aliases: its other codes, parted by spaces.
        clause: where the model puts subject, object and verb, such as `SOV`.
        adposition: `pre` or `post`.
        adjective: `AN` before the noun, or `NA`.
        doubtful: `yes` if its sentences could not be aligned well.
    """

    code: str
    aliases: str
    name: str
    clause: str
    adposition: str
    adjective: str
    doubtful: str


@cache
def shipped_languages() -> dict[str, Language]:
    """The target languages of the multilingual models, by code."""
    if not (path := _home() / LANGUAGES_FILE).exists():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {row["code"]: Language(**row) for row in csv.DictReader(file, delimiter="\t")}


def shipped_folders() -> dict[str, Path]:
    return {card.parent.name: card.parent for card in sorted(_home().glob(f"*/{CARD_FILE}"))}


def shipped_models() -> dict[str, Path]:
    """Each shipped model's folder, or `FOLDER:LANGUAGE`, by name."""
    folders = shipped_folders()
    languages = {
        name.replace(MULTILINGUAL, code): with_language(folder, code)
        for name, folder in folders.items()
        if MULTILINGUAL in name
        for code in shipped_languages()
    }
    return languages | {
        name: folder for name, folder in folders.items() if MULTILINGUAL not in name
    }


def read_card(model: Path) -> str:
    """A shipped model's card, less the rows of other languages; any other model has none."""
    folder, code = split_language(model)
    if folder not in shipped_folders().values():
        return ""
    card = (folder / CARD_FILE).read_text("utf-8")
    if code is None:
        return card
    name, language = folder.name.replace(MULTILINGUAL, code), shipped_languages()[code]
    others = {
        f"| `{folder.name.replace(MULTILINGUAL, c)}`" for c in shipped_languages() if c != code
    }
    _, summary, body = card.split("\n\n", 2)
    lines = (line for line in body.splitlines(True) if line.partition(" | ")[0] not in others)
    body = _EMPTY_TABLE.sub("", "".join(lines))
    return f"# {name}\n\n{language.name}, from `{folder.name}`. {summary}\n\n{body}"


def model_name(folder: Path, language: str | None) -> str:
    """How a user would name a model, short of the path to its folder."""
    if language is None:
        return folder.name
    if language_name(folder, language):
        return folder.name.replace(MULTILINGUAL, language)
    return with_language(folder, language).name


def language_name(folder: Path, code: str) -> str | None:
    """The English name of a shipped model's language."""
    language = shipped_languages().get(code)
    return language.name if language and folder in shipped_folders().values() else None


def card_summary(model: Path) -> str:
    """The paragraph under the title of a shipped model's card."""
    return " ".join(read_card(model).split("\n\n")[1].split())


def find_model(name: str | os.PathLike[str]) -> Path:
    """The folder that `name` stands for. A folder that holds a model wins over a shipped name.

    Only a name that begins with `hf://` leads to the network.
    """
    path, text = Path(name), os.fspath(name)
    if text.startswith(SCHEME):
        return download(text)
    if (split_language(path)[0] / CONFIG_FILE).exists():
        return path
    folders = shipped_folders()
    if text in folders:
        return folders[text]
    spellings = _spellings(folders)
    if found := spellings.get(text.lower().replace("_", "-")):
        return with_language(*found)
    if path.exists():
        return path
    if found := spellings.get(path.name):  # `checkpoints/en-ja` was a folder in the first release.
        shared = path.with_name(found[0].name)
        if (shared / CONFIG_FILE).exists():
            return with_language(shared, found[1])
    guess = _guess(text.lower(), spellings, folders)
    remedy = "name a folder that `tartib train` wrote, or a model that `tartib inspect` lists"
    raise TartibError(f"no such model; {guess}{remedy}", name)


def shipped_parser(folder: Path) -> Path | None:
    """The parser for a shipped model's plain text: `en-parser` for `en-ja`."""
    shipped = shipped_folders()
    if folder not in shipped.values() or folder.name.endswith("-parser"):
        return None
    return shipped.get(f"{folder.name.partition('-')[0]}-parser")


def _guess(typed: str, spellings: dict[str, tuple[Path, str]], folders: dict[str, Path]) -> str:
    """The beginning of a remedy, if a shipped model's name is near the typed one."""
    names = {spelling: f.name.replace(MULTILINGUAL, c) for spelling, (f, c) in spellings.items()}
    names |= {own: own for own in folders}
    if typed.endswith("-en") and (reverse := names.get(f"en-{typed.removesuffix('-en')}")):
        return f"{reverse} goes the other way, from English. Else "
    code = typed.removeprefix("en-")
    if (meant := f"en-{_OF_COUNTRY.get(code, code)}") in names:
        return f"did you mean {names[meant]}? Else "
    close = dict.fromkeys(map(names.get, difflib.get_close_matches(typed, names, 5, 0.75)))
    return f"did you mean {' or '.join(map(str, list(close)[:3]))}? Else " if close else ""


def _home() -> Path:
    return _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT


def _spellings(folders: dict[str, Path]) -> dict[str, tuple[Path, str]]:
    """Each way to name a language's model, in lower case, with its folder and its code."""
    return {
        name.replace(MULTILINGUAL, spelling).lower(): (folder, code)
        for name, folder in folders.items()
        if MULTILINGUAL in name
        for code, language in shipped_languages().items()
        for spelling in (code, *language.aliases.split(), language.name)
    }
