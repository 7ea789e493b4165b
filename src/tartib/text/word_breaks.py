"""Where the words of running text begin: the rules that join runs into words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import helper, kernel
from tartib.text.lexicon import (
    ABBREVIATION,
    CLITIC,
    COLON_SUFFIXES,
    DOMAIN,
    ELIDED,
    ELIDES,
    FUSED,
    LISTED_ABBREVIATIONS,
    NUMBERED,
    PREFIX,
    SCHEME,
    SPLITS_HYPHENS,
    SPLITS_NEGATION,
    TAIL_SHIFT,
    TITLE,
    UNELIDED,
    UNIT,
    Lexicon,
)
from tartib.text.runs import (
    DIGIT,
    ETHIOPIC_SPACE,
    JOINER,
    LOWER,
    SIGN,
    SPACE,
    TSHEG,
    UNCASED,
    UPPER,
    find_runs,
)

_LOOK_AHEAD = 6  # No rule reads further past a line's end than this many runs.
_GREEK, _MORE_LATIN, _END_OF_LATIN = 0x370, 0x1E00, 0x1F00
_FLAG_LETTERS, _END_OF_FLAG_LETTERS = 0x1F1E6, 0x1F200
_STOP, _APOSTROPHE, _HYPHEN, _COLON, _SLASH, _AT, _HASH, _PLUS = map(ord, ".'-:/@#+")
_AMPERSAND, _MIDDLE_DOT, _UNDERSCORE, _COMMA, _PERCENT = map(ord, "&·_,%")
_WIDE_STOP, _WIDE_COLON, _WIDE_COMMA, _WIDE_ZERO = map(ord, "．：，０")
_ZERO, _D, _I, _T = map(ord, "0dit")

# The bits of what a sign can be part of.
_IN_NUMBER, _IN_MAILBOX, _ENDS_URL, _REPEATS, _EXCLAIMS, _EYES, _MOUTH = (1 << n for n in range(7))
_SIGNS = {
    _IN_NUMBER: ",:/",
    _IN_MAILBOX: ".+-_%",
    _ENDS_URL: '<>"',
    _REPEATS: ".-*=_~+<>#'",
    _EXCLAIMS: "!?",
    _EYES: ":;",
    _MOUTH: "()",
}
_ASCII_SIGNS = np.array(
    [sum(bit for bit, signs in _SIGNS.items() if chr(code) in signs) for code in range(128)]
)


class _Run(NamedTuple):
    """The fields of a record array, which compiles far sooner than an array for each field."""

    first: int
    last: int
    kind: int
    last_kind: int
    near: int  # `kind`, or `SPACE` after a space.
    length: int
    roles: int
    sign: int  # The character of a sign that touches the run before it, or else 0.
    uses: int  # A sign's bits.


_RUN = np.dtype([(name, np.int32) for name in _Run._fields])
_Text = Sequence[_Run]


def word_spans(data: bytes, lexicon: Lexicon) -> Ints:
    """`[words, 2]`, the bytes of each word and of each line's end, in whole lines of UTF-8."""
    runs = find_runs(data)
    near, roles = runs.kind * runs.touches, lexicon.roles(runs.word)
    sign, uses = runs.first * (near == SIGN), _ASCII_SIGNS.take(runs.first, mode="clip")
    columns = runs.first, runs.last, runs.kind, runs.last_kind, near, runs.length, roles, sign, uses
    padded = np.zeros((len(near) + _LOOK_AHEAD, len(columns)), np.int32)
    np.stack(columns, axis=1, out=padded[: len(near)], casting="unsafe")
    text, begins = padded.view(_RUN)[:, 0].view(np.recarray), np.zeros(len(near) + 1, np.bool_)
    _mark_words(cast(_Text, text), begins, lexicon.flags)
    starts, ends = runs.spans[begins[:-1], 0], runs.spans[begins[1:], 1]
    fused = np.flatnonzero(begins[:-1] & begins[1:] & (roles & FUSED > 0))
    cuts = runs.spans[fused, 1] - (roles[fused] >> TAIL_SHIFT)
    places = np.searchsorted(starts, cuts)
    return np.stack([np.insert(starts, places, cuts), np.insert(ends, places - 1, cuts)], axis=1)


@kernel
def _mark_words(text: _Text, begins: Bools, flags: int) -> None:
    """Set `begins`, `[runs + 1]`, for the runs that begin a word."""
    run, n_runs = 0, len(begins) - 1
    while run < n_runs:
        begins[run] = True
        if text[run].kind == SIGN:
            run = _after_signs(text, run, flags)
        elif text[run].kind < DIGIT:
            run += 1
        else:
            end = _after_address(text, run)
            run = end if end > run else _after_word(text, run, flags)
    begins[n_runs] = True


@helper
def _after_address(text: _Text, start: int) -> int:
    """The end of the web or mail address that begins here, or `start`."""
    run = end = start + 1
    has_scheme = text[start].roles & SCHEME and (
        text[run].sign == _COLON or text[run].sign == _STOP
    )
    has_domain = text[run].sign == _STOP and text[run + 1].roles & DOMAIN
    if has_scheme or (has_domain and text[run + 2].sign == _SLASH):
        while text[run].near >= DIGIT or (
            0 < text[run].sign < 128 and not text[run].uses & _ENDS_URL
        ):
            run += 1
            if text[run - 1].kind >= DIGIT or text[run - 1].sign == _SLASH:
                end = run
        return end if end > start + 1 else start
    n_ats = 0
    while run < start + 64:  # A bound keeps a long line without spaces linear.
        if text[run].sign == _AT and text[run + 1].near >= DIGIT:
            n_ats += 1
        elif text[run].near >= DIGIT:
            end = run + 1
        elif not (text[run].sign and text[run].uses & _IN_MAILBOX):
            break
        run += 1
    return end if n_ats == 1 else start


@helper
def _after_word(text: _Text, start: int, flags: int) -> int:
    run, n_stops = start + 1, 0
    while text[run - 1].last != TSHEG:
        if text[run].near >= DIGIT:
            is_measure = run == start + 1 or text[run - 2].kind == SIGN
            if text[start].kind == DIGIT and is_measure and text[run].roles & UNIT:
                return run
            if flags & SPLITS_NEGATION and text[run - 1].kind > DIGIT and text[run].kind > DIGIT:
                return run  # Only the `n` of `n't` follows letters directly.
            run += 1
        elif text[run].sign == _APOSTROPHE and _is_elision(text, start, run, flags & ELIDES > 0):
            return run + 1
        elif text[run].sign and text[run + 1].near >= DIGIT and _joins(text, run, flags):
            n_stops += text[run].sign == _STOP
            run += 2
        elif text[run].sign == _STOP and _keeps_stop(text, start, run, n_stops, flags):
            return run + 1
        elif run == start + 1 and text[start].kind == UPPER and text[start].length == 1:
            if text[run].sign == _PLUS and text[run + 1].sign == _PLUS:
                return run + 2
            return run + (text[run].sign == _HASH)
        else:
            break
    return run


@helper
def _is_elision(text: _Text, start: int, sign: int, elides: bool) -> bool:
    """Whether an apostrophe ends a word such as the `l'` of `l'homme`."""
    if elides and text[sign + 1].near == DIGIT:
        return text[sign - 1].kind > DIGIT
    if text[sign + 1].near <= DIGIT:  # It may have been split off before.
        is_apart = text[sign + 1].near == SPACE and text[sign + 1].kind > DIGIT
        return elides and is_apart and text[start].length <= 2
    if elides:
        is_enclitic = text[sign + 1].roles & CLITIC and text[sign - 1].length > 1
        return not (is_enclitic or text[sign - 1].roles & UNELIDED)
    is_name = text[sign + 1].kind == UPPER and (
        text[start].kind == UPPER or text[start].first == _D
    )
    is_negation = text[sign + 1].length == 1 and text[sign + 1].first == _T
    if sign > start + 1 or is_name or is_negation or text[sign + 1].roles & CLITIC:
        return False
    return text[start].roles & ELIDED > 0


@helper
def _joins(text: _Text, sign: int, flags: int) -> bool:
    """Whether a sign between two runs of letters or digits is inside a word."""
    before, after, character = sign - 1, sign + 1, text[sign].sign
    numeric = text[before].kind == DIGIT and text[after].kind == DIGIT
    if character == _STOP:  # But not where the space after a sentence was forgotten.
        both_words = text[before].length > 2 and text[after].last_kind == LOWER
        return not (both_words and text[before].last_kind == LOWER and text[after].kind == UPPER)
    if character == _APOSTROPHE:
        is_decade = text[before].kind == DIGIT and text[before].last == _ZERO
        return is_decade or not text[after].roles & CLITIC
    if character == _HYPHEN and numeric:  # A telephone number or a date, but no range.
        is_chain = text[after + 1].sign == _HYPHEN or text[before - 1].sign == _HYPHEN
        is_local = text[before].length == 3 and text[after].length == 4
        return is_chain or is_local or not flags & SPLITS_HYPHENS
    if character == _HYPHEN:
        is_latin = _is_latin(text[before].last) and _is_latin(text[after].first)
        return not (flags & SPLITS_HYPHENS and is_latin) or text[before].roles & PREFIX > 0
    if character == _AMPERSAND:
        return text[before].last_kind == UPPER and text[after].kind == UPPER
    if character == _COLON and text[after].kind == LOWER:  # A case ending, as in `EU:n`.
        return flags & COLON_SUFFIXES > 0 and _is_ending(text, after)
    if character in (_WIDE_STOP, _WIDE_COLON):
        return numeric
    if character == _WIDE_COMMA:  # Between ASCII digits, it mostly ends a clause.
        return numeric and text[after].first >= _WIDE_ZERO and text[after].length == 3
    if character == _MIDDLE_DOT:  # The double `l·l`.
        return text[before].last_kind >= LOWER
    return character == _UNDERSCORE or (numeric and text[sign].uses & _IN_NUMBER > 0)


@helper
def _is_ending(text: _Text, run: int) -> bool:
    """Whether the letters after a colon are an ending, and no word whose space was forgotten."""
    is_short_form = text[run - 2].last_kind != LOWER or text[run - 2].length <= 3
    return text[run].near == LOWER and is_short_form


@helper
def _is_latin(character: int) -> bool:
    """Combining accents count, so that NFC and NFD are split alike."""
    return character < _GREEK or _MORE_LATIN <= character < _END_OF_LATIN


@helper
def _keeps_stop(text: _Text, start: int, stop: int, n_stops: int, flags: int) -> bool:
    """Whether a full stop belongs to the word before it, which has `n_stops` inside."""
    last, after = stop - 1, stop + 1
    if text[after].sign == _STOP and text[after + 1].sign == _STOP:
        return False
    roles, is_capitalised = text[last].roles, text[last].kind == UPPER
    if n_stops and text[last].kind > DIGIT and text[last].length <= 2 and text[start].length <= 2:
        return True
    if text[after].kind == SPACE:  # The sentence needs its full stop.
        return False
    if roles & ABBREVIATION or (roles & TITLE and is_capitalised):
        return True
    if roles & NUMBERED and text[after].kind == DIGIT:
        return True
    if not flags & LISTED_ABBREVIATIONS and text[after].kind == LOWER:
        return True
    if text[last].kind == DIGIT:  # The number of a list's item or a heading.
        return text[start - 1].kind == SPACE and text[last].length <= 2
    if stop > start + 1:
        return False
    if text[last].length == 1 and text[last].first != _I:  # An initial.
        return is_capitalised or text[last].kind == UNCASED or text[after].kind == LOWER
    return text[after].sign == _COMMA


@helper
def _after_signs(text: _Text, start: int, flags: int) -> int:
    character, run = text[start].first, start + 1
    begins_word = text[start].near == SPACE or text[start - 1].kind == SIGN
    if character == _APOSTROPHE and text[run].near >= DIGIT:
        is_negation = text[run].first == _T and text[run].length == 1
        is_clitic = text[run].roles & CLITIC or is_negation
        if is_clitic and text[run + 1].near < DIGIT:
            return run + (not begins_word or text[run + 1].sign != _APOSTROPHE)
        if begins_word and text[run].kind == DIGIT and text[run].length == 2:  # A year.
            return run + 1 + (text[run + 1].near == LOWER)
    if character == _PERCENT and flags & COLON_SUFFIXES and text[run].sign == _COLON:
        return run + 2 * _is_ending(text, run + 1)
    if begins_word and character == _STOP and text[run].near == DIGIT:
        return run + 1
    if character == _AT and text[run].sign == _HYPHEN and text[run + 1].sign == _AT:
        return run + 2  # Moses' mark of a split hyphen.
    is_handle = character in (_HASH, _AT)
    if is_handle and begins_word and text[run].near > DIGIT:
        while text[run].near >= DIGIT or text[run].sign == _UNDERSCORE:
            run += 1
        return run
    if text[start].uses & _EYES and text[start].near == SPACE:
        mouth = run + (text[run].sign == _HYPHEN)
        if text[mouth].sign and text[mouth].uses & _MOUTH and text[mouth + 1].near < DIGIT:
            return mouth + 1
    if _FLAG_LETTERS <= character < _END_OF_FLAG_LETTERS:
        return run + (_FLAG_LETTERS <= text[run].sign < _END_OF_FLAG_LETTERS)
    repeats = text[start].uses & _REPEATS or character == ETHIOPIC_SPACE
    while text[run].sign and (
        (repeats and text[run].sign == character)
        or text[start].uses & text[run].uses & _EXCLAIMS
        or text[run - 1].last == JOINER
    ):
        run += 1
    return run
