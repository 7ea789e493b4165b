"""Telling a table's separator and header from its first lines, and a table from text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Literal

from tartib.corpus.formats.rows import LANGUAGE_CODE, SIDES
from tartib.corpus.formats.tables.delimited import (
    BARS,
    BITEXT_COLUMNS,
    Dialect,
    is_bitext_row,
    parse_list,
)
from tartib.languages.table import all_languages

Certainty = Literal["unlikely", "doubtful", "sure"]

SEPARATORS = {BARS: BARS, "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}

_USUAL_NAME = re.compile(
    "|".join(name for names in SIDES.values() for name in names)
    + r"|id|idx|index|label|score|translation|(sentence|text|col|column) ?\d|[a-z\d]+(_[a-z\d]+)+"
    + "".join(f"|{re.escape(language.name.lower())}" for language in all_languages().values())
)
_NAME = re.compile(r"#? ?[^\W\d][\w./:#()%-]*(?: [\w./:#()%-]+){0,3}(?<!\.)")
_NUMBER = re.compile(r"[-+]?\d[\d.,:/e-]*%?")
_NUMBER_COMMA = re.compile(r"\D\d+\0\d")
_ESCAPE = re.compile(r"&#?\w+$")
_SENTENCE_END = (".", "!", "?", "。", "！", "？")
_MOST_LEADING = 6  # Lines of titles and comments above a header.
_MANY_ROWS = 5


@dataclass(frozen=True)
class Sample:
    """A file's first rows in one dialect, without the header."""

    dialect: Dialect
    rows: list[list[str]]

    @cached_property
    def columns(self) -> list[list[str]]:
        """The cells that hold anything."""
        width = len(self.dialect.names)
        cells = ((row[c].strip() for row in self.rows if c < len(row)) for c in range(width))
        return [list(filter(None, column)) for column in cells]

    @cached_property
    def texts(self) -> list[int]:
        """The columns that hold sentences."""
        return self.where(
            lambda cell: " " in cell or (len(cell) > 3 and cell.endswith(_SENTENCE_END))
        )

    @cached_property
    def numbers(self) -> list[int]:
        return self.where(_NUMBER.fullmatch, 0.99)

    @cached_property
    def regularity(self) -> float:
        """The share of rows that fit the columns."""
        return 1 - sum(bool(self.dialect.fault(row)) for row in self.rows) / max(len(self.rows), 1)

    @property
    def has_header(self) -> bool:
        return self.dialect.n_leading > 0

    @property
    def is_linked(self) -> bool:
        return self.dialect.is_bitext and bool(self.columns[2])

    @property
    def may_have_header(self) -> bool:
        """Whether a first row that is taken for data looks like names above sentences."""
        rest = Sample(self.dialect, self.rows[1:])
        is_odd = bool(rest.where(lambda cell: cell.count(" ") > 1, 0.9))
        first = [cell.strip() for row in self.rows[:1] for cell in row]
        is_short = all(cell.count(" ") < 2 for cell in first)
        return not self.has_header and is_odd and is_short and _are_names(first)

    def where(self, test: Callable[[str], object], share: float = 0.5) -> list[int]:
        counts = [(sum(bool(test(cell)) for cell in cells), len(cells)) for cells in self.columns]
        return [column for column, (n, total) in enumerate(counts) if n and n >= share * total]

    @cached_property
    def certainty(self) -> Certainty:
        """Text has commas and tabs too, but seldom equally many on each line and no space after."""
        separator, n_rows = self.dialect.separator, len(self.rows)
        if self.has_header:
            return "sure"
        if separator == BARS or (separator == "\t" and self.is_linked):
            n_parted = sum(len(row) > (1 if separator == BARS else 2) for row in self.rows)
            if n_parted > 1 and 2 * n_parted > n_rows:
                return "sure"
        n_filled = sum(2 * len(cells) > n_rows for cells in self.columns)
        if separator == BARS or n_filled < 2 or not self.texts:
            return "unlikely"
        if separator == "\t":
            return "sure" if n_rows > 1 and self.regularity >= 0.9 else "doubtful"
        if (
            self.regularity < 0.9
            or sum(_is_tight(row, separator) for row in self.rows) < 0.9 * n_rows
        ):
            return "unlikely"
        ends = self.where(lambda cell: cell.endswith(_SENTENCE_END))
        is_telling = bool(self.numbers or set(ends) & set(self.texts) - {len(self.columns) - 1})
        if n_rows >= (2 if is_telling else _MANY_ROWS):
            return "sure"
        return "doubtful" if is_telling or (n_rows > 1 and separator != "|") else "unlikely"


def sample_table(
    lines: Sequence[str], column: str | None, separators: Sequence[str], expected: str | None
) -> Sample | None:
    """The likeliest reading of some lines as a table.

    Args:
        column: the one that the user asks for, which a header would name.
        expected: the separator, if the user or the file's name says that this is a table. Then
            it may have a single column.
    """
    first = "\n".join(islice(filter(None, lines), 4 * _MOST_LEADING))
    found = [s for s in separators if s in first and (s != "|" or BARS not in first)]
    is_table = expected is not None
    samples = [
        sample
        for separator in found
        for sample in _readings(lines, separator, column, is_table)
        if len(sample.dialect.names) > 1
    ]
    ranks = {"sure": 0, "doubtful": 1, "unlikely": 2}
    best = min(
        samples,
        key=lambda s: (not s.has_header, ranks[s.certainty], s.regularity < 0.5),
        default=None,
    )
    if (expected or column) and (best is None or best.certainty == "unlikely"):
        best = _one_column(lines, expected or "\t", column) or best
    return best and _with_lists(best)


def _readings(
    lines: Sequence[str], separator: str, column: str | None, is_table: bool
) -> Iterator[Sample]:
    if separator == BARS and not any(BARS in line.split() for line in lines):
        return
    yield from _with_header(lines, separator, column, is_table)
    dialect, rows = _rows(lines, separator)
    if rows:
        width = Counter(map(_width, rows)).most_common(1)[0][0]
        is_bitext = 2 * sum(map(is_bitext_row, rows)) > len(rows) or (
            separator == BARS and width < 3
        )
        names = BITEXT_COLUMNS if is_bitext else tuple(str(n + 1) for n in range(width))
        yield Sample(replace(dialect, names=names), rows)


def _one_column(lines: Sequence[str], separator: str, column: str | None) -> Sample | None:
    """One column differs from plain text only if it has a header, or quotes."""
    if headed := next(_with_header(lines, separator, column, True, width=1), None):
        return headed
    dialect, rows = _rows(lines, separator)
    is_quoted = dialect.quoted and any(line[:1] == line[-1:] == '"' for line in lines)
    is_single = all(len(row) == 1 for row in rows)
    return Sample(replace(dialect, names=("1",)), rows) if is_quoted and is_single else None


def _with_header(
    lines: Sequence[str], separator: str, column: str | None, is_table: bool, width: int = 0
) -> Iterator[Sample]:
    """The reading with a header, if one of the first lines is a row of names."""
    for number, line in enumerate(lines[:_MOST_LEADING]):
        dialect = Dialect(separator, True)
        cells = [dialect.content(cell).strip() for cell in dialect.split(line) or [""]]
        names = cells[: _width(cells, at_least=0)]
        if (len(names) == 1) == (width == 1) and names and _are_names(names):
            dialect, rows = _rows(lines[number + 1 :], separator, line.startswith('"'))
            sample = Sample(replace(dialect, names=_distinct(names), n_leading=number + 1), rows)
            if _is_header(sample, line, column, is_table):
                yield sample
                return
        if sum(map(bool, cells)) > 1 and not line.startswith(("#", "sep=")):
            return  # A row, and no title.
        if width == 1 and line.strip():
            return


def _is_header(sample: Sample, line: str, column: str | None, is_table: bool) -> bool:
    names = [name.lower() for name in sample.dialect.names]
    wanted = [column, *column.split(",")] if column else []
    if any(not name.isdecimal() and name.lower() in names for name in wanted):
        return True
    is_usual = [bool(_USUAL_NAME.fullmatch(name)) for name in names]
    if len(names) == 1:
        return is_usual[0]
    is_spaced = sample.dialect.separator != "\t" and f"{sample.dialect.separator} " in line
    if sample.regularity < 0.5 and not all(is_usual):
        return False
    if is_spaced or not sample.rows:
        return all(is_usual) or (is_table and any(is_usual))
    if not sample.texts and not is_table:
        return sum(is_usual) > 1
    n_languages = sum(bool(LANGUAGE_CODE.fullmatch(name)) for name in names)
    return any(is_usual) or (n_languages > 1 and bool(sample.texts)) or bool(sample.numbers)


def _rows(
    lines: Sequence[str], separator: str, is_quoted: bool = False
) -> tuple[Dialect, list[list[str]]]:
    """Between tabs a quote is mostly text, so it quotes only if that makes the rows more even."""

    def read(dialect: Dialect) -> tuple[Dialect, list[list[str]]]:
        records = dialect.records(enumerate(lines))
        filled = (cells for _, text, cells in records if cells and text.strip())
        return dialect, [list(map(dialect.content, cells)) for cells in filled]

    if (is_quoted and separator != BARS) or separator in ",;":
        return read(Dialect(separator, True))
    plain = read(Dialect(separator, False))
    if separator == BARS or not any('"' in line for line in lines):
        return plain
    quoted = read(Dialect(separator, True))
    cells = [cell for row in plain[1] for cell in row if not _NUMBER.fullmatch(cell)]
    are_all_quoted = len(cells) > 4 and all(cell[:1] == cell[-1:] == '"' for cell in cells)
    is_more_even = len(set(map(len, plain[1]))) > len(set(map(len, quoted[1]))) == 1
    return (
        quoted
        if are_all_quoted or (is_more_even and 2 * len(quoted[1]) >= len(plain[1]))
        else plain
    )


def _with_lists(sample: Sample) -> Sample:
    lists = (
        sample.where(lambda cell: parse_list(cell) is not None, 0.9) if sample.has_header else ()
    )
    return replace(sample, dialect=replace(sample.dialect, lists=frozenset(lists)))


def _width(cells: list[str], at_least: int = 2) -> int:
    """Without the empty cells that spreadsheets leave at the end of a row."""
    filled = [number for number, cell in enumerate(cells, 1) if cell.strip()]
    return max(*filled[-1:], min(len(cells), at_least), 0)


def _are_names(cells: Sequence[str]) -> bool:
    """A column may lack a name, as the index that pandas writes does."""
    return any(cells) and all(
        not cell or (len(cell) <= 40 and _NAME.fullmatch(cell)) for cell in cells
    )


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    names = [name.removeprefix("#").strip() for name in names]
    firsts = {name: column for column, name in reversed(list(enumerate(names))) if name}
    return tuple(name if firsts.get(name) == c else str(c + 1) for c, name in enumerate(names))


def _is_tight(cells: list[str], separator: str) -> bool:
    """Whether separators stand as in a table, and not in numbers, escapes or factored words."""
    if separator == "|" and all(separator in word for word in separator.join(cells).split()):
        return False
    return not any(
        right[:1].isspace()
        or left[-1:].isspace()
        or (separator == "," and _NUMBER_COMMA.search(f"{left}\0{right}") and " " in left)
        or (separator == ";" and _ESCAPE.search(left))
        for left, right in pairwise(cells)
    )
