"""A model's card, as `inspect` shows it."""

from __future__ import annotations

import re
from pathlib import Path

from tartib.languages.table import language_name
from tartib.models.config import CARD_FILE
from tartib.models.folder import StoredModel
from tartib.models.shipped import ANY

_EMPTY_TABLE = re.compile(r"## .*\n\n\|.*\n[|-]+\n\n")  # With its heading.
_NAMED_ROW = re.compile(r"\| `([^`]+)` \|")


def read_card(stored: StoredModel) -> str:
    """A shipped model's card, less the rows of other pairs; any other model has none."""
    if not stored.name or not (path := stored.folder / CARD_FILE).is_file():
        return ""
    card = path.read_text("utf-8")
    if stored.whole is None:
        return card
    (source,), (target,) = stored.source_languages, stored.target_languages
    own = {stored.name.format(source=s, target=t) for s in (source, ANY) for t in (target, ANY)}
    _, summary, body = card.split("\n\n", 2)
    lines = (
        line
        for line in body.splitlines(keepends=True)
        if not (row := _NAMED_ROW.match(line)) or row[1] in own
    )
    pair = f"{language_name(source)} in the order of {language_name(target)}."
    return f"# {stored.shown_name}\n\n{pair} {summary}\n\n{_EMPTY_TABLE.sub('', ''.join(lines))}"


def card_summary(folder: Path) -> str:
    """The paragraph under the title of a shipped model's card."""
    return " ".join((folder / CARD_FILE).read_text("utf-8").split("\n\n")[1].split())
