"""The data behind the shipped rules of order, in the folder `rules`.

`grammars.tsv` gives each target language's traits, and each trait is a file of rules. `words.tsv`
gives the words of each source language that those rules single out. Both are model-labelled.
"""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

from tartib.languages.table import default_language, language_code

WORD_CLASSES = ("dummy", "modal", "how", "why", "personal")

_LONGEST_RULED = 8
_FOLDER = Path(__file__).with_name("rules")


def grammar_files(target: str) -> dict[str, str]:
    """The name and the text of each of a language's files of rules, those that win first."""
    names = (f"{trait}.rules" for trait in _row("grammars.tsv", target).get("traits", ()))
    return {name: (_FOLDER / name).read_text("utf-8") for name in names}


def class_words(source: str) -> dict[str, tuple[str, ...]]:
    """A language's words in each of `WORD_CLASSES`."""
    return _row("words.tsv", source or default_language().code)


def longest_ruled(source: str) -> int:
    """The most words that a sentence may have for the shipped rules to apply.

    The models know longer sentences from news, and parsers err more in them, so there the rules
    cost more than they mend. `reach.tsv` lists the sources whose parser allows a higher limit.
    """
    (limit,) = _row("reach.tsv", source or default_language().code).get("words", [_LONGEST_RULED])
    return int(limit)


@cache
def _row(table: str, language: str) -> dict[str, tuple[str, ...]]:
    """A variant such as `fr-CA` has its language's row, unless it has its own."""
    with (_FOLDER / table).open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file, delimiter="\t", restval="")
        rows = {code: row for row in reader for code in row.pop("codes").split()}
    code = language_code(language)
    row = rows.get(code) or rows.get(code.partition("-")[0], {})
    return {name: tuple(words.split()) for name, words in row.items()}
