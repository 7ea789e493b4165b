"""Splitting running text of any script into words, and noticing text that needs it."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from tartib.arrays import Ints, find_sorted, select_ranges
from tartib.corpus.batch import Batch
from tartib.errors import TartibError, option
from tartib.languages.scripts import UNSPACED_SCRIPTS
from tartib.text.brackets import CLOSING
from tartib.text.lexicon import lexicon_of
from tartib.text.sentence_breaks import ENDINGS
from tartib.text.word_breaks import word_spans

logger = logging.getLogger(__name__)


# Special tokens of neural models, tags, and the placeholders of messages, by their first character.
_PLACEHOLDERS = {
    b"<": re.compile(rb"<(?:/?[A-Za-z]\w*/?|2[a-z]{2,3}|\|\w+\|)>"),
    b">": re.compile(rb">>\w+<<"),
    b"_": re.compile(rb"__(?<!\w__)(?:label__\S+|[a-z]{2,3}(?:_[A-Za-z]+)?__)"),
    b"[": re.compile(rb"\[(?:CLS|SEP|MASK|UNK|PAD)\]"),
    b"{": re.compile(rb"\$?(?:\{\{\w+\}\}|\{\w*\})"),
    b"%": re.compile(rb"%(?<!\w%)(?:\(\w+\)|\d\$)?[sd]"),
}
_ENOUGH_ENDS = 5  # So many full stops that stick are no abbreviations.
_UNSPACED = f"[{UNSPACED_SCRIPTS}\u0f00-\u0fff\u1200-\u137f]"  # With Tibetan and Ethiopic.
_SAMPLED_SENTENCES = 200
# Few words have more characters than this, in the scripts from each of these on.
_LONGEST_WORDS = {"": 20, "\u1000": 14, "\u1200": 20, "\u3040": 8}  # Burmese; kana and Han.


def token_spans(lines: bytes, language: str) -> Ints:
    """`[words + lines, 2]`, the bytes of each word and each line's end, in whole lines of UTF-8."""
    spans = word_spans(lines, lexicon_of(language))
    for sign, placeholder in _PLACEHOLDERS.items():
        if sign in lines and (found := [match.span() for match in placeholder.finditer(lines)]):
            spans = _joined(spans, np.array(found))
    return spans


def _joined(words: Ints, wholes: Ints) -> Ints:
    """`[words, 2]` spans, with one for each of `wholes` that begins and ends where words do."""
    firsts, begins = find_sorted(words[:, 0], wholes[:, 0])
    lasts, ends = find_sorted(words[:, 1], wholes[:, 1])
    _, inner = select_ranges(firsts[begins & ends], lasts[begins & ends])
    return np.stack([np.delete(words[:, 0], inner + 1), np.delete(words[:, 1], inner)], axis=1)


def looks_untokenized(batch: Batch) -> bool:
    """Whether the lines of plain text end in a word with its full stop attached, in any script."""
    if not batch.is_plain_text or batch.has_subwords:  # Tokenising would not change those.
        return False
    lasts = batch.offsets[1:][batch.lengths > 0][:_SAMPLED_SENTENCES] - 1
    words = [batch.data[start:end].decode() for start, end in batch.forms[lasts].tolist()]
    n_sticking = sum(map(_has_stop, words))
    n_apart = sum(not word.strip(ENDINGS + CLOSING) for word in words)
    return 2 * n_sticking > len(words) or n_sticking >= max(_ENOUGH_ENDS, 4 * n_apart)


def _has_stop(word: str) -> bool:
    """Whether a word that is no abbreviation has a sentence's end attached."""
    stem = word.rstrip(f"{ENDINGS}{CLOSING}\"':")  # Armenian is mostly typed with a colon.
    kinds = [unicodedata.category(character) for character in stem[-2:]]
    is_word = len(kinds) == 2 and all(kind in ("Ll", "Lo", "Mn", "Mc") for kind in kinds)
    return is_word and bool(word[len(stem) :].strip(f"{CLOSING}\"'"))


def check_words(*sides: Batch | None, are_linked: bool) -> None:
    """Stop at a side whose sentences would each be taken for a word or two; warn of running text.

    Args:
        are_linked: the user has links over these very words, so they are meant as they are.
    """
    given = [side for side in sides if side is not None]
    for side in filter(looks_unsegmented, given):
        raise TartibError(unsegmented_hint(), side.source)
    if not are_linked and (raw := [side.source for side in given if looks_untokenized(side)]):
        logger.warning("%s: %s", " and ".join(dict.fromkeys(raw)), untokenized_hint())


def looks_unsegmented(batch: Batch) -> bool:
    if not batch.is_plain_text or batch.data.isascii():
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


def untokenized_hint() -> str:
    switch = option("tokenize", True)
    return f"punctuation sticks to the words; if this is running text, add {switch}"


def unsegmented_hint() -> str:
    switch = option("tokenize", True)
    return f"this text has no spaces between its words; add {switch}, or segment it first"
