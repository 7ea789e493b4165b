"""The table of languages, `languages.tsv`, and finding a language by what a user typed."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple


class Language(NamedTuple):
    """A row of the table.

    Attributes:
        code: the name that models and batches use.
        aliases: its other codes.
        name: in English.
        scripts: those that it is written in, the main one first.
        country: a country's code that people type for it by mistake, if there is one.
        flags: what is special in its spelling; `docs/text.md` lists them. The language with the
            flag `default` is assumed for text whose language is not named.
        borrows: a language whose flags and word lists it has too. Latin letters in a script
            without spaces mostly spell words of that language.
        close_to: a language whose treebanks show how to cut its words, if it has none itself.
    """

    code: str
    aliases: tuple[str, ...]
    name: str
    scripts: tuple[str, ...]
    country: str
    flags: frozenset[str]
    borrows: str
    close_to: str

    @property
    def spellings(self) -> tuple[str, ...]:
        """Every way to name the language, in lower case."""
        return tuple(text.lower() for text in (self.code, *self.aliases, self.name))


@cache
def read_table(name: str) -> dict[str, dict[str, str]]:
    """The rows of one of this package's tables, by their language's code."""
    with Path(__file__).with_name(name).open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return {row["code"]: row for row in rows}


@cache
def all_languages() -> dict[str, Language]:
    """By code."""
    return {
        row["code"]: Language(
            row["code"],
            tuple(row["aliases"].split()),
            row["name"],
            tuple(row["scripts"].split()),
            row["country"],
            frozenset(row["flags"].split()),
            row["borrows"],
            row["close_to"],
        )
        for row in read_table("languages.tsv").values()
    }


@lru_cache(maxsize=1024)
def find_language(typed: str) -> Language | None:
    """The language with this code, alias or name, in any case.

    A variant that the table lacks, such as `de-AT` or the treebank `ko_kaist`, gives its language.
    """
    spelling = typed.lower().replace("_", "-")
    while spelling and spelling not in _by_spelling():
        spelling = re.sub("-?[^-]*$", "", spelling, count=1)
    return _by_spelling().get(spelling)


def language_code(typed: str) -> str:
    """The table's code for a language. One that the table lacks keeps the name that it came by."""
    language = find_language(typed)
    return typed if language is None else language.code


@cache
def default_language() -> Language:
    """The language that text is taken to be in if nobody names one."""
    return next(language for language in all_languages().values() if "default" in language.flags)


def usual_spelling(typed: str) -> str:
    """The code for one of a language's own names. A variant such as `ko_kaist` stays as it is."""
    language = _by_spelling().get(typed.lower().replace("_", "-")) if typed else None
    return typed if language is None else language.code


def language_name(code: str) -> str:
    """The English name, or else the code itself."""
    language = find_language(code)
    return code if language is None else language.name


def language_of_country(code: str) -> Language | None:
    """The language that people mean when they type this country's code for it."""
    return next((own for own in all_languages().values() if own.country == code.lower()), None)


def base_language(typed: str) -> str:
    """The code without its region, script or treebank: `zh` for `zh-TW_gsd`."""
    return re.split("[-_]", language_code(typed))[0]


def closest_language(typed: str, known: Sequence[str]) -> str | None:
    """The first of a model's languages that suits the one that a user named, if any does.

    The same name suits best, then the same language, another variant of it, and one that it is
    close to. Where either side names no language, the model's only language suits.
    """
    if len(set(map(base_language, known))) == 1 and not (typed and known[0]):
        return known[0]
    for simplified in (str.lower, language_code, base_language):
        if suiting := [name for name in known if simplified(name) == simplified(typed)]:
            return suiting[0]
    language = find_language(typed)
    return closest_language(language.close_to, known) if language and language.close_to else None


@cache
def _by_spelling() -> dict[str, Language]:
    return {text: language for language in all_languages().values() for text in language.spellings}
