"""Telling how text writes its words: whole, in subwords, or with factors.

Each line is judged by its own marks alone, so that no line changes how another is read.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tartib.corpus.format_names import NotationName
from tartib.text.sentence_breaks import EDGE_TOKENS

_ENOUGH_MARKS = 5  # So many are no accident, even in a line that ends as running text does.
_RUNNING_END = re.compile(rb"[a-z][.?!] *$")
_SPACE_MARK, _BYTE_SPACE, _JOINER = ("▁".encode(), "Ġ".encode(), "￭".encode())
_WIDE_BAR = "￨".encode()  # OpenNMT parts factors with it.
# These are words by themselves, though they have no mark.
_EDGE = f"(?:{'|'.join(map(re.escape, EDGE_TOKENS))})".encode()
_APOSTROPHE = "('|’)".encode()
_CLITIC = rb"(?:s|re|ve|ll|d|m)(?!\S)(?! \1)"
_BYTE_PIECE = re.compile(rb"<0x([0-9A-F]{2})>")
# Byte-level BPE writes each byte that is no visible Latin-1 character as a letter from U+0100 on.
_HIDDEN_BYTES = (*range(33), *range(127, 161), 173)
_BYTE_OF_LETTER = {256 + n: max(byte, 33) for n, byte in enumerate(_HIDDEN_BYTES)}
_TWO_BYTES = (
    rb"\xc3[\x82-\xb4] ?(?:\xc2[\xa1-\xbf]|\xc4[\xa2-\xbf]|\xc5[\x80-\x83])"  # Of a letter.
)


class Subwords(NamedTuple):
    """One way to cut words. Both functions take lines with single spaces between their tokens.

    Attributes:
        signs: a line in this notation holds one of them.
        mark: finds the marks, and `stray` what speaks against them.
        marks_every_word: a word's beginning is marked, so most tokens are.
        joined: the lines without marks, and with a tab for each space inside a word.
        spelled: joined lines with bytes in the place of their names.
        takes_raw_text: it is also applied to text whose punctuation sticks to the words.
    """

    signs: tuple[bytes, ...]
    mark: bytes
    stray: bytes
    joined: Callable[[bytes], bytes]
    spelled: Callable[[bytes], bytes] = bytes
    marks_every_word: bool = False
    takes_raw_text: bool = False


class Notation(NamedTuple):
    """How a line writes its words.

    Attributes:
        n_factors: those that follow the word itself.
        suspected: subwords whose marks are too few to tell from chance.
    """

    subwords: NotationName | None = None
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
    lines = re.sub(rb"n %s t(?!\S)" % _APOSTROPHE, rb"n\t\1\tt", lines)
    return re.sub(rb" %s (?=%s)" % (_APOSTROPHE, _CLITIC), rb" \1\t", lines)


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
        (_SPACE_MARK,),
        rb"(?<!\S)%s" % _SPACE_MARK,
        rb"(?<=\S)%s|%s\xe2\x96[\x82-\x88]" % (_SPACE_MARK, _SPACE_MARK),  # As in a bar chart.
        partial(_joined_unless_marked, _SPACE_MARK),
        _named_bytes,
        marks_every_word=True,
        takes_raw_text=True,
    ),
    "byte-bpe": Subwords(
        (_BYTE_SPACE,),
        rb"(?<!\S)%s|%s" % (_BYTE_SPACE, _TWO_BYTES),
        rb"\xc5[\x84-\xbf]|[\xc6-\xf4]|\w\xc4[\x8b\xa1-\xbf]",  # Letters as Maltese has them.
        partial(_joined_unless_marked, _BYTE_SPACE),
        _lettered_bytes,
        marks_every_word=True,
        takes_raw_text=True,
    ),
    "bpe": Subwords(
        (b"@@",),
        rb"(?<=\S)@@ +(?=\S)",
        rb"(?<!\S)@@(?!\S)|@@\w",
        partial(_joined_at, rb"(?<=[^ \n])@@ "),
    ),
    "wordpiece": Subwords(
        (b"##", b" ' ", " ’ ".encode()),
        rb"(?<=\S) +##[^\s#]|(?<=\w) %s (?:t(?!\S)(?! \1)|%s)" % (_APOSTROPHE, _CLITIC),
        rb"(?<!\S)##(?!\S)|\w##",
        _joined_wordpieces,
    ),
    "opennmt": Subwords(
        (_JOINER,),
        rb"%s | %s" % (_JOINER, _JOINER),
        rb"\w%s\w" % _JOINER,
        partial(_joined_at, rb"(?<=[^ \n])(?:%s (?:%s)?| %s)(?=[^ \n])" % ((_JOINER,) * 3)),
        takes_raw_text=True,
    ),
}
_SIGNS = (b"|", _WIDE_BAR, *(sign for subwords in SUBWORDS.values() for sign in subwords.signs))


def notations_of(lines: bytes, name: NotationName | None, *, tokenize: bool) -> list[Notation]:
    """Each line's notation: the one that is named, or else the one that it shows."""
    usual = Notation(name if name in SUBWORDS else None)
    if name == "plain" or not (signs := [sign for sign in _SIGNS if sign in lines]):
        return [usual] * lines.count(b"\n")
    has_sign, found, notation = re.compile(b"|".join(map(re.escape, signs))).search, [], usual
    for line in lines.split(b"\n")[:-1]:
        if line:  # An empty line suits any notation, so it need not part those around it.
            notation = _notation_of(line + b"\n", name, tokenize) if has_sign(line) else usual
        found.append(notation)
    return found


def _notation_of(line: bytes, name: NotationName | None, tokenize: bool) -> Notation:
    """The more harm a wrong guess would do, the more marks it takes."""
    n_factors = _count_factors(line, is_named=name == "factored", least=1 + tokenize)
    if name in SUBWORDS:
        return Notation(name, n_factors)
    line, suspected = without_factors(line, n_factors), None
    for candidate, subwords in SUBWORDS.items():
        n_marks = any(s in line for s in subwords.signs) and len(re.findall(subwords.mark, line))
        if not n_marks or n_marks < _ENOUGH_MARKS * len(re.findall(subwords.stray, line)):
            continue
        # Subwords are never tokenised, and these kinds join all tokens that lack a mark.
        stays_running = tokenize and n_marks < _ENOUGH_MARKS and _RUNNING_END.search(line)
        is_sparse = subwords.marks_every_word and len(line.split()) > 4 * n_marks**2
        if line.startswith(_SPACE_MARK) or not (stays_running or is_sparse):
            return Notation(candidate, n_factors)
        suspected = candidate
    return Notation(None, n_factors, suspected)


def without_factors(lines: bytes, n_factors: int) -> bytes:
    """Only the last bars of a token part factors, so a word may hold one or be one."""
    if not n_factors:
        return lines
    lines = lines.replace(_WIDE_BAR, b"|")
    return re.sub(rb"(?<=[^ \n])(?:\|[^ \t\n|]*){1,%d}(?=[ \t\n])" % n_factors, b"", lines)


def _count_factors(line: bytes, *, is_named: bool, least: int) -> int:
    """The usual number, if at least `least` tokens and three in four have any."""
    if b"|" not in (line := line.replace(_WIDE_BAR, b"|")):
        return 0
    # Where BPE came last, only a word's last piece has factors.
    counts = Counter(t[1:-1].count(b"|") for t in line.split() if not t.endswith(b"@@"))
    n_plain = counts.pop(0, 0)
    if counts and (is_named or counts.total() >= max(3 * n_plain, least)):
        return min(counts, key=lambda n_bars: (-counts[n_bars], n_bars))
    return 0
