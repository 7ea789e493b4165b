"""The words that mark questions, negation and requests, from `clause_words.tsv`.

The lists are model-labelled, and hold the common forms only.
"""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tartib.languages.table import default_language, language_code


class ClauseWords(NamedTuple):
    """A language's row of the table.

    Attributes:
        question_particles: they make a question of the clause that they stand in.
        request_words: they make a command of a clause without a subject.
        drops_subjects: whether a statement may lack a subject, as a command does.
    """

    question_words: tuple[str, ...] = ()
    question_particles: tuple[str, ...] = ()
    negations: tuple[str, ...] = ()
    request_words: tuple[str, ...] = ()
    drops_subjects: bool = True


@cache
def clause_words(language: str) -> ClauseWords:
    """A variant such as `pt-BR` has its language's words, and an unlisted language has none."""
    code = language_code(language) or default_language().code
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8", newline="") as file:
        rows = {row.pop("code"): row for row in csv.DictReader(file, delimiter="\t")}
    if (row := rows.get(code) or rows.get(code.partition("-")[0])) is None:
        return ClauseWords()
    drops_subjects = bool(row.pop("drops_subjects"))
    lists = {name: tuple(words.split()) for name, words in row.items()}
    return ClauseWords(**lists, drops_subjects=drops_subjects)
