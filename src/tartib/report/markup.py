"""Building HTML and SVG. Every string is escaped unless this module made it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable

# Characters that XML forbids, that show nothing, or that would turn their neighbours round.
_HIDDEN = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef\ufeff\ufffe\uffff]"
)
_CONTROL_PICTURES = 0x2400
_VOID = ("input", "meta")


class Markup(str):
    """Text that is markup already."""

    __slots__ = ()


Content = str | Iterable["Content"] | None


def visible(text: str) -> str:
    """The text, with a sign in place of each control character."""
    return _HIDDEN.sub(lambda found: _sign(ord(found[0])), text)


def join(*contents: Content) -> Markup:
    return Markup("".join(map(_rendered, contents)))


def tag(element: str, /, *contents: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` is written `class`, `font_size` `font-size`, and None not at all."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    closing = "" if element in _VOID else f"{join(*contents)}</{element}>"
    return Markup(f"<{element}{written}>{closing}")


def number(value: float) -> str:
    """A coordinate, as short as a screen allows."""
    return f"{value:.2f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """A share that never rounds to nothing or to all."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _rendered(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Markup) else html.escape(visible(content))
    return "" if content is None else join(*content)


def _value(value: str | float) -> str:
    return html.escape(visible(value)) if isinstance(value, str) else number(value)


def _sign(code: int) -> str:
    return chr(_CONTROL_PICTURES + code) if code < ord(" ") else f"‹U+{code:04X}›"
