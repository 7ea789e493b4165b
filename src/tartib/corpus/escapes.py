"""The spelling that Moses' tokenizer gives to the characters that its decoder takes for markup."""

from __future__ import annotations

import re

ESCAPES = {
    "&": "&amp;",
    "|": "&#124;",  # Parts a word's factors, and the fields of a table.
    "<": "&lt;",  # This and the next three make XML.
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",  # A word in square brackets is a nonterminal.
    "]": "&#93;",
}
_SPLIT_HYPHEN = b" @-@ "
_OLD_ESCAPES = {"|": "&bar;", "[": "&bra;", "]": "&ket;"}  # Read, but never written.

_CHARACTERS = {
    entity.encode(): character.encode()
    for character, entity in (*ESCAPES.items(), *_OLD_ESCAPES.items())
}
_ENTITY = re.compile(b"|".join(_CHARACTERS))
_BARE_AMPERSAND = re.compile(b"&(?!%s)" % b"|".join(entity[1:] for entity in _CHARACTERS))
_OTHERS = [(c.encode(), entity.encode()) for c, entity in ESCAPES.items() if c != "&"]

# What stands before the words of a format that has markup of its own, and the words.
_WORDS_IN = {
    "conllu": re.compile(rb"(?m)(^# ?text ?=|^[0-9][-.0-9]*\t)([^\t\n]*)"),
    "brackets": re.compile(rb"( )([^ ()\n]+)(?=\))"),
    "zones": re.compile(rb"(</?zone>|^)([^<]*)"),
}


def escape(text: bytes, *, keep_bars: bool = False) -> bytes:
    """Escape words. An escape that is there already stays, so doing this twice changes nothing."""
    text = _BARE_AMPERSAND.sub(b"&amp;", text)
    for character, entity in _OTHERS:
        text = text if keep_bars and character == b"|" else text.replace(character, entity)
    return text


def has_escapes(text: bytes) -> bool:
    # Going from sign to sign is several times quicker than a search for longer strings.
    for sign in b"&@":
        place = -1
        while (place := text.find(sign, place + 1)) >= 0:
            if _ENTITY.match(text, place) or text.startswith(_SPLIT_HYPHEN, place - 1):
                return True
    return False


def unescape(text: bytes) -> bytes:
    """Undo one round of escaping. A text without escapes is returned itself, not copied."""
    return _ENTITY.sub(lambda entity: _CHARACTERS[entity[0]], text) if b"&" in text else text


def unescape_tokens(lines: bytes) -> bytes:
    """`unescape`, and also what stands for a hyphen that was split from its words."""
    return unescape(lines).replace(_SPLIT_HYPHEN, b" - ")


def escape_word(word: str) -> str:
    return escape(word.encode()).decode()


def unescape_word(word: str) -> str:
    return unescape(word.encode()).decode()


def escape_within(records: bytes, format: str) -> bytes:
    """Escape the words of CoNLL-U, bracketed trees or zones, and leave their markup alone."""
    return _WORDS_IN[format].sub(lambda found: found[1] + escape(found[2]), records)
