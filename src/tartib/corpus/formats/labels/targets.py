"""Telling which of a row's texts its offsets point into, and what they count.

Each reading of a column is tried on the table's first rows, and the one that fits best is taken.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, product
from typing import Any, NamedTuple

from tartib.corpus.formats.labels.offsets import Offset, find_offsets, words_of
from tartib.corpus.formats.labels.spelling import Span, Spelling, is_word_edge
from tartib.corpus.formats.rows import Place, Row, dotted, is_list, leaves, listed
from tartib.errors import TartibError, excerpt

CHARACTERS, WORDS = "characters", "words"
_CODE_UNITS = {"utf-16-le": 2, "utf-8": 1}  # JavaScript's annotation tools count the first.
_UNITS = (CHARACTERS, *_CODE_UNITS, WORDS)  # Of those that fit equally well, the first is taken.
_NAMED_UNITS = {"token": [WORDS], "word": [WORDS], "char": _UNITS[:2], "byte": ["utf-8"]}
_USUAL_TEXTS = ("text", "context", "sentence", "passage")
_WORD_LIST = re.compile(r"token|word", re.IGNORECASE)
_N_TRIED = 1000
_ENOUGH_FOR_BYTES = 5  # Fewer offsets without a quote may fit as bytes by chance.
_FULL, _FAIR, _POOR = 1.0, 0.75, 0.5  # How well a span fits; 0 if it cannot be.


class Reading(NamedTuple):
    """The path of a text, what offsets count in it, and whether their end is a part of the span."""

    text: str
    unit: str
    is_inclusive: bool


class Target(NamedTuple):
    """The characters that an offset marks, in the text at some place."""

    offset: Offset
    text: Place
    span: Span
    unit: str


class Targets:
    """Reads the offsets in the rows of one table.

    Args:
        texts: the paths of the columns that are being reordered.
    """

    def __init__(
        self, sample: Iterable[Row], texts: Collection[str], warn: Callable[[str], None]
    ) -> None:
        self._texts, self._warn = texts, warn
        found = ((row, offset) for row in sample for offset in find_offsets(row, texts))
        by_column = defaultdict(list)
        for row, offset in islice(found, _N_TRIED):
            by_column[offset.column].append((row, offset))
        self._readings = {column: self._ranked(own) for column, own in by_column.items()}

    def in_row(self, row: Row) -> Iterator[Target]:
        for offset in find_offsets(row, self._texts):
            readings = self._readings.get(offset.column)
            if readings is None or (not readings and offset.is_sure):
                readings = self._ranked([(row, offset)])
            texts = self._texts_near(row, offset)
            # A quote proves a reading, so with one any reading will do.
            for reading in readings if offset.quote else readings[:1]:
                place, text = texts.get(reading.text, ((), ""))
                if span := _located(offset, text, reading):
                    yield Target(offset, place, span, reading.unit)
                    break
            else:
                self._refuse(offset, is_sure=offset.is_sure or bool(readings))

    def _refuse(self, offset: Offset, *, is_sure: bool) -> None:
        if not is_sure:
            self._warn(f"{offset.column} is kept as it is, since it marks no span of the text")
            return
        if offset.quote:
            cause = f"{excerpt(offset.quote)} is not at {offset.start}"
        elif offset.end is None:
            cause = "they do not say where each span starts and ends"
        else:
            cause = f"{offset.start} to {offset.end} is no span of one text beside them"
        remedy = "mend them, or take the column out"
        raise TartibError(f"cannot carry the offsets in {offset.column!r}: {cause}; {remedy}")

    def _ranked(self, offsets: Sequence[tuple[Row, Offset]]) -> list[Reading]:
        """The readings of one column that fit, the best first."""
        first = offsets[0][1]
        name = set(words_of(first.column).split())
        own_name = words_of(first.column.rpartition(".")[2]).split()
        units = next((_NAMED_UNITS[word] for word in own_name if word in _NAMED_UNITS), _UNITS)
        if units is _UNITS and not first.quote and len(offsets) < _ENOUGH_FOR_BYTES:
            units = [unit for unit in units if unit != "utf-8"]
        fits = defaultdict[Reading, float](float)
        for row, offset in offsets:
            for (path, (_, text)), unit in product(self._texts_near(row, offset).items(), units):
                # A longer span of words is the safer guess: its numbers move alike either way.
                for is_inclusive in (unit == WORDS, unit != WORDS):
                    reading = Reading(path, unit, is_inclusive)
                    fits[reading] += _fit(offset, text, reading) / len(offsets)

        def merit(reading: Reading) -> float:
            """`start2` belongs to `sentence2`, and a bare `start` to the usual or the own text."""
            is_akin = bool(name & set(words_of(reading.text.rpartition(".")[2]).split()))
            is_usual = reading.text.rpartition(".")[2] in _USUAL_TEXTS
            bonus = 0.3 * is_akin + 0.12 * is_usual + 0.1 * (reading.text in self._texts)
            return round(fits[reading] + bonus, 6)

        def is_enough(reading: Reading) -> bool:
            if not first.is_sure:
                return fits[reading] > 0.9
            return fits[reading] > (0 if first.quote or reading.text in self._texts else 0.7)

        ranked = sorted(filter(is_enough, fits), key=merit, reverse=True)
        best = {reading.text for reading in ranked if merit(reading) == merit(ranked[0])}
        return [] if len(best) > 1 and best & {*self._texts} and not first.quote else ranked

    def _texts_near(self, row: Row, offset: Offset) -> dict[str, tuple[Place, Any]]:
        """The strings and word lists beside an offset, or beside anything that holds it."""
        found, outer = {}, row
        for depth, key in enumerate(offset.place):
            is_new = isinstance(outer, Mapping) and (
                not depth or type(offset.place[depth - 1]) is int
            )
            for place, value in leaves(outer, offset.place[:depth]) if is_new else ():
                is_words = dotted(place) in self._texts or _WORD_LIST.search(str(place[-1]))
                is_text = isinstance(value, str) or (is_list(value) and is_words)
                if is_text and place != offset.quote_place and place != offset.place[: len(place)]:
                    found[dotted(place)] = place, value
            outer = "" if isinstance(outer, str) else outer[key]
        return found


def counted(text: str, unit: str) -> int:
    """The length of a text in characters or in code units."""
    return len(text.encode(unit)) // _CODE_UNITS[unit] if unit in _CODE_UNITS else len(text)


def _fit(offset: Offset, text: Any, reading: Reading) -> float:
    if not (span := _located(offset, text, reading)):
        return 0
    if offset.quote or (reading.unit == WORDS and is_list(text)):
        return _FULL
    if reading.unit == WORDS:  # Small numbers fit any string by chance.
        return _FAIR
    marked = (text := _string(text))[slice(*span)]
    if marked != marked.strip():
        return _POOR / 2
    return (_POOR, _FAIR, _FULL)[is_word_edge(text, span[0]) + is_word_edge(text, span[1])]


def _located(offset: Offset, value: Any, reading: Reading) -> Span | None:
    """The characters that an offset marks under one reading; None if there are none such."""
    text, start, quote = _string(value), offset.start, offset.quote or ""
    if offset.end is not None:
        end = offset.end + reading.is_inclusive
    else:
        size = len(quote.split()) if reading.unit == WORDS else counted(quote, reading.unit)
        end = start + size
    if reading.unit == WORDS:
        words = _spelling(text if isinstance(value, str) else tuple(map(str, value)))
        if not words or not start < end <= len(words.starts):
            return None
        start, end = words.starts[start], words.ends[end - 1]
    elif reading.unit in _CODE_UNITS and not text.isascii():
        try:
            data, width = text.encode(reading.unit), _CODE_UNITS[reading.unit]
            beyond = max(end - len(data) // width, 0)
            start, end = (
                len(data[: n * width].decode(reading.unit)) + beyond for n in (start, end)
            )
        except UnicodeError:
            return None
    is_quoted = (
        not quote or "".join(text[start:end].split()).lower() == "".join(quote.split()).lower()
    )
    return (start, end) if start < end <= len(text) and is_quoted else None


def _string(value: Any) -> str:
    return value if isinstance(value, str) else " ".join(map(str, value))


@lru_cache(64)
def _spelling(text: str | tuple[str, ...]) -> Spelling | None:
    return (
        Spelling.spaced(listed(text)).onto(text) if isinstance(text, str) else Spelling.spaced(text)
    )
