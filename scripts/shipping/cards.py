"""A shipped model's card, and the credits that several cards give."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field
from typing import Any

from scripts.commands import markdown_table

LICENCE = "The model is offered under the same licence."
PUD = "the Parallel Universal Dependencies treebanks (Zeman et al. 2017), CC BY-SA 3.0"
LINKS = "Nikolaev, Arviv, Karidi, Kenneth, Mitnik, Saeboe and Abend (2020)"
ARABIC_LINKS = "Rafaeli, Abend, Choshen and Nikolaev (2021)"

Table = list[list[str]]


@dataclass(frozen=True)
class Card:
    """Attributes:
    more: further sections by title, each of paragraphs and tables.
    """

    summary: str
    data: str
    scores: Table
    limits: str
    more: dict[str, list[str | Table]] = field(default_factory=dict)

    def text(self, name: str) -> str:
        own = {"Data and licence": [self.data], "Scores": [self.scores], "Limits": [self.limits]}
        blocks = [f"# {name}", self.summary]
        for title, parts in (own | self.more).items():
            if body := [_set(part) for part in parts if part]:
                blocks += [f"## {title}", *body]
        return "\n\n".join(blocks) + "\n"


def _set(part: str | Table) -> str:
    return textwrap.fill(part, 100) if isinstance(part, str) else markdown_table(part)


def row(title: str, report: Any, *keys: str) -> list[str]:
    return [title, *(f"{report[key]:.1f}" for key in keys)]
