"""Telling how text writes its words: whole, in subwords, or with factors."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tartib.corpus.format_names import NotationName
from tartib.errors import option
from tartib.progress import Once
from tartib.text.sentence_breaks import EDGE_TOKENS

logger = logging.getLogger(__name__)

SAMPLED_BYTES = 2**15

_ENOUGH_MARKS = 5  # So many are no accident, however long the text.
_RUNNING_END = re.compile(rb"[a-z][.?!] *\n")
_SPACE_MARK, _BYTE_SPACE, _JOINER = ("▁".encode(), "Ġ".encode(), "￭".encode())
_WIDE_BAR = "￨".encode()  # OpenNMT parts factors with it.
# These are words by themselves, though they have no mark.
_EDGE = f"(?:{'|'.join(map(re.escape, EDGE_TOKENS))})".encode()
_BYTE_PIECE = re.compile(rb"<0x([0-9A-F]{2})>")
# Byte-level BPE writes each byte that is no visible Latin-1 character as a letter from U+0100 on.
_HIDDEN_BYTES = (*range(33), *range(127, 161), 173)
_BYTE_OF_LETTER = {256 + n: max(byte, 33) for n, byte in enumerate(_HIDDEN_BYTES)}


class Subwords(NamedTuple):
    """One way to cut words. Both functions take lines with single spaces between their tokens.

    Attributes:
        sign: what all of its marks contain.
        mark: finds the marks, and `stray` the same sign where it cannot be one.
        marks_every_word: a word's beginning is marked, so most tokens are.
        joined: the lines without marks, and with a tab for each space inside a word.
        spelled: joined lines with bytes in the place of their names.
        takes_raw_text: it is also applied to text whose punctuation sticks to the words.
    """

    sign: bytes
    mark: bytes
    stray: bytes
    joined: Callable[[bytes], bytes]
    spelled: Callable[[bytes], bytes] = bytes
    marks_every_word: bool = False
    takes_raw_text: bool = False


class Notation(NamedTuple):
    """How some lines write their words.

    Attributes:
        n_factors: those that follow the word itself.
        suspected: subwords whose marks are too few to tell from chance.
    """

    subwords: Subwords | None = None
    n_factors: int = 0
    suspected: NotationName | None = None

    @property
    def is_plain(self) -> bool:
        return self.subwords is None and not self.n_factors


def _joined_at(mark: bytes, lines: bytes) -> bytes:
    return re.sub(mark, b"\t", lines)


def _joined_wordpieces(lines: bytes) -> bytes:
    """BERT's tokenizer also parts `didn't` and `'s` at the apostrophe, and leaves no mark there."""
    lines = _joined_at(rb" ##(?=[^ \n])", lines)
    lines = re.sub(rb"n ('|\xe2\x80\x99) t(?=[ \n])", rb"n\t\1\tt", lines)
    return re.sub(rb" ('|\xe2\x80\x99) (?=(?:s|re|ve|ll|d|m)[ \n])(?!\w+ \1)", rb" \1\t", lines)


def _joined_unless_marked(mark: bytes, lines: bytes) -> bytes:
    # A mark that no text follows begins no word.
    begins = rb"%s(?=[^ \t\n]|\t(?!%s))" % (mark, mark)
    lines = re.sub(rb"\t" + begins, b" ", lines.replace(b" ", b"\t"))
    lines = re.sub(rb"(?m)^" + begins, b"", lines).replace(b"\t" + mark, b"\t")
    return re.sub(rb"(?<!\S)(%s)\t" % _EDGE, rb"\1 ", re.sub(rb"\t(?=%s\s)" % _EDGE, b" ", lines))


def _named_bytes(lines: bytes) -> bytes:
    return _BYTE_PIECE.sub(lambda name: bytes([max(int(name[1], 16), 33)]), lines)


def _lettered_bytes(lines: bytes) -> bytes:
    return lines.decode().translate(_BYTE_OF_LETTER).encode("latin-1", "replace")


SUBWORDS: dict[NotationName, Subwords] = {
    "sentencepiece": Subwords(
        _SPACE_MARK,
        rb"(?<!\S)%s" % _SPACE_MARK,
        rb"(?<=\S)%s" % _SPACE_MARK,
        partial(_joined_unless_marked, _SPACE_MARK),
        _named_bytes,
        marks_every_word=True,
        takes_raw_text=True,
    ),
    "byte-bpe": Subwords(
        _BYTE_SPACE,
        rb"(?<!\S)%s" % _BYTE_SPACE,
        rb"\xc5[\x84-\xbf]|[\xc6-\xf4]",  # Letters past its alphabet, as Maltese has.
        partial(_joined_unless_marked, _BYTE_SPACE),
        _lettered_bytes,
        marks_every_word=True,
        takes_raw_text=True,
    ),
    "bpe": Subwords(
        b"@@",
        rb"(?<=\S)@@ +(?=\S)",
        rb"(?<!\S)@@(?!\S)|@@ *\n|@@\w",
        partial(_joined_at, rb"(?<=[^ \n])@@ "),
    ),
    "wordpiece": Subwords(
        b"##",
        rb"(?<=\S) +##[^\s#]",
        rb"(?m)^##|(?<!\S)##(?!\S)|\w##",
        _joined_wordpieces,
    ),
    "opennmt": Subwords(
        _JOINER,
        rb"%s | %s" % (_JOINER, _JOINER),
        rb"\w%s\w" % _JOINER,
        partial(_joined_at, rb"(?<=[^ \n])(?:%s (?:%s)?| %s)(?=[^ \n])" % ((_JOINER,) * 3)),
        takes_raw_text=True,
    ),
}


class Notations:
    """Follows one corpus: a notation that some lines have shown holds for the later ones too."""

    def __init__(self, name: NotationName | None, source: str, *, tokenize: bool = False) -> None:
        self._name, self._source, self._tokenize = name, source, tokenize
        self._known, self._earlier, self._warnings = Notation(), b"", Once()

    def of(self, lines: bytes) -> Notation:
        """The notation of the next lines. A few are judged together with those before them."""
        self._earlier = _first_lines(_first_lines(lines) + self._earlier)
        found, known = _notation_of(self._earlier, self._name, self._tokenize), self._known
        self._known = Notation(known.subwords or found.subwords, known.n_factors or found.n_factors)
        if (name := found.suspected) and not known.subwords and self._warnings.is_new(name):
            cause = "a few words look like subwords, but are taken as they are"
            logger.warning(
                "%s: %s; if they are, add %s", self._source, cause, option("notation", name)
            )
        return self._known


def _first_lines(lines: bytes) -> bytes:
    return lines[: lines.find(b"\n", SAMPLED_BYTES) + 1 or None]


def _notation_of(sample: bytes, name: NotationName | None, tokenize: bool) -> Notation:
    """The notation that is named, or else the one that some lines show."""
    if name == "plain":
        return Notation()
    n_factors = _count_factors(sample, is_named=name == "factored")
    if name in SUBWORDS:
        return Notation(SUBWORDS[name], n_factors)
    sample, suspected = without_factors(sample, n_factors), None
    for candidate, subwords in SUBWORDS.items():
        n_marks = len(re.findall(subwords.mark, sample)) if subwords.sign in sample else 0
        if not n_marks or n_marks <= (n_stray := len(re.findall(subwords.stray, sample))):
            continue
        if n_marks >= 5 * n_stray and _are_enough(n_marks, subwords, sample, tokenize):
            return Notation(subwords, n_factors)
        suspected = suspected if subwords.marks_every_word else candidate
    return Notation(None, n_factors, suspected)


def without_factors(lines: bytes, n_factors: int) -> bytes:
    """Only the last bars of a token part factors, so a word may hold one or be one."""
    if not n_factors:
        return lines
    lines = lines.replace(_WIDE_BAR, b"|")
    return re.sub(rb"(?<=[^ \n])(?:\|[^ \t\n|]*){1,%d}(?=[ \t\n])" % n_factors, b"", lines)


def _count_factors(sample: bytes, *, is_named: bool) -> int:
    sample = sample.replace(_WIDE_BAR, b"|")
    if b"|" not in sample or not (is_named or 20 * sample.count(b"|") > sample.count(b" ")):
        return 0
    # Where BPE came last, only a word's last piece has factors.
    counts = Counter(t[1:-1].count(b"|") for t in sample.split() if not t.endswith(b"@@"))
    n_plain = counts.pop(0, 0)
    if counts and (is_named or counts.total() >= max(9 * n_plain, 2)):
        return min(counts, key=lambda n_bars: (-counts[n_bars], n_bars))
    return 0


def _are_enough(n_marks: int, subwords: Subwords, sample: bytes, tokenize: bool) -> bool:
    lines = [line for line in sample.split(b"\n") if line.strip()]
    if not subwords.marks_every_word:
        # A chance mark must not keep running text from being tokenised.
        is_running = tokenize and _RUNNING_END.search(sample)
        return n_marks >= _ENOUGH_MARKS or (2 * n_marks >= len(lines) and not is_running)
    # Without spaces in the text, the only mark is that of a line's first word.
    n_opening = sum(line.startswith(_SPACE_MARK) for line in lines)
    least = 0.1 if n_marks >= _ENOUGH_MARKS else 0.4
    return 5 * n_opening >= 4 * len(lines) or n_marks >= max(least * len(sample.split()), 2)
