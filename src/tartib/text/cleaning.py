"""Characters that are not what they seem: invisible ones, and UTF-8 that was encoded twice."""

from __future__ import annotations

import re
from collections.abc import Iterator

# The soft hyphen, the word joiner, the byte order mark and the marks of writing direction.
_INVISIBLE = "[\u00ad\u061c\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
# What a later byte of a UTF-8 character becomes if it is read as Latin-1 or as Windows-1252.
_LATER = f"[\x80-\xbf{bytes(range(0x80, 0xA0)).decode('cp1252', 'ignore')}]"
_CHARACTER = f"(?:[Â-ß]{_LATER}|[à-ï]{_LATER}{{2}}|[ð-ô]{_LATER}{{3}})"
# One such character alone may be sound text, like `groß“`, unless it begins in one of these ways.
_TELLING = r"[Â-ÅÎ-ÑØÙ](?![”“»’…]\W)|â[€‚„\x80]|ð[Ÿ\x9f]"
_GARBLED = f"{_CHARACTER}{{2,}}|(?={_TELLING}){_CHARACTER}"

# A garbled character may have a soft hyphen as one of its bytes, so it is looked for first.
_ODD = re.compile(f"({_GARBLED})|{_INVISIBLE}")
_HINTS = re.compile(_INVISIBLE), re.compile(f"[Â-ô]{_LATER}")  # These are found far sooner.


def odd_stretches(text: str) -> Iterator[tuple[int, int, bool]]:
    """The start and end of each invisible or garbled stretch, and whether it is garbled."""
    if not text.isascii() and any(hint.search(text) for hint in _HINTS):
        yield from ((*found.span(), found[1] is not None) for found in _ODD.finditer(text))


def without_invisibles(data: bytes) -> bytes:
    if data.isascii() or not _HINTS[0].search(text := data.decode()):
        return data
    return _ODD.sub(r"\1", text).encode()


def garbled_word(data: bytes) -> str | None:
    """The first word that shows UTF-8 to have been read as Windows-1252 and encoded again."""
    text = data.decode(errors="ignore")
    words = re.split("[ \t\r\n]", text) if _HINTS[1].search(text) else ()
    return next((w for w in words if any(is_garbled for *_, is_garbled in odd_stretches(w))), None)
