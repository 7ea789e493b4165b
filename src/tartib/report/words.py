"""Users' words on a page: their direction, their language and the room that they take."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from tartib.report.markup import Markup, tag, visible

MAX_DRAWN_WORDS = 120
MAX_WRITTEN_WORDS = 300

_MAX_CHARACTERS = 40
_DIRECTIONS = {"L": "ltr", "R": "rtl", "AL": "rtl"}
_KANA = re.compile("[\u3040-\u30ff]")
# In ems, generous for the usual sans-serif fonts; which one a reader has is unknown.
_WIDTHS = {
    **dict.fromkeys("iljI.,:;'|!’‘ ", 0.3),
    **dict.fromkeys('ftr()[]-/"“”', 0.41),
    **dict.fromkeys("mwMW%@—…", 0.92),
}


def shown(word: str, limit: int = _MAX_CHARACTERS) -> str:
    """A word as it is displayed: of bounded length, with nothing hidden."""
    return visible(word if len(word) <= limit else word[: limit - 1] + "…")


def direction(words: Iterable[str], default: str = "ltr") -> str:
    """`rtl` if a quarter of the words with letters run that way, and else `ltr`.

    Latin names in Arabic text are far commoner than the reverse.
    """
    votes = Counter(map(_own_direction, words))
    if not votes["ltr"] + votes["rtl"]:
        return default
    return "rtl" if 3 * votes["rtl"] >= votes["ltr"] else "ltr"


def language(words: Iterable[str]) -> str | None:
    """`ja` for words with kana, whose kanji would otherwise get Chinese shapes."""
    return "ja" if any(map(_KANA.search, words)) else None


def text_width(text: str, font_size: float) -> float:
    return font_size * sum(map(_character_width, text))


def isolated(word: str, around: str = "ltr", class_: str | None = None) -> Markup:
    """A word in its own direction, which cannot disturb the order of those around it."""
    return tag("bdi", shown(word), dir=direction([word], around), class_=class_)


def written(words: Sequence[str], around: str | None = None, marked: Iterable[int] = ()) -> Markup:
    """Words as running text, in which a run of words in the other direction reads its own way."""
    kept, strong = words[:MAX_WRITTEN_WORDS], set(marked)
    around = around or direction(kept)
    items = []
    for way, places in groupby(range(len(kept)), key=lambda p: direction([kept[p]], around)):
        run = _spaced(isolated(kept[p], way, "marked" if p in strong else None) for p in places)
        items.append(run if way == around else tag("span", run, dir=way))
    n_more = len(words) - len(kept)
    rest = (" … ", tag("small", f"{n_more:,} more", dir="ltr")) if n_more else None
    return tag("span", _spaced(items), rest, dir=around, lang=language(kept), class_="words")


def _spaced(items: Iterable[Markup]) -> Markup:
    return Markup(" ".join(items))


def _own_direction(word: str) -> str | None:
    kinds = map(unicodedata.bidirectional, word[:_MAX_CHARACTERS])
    return next(filter(None, map(_DIRECTIONS.get, kinds)), None)


def _character_width(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1
    if unicodedata.bidirectional(character) == "AL":
        return 0.54
    return _WIDTHS.get(character, 0.72 if character.isupper() else 0.6)
