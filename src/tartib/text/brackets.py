"""The brackets and quotes of every script, and which may close which."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

# Unicode puts each closing bracket right after its opening one, or next but one as in `[\]`.
_BRACKET_BLOCKS = (0x28, 0x7E), (0xF3A, 0xF3E), (0x2045, 0x3020), (0xFE35, 0xFE5F), (0xFF08, 0xFF64)
BRACKETS = tuple(
    (chr(code), chr(closing))
    for block in _BRACKET_BLOCKS
    for code in range(*block)
    if unicodedata.category(chr(code)) == "Ps"
    for closing in [n for n in (code + 1, code + 2) if unicodedata.category(chr(n)) == "Pe"][:1]
)
# A mark that is on both sides of these opens or closes as the marks before it say.
QUOTES = tuple(
    (pair[0], pair[1])
    for pair in "“” ‘’ «» »« ‹› ›‹ „“ „” ‚‘ ‚’ ”” 「」 『』 ｢｣ 〝〞 〝〟 ＂＂ ״״ ﴿﴾ ﴾﴿".split()  # noqa: SIM905
)
OPENING = "".join(opening for opening, _ in BRACKETS) + "“‘„‚«‹﴿¿¡`"
CLOSING = "".join(closing for _, closing in BRACKETS) + "”’»›〟﴾"

_MARKS = {mark for pair in QUOTES for mark in pair}


def quotations(words: Sequence[str]) -> dict[int, int]:
    """The word that closes each quotation in typographic marks, by the word that opens it."""
    found: dict[int, int] = {}
    opened: list[int] = []
    for number in (number for number, word in enumerate(words) if word in _MARKS):
        partners = [n for n in opened[-8:] if (words[n], words[number]) in QUOTES]
        if partners:
            found[partners[-1]] = number
            del opened[opened.index(partners[-1]) :]
        else:
            opened.append(number)
    return found
