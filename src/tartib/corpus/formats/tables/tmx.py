"""Translation memories in TMX, as a stream. No entity is expanded, and no DTD is fetched."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, NoReturn
from xml.parsers import expat

from tartib.corpus.formats.rows import TRANSLATION, Side
from tartib.corpus.formats.tables.cells import StoredRow
from tartib.corpus.io.inputs import MAX_RECORD_BYTES, cut_chunks
from tartib.errors import TartibError, excerpt

_START = re.compile(rb"\s*(?:<[?!](?s:.*?))?<tmx[\s>]")
_CODES = ("bpt", "ept", "it", "ph", "ut")  # They hold the formatting of the original document.
_BREAK_TYPES = ("lb", "pb", "cb")
_BREAK = re.compile(r"(?i)<(?:br|/?p|/?div|/?li|/?t[dh])\b|\\(?:par|line|tab|n)\b|[\n\t]")
_ENCODING = re.compile(r"""(<\?xml[^>]*encoding=["'])[^"']*""")
_N_SEARCHED = 1000  # Units, before a language that none of them has is taken for a mistake.


class _Segment(NamedTuple):
    """`start` and `end` are byte positions in the file; `has_markup` is for inline elements."""

    text: str
    start: int
    end: int
    has_markup: bool


_EMPTY = _Segment("", 0, 0, False)


@dataclass
class _Unit:
    line: int
    start: int
    source_language: str
    end: int = 0
    segments: dict[str, _Segment] = field(default_factory=dict)


@dataclass
class TmxRow(StoredRow):
    """A translation unit, with the bytes of `text` that its sentence takes."""

    column: str = ""
    span: tuple[int, int] = (0, 0)
    has_markup: bool = False

    def respelled(self, changes: Mapping[str, Any]) -> str:
        if not changes:
            return self.text
        data, text = self.text.encode(), str(changes.get(TRANSLATION, changes)[self.column])
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return data[: self.span[0]].decode() + text + data[self.span[1] :].decode()


def looks_like_tmx(head: bytes) -> bool:
    return _START.match(head) is not None


def tmx_rows(
    blocks: Iterable[bytes], name: str, side: Side, column: str | None
) -> tuple[str, Iterator[StoredRow]]:
    """The column that a side reads, and a row for each unit.

    If a language is named, a row has a `translation` column, and otherwise a source and a target.
    """
    parser = _Parser(blocks, name)
    parser.read_units(1)
    column = column and column.removeprefix(f"{TRANSLATION}.")
    if column in ("source", "target"):
        side, column = "target" if column == "target" else "source", None
    while not (language := _choice(parser, side, column)) and len(parser.units) < _N_SEARCHED:
        if not parser.read_units(len(parser.units) + 1):
            break
    if not language and parser.units:
        lacking = f"{excerpt(column)}" if column else f"named as the {side}"
        choices = ", ".join(languages := parser.languages) or "none"
        example = f", as in {name}:{languages[0]}" if languages else ""
        raise TartibError(f"no language {lacking}; name one of {choices}{example}", name)
    if column is not None:
        return f"{TRANSLATION}.{language}", parser.rows(language, partial(_languages, language))
    source, target = _choice(parser, "source", None), _choice(parser, "target", None)

    def sides(unit: _Unit) -> dict[str, str]:
        own = unit.source_language or source
        other = source if _closest(own, [target]) else target
        return {"source": own, "target": other} if other else {"source": own}

    return side, parser.rows(side, sides)


def _languages(named: str, unit: _Unit) -> dict[str, str]:
    own = _closest(named, unit.segments)
    return {code: code for code in (named, *unit.segments) if code == named or code != own}


def _choice(parser: _Parser, side: Side, column: str | None) -> str:
    languages = parser.languages
    if column is not None:
        if column.isdecimal() and len(column) < 10:
            return "".join(languages[int(column) - 1 : int(column)])
        return _code(column) if _closest(_code(column), languages) else ""
    source = _closest(parser.source_language, languages)
    if side == "source":
        return parser.source_language if source else ""
    others = [language for language in languages if language != source]
    return others[0] if side == "target" and source and len(others) == 1 else ""


def _closest(wanted: str, languages: Iterable[str]) -> str | None:
    """The language itself, or else one that differs only in having a region or in lacking it."""
    near = (c for c in languages if f"{c}-".startswith(f"{wanted}-") or wanted.startswith(f"{c}-"))
    return min(near, key=lambda code: code != wanted, default=None)


def _code(language: str) -> str:
    return language.strip().lower().replace("_", "-")


class _Parser:
    """Gathers translation units, and keeps the bytes of those that are not yet handed out."""

    def __init__(self, blocks: Iterable[bytes], name: str) -> None:
        self.units: list[_Unit] = []
        self.source_language = ""
        self._name = name
        self._chunks = cut_chunks(blocks, name, lambda data: data.rfind(b">") + 1)
        self._data, self._offset, self._is_done = bytearray(), 0, False
        self._unit: _Unit | None = None
        self._language, self._start, self._has_markup, self._depth = "", 0, False, 0
        self._text: list[str] | None = None  # Of the segment that is open.
        self._expat = expat.ParserCreate("utf-8")
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._open, self._close
        self._expat.CharacterDataHandler, self._expat.buffer_text = self._add_text, True
        self._expat.EntityDeclHandler = self._expat.SkippedEntityHandler = self._refuse_entity

    @property
    def languages(self) -> list[str]:
        return list(dict.fromkeys(code for unit in self.units for code in unit.segments))

    def read_units(self, n_wanted: int) -> bool:
        """Parse on until so many units wait, and say whether they do."""
        n_read = 0
        while len(self.units) < n_wanted and not self._is_done:
            data = chunk.data if (chunk := next(self._chunks, None)) else b""
            self._data += data
            self._is_done, n_read = not data, n_read + len(data)
            try:
                self._expat.Parse(data, self._is_done)
            except expat.ExpatError as error:
                cause = f"broken XML: {expat.ErrorString(error.code)}; mend it, or export it again"
                raise TartibError(cause, self._name, error.lineno) from None
            if n_read > MAX_RECORD_BYTES:
                self._fail(f"a unit of over {MAX_RECORD_BYTES >> 20} MB; split it into sentences")
        return len(self.units) >= n_wanted

    def rows(self, column: str, columns: Callable[[_Unit], dict[str, str]]) -> Iterator[StoredRow]:
        """`columns` gives the language of each column in a unit."""
        while self.units:
            is_last = not self.read_units(2)
            unit = self.units.pop(0)
            is_first, before = not self._offset, self._take(unit.start)
            found = {name: _closest(code, unit.segments) for name, code in columns(unit).items()}
            segments = {name: unit.segments.get(code or "", _EMPTY) for name, code in found.items()}
            _, start, end, has_markup = segments[column]
            texts = {name: segment.text for name, segment in segments.items()}
            yield TmxRow(
                texts if "source" in texts else {TRANSLATION: texts},
                unit.line,
                self._take(unit.end),
                _ENCODING.sub(r"\1UTF-8", before, 1) if is_first else before,
                self._data.decode() if is_last else "",
                column=column,
                span=(start - unit.start, end - unit.start),
                has_markup=has_markup,
            )

    def _take(self, end: int) -> str:
        taken = self._data[: end - self._offset]
        del self._data[: len(taken)]
        self._offset += len(taken)
        return taken.decode()

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if self._text is not None:
            self._has_markup, self._depth = True, self._depth + (tag in _CODES)
            self._text += " " * (attributes.get("type") in _BREAK_TYPES)
        elif tag in ("header", "tu"):
            language = _code(attributes.get("srclang", "")).replace("*all*", "")
            self.source_language = self.source_language or language
            if tag == "tu":
                line, start = self._expat.CurrentLineNumber, self._expat.CurrentByteIndex
                self._unit = _Unit(line, start, language)
        elif tag == "tuv":
            self._language = _code(attributes.get("xml:lang") or attributes.get("lang", ""))
        elif tag == "seg":
            self._text, self._start, self._has_markup = [], self._tag_end(), False

    def _close(self, tag: str) -> None:
        if self._text is not None and tag != "seg":
            self._depth -= tag in _CODES
        elif self._text is not None and self._unit is not None:
            end = self._expat.CurrentByteIndex
            segment = _Segment("".join(self._text), self._start, end, self._has_markup)
            self._unit.segments.setdefault(self._language, segment)
        elif tag == "tu" and self._unit is not None:
            is_closed = self._data.startswith(b"</tu", self._expat.CurrentByteIndex - self._offset)
            self._unit.end = self._tag_end() if is_closed else self._expat.CurrentByteIndex
            self.units.append(self._unit)
            self._unit = None
        if tag == "seg":
            self._text = None

    def _add_text(self, text: str) -> None:
        if self._text is not None:  # A code is no text, but one that breaks the line parts words.
            self._text.append(" " * bool(_BREAK.search(text)) if self._depth else text)

    def _tag_end(self) -> int:
        return (
            self._offset + self._data.index(b">", self._expat.CurrentByteIndex - self._offset) + 1
        )

    def _refuse_entity(self, entity: str, *_: object) -> None:
        self._fail(f"the entity {excerpt(entity)} is not expanded; write its text in its place")

    def _fail(self, cause: str) -> NoReturn:
        raise TartibError(cause, self._name, self._expat.CurrentLineNumber)
