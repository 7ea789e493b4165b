"""How a file with one word a line is laid out: what parts its columns, and what each holds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tartib.corpus.formats.conllu import ID
from tartib.errors import TartibError, excerpt

CONLLU_NAMES = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
DOCUMENT_START = "-DOCSTART-"
DECLARATION = re.compile(r"# *global\.columns *=(.*)")
BLANKS = " \t\r"

_SPACES = re.compile(r"([ \t\r]+)")
_WIDE_SPACES = re.compile(r"( *\t *| {2,})")
_GAPS = {
    "\t": re.compile(r"( *\t *)"),
    " ": _SPACES,
    # Only a separator with an even number of quotes after it stands outside them.
    **{mark: re.compile(rf'({mark})(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)') for mark in ",;"},
}
_COMMENT = re.compile(r"#+ *[\w.:-]+ *=|# id ")


class Lines(NamedTuple):
    """Where a sentence lies: `rows` are in `start:end`, with its comments and the blank lines."""

    start: int
    rows: list[int]
    end: int


@dataclass(frozen=True)
class Layout:
    """The columns of one file, counted from 0.

    Attributes:
        separator: a tab, a comma, a semicolon, or a space for any run of white space.
        names: one for each column that every row has; empty where the file gives none.
        roles: for each field of CoNLL-U that the file has, its column.
        base: the ID of a sentence's first word, which heads count from too.
        other_heads: columns of heads that are only to be renumbered.
        group: the column that names a row's sentence, in a file without blank lines.
        header: the line that names the columns.
        ragged: further columns follow, as many as a sentence needs.
        predicates: CoNLL-2009's PRED; the columns after it are one for each predicate, in order.
        spans: columns whose plain labels or class numbers seem to mark spans.
        prefix: the language's code before every word, as in WikiANN's `en:Paris`.
    """

    separator: str
    names: tuple[str, ...]
    roles: Mapping[int, int]
    base: int = 1
    other_heads: tuple[int, ...] = ()
    group: int | None = None
    header: str | None = None
    ragged: bool = False
    predicates: int | None = None
    spans: tuple[int, ...] = ()
    prefix: str = ""

    @property
    def further_columns(self) -> list[int]:
        """Those that CoNLL-U has no field for."""
        taken = (*self.roles.values(), *self.other_heads, self.group)
        return [column for column in range(len(self.names)) if column not in taken]

    def pieces(self, line: str) -> list[str]:
        """A row's fields at the even places, and what parts them at the odd ones."""
        pieces = split_row(line, self.separator)
        if len(pieces) == 2 * len(self.names) - 1 or self.ragged:
            return pieces
        # An editor may have turned tabs into spaces, and a word may hold a space.
        others = (gap.split(line.strip(BLANKS)) for gap in (_SPACES, _WIDE_SPACES))
        return next((p for p in others if len(p) == 2 * len(self.names) - 1), pieces)

    def fields(self, line: str) -> list[str]:
        fields = self.pieces(line)[::2]
        while len(fields) > len(self.names) and not fields[-1]:
            fields.pop()
        return list(map(unquoted, fields)) if self.separator in ",;" else fields

    def fits(self, fields: Sequence[str]) -> bool:
        return len(fields) >= len(self.names) if self.ragged else len(fields) == len(self.names)

    def is_word(self, fields: Sequence[str]) -> bool:
        """False for a multiword token and an empty node."""
        return ID not in self.roles or fields[self.roles[ID]].isdecimal()

    def find(self, column: str) -> int | None:
        """The column of a name, or of a number counted from 1."""
        if column.isdecimal() and len(column) < 10:
            if not 1 <= int(column) <= len(self.names):
                raise self.no_such(column)
            return int(column) - 1
        names = [name.lower() for name in self.names]
        return names.index(column.lower()) if column and column.lower() in names else None

    def no_such(self, column: str) -> TartibError:
        named = ", ".join(filter(None, self.names))
        remedy = f"give a number from 1 to {len(self.names)}" + f", or one of {named}" * bool(named)
        return TartibError(f"no column {excerpt(column)}; {remedy}")

    def sentences(self, lines: Sequence[str]) -> Iterator[Lines]:
        """Share out all the lines among sentences, if there is one."""
        start, rows, end, group = 0, list[int](), None, ""
        is_sentence = False
        for number, line in enumerate(lines):
            if not line.strip(BLANKS + self.separator):
                end = number + 1 if is_sentence and end in (None, number) else end
                continue
            is_row = self._is_row(line, inside=bool(rows) and end is None)
            if is_row and self.group is not None:
                name = "".join(self.fields(line)[self.group : self.group + 1]) or group
                end, group = number if rows and end is None and name != group else end, name
            elif rows and end is None and line.startswith(DOCUMENT_START):
                end = number
            if is_row or re.match(r"# *(sent_id|text) *=", line):
                if end is not None:
                    yield Lines(start, rows, end)
                    start, rows, end = end, [], None
                is_sentence = True
                rows += [number] * is_row
        if is_sentence:
            yield Lines(start, rows, len(lines))

    def _is_row(self, line: str, *, inside: bool) -> bool:
        """Without IDs, a line such as `#tag O` is a word."""
        line = line.strip(BLANKS)
        if line == self.header or line.startswith(DOCUMENT_START):
            return False
        if not line.startswith("#"):
            return True
        if ID in self.roles or (_COMMENT.match(line) and not inside):
            return False
        fields = split_row(line, self.separator)[::2]
        return self.fits(fields) and " " not in fields[0]


def split_row(line: str, separator: str) -> list[str]:
    """Fields and the gaps between them, in turn."""
    if separator in ",;" and line.startswith(2 * separator):  # The mark itself, as a word.
        return [separator, *split_row(line[1:], separator)[1:]]
    return _GAPS[separator].split(line.strip(BLANKS if separator == " " else " \r"))


def unquoted(field: str) -> str:
    is_quoted = len(field) > 1 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"') if is_quoted else field
