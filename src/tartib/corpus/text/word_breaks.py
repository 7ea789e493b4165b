"""Where the words of running text begin: the rules that join runs into words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.text.lexicon import (
    ABBREVIATION,
    CLITIC,
    DOMAIN,
    ELIDED,
    FUSED,
    NUMBERED,
    PREFIX,
    SCHEME,
    TITLE,
    UNIT,
    Lexicon,
)
from tartib.corpus.text.runs import (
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
_END_OF_LATIN, _HEBREW, _END_OF_HEBREW = 0x250, 0x5D0, 0x5EB
_FLAG_LETTERS, _END_OF_FLAG_LETTERS = 0x1F1E6, 0x1F200
_STOP, _APOSTROPHE, _HYPHEN = map(ord, ".'-")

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


class _Text(NamedTuple):
    """`[runs]` each, as in `Runs`. `near` is `kind`, or `SPACE` for a run after a space."""

    first: Ints
    last: Ints
    kind: Ints
    last_kind: Ints
    near: Ints
    length: Ints
    roles: Ints
    sign: Ints  # The character of a sign that touches the run before it, or else 0.
    uses: Ints  # A sign's bits.


def word_spans(data: bytes, lexicon: Lexicon) -> Ints:
    """`[words, 2]`, the bytes of each word and of each line's end, in whole lines of UTF-8."""
    runs = find_runs(data)
    near, roles = runs.kind * runs.touches, lexicon.roles(runs.word)
    sign, uses = runs.first * (near == SIGN), _ASCII_SIGNS.take(runs.first, mode="clip")
    columns = runs.first, runs.last, runs.kind, runs.last_kind, near, runs.length, roles, sign, uses
    padded = np.zeros((len(columns), len(near) + _LOOK_AHEAD), np.int32)
    padded[:, : len(near)] = columns
    begins = _word_begins(_Text(*padded), len(near), lexicon.is_english, lexicon.elides)
    starts, ends = runs.spans[begins[:-1], 0], runs.spans[begins[1:], 1]
    # The second word of `cannot` has three letters, and that of `gonna` and the others two.
    fused = np.flatnonzero(begins[:-1] & begins[1:] & (roles & FUSED > 0))
    can = (runs.first[fused] == ord("c")) & (runs.length[fused] == len("cannot"))
    cuts = runs.spans[fused, 1] - 2 - can
    places = np.searchsorted(starts, cuts)
    return np.stack([np.insert(starts, places, cuts), np.insert(ends, places - 1, cuts)], axis=1)


@kernel
def _word_begins(text: _Text, n_runs: int, is_english: bool, elides: bool) -> Bools:
    """`[runs + 1]`, the runs that begin a word."""
    begins = np.zeros(n_runs + 1, np.bool_)
    run = 0
    while run < n_runs:
        begins[run] = True
        if text.kind[run] == SIGN:
            run = _after_signs(text, run)
        elif text.kind[run] < DIGIT:
            run += 1
        else:
            end = _after_address(text, run)
            run = end if end > run else _after_word(text, run, is_english, elides)
    begins[n_runs] = True
    return begins


@helper
def _after_address(text: _Text, start: int) -> int:
    """The end of the web or mail address that begins here, or `start`."""
    run = end = start + 1
    has_scheme = text.roles[start] & SCHEME and text.sign[run] in (ord(":"), _STOP)
    has_domain = text.sign[run] == _STOP and text.roles[run + 1] & DOMAIN
    if has_scheme or (has_domain and text.sign[run + 2] == ord("/")):
        while text.near[run] >= DIGIT or (
            0 < text.sign[run] < 128 and not text.uses[run] & _ENDS_URL
        ):
            run += 1
            if text.kind[run - 1] >= DIGIT or text.sign[run - 1] == ord("/"):
                end = run
        return end if end > start + 1 else start
    n_ats = 0
    while run < start + 64:  # A bound keeps a long line without spaces linear.
        if text.sign[run] == ord("@") and text.near[run + 1] >= DIGIT:
            n_ats += 1
        elif text.near[run] >= DIGIT:
            end = run + 1
        elif not (text.sign[run] and text.uses[run] & _IN_MAILBOX):
            break
        run += 1
    return end if n_ats == 1 else start


@helper
def _after_word(text: _Text, start: int, is_english: bool, elides: bool) -> int:
    run, n_stops = start + 1, 0
    while text.last[run - 1] != TSHEG:
        if text.near[run] >= DIGIT:
            is_measure = run == start + 1 or text.kind[run - 2] == SIGN
            if text.kind[start] == DIGIT and is_measure and text.roles[run] & UNIT:
                return run
            if is_english and text.kind[run - 1] > DIGIT and text.kind[run] > DIGIT:
                return run  # Only the `n` of `n't` follows letters directly.
            run += 1
        elif text.sign[run] == _APOSTROPHE and _is_elision(text, start, run, elides):
            return run + 1
        elif text.sign[run] and text.near[run + 1] >= DIGIT and _joins(text, run, is_english):
            n_stops += text.sign[run] == _STOP
            run += 2
        elif text.sign[run] == _STOP and _keeps_stop(text, start, run, n_stops, is_english):
            return run + 1
        elif run == start + 1 and text.kind[start] == UPPER and text.length[start] == 1:
            if text.sign[run] == ord("+") and text.sign[run + 1] == ord("+"):
                return run + 2
            return run + (text.sign[run] == ord("#"))
        else:
            break
    return run


@helper
def _is_elision(text: _Text, start: int, sign: int, elides: bool) -> bool:
    """Whether an apostrophe ends a word such as the `l'` of `l'homme`."""
    if text.near[sign + 1] <= DIGIT:  # It may have been split off before.
        is_apart = text.near[sign + 1] == SPACE and text.kind[sign + 1] > DIGIT
        return elides and is_apart and text.length[start] <= 2
    if elides:
        return True
    is_name = text.kind[sign + 1] == UPPER and (
        text.kind[start] == UPPER or text.first[start] == ord("d")
    )
    is_negation = text.length[sign + 1] == 1 and text.first[sign + 1] == ord("t")
    if sign > start + 1 or is_name or is_negation or text.roles[sign + 1] & CLITIC:
        return False
    return text.roles[start] & ELIDED > 0


@helper
def _joins(text: _Text, sign: int, is_english: bool) -> bool:
    """Whether a sign between two runs of letters or digits is inside a word."""
    before, after, character = sign - 1, sign + 1, text.sign[sign]
    numeric = text.kind[before] == DIGIT and text.kind[after] == DIGIT
    if character == _STOP:  # But not where the space after a sentence was forgotten.
        both_words = text.length[before] > 2 and text.last_kind[after] == LOWER
        return not (both_words and text.last_kind[before] == LOWER and text.kind[after] == UPPER)
    if character == _APOSTROPHE:
        is_decade = text.kind[before] == DIGIT and text.last[before] == ord("0")
        return is_decade or not text.roles[after] & CLITIC
    if character == _HYPHEN and numeric:  # A telephone number or a date, but no range.
        is_chain = text.sign[after + 1] == _HYPHEN or text.sign[before - 1] == _HYPHEN
        is_local = text.length[before] == 3 and text.length[after] == 4
        return is_chain or is_local or not is_english
    if character == _HYPHEN:
        is_latin = max(text.last[before], text.first[after]) < _END_OF_LATIN
        return not (is_english and is_latin) or text.roles[before] & PREFIX > 0
    if character == ord("&"):
        return text.last_kind[before] == UPPER and text.kind[after] == UPPER
    if character == ord('"'):  # Hebrew's acronyms.
        return _HEBREW <= text.last[before] < _END_OF_HEBREW and text.length[after] == 1
    if character == ord("·"):  # Catalan's double l.
        return text.last_kind[before] >= LOWER
    return character == ord("_") or (numeric and text.uses[sign] & _IN_NUMBER > 0)


@helper
def _keeps_stop(text: _Text, start: int, stop: int, n_stops: int, is_english: bool) -> bool:
    """Whether a full stop belongs to the word before it, which has `n_stops` inside."""
    last, after = stop - 1, stop + 1
    if text.sign[after] == _STOP and text.sign[after + 1] == _STOP:
        return False
    roles, is_capitalised = text.roles[last], text.kind[last] == UPPER
    if n_stops and text.kind[last] > DIGIT and text.length[last] <= 2 and text.length[start] <= 2:
        return True
    if text.kind[after] == SPACE:  # The sentence needs its full stop.
        return False
    if roles & ABBREVIATION or (roles & TITLE and is_capitalised):
        return True
    if roles & NUMBERED and text.kind[after] == DIGIT:
        return True
    if not is_english and text.kind[after] == LOWER:
        return True
    if text.kind[last] == DIGIT:  # The number of a list's item or a heading.
        return text.kind[start - 1] == SPACE and text.length[last] <= 2
    if stop > start + 1:
        return False
    if text.length[last] == 1 and text.first[last] != ord("i"):  # An initial.
        return is_capitalised or text.kind[last] == UNCASED or text.kind[after] == LOWER
    return text.sign[after] == ord(",")


@helper
def _after_signs(text: _Text, start: int) -> int:
    character, run = text.first[start], start + 1
    begins_word = text.near[start] == SPACE or text.kind[start - 1] == SIGN
    if character == _APOSTROPHE and text.near[run] >= DIGIT:
        is_negation = text.first[run] == ord("t") and text.length[run] == 1
        is_clitic = text.roles[run] & CLITIC or is_negation
        if is_clitic and text.near[run + 1] < DIGIT:
            return run + (not begins_word or text.sign[run + 1] != _APOSTROPHE)
        if begins_word and text.kind[run] == DIGIT and text.length[run] == 2:  # A year.
            return run + 1 + (text.near[run + 1] == LOWER)
    if begins_word and character == _STOP and text.near[run] == DIGIT:
        return run + 1
    is_handle = character == ord("#") or character == ord("@")
    if is_handle and begins_word and text.near[run] > DIGIT:
        while text.near[run] >= DIGIT or text.sign[run] == ord("_"):
            run += 1
        return run
    if text.uses[start] & _EYES and text.near[start] == SPACE:
        mouth = run + (text.sign[run] == _HYPHEN)
        if text.sign[mouth] and text.uses[mouth] & _MOUTH and text.near[mouth + 1] < DIGIT:
            return mouth + 1
    if _FLAG_LETTERS <= character < _END_OF_FLAG_LETTERS:
        return run + (_FLAG_LETTERS <= text.sign[run] < _END_OF_FLAG_LETTERS)
    repeats = text.uses[start] & _REPEATS or character == ETHIOPIC_SPACE
    while text.sign[run] and (
        (repeats and text.sign[run] == character)
        or text.uses[start] & text.uses[run] & _EXCLAIMS
        or text.last[run - 1] == JOINER
    ):
        run += 1
    return run
