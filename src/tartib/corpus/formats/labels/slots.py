"""Slots that are marked inside the text, as in `wake me at [time : six]`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from tartib.corpus.formats.labels.spelling import Span

_MARK = re.compile(
    r"\[(?:IN|SL):\w+|\[[^\W\d][\w./-]*+ ?:(?!//)|\[|<(?P<opens>[A-Za-z][\w-]*+)(?: [^<>\n]*+)?>"
    r"|\](?:\([^()\s]++\)|\{[^{}\n]*+\})?|</(?P<closes>[\w-]++)>"
)
# These elements hold whole sentences, which must not be frozen.
_BLOCK = re.compile(r"s|seg|p|div|li|[ou]l|h\d|t[dhr]|table|body|html|doc|text|think|answer")


class Slot(NamedTuple):
    """A pair of marks. An intent's, as in `[IN:GET_TIME ... ]`, only frame the whole sentence."""

    opening: Span
    closing: Span
    is_frame: bool

    @property
    def span(self) -> Span:
        return self.opening[0], self.closing[1]


def find_slots(text: str) -> Iterator[Slot]:
    """`[time : six]`, `[SL:TIME six ]`, `[six](time)`, `[six]{...}` and `<time>six</time>`."""
    if "]" not in text and "</" not in text:
        return
    still_open: dict[str | None, list[re.Match[str]]] = {}  # By element; None for brackets.
    for mark in _MARK.finditer(text):
        element = mark["opens"] or mark["closes"]
        stack = still_open.setdefault(element, [])
        if mark["opens"] or mark[0][0] == "[":
            stack.append(mark)
        elif stack and (opening := stack.pop())[0] + mark[0] != "[]":
            is_frame = opening[0].startswith("[IN:") and not text[: opening.start()].strip()
            if not _BLOCK.fullmatch(element or ""):
                yield Slot(opening.span(), mark.span(), is_frame)


def without_marks(text: str, *, in_bytes: bool = False) -> str:
    """The text with a space for each character, or each byte, of its slots' marks."""
    characters = list(text)
    for start, end in (mark for slot in find_slots(text) for mark in slot[:2]):
        characters[start:end] = [
            " " * (len(c.encode()) if in_bytes else 1) for c in text[start:end]
        ]
    return "".join(characters)
