"""Splitting running text of any script into words, and noticing text that needs it."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from tartib.arrays import select_ranges
from tartib.corpus.batch import Batch
from tartib.corpus.text.lexicon import lexicon_of
from tartib.corpus.text.runs import UNSPACED_SCRIPTS
from tartib.corpus.text.word_breaks import word_spans
from tartib.errors import TartibError

UNSEGMENTED = "this text has no spaces between its words; add --tokenize, or segment it first"

_UNSPLIT_END = re.compile(rb"[a-z]{2}[.?!] *\n")
_UNSPACED = f"[{UNSPACED_SCRIPTS}\u0f00-\u0fff\u1200-\u137f]"  # With Tibetan and Ethiopic.
_SAMPLED_SENTENCES = 200
# Few words have more characters than this, in the scripts from each of these on.
_LONGEST_WORDS = {"": 20, "\u1000": 14, "\u1200": 20, "\u3040": 8}  # Burmese; kana and Han.


def tokenize(lines: bytes, language: str = "en") -> bytes:
    """Whole lines of UTF-8, with one space between each two words."""
    spans = word_spans(lines, lexicon_of(language))
    offsets, places = select_ranges(spans[:, 0], spans[:, 1] + 1)
    text = np.frombuffer(lines, np.uint8).take(places, mode="clip")
    text[offsets[1:] - 1] = ord(" ")
    return text.tobytes().replace(b" \n", b"\n").replace(b"\n ", b"\n")


def looks_untokenized(batch: Batch) -> bool:
    """Whether most lines of plain text end in a word with its full stop attached."""
    if batch.format != "text" or batch.has_subwords:  # Tokenising would not change those.
        return False
    ends = _UNSPLIT_END.findall(batch.data, batch.records[0, 0], batch.records[-1, 1])
    return 2 * len(ends) > len(batch)


def refuse_unsegmented(*sides: Batch | None) -> None:
    """Stop at a side whose sentences would each be taken for a word or two."""
    for side in sides:
        if side is not None and looks_unsegmented(side):
            raise TartibError(UNSEGMENTED, side.source)


def looks_unsegmented(batch: Batch) -> bool:
    if batch.format != "text" or batch.data.isascii():
        return False
    sampled = range(min(len(batch), _SAMPLED_SENTENCES))
    return are_unsegmented(word for sentence in sampled for word in batch.words(sentence))


def are_unsegmented(words: Iterable[str]) -> bool:
    """Whether much of a text is in a script without spaces, in stretches too long for words."""
    n_characters = n_unsegmented = 0
    for word in words:
        n_characters += len(word)
        if not word.isascii() and (unspaced := re.findall(_UNSPACED, word)):
            longest = _LONGEST_WORDS[max(code for code in _LONGEST_WORDS if code <= max(unspaced))]
            n_unsegmented += len(word) * (len(unspaced) > longest)
    return 3 * n_unsegmented > n_characters
