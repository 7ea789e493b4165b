"""Text of any script as runs: stretches of letters, stretches of digits, and single signs."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, select_ranges
from tartib.corpus.escapes import unescape_word
from tartib.corpus.hashing import spelling_columns
from tartib.languages.scripts import UNSPACED_SCRIPTS
from tartib.text.cleaning import odd_stretches

# The kinds of characters. A mark belongs to whatever stands before it.
SPACE, SIGN, UNSPACED, DIGIT, UNCASED, LOWER, UPPER, MARK = range(8)

TSHEG, ETHIOPIC_SPACE, JOINER = 0x0F0B, 0x1361, 0x200D
_SOME_LETTER = ord("ÿ")

_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}]")
_ZERO_WIDTH_SPACE = "\u200b"
# Signs that are written within words: Armenian intonation, the geresh, the tsheg, skin tones.
_INNER_SIGNS = re.compile("[\u055a-\u055c\u055e\u05f3\u0f0b\u0f0c\U0001f3fb-\U0001f3ff]")
_LOOK_ALIKES = dict(zip("‘’`´‐‑״٫٬\u0f0c", "''''--\",,\u0f0b", strict=True))
# Much Burmese is in Zawgyi, which gives Unicode's code points other meanings, and which ICU would
# cut inside syllables. It writes two signs before their consonant, and another mark after a coda.
_ZAWGYI_LINE = r"(?m)^.*?(?:(?<![\u1000-\u109f])\u1031|\u1039(?![\u1000-\u1021])).*"
_ZAWGYI_ONSET = (
    "[\u1031\u103b\u107e-\u1084]*[\u1000-\u102a\u1040\u104c-\u104f\u106a\u106b\u108f\u1090]"
    "(?![\u1037\u1094\u1095]?[\u1039\u1060-\u1063\u1065-\u1069\u106c-\u107c\u1085\u1093])"
)
# In Hebrew letters, an apostrophe or a quotation mark stands for the geresh or the gershayim. The
# first alternative takes up a true quotation, which may follow a word's one-letter prefixes.
_HEBREW = "\u0591-\u05f2"
_HEBREW_MARKS = re.compile(
    rf"(?<![\w{_HEBREW}])(?:'(?=\w)|[ובכלמשה]{{1,3}}[\"״](?=\w\w))"
    rf"|(?<=[{_HEBREW}])(['’]|[\"״”](?=[{_HEBREW}]))|\n"
)
_ESCAPE = re.compile(r"&#?\w{2,6};")


class Runs(NamedTuple):
    """`[runs]` each, but for `spans`. A line's end is a run of the kind `SPACE`.

    Attributes:
        spans: `[runs, 2]`, the bytes in the text.
        first: the first character, in lower case, with one spelling for apostrophes and hyphens.
        last: the last character, likewise.
        kind: that of the first character.
        last_kind: that of the last character that is no mark.
        length: in characters.
        touches: whether it follows the run before it without a space.
        word: the hash, as in a batch's column of that name.
    """

    spans: Ints
    first: Ints
    last: Ints
    kind: Ints
    last_kind: Ints
    length: Ints
    touches: Bools
    word: Ints


def find_runs(data: bytes) -> Runs:
    """The runs of whole lines of UTF-8."""
    array = np.frombuffer(data, np.uint8)
    codes, places, kinds, folded = classified(data)
    _blank_ethiopic_spaces(codes, kinds)
    syllables = _zawgyi_syllables(codes, kinds)
    marks = kinds == MARK
    if marks.any():
        bases = np.maximum.accumulate(np.where(marks, 0, np.arange(len(kinds))))
        kinds[marks] = np.where(
            np.isin(kinds[bases[marks]], (SPACE, MARK)), SIGN, kinds[bases[marks]]
        )
    groups = np.minimum(kinds, UNCASED)
    begins = np.ones(len(codes) + 1, np.bool_)
    begins[1:-1] = (groups[1:] != groups[:-1]) | (groups[1:] <= SIGN) & ~marks[1:]
    begins[1:] |= folded == TSHEG
    begins[:-2] |= _negations(folded, kinds)
    begins[_dictionary_cuts(codes, (kinds == UNSPACED) & (syllables < 0))] = True
    begins[:-1] |= syllables > 0
    bounds = np.flatnonzero(begins)
    kept = (kinds[bounds[:-1]] != SPACE) | (codes[bounds[:-1]] == ord("\n"))
    starts, ends = bounds[:-1][kept], bounds[1:][kept]
    spans = np.stack([places[starts], places[ends]], axis=1)
    touches = (kinds[starts] != SPACE) & (kinds[starts - 1] != SPACE)
    word = spelling_columns(array, spans)["word"]
    lasts = ends - 1
    return Runs(
        spans,
        folded[starts],
        folded[lasts],
        kinds[starts],
        kinds[lasts],
        ends - starts,
        touches,
        word,
    )


def classified(data: bytes) -> tuple[Ints, Ints, Ints, Ints]:
    """The characters' code points, their places in `data`, their kinds and their folded forms.

    One of Moses' escapes counts as its character, and a garbled stretch as one letter. The bytes
    of an invisible character belong to the character before it. There is one more place, the end.
    """
    text = data.decode()
    codes = np.frombuffer(text.encode("utf-32-le"), "<i4").astype(np.int32)
    places = np.flatnonzero(np.append(np.frombuffer(data, np.uint8), np.uint8(0)) >> 6 != 2)
    kept = np.ones(len(places), np.bool_)
    for match in _ESCAPE.finditer(text):
        character = unescape_word(match[0])
        codes[match.start()] = ord(character) if len(character) == 1 else ord("&")
        kept[match.start() + 1 : match.end()] = False
    for start, end, is_garbled in odd_stretches(text):
        codes[start], kept[start + is_garbled : end] = _SOME_LETTER, False
    kinds, folded = _described(codes)
    if ((codes >= 0x5D0) & (codes <= 0x5F2)).any():
        kinds[_hebrew_marks(text)] = MARK
    if kept.all():
        return codes, places, kinds, folded
    return codes[kept[:-1]], places[kept], kinds[kept[:-1]], folded[kept[:-1]]


def _hebrew_marks(text: str) -> list[int]:
    """The apostrophes and quotation marks that are part of a word."""
    marks, is_quoted = [], False
    for found in _HEBREW_MARKS.finditer(text):
        if found[1] is None:
            is_quoted = found[0] == "'" or (is_quoted and found[0] != "\n")
        elif is_quoted and not text[found.end()].isalpha():
            is_quoted = False
        else:
            marks.append(found.start())
    return marks


def _described(codes: Ints) -> tuple[Ints, Ints]:
    """Each character's kind, and its folded form."""
    present = np.zeros(codes.max() + 1, np.bool_)
    present[codes] = True
    kinds, folded = np.zeros(len(present), np.int8), np.zeros(len(present), np.int32)
    kinds[present], folded[present] = zip(
        *map(_describe, np.flatnonzero(present).tolist()), strict=True
    )
    return kinds.take(codes), folded.take(codes)


@cache
def _describe(code: int) -> tuple[int, int]:
    character = chr(code)
    return _kind(character), ord(_LOOK_ALIKES.get(character, character.lower()[0]))


def _kind(character: str) -> int:
    category = unicodedata.category(character)
    if character.isspace() or category == "Cc" or character == _ZERO_WIDTH_SPACE:
        return SPACE
    if category[0] == "M" or category == "Cf" or _INNER_SIGNS.match(character):
        return MARK
    if category[0] in "PS":
        return SIGN
    if category != "Nd" and _UNSPACED.match(character):
        return UNSPACED
    if category[0] == "N":
        return DIGIT
    if "\u10d0" <= character <= "\u10ff":  # Georgian has no capitals, whatever Unicode calls it.
        return UNCASED
    return {"Ll": LOWER, "Lu": UPPER, "Lt": UPPER}.get(category, UNCASED)


def _blank_ethiopic_spaces(codes: Ints, kinds: Ints) -> None:
    """One `፡` between letters is a space, while two are a full stop."""
    places = np.flatnonzero(codes == ETHIOPIC_SPACE)
    kinds[places[(kinds[places - 1] == UNCASED) & (kinds[places + 1] == UNCASED)]] = SPACE


def _zawgyi_syllables(codes: Ints, kinds: Ints) -> Ints:
    """`[characters]`: 1 where a syllable of Zawgyi begins, 0 in one, and -1 elsewhere."""
    syllables = np.full(len(codes), -1, np.int8)
    if not ((codes == 0x1031) | (codes == 0x1039)).any():
        return syllables
    text, onset = codes.astype("<i4").tobytes().decode("utf-32-le"), re.compile(_ZAWGYI_ONSET)
    for line in re.finditer(_ZAWGYI_LINE, text):
        syllables[line.start() : line.end()] = 0
        syllables[[found.start() for found in onset.finditer(text, *line.span())]] = 1
    is_letter = (codes >= 0x1000) & (codes < 0x10A0) & ((codes < 0x1040) | (codes > 0x104B))
    is_letter[1:] |= (codes[1:] == 0x1040) & (kinds[:-1] != DIGIT)  # A zero stands for `wa`.
    syllables[~is_letter] = -1
    kinds[syllables >= 0] = UNSPACED
    return syllables


def _negations(folded: Ints, kinds: Ints) -> Bools:
    """`[characters - 1]`, where an `n't` begins. Most languages join it up again."""
    found = np.zeros(len(folded) - 1, np.bool_)
    places = np.flatnonzero(folded[1:-2] == ord("'"))
    spelled = (folded[places] == ord("n")) & (folded[places + 2] == ord("t"))
    found[places[spelled & (kinds[places + 3] <= SIGN)]] = True
    return found


def _dictionary_cuts(codes: Ints, unspaced: Bools) -> Ints:
    """The characters at which ICU begins a word, in the scripts without spaces."""
    if not unspaced.any():
        return np.zeros(0, np.int64)
    from icu4py.breakers import WordBreaker

    starts, ends = np.flatnonzero(np.diff(unspaced, prepend=False, append=False)).reshape(-1, 2).T
    _, places = select_ranges(starts, ends + 1)  # The character after a stretch becomes a space.
    text = np.where(unspaced[places], codes[places], ord(" ")).astype("<i4").tobytes()
    lengths = list(map(len, WordBreaker(text.decode("utf-32-le"), "und")))
    return places[offsets_of(lengths)[:-1]]
