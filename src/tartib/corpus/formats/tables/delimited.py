"""Rows whose cells a separator parts: CSV, TSV and bitext."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from typing import Any

from tartib.corpus.formats.labels.literals import padded, parse_literal, spelled_like
from tartib.corpus.formats.rows import SIDES
from tartib.corpus.formats.tables.cells import StoredRow
from tartib.corpus.io.inputs import MAX_RECORD_BYTES, cut_chunks, numbered_lines
from tartib.corpus.links.dialects import is_links
from tartib.errors import TartibError, option

BARS = "|||"
BITEXT_COLUMNS = ("source", "target", "links")

_BARS = re.compile(r"\|\|\|(?<![^ \t]...)(?![^ \t])")
_QUOTED = r' *"((?:[^"]++|"")*+)" *'
_IS_QUOTED = re.compile(_QUOTED)
_FORMULA_SIGNS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Dialect:
    """How one file spells its rows.

    Attributes:
        quoted: quotes may hold separators and line breaks. If not, a cell's outer quotes are
            its own, unless it has doubled ones inside.
        names: from the header; without one, those of bitext or the numbers from 1.
        n_leading: the lines before the first row, which end with the header.
        lists: the columns whose cells spell lists, as pandas writes them.
    """

    separator: str
    quoted: bool
    names: tuple[str, ...] = ()
    n_leading: int = 0
    lists: frozenset[int] = frozenset()

    @cached_property
    def is_bitext(self) -> bool:
        return self.names == BITEXT_COLUMNS and not self.n_leading

    def separator_in(self, text: str) -> str:
        """Bitext may part some lines by bars and others by tabs."""
        if self.separator == BARS or (self.is_bitext and self.separator == "\t"):
            return BARS if BARS in text and _BARS.search(text) else "\t"
        return self.separator

    def split(self, text: str) -> list[str] | None:
        """A row's cells as they are written; None if a quote is still open."""
        if (separator := self.separator_in(text)) == BARS:
            return _BARS.split(text)
        if not self.quoted or '"' not in text:
            return text.split(separator)
        cells, position = [], 0
        while position <= len(text):
            if not (found := _cell_pattern(separator).match(text, position)):
                return None
            cells.append(found[0])
            position = found.end() + 1
        return cells

    def content(self, cell: str) -> str:
        found = '"' in cell and self.separator != BARS and _IS_QUOTED.fullmatch(cell)
        return found[1].replace('""', '"') if found and (self.quoted or '""' in found[1]) else cell

    def records(
        self, lines: Iterable[tuple[int, str]]
    ) -> Iterator[tuple[int, str, list[str] | None]]:
        """Each row's line, text and cells. The last has no cells if its quote never closes."""
        lines = iter(lines)
        for number, text in lines:
            while (cells := self.split(text)) is None:
                parts, size = [text], len(text)
                for _, line in lines:
                    parts.append(line)
                    if (
                        '"' in line.replace('""', "")
                        or (size := size + len(line)) > MAX_RECORD_BYTES
                    ):
                        break
                if len(parts) == 1 or size > MAX_RECORD_BYTES:
                    break
                text = "\n".join(parts)
            if (
                cells
                and "\n" in text
                and any("\n" in c and not _IS_QUOTED.fullmatch(c) for c in cells)
            ):
                cells = None
            yield number, text, cells
            if cells is None:
                return

    def fault(self, cells: list[str]) -> str:
        """What is wrong with the contents of a row. Only the links may be left out at its end."""
        if self.is_bitext:
            return "" if is_bitext_row(cells) else _no_bitext()
        if len(cells) == len(self.names):
            return ""
        missing = {name.lower() for name in self.names[len(cells) :]}
        if missing <= set(SIDES["links"]) and not "".join(cells[len(self.names) :]).strip():
            return ""
        cause = f"{len(cells)} columns where this table has {len(self.names)}"
        return f"{cause}; put a cell that holds {self.separator!r} in double quotes"


@dataclass
class DelimitedRow(StoredRow):
    dialect: Dialect = Dialect("\t", False)

    def respelled(self, changes: Mapping[str, Any]) -> str:
        """The other cells keep their spelling, and a changed one its quotes and its padding."""
        dialect, separator = self.dialect, self.dialect.separator_in(self.text)
        cells = dialect.split(self.text) or []
        for name, value in changes.items():
            old = cells[place := dialect.names.index(name)]
            content = dialect.content(old)
            new = value if isinstance(value, str) else spelled_like(content, value)
            is_unsafe = dialect.quoted and any(mark in new for mark in (separator, '"', "\n"))
            if content != old or is_unsafe:
                new = '"' + new.replace('"', '""') + '"'
            # The padding of a string without quotes is a part of its value.
            cells[place] = new if content == old and isinstance(value, str) else padded(old, new)
        return separator.join(cells)

    @property
    def layout(self) -> object:
        return self.dialect.separator, self.dialect.names

    def begins_formula(self, old: str, new: str) -> bool:
        is_sheet = self.dialect.separator_in(self.text) != BARS
        return is_sheet and new.startswith(_FORMULA_SIGNS) and new[0] != old[:1]


def delimited_rows(blocks: Iterable[bytes], name: str, dialect: Dialect) -> Iterator[StoredRow]:
    """Under a header of several columns a blank line is no row; elsewhere it is an empty one."""
    lines = ((n, line.decode()) for n, line in numbered_lines(cut_chunks(blocks, name)))
    row, gap = None, "".join(f"{line}\n" for _, line in islice(lines, dialect.n_leading))
    header = gap.split("\n")[-2] if gap else None
    width = len(dialect.names) - dialect.is_bitext  # Bitext need have no links.
    for number, text, cells in dialect.records(lines):
        if cells is None:
            cause = 'a quote opens here and never closes; write a quote inside a cell as ""'
            raise TartibError(cause, name, number)
        is_blank = not text.strip(" \t\r")
        is_filler = text == header or (is_blank and dialect.separator not in text)
        if is_filler and header is not None and width > 1:
            gap += f"{text}\n"
            continue
        if row is not None:
            yield row
        values: list[Any] = list(map(dialect.content, cells)) if '"' in text else cells
        fault = "" if is_blank else dialect.fault(values)
        values += [""] * (width - len(values))
        for column in dialect.lists:
            if (items := parse_list(values[column])) is not None:
                values[column] = items
        named = dict(zip(dialect.names, values, strict=False))
        row = DelimitedRow(named, number, text, gap, "", fault, dialect)
        gap = "\n"
    if row is not None:
        row.after = gap
        yield row


def is_bitext_row(cells: list[str]) -> bool:
    if len(cells) < 3:
        return len(cells) == 2
    return is_links(cells[2].encode()) and not "".join(cells[3:]).strip()


def parse_list(text: str) -> list[Any] | None:
    return value if isinstance(value := parse_literal(text), list) else None


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """A quoted cell, or any other that does not open a quote for good."""
    mark = re.escape(separator)
    return re.compile(rf'{_QUOTED}(?={mark}|\Z)|(?! *"(?:[^"]++|"")*+\Z)[^{mark}]*')


def _no_bitext() -> str:
    return (
        "a line of bitext is source, target and perhaps links, parted by ||| or tabs; "
        "name another column by its number, as in FILE:2, or for plain text use "
        + option("input_format", "text")
    )
