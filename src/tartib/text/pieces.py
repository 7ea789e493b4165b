"""From the tokens that a text is written in to the whole words that models see, and back."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tartib.arrays import Bools, row_numbers, select_ranges, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.escapes import unescape_tokens
from tartib.corpus.orders import Orders
from tartib.text.lexicon import lexicon_of
from tartib.text.notations import SAMPLED_BYTES, Notation, Subwords, without_factors
from tartib.text.runs import UNSPACED_SCRIPTS
from tartib.text.tokenizing import are_unsegmented
from tartib.text.word_breaks import word_spans

# In the lines below, a tab parts the pieces of a word. A carriage return parts two words that
# must stay side by side, since no piece says that a space belongs between them.
_INNER, GLUED = ord("\t"), ord("\r")

_PUNCTUATION = "(?:[.,?!]|。|、|，)".encode()
_STICKING, _APART = rb"[^ ]\t%s(?!\t[0-9])" % _PUNCTUATION, rb" \t?%s" % _PUNCTUATION
_FREE = rf"(?<=[{UNSPACED_SCRIPTS}])\r|\r(?![^ \n\w]*(?![{UNSPACED_SCRIPTS}])\w)"


def whole_words(
    lines: bytes, notation: Notation, language: str, *, tokenize: bool
) -> tuple[bytes, Bools]:
    """The words of lines with single spaces, and for `[tokens]` whether each begins one."""
    lines = without_factors(lines, notation.n_factors)
    if (subwords := notation.subwords) is not None:
        lines = _spelled(subwords.joined(lines), subwords)
        if subwords.takes_raw_text and (tokenize or _looks_raw(lines)):
            lines = _cut_between_words(lines, language)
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


def as_written(batch: Batch, orders: Orders) -> tuple[Batch, Orders]:
    """A batch and its orders in the user's own tokens. A word's pieces stay together."""
    if batch.written is None:
        return batch, orders
    sentences = orders.sentences[row_numbers(orders.offsets)]
    offsets, pieces = select_rows(batch.piece_offsets, batch.offsets[sentences] + orders.words)
    firsts = batch.written.offsets[sentences].repeat(np.diff(offsets))
    spread = replace(orders, offsets=offsets[orders.offsets], words=pieces - firsts)
    return batch.as_written(), spread


def _spelled(joined: bytes, subwords: Subwords) -> bytes:
    """Bytes that make no characters keep their names, but only on their own line."""

    def if_valid(lines: bytes) -> bytes | None:
        spelled = subwords.spelled(lines)
        whole = spelled.replace(b"\t", b"")
        return spelled if whole.decode(errors="replace").encode() == whole else None

    return if_valid(joined) or b"\n".join(if_valid(line) or line for line in joined.split(b"\n"))


def _looks_raw(joined: bytes) -> bool:
    sample = joined[:SAMPLED_BYTES]
    if len(re.findall(_STICKING, sample)) > 4 * len(re.findall(_APART, sample)):
        return True
    return are_unsegmented(sample.replace(b"\t", b"").decode(errors="ignore").split())


def _cut_between_words(joined: bytes, language: str) -> bytes:
    """Part those pieces between which the tokeniser would begin a word."""
    text = np.frombuffer(joined, np.uint8).copy()
    inner = np.flatnonzero(text == _INNER)
    spans = word_spans(joined.replace(b"\t", b""), lexicon_of(language))
    spans = spans[text[text != _INNER][spans[:, 0]] != ord("\n")]
    places = inner - np.arange(len(inner))
    between = np.isin(places, spans[:, 0]) & np.isin(places, spans[:, 1])
    text[inner[between & (text[inner - 1] != _INNER)]] = GLUED
    return text.tobytes()
