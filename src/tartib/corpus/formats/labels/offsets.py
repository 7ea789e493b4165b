"""Finding the numbers in a row that look like offsets, by their names and their shape."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from tartib.corpus.formats.labels.literals import spelled_value
from tartib.corpus.formats.rows import SIDES, Place, Row, dotted, is_list

_STARTS = {"start", "starts", "begin", "begins", "offset", "offsets"}
_ENDS = {"end", "ends", "stop"}
_POINTERS = {"from", "index", "idx", "position"}  # Offsets only beside the text that they mark.
_QUOTES = ("text", "quote", "mention", "surface", "term", "word", "answer", "answers")
_LABELS = {"label", "labels", "entity", "slot", "tag"}
_SPANS = re.compile(r"\b(spans?|offsets|indices)\b")
_TELLING = re.compile(
    r"\b(spans?|offsets|entit(y|ies)|ents|ner|mentions?|answers?|slots?|annotations?|char|token)\b"
)
_OTHER = re.compile(  # Such numbers count something else than a text's characters or words.
    r"\b(time|timestamps?|date|year|ms|sec|seconds|frames?|page|line|turn|bbox|b?boxes|"
    + "|".join(SIDES["links"])
    + r")\b"
)
_PAIRS = re.compile(r"\b(relations?|edges|arcs|deps|dependencies)\b")


class Offset(NamedTuple):
    """Numbers that may mark a span of some text in their row.

    Attributes:
        numbers: the start and any end, by their places, as they are stored.
        end: None if only the quote says where the span ends.
        quote: the span's text, if the row repeats it, and `quote_place` the key that does.
        is_sure: whether it is beyond doubt that they are meant as offsets.
    """

    numbers: Mapping[Place, Any]
    start: int
    end: int | None
    is_sure: bool
    quote: str | None = None
    quote_place: Place = ()

    @property
    def place(self) -> Place:
        return next(iter(self.numbers))

    @property
    def column(self) -> str:
        return dotted(self.place)


def find_offsets(value: Any, texts: Container[str], place: Place = ()) -> Iterator[Offset]:
    """Those at any depth. `texts` are the paths of the columns that are being reordered."""
    if isinstance(value, str):
        is_likely = value[:1] in "[{" or value[0].isdecimal()
        value = spelled_value(value) if is_likely and dotted(place) not in texts else None
    if isinstance(value, Mapping):
        found = [offset for key in value for offset in _named(value, key, texts, place)]
        taken = {own[len(place)] for offset in found for own in offset.numbers}
        yield from (offset for offset in found if offset.start >= 0)  # -1 says that there is none.
        for key in value:
            if key not in taken:
                yield from find_offsets(value[key], texts, (*place, key))
    elif is_list(value) and value:
        if any(isinstance(item, Mapping) or is_list(item) for item in value[:4]):
            for number, item in enumerate(value):
                yield from find_offsets(item, texts, (*place, number))
        else:
            yield from (offset for offset in _listed(value, place) if offset.start >= 0)


@lru_cache(4096)
def words_of(name: object) -> str:
    """`answerStart`, `answer_start` and `answer.start` are all `answer start`."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", str(name))).lower()


def _named(row: Row, key: str, texts: Container[str], place: Place) -> Iterator[Offset]:
    """The spans that one key starts: one, or as in SQuAD a list of them."""
    words = set(words_of(key).split())
    if not words & (_STARTS | _POINTERS) or words & _ENDS or _OTHER.search(words_of(key)):
        return
    stem, is_start = words - _STARTS - _POINTERS, bool(words & _STARTS)
    end_key, length_key = (_partner(row, stem, kind) for kind in (_ENDS | {"to"}, {"length"}))
    if not is_start and not end_key and stem <= {"answer", "label"}:  # A row's number, or a choice.
        return
    quotes = [k for k in row if stem and set(words_of(k).split()) - {"text"} == stem and k != key]
    # Beside a start and an end, a row's own `text` is what they point into.
    quotes += [k for k in _QUOTES if k in row and (place or k != "text" or end_key is None)]
    quotes = [k for k in quotes if dotted((*place, k)) not in texts]
    name = words_of(dotted((*place, key)))
    is_told = is_start and bool(_TELLING.search(name) or (place and _LABELS & row.keys()))
    for item in [(n,) for n in range(len(row[key]))] if is_list(row[key]) else [()]:
        keys = filter(None, (key, end_key))
        numbers = {(*place, k, *item * is_list(row[k])): _item(row, k, item) for k in keys}
        if not is_told and any(isinstance(number, float) for number in numbers.values()):
            return  # Seconds.
        start, end, length = (_number(_item(row, k, item)) for k in (key, end_key, length_key))
        quote_key = next((k for k in quotes if isinstance(_item(row, k, item), str)), None)
        quote = _item(row, quote_key, item)
        if start is None or quote == "" or not (quote or is_start):
            continue
        numbers = {at: number for at, number in numbers.items() if _number(number) is not None}
        end = start + length if end is None and length is not None else end
        yield Offset(numbers, start, end, is_told, quote, (*place, quote_key))


def _partner(row: Row, stem: set[str], kind: set[str]) -> str | None:
    """The key of a start's end: `subj_end` for `subj_start`, or `exclusive_end` for `start`."""
    spare = kind | _POINTERS | {"offset", "offsets", "exclusive", "inclusive"}
    named = ((key, set(words_of(key).split())) for key in row)
    return next((key for key, words in named if words & kind and words - spare == stem), None)


def _item(row: Row, key: str | None, item: tuple[int, ...]) -> Any:
    value: Any = None if key is None else row[key]
    if not item or not is_list(value):
        return value if not item or item == (0,) else None
    return value[item[0]] if item[0] < len(value) else None


def _number(value: Any) -> int | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return int(number) if number.is_integer() and not isinstance(value, bool) else None


def _listed(items: Sequence[Any], place: Place) -> Iterator[Offset]:
    """`[0, 4]`, `[0, 4, "LOC"]`, `["LOC", 0, 4]`, or a relation's `[0, 4, 9, 12, "near"]`."""
    name, is_item = words_of(dotted(place)), isinstance(place[-1], int)
    is_named = bool(_SPANS.search(words_of(place[-1]))) or (place[-1] == "pos" and len(place) > 1)
    is_told = bool(_TELLING.search(name))
    if not (is_item or is_named) or (_OTHER.search(name) and not is_told):
        return
    kinds = (int, str, float) if is_told else (int,)
    ats = [at for at, item in enumerate(items) if type(item) in kinds and _number(item) is not None]
    is_labelled = ats[:2] == [0, 1] and len(items) == len(ats) + 1 and isinstance(items[-1], str)
    is_sure = is_labelled or is_told
    if len(ats) == 2 and _PAIRS.search(name):  # Two entities or two words, and no span.
        yield Offset({(*place, ats[0]): items[ats[0]]}, 0, None, is_sure=False)
    elif (
        len(ats) == 2
        or (len(ats) == 4 and is_labelled)
        or (len(ats) == 3 == len(items) and is_item)
    ):
        for pair in zip(ats[::2], ats[1::2], strict=False):
            start, end = (int(float(items[at])) for at in pair)
            yield Offset({(*place, at): items[at] for at in pair}, start, end, is_sure)
    elif ats and _SPANS.search(name):
        yield Offset({(*place, ats[0]): items[ats[0]]}, 0, None, is_sure)
