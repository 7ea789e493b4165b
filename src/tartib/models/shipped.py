"""The models that come with the package. `checkpoints/models.tsv` is the table of their names."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

NAMES_FILE, LANGUAGES_FILE = "models.tsv", "languages.tsv"
ANY = "XX"  # Stands for any language where a name is shown.

_PACKAGE = Path(__file__).parents[1]
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "checkpoints", _PACKAGE.parents[1] / "checkpoints"


class ShippedName(NamedTuple):
    """A row of the table.

    Attributes:
        pattern: a name, in which `{source}` and `{target}` stand for the folder's languages.
    """

    pattern: str
    folder: Path

    @property
    def has_languages(self) -> bool:
        return "{" in self.pattern

    @property
    def has_sources(self) -> bool:
        return "{source}" in self.pattern

    def spelled(self, source: str = "SOURCE", target: str = "") -> str:
        """The name for a pair, or else with words that stand for any language."""
        return self.pattern.format(
            source=source, target=target or ("TARGET" if self.has_sources else ANY)
        )

    def readings(self, typed: str) -> Iterator[tuple[str, str]]:
        """Each source and target that give the typed name, if put into the pattern."""
        start, *_, end = re.split(r"{\w+}", self.pattern + "{end}" * (not self.has_languages))
        name = typed.lower().replace("_", "-")
        if not (name.startswith(start) and name.endswith(end)):
            return
        languages = name[len(start) : len(name) - len(end)]
        if self.has_sources:  # A code such as `zh-TW` holds a hyphen too.
            hyphens = (found.start() for found in re.finditer("(?<=.)-(?=.)", languages))
            yield from ((languages[:place], languages[place + 1 :]) for place in hyphens)
        elif bool(languages) == self.has_languages:
            yield "", languages


class TargetOrder(NamedTuple):
    """A row of `languages.tsv`: what the shipped models have learned of a target language.

    Attributes:
        clause: the order of subject, object and verb, such as `SOV`.
        adposition: `pre` or `post`.
        adjective: `AN` before the noun, or `NA`.
        doubtful: `yes` if its sentences could not be aligned well.
    """

    code: str
    clause: str
    adposition: str
    adjective: str
    doubtful: str


@cache
def shipped_names() -> list[ShippedName]:
    return [ShippedName(row["name"], home() / row["folder"]) for row in _table(NAMES_FILE)]


def target_orders() -> list[TargetOrder]:
    rows = _table(LANGUAGES_FILE)
    return [TargetOrder(*(row[field] for field in TargetOrder._fields)) for row in rows]


def home() -> Path:
    """The folder of all shipped models."""
    return _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT


def _table(name: str) -> list[dict[str, str]]:
    with (home() / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
