"""What tokenising and sentence splitting know of a language: its flags and its lists of words.

A row of `word_lists.tsv` has the codes of some languages, the name of a list, and its words.
`docs/text.md` says what each list means. The lists are model-labelled.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

from tartib.languages.table import Language, all_languages, default_language, find_language

_EVERY_LANGUAGE = "*"


@cache
def language_flags(language: str) -> frozenset[str]:
    """A language's flags, with those that it borrows. One that the table lacks has none."""
    return frozenset(flag for own in _with_lender(language) for flag in own.flags)


@cache
def word_lists(language: str) -> dict[str, tuple[str, ...]]:
    """A language's lists by name. A variant such as `pt-BR` has those of its language."""
    codes = {_EVERY_LANGUAGE, *(own.code.partition("-")[0] for own in _with_lender(language))}
    lists: dict[str, tuple[str, ...]] = defaultdict(tuple)
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            if not codes.isdisjoint(row["code"].split()):
                lists[row["list"]] += tuple(row["words"].split())
    return dict(lists)


def _with_lender(language: str) -> list[Language]:
    if (own := find_language(language) if language else default_language()) is None:
        return []
    return [own, all_languages()[own.borrows]] if own.borrows else [own]
