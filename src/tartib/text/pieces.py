"""From the tokens that a text is written in to the whole words that models see."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tartib.arrays import Bools, select_ranges
from tartib.corpus.batch import Batch
from tartib.corpus.escapes import has_escapes, unescape_tokens
from tartib.corpus.formats.catalog import TEXT_READER
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.reading import scan
from tartib.languages.scripts import UNSPACED_SCRIPTS
from tartib.text.lexicon import lexicon_of
from tartib.text.notations import SUBWORDS, Notation, Subwords, without_factors
from tartib.text.tokenizing import are_unsegmented
from tartib.text.word_breaks import word_spans

# In the lines below, a tab parts the pieces of a word. A carriage return parts two words that
# must stay side by side, since no piece says that a space belongs between them.
_INNER, GLUED = ord("\t"), ord("\r")

_PUNCTUATION = "(?:[.,?!]|。|、|，)".encode()
_STICKING = re.compile(rb"[^ ]\t%s(?!\t[0-9])" % _PUNCTUATION)
_APART = re.compile(rb" \t?%s" % _PUNCTUATION)
_FREE = rf"(?<=[{UNSPACED_SCRIPTS}])\r|\r(?![^ \n\w]*(?![{UNSPACED_SCRIPTS}])\w)"


def with_whole_words(
    tokens: Batch, lines: bytes, notation: Notation, language: str, *, tokenize: bool
) -> Batch:
    """Join subwords, and take off factors and escapes. `lines` is the text of the tokens."""
    if notation.is_plain and not has_escapes(lines):
        return tokens
    if notation.is_plain:
        lines = unescape_tokens(lines.replace(b"\r", b" "))
        begins = np.ones(tokens.n_words, np.bool_)
    else:
        lines, begins = _whole_words(single_spaced(tokens), notation, language, tokenize=tokenize)
    words, _ = scan(Chunk(lines, tokens.source), TEXT_READER)
    continues = words.array[words.forms[:, 0] - 1] == GLUED
    if CONTINUES in tokens.columns:
        continues |= tokens.columns[CONTINUES][begins] > 0
    if continues.any():
        words = replace(words, columns={**words.columns, CONTINUES: continues.astype(np.int32)})
    written = replace(tokens, n_factors=notation.n_factors, raw=None)
    words = words.like(tokens).with_written(written, begins)
    if tokens.raw is None:
        return words
    starts, ends = tokens.raw.forms.T
    return words.with_raw(tokens.raw, np.column_stack([starts[begins], ends[np.roll(begins, -1)]]))


def _whole_words(
    lines: bytes, notation: Notation, language: str, *, tokenize: bool
) -> tuple[bytes, Bools]:
    """The words of lines with single spaces, and for `[tokens]` whether each begins one."""
    lines = without_factors(lines, notation.n_factors)
    if notation.subwords is not None:
        subwords = SUBWORDS[notation.subwords]
        lines = _spelled(subwords.joined(lines), subwords)
        if subwords.takes_raw_text:
            are_raw = np.array([tokenize or _looks_raw(line) for line in lines.split(b"\n")])
            lines = _cut_between_words(lines, are_raw, language) if are_raw.any() else lines
    text = np.frombuffer(b"\n" + lines, np.uint8)
    before_token = np.isin(text[:-1], (_INNER, GLUED, ord(" "))) | (
        (text[:-1] == ord("\n")) & (text[1:] != ord("\n"))
    )
    words = unescape_tokens(lines.replace(b"\t", b""))
    if b"\r" in words:
        words = re.sub(_FREE, " ", words.decode()).encode()
    return words, text[:-1][before_token] != _INNER


def single_spaced(batch: Batch) -> bytes:
    """A line for each sentence. Any blank inside a word becomes `_`."""
    text = np.append(batch.array, np.uint8(0))
    text[np.isin(text, tuple(b" \t\r"))] = ord("_")
    offsets, places = select_ranges(batch.forms[:, 0], batch.forms[:, 1] + 1)
    text = text[places]
    text[offsets[1:] - 1] = ord(" ")
    return np.insert(text, offsets[batch.offsets[1:]], ord("\n")).tobytes().replace(b" \n", b"\n")


def _spelled(joined: bytes, subwords: Subwords) -> bytes:
    """Bytes that make no characters keep their names, but only on their own line."""

    def if_valid(lines: bytes) -> bytes | None:
        spelled = subwords.spelled(lines)
        whole = spelled.replace(b"\t", b"")
        return spelled if whole.decode(errors="replace").encode() == whole else None

    return if_valid(joined) or b"\n".join(if_valid(line) or line for line in joined.split(b"\n"))


def _looks_raw(line: bytes) -> bool:
    if len(_STICKING.findall(line)) > 4 * len(_APART.findall(line)):
        return True
    return not line.isascii() and are_unsegmented(line.replace(b"\t", b"").decode().split())


def _cut_between_words(joined: bytes, are_raw: Bools, language: str) -> bytes:
    """On the raw `[lines]`, part those pieces between which the tokeniser would begin a word."""
    text = np.frombuffer(joined, np.uint8).copy()
    inner = np.flatnonzero(text == _INNER)
    spans = word_spans(joined.replace(b"\t", b""), lexicon_of(language))
    spans = spans[text[text != _INNER][spans[:, 0]] != ord("\n")]
    places = inner - np.arange(len(inner))
    between = np.isin(places, spans[:, 0]) & np.isin(places, spans[:, 1])
    between &= are_raw[np.searchsorted(np.flatnonzero(text == ord("\n")), inner)]
    text[inner[between & (text[inner - 1] != _INNER)]] = GLUED
    return text.tobytes()
