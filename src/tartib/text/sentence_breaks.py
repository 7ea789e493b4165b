"""Finding where sentences begin in a record that has several and no tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import takewhile

import numpy as np

from tartib.arrays import Ints, row_positions
from tartib.corpus.batch import BEGINS_SENTENCE, UNDECIDED, Batch
from tartib.corpus.hashing import spelling_columns
from tartib.text.brackets import CLOSING, OPENING, quotations
from tartib.text.lexicon import (
    ABBREVIATION,
    NUMBERED,
    OPENER,
    QUOTING,
    REPORTING,
    TITLE,
    Lexicon,
    lexicon_of,
)

_STOPS = "。｡۔।॥։።፡។៕။།．᠃᱾꓿"
ENDINGS = f".…?!？！؟፧‼⁇⁈⁉\u037e{_STOPS}"
# ASCII signs that are typed for a script's own: the first and last letter, and the sign meant.
_STAND_INS = {
    ":": ("\u0531", "\u0587", "։"),  # Armenian.
    "|": ("\u0900", "\u0b7f", "।"),  # From Devanagari to Odia.
    ";": ("\u0386", "\u03ce", "?"),  # Greek.
}
_QUOTES = ('"', "'")
# A tokenizer's special tokens stay where they are, and so do languages and classes before a line.
EDGE_TOKENS = ("[CLS]", "[SEP]", "[PAD]", "<s>", "</s>", "<bos>", "<eos>", "<sep>", "<pad>")
_CONTROL = re.compile(
    r"<2[a-z]{2,3}>|>>\w+<<|__label__.+|__[a-z]{2,3}(?:_[A-Za-z]+)?__"
    r"|\[?[a-z]{2}_[A-Z]{2}\]?|[a-z]{3}_[A-Z][a-z]{3}"  # As mBART and NLLB name languages.
)
_SPEAKER_WORDS = 4  # How soon after a quotation the verb of saying comes.
_INITIALS = re.compile(r"(?:[^\W\d]{1,2}\.)+[^\W\d]|[^\W\d]")


def with_sentence_breaks(batch: Batch) -> Batch:
    """Fill in the `BEGINS_SENTENCE` column, if any record without a tree has several sentences."""
    if not (is_open := batch.unparsed & ~batch.broken).any():
        return batch
    given = batch.columns.get(BEGINS_SENTENCE, np.full(batch.n_words, UNDECIDED, np.int32))
    ending, word = batch.columns["ending"], batch.columns["word"]
    endings, stand_ins, edges = _hashes()
    if not batch.data.isascii():
        endings = np.append(endings, stand_ins)
    inside = np.append(row_positions(batch.offsets)[1:] > 0, False)
    doubtful = np.isin(ending, endings) & inside | np.isin(word, edges)
    outer = np.append(batch.offsets[:-1], batch.offsets[1:] - 1)[np.tile(batch.lengths > 1, 2)]
    beginnings = batch.array.take(batch.forms[outer, :1] + np.arange(4), mode="clip")
    doubtful[outer] |= np.isin(beginnings, tuple(b"<>_")).any(axis=1)
    begins, languages = given.clip(0), batch.source_languages.tolist()
    for record in np.unique(batch.sentence_of_word[doubtful & (given == UNDECIDED)]).tolist():
        if is_open[record]:
            line = _Line(batch.words(record), lexicon_of(languages[record]))
            begins[batch.offsets[record] + np.array(line.breaks(), np.int64)] = 1
    if not begins.any():
        return batch
    return replace(batch, columns={**batch.columns, BEGINS_SENTENCE: begins})


def split_sentences(batch: Batch) -> tuple[Batch, Ints, Ints]:
    """The same words with a record for each sentence.

    Returns:
        That batch, the `[records + 1]` offsets of each old record's sentences, and for `[words]`
        how many words of its old record come before its sentence.
    """
    if BEGINS_SENTENCE not in batch.columns:
        return batch, np.arange(len(batch) + 1), np.zeros(batch.n_words, np.int64)
    columns = dict(batch.columns)
    breaks = np.flatnonzero(columns.pop(BEGINS_SENTENCE) > 0)
    # A document's tree may join what it calls two sentences.
    before = np.searchsorted(breaks, np.arange(batch.n_words), "right")
    crossing = (batch.heads >= 0) & (before != before[batch.heads.clip(0, batch.n_words - 1)])
    whole = np.isin(np.arange(len(batch)), batch.sentence_of_word[crossing]) | batch.broken
    breaks = breaks[~whole[batch.sentence_of_word[breaks]]]
    offsets = np.sort(np.concatenate([batch.offsets, breaks]))
    counts = 1 + np.bincount(batch.sentence_of_word[breaks], minlength=len(batch))
    shifts = row_positions(batch.offsets) - row_positions(offsets)
    heads = columns["head"]
    columns["head"] = np.where(heads < 0, heads, heads - shifts).astype(np.int32)
    sentences = Batch(
        batch.data,
        batch.format,
        batch.records.repeat(counts, axis=0),
        offsets,
        batch.forms,
        columns,
        batch.source,
        batch.lines.repeat(counts),
        batch.broken.repeat(counts),
        languages=None if batch.languages is None else batch.languages.repeat(counts, axis=0),
    )
    return sentences, np.append(0, counts.cumsum()), shifts


@cache
def _hashes() -> tuple[Ints, Ints, Ints]:
    def described(words: str | tuple[str, ...], column: str) -> Ints:
        bounds = np.cumsum([0, *(len(word.encode()) for word in words)])
        spans = np.stack([bounds[:-1], bounds[1:]], axis=1)
        return spelling_columns(np.frombuffer("".join(words).encode(), np.uint8), spans)[column]

    stand_ins = described(tuple(_STAND_INS), "ending")
    return described(ENDINGS, "ending"), stand_ins, described(EDGE_TOKENS, "word")


def _as_meant(words: list[str]) -> list[str]:
    """The words with a script's own signs, where it is that of the word before or of the line."""
    words = words.copy()
    for typed in _STAND_INS.keys() & words:
        first, last, meant = _STAND_INS[typed]
        in_script = [first <= word[-1:] <= last for word in words]
        is_main = 2 * sum(in_script) > sum(word[-1:].isalpha() for word in words)
        for number in range(1, len(words)):
            if words[number] == typed and (is_main or in_script[number - 1]):
                words[number] = meant
    return words


class _Line:
    """The words of one record."""

    def __init__(self, words: list[str], lexicon: Lexicon) -> None:
        self._words, self._lexicon = _as_meant(words), lexicon
        self._quotations = quotations(words)
        self._has_capitals = any(word[:1].isupper() for word in words)

    def breaks(self) -> list[int]:
        """The words, but for the first, that begin a sentence."""
        words = self._words
        start = len(list(takewhile(_CONTROL.fullmatch, words)))
        edges = {n + side for n, word in enumerate(words) if word in EDGE_TOKENS for side in (0, 1)}
        n_trailing = len(list(takewhile(_CONTROL.fullmatch, reversed(words))))
        edges |= {*range(start + 1), *range(len(words) - n_trailing, len(words))}
        openers, closers = self._quotations.keys(), set(self._quotations.values())
        found: set[int] = set()
        quotes = {quote: words.count(quote) for quote in _QUOTES}  # Those still to come.
        n_open, n_closers = 0, words.count(")") + words.count("）")
        stop = None  # The sign that may have ended a sentence.
        for number, word in enumerate(words):
            if word in quotes:
                quotes[word] -= 1
            closes = not word.strip(CLOSING + " ") or word == "''" or quotes.get(word, 1) % 2 == 0
            closes = number in closers or (closes and number not in openers)
            if stop is not None and not closes and word.strip(ENDINGS):
                if not (n_open and n_closers) and self._is_break(start, stop, number):
                    found.add(start := number)
                stop = None
            if word[-1:] in ENDINGS and word and stop is None:
                stop = number
            if word in ("(", "（"):
                n_open += number > start  # Whole sentences may stand in brackets.
            elif word in (")", "）"):
                n_open, n_closers = max(n_open - 1, 0), n_closers - 1
        return sorted((found | edges | set(self._around_quotations(found))) - {0, len(words)})

    def _around_quotations(self, breaks: set[int]) -> Iterator[int]:
        """Part a quotation of several sentences from its speaker, whose words would enter it."""
        words = self._words
        straight = [number for number, word in enumerate(words) if word == '"']
        pairs = [*self._quotations.items()]
        if len(straight) % 2 == 0:
            pairs += zip(straight[::2], straight[1::2], strict=True)
        for opening, closing in pairs if breaks else ():
            if not breaks.isdisjoint(range(opening + 1, closing)):
                yield opening
                rest = range(closing + 1, len(words))
                yield next((n for n in rest if n in breaks or words[n][0].isalnum()), 0)

    def _is_break(self, start: int, stop: int, following: int) -> bool:
        words, sign = self._words, self._words[stop][-1]
        ahead = [
            bare
            for word in words[following : following + _SPEAKER_WORDS + 2]
            if (bare := word.lstrip(OPENING + "\"'»”-–— "))
        ]
        if not ahead or not (ahead[0][0].isalnum() or ahead[0][0] in "$£€#@"):
            return False
        first, is_quoted = ahead[0], following > stop + 1
        if is_quoted and self._roles(first) & QUOTING:
            return False
        if sign == "．" and stop and words[stop - 1].isdecimal() and first[0].isdecimal():
            return False
        if sign not in _STOPS and first.islower() and self._has_capitals:
            return False
        # Writers of scripts without capitals leave a full stop in a quotation that goes on.
        if sign not in ".…" or (is_quoted and first.lower() == first.upper()):
            said = any(map(self._is_reporting, ahead[:_SPEAKER_WORDS]))
            goes_on = said and is_quoted and words[following].isalnum()
            return not goes_on or self._is_introduced(words[start:stop])
        opens = first[0].isupper() and bool(self._roles(first) & OPENER)
        if words[stop].endswith(("..", "…")):
            return opens
        is_apart = words[stop] == "."
        place = stop - is_apart
        before = words[place].removesuffix(".") if place >= start else ""
        if not before or (place == start and before.isdecimal()):  # The number of a list's item.
            return False
        roles = self._roles(before)
        if is_apart and not is_quoted and first[0].isdecimal():
            return not (before.isdecimal() or roles & (NUMBERED | TITLE))
        # A tokeniser that splits every full stop off leaves no other sign of an abbreviation.
        if roles & TITLE and before[0].isupper():
            return opens and is_apart
        is_initial = _INITIALS.fullmatch(before) and (before.isupper() or not is_apart)
        if roles & ABBREVIATION or is_initial:
            return is_quoted or (opens and words[following + 1 : following + 2] != ["."])
        return is_apart or first[0].isupper()

    def _is_introduced(self, words: list[str]) -> bool:
        """Whether a quotation has had its verb of saying, so that the next one is another's."""
        opening = next((n for n, word in enumerate(words) if word in (*_QUOTES, *OPENING)), 0)
        return any(map(self._is_reporting, words[:opening]))

    def _is_reporting(self, word: str) -> bool:
        """Without spaces, a verb of saying may have been taken for one word with its subject."""
        return bool(self._roles(word) & REPORTING or self._roles(word[-1:]) & REPORTING)

    def _roles(self, word: str) -> int:
        return self._lexicon.by_spelling.get(word.lower(), 0)
