"""Reading one word a line. Each sentence becomes a CoNLL-U record, and keeps its own lines too."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.columns.detection import guess_layout
from tartib.corpus.formats.columns.layout import BLANKS, CONLLU_NAMES, DECLARATION, Layout
from tartib.corpus.formats.columns.roles import roles_by_name, universal_tag
from tartib.corpus.formats.conllu import (
    DEPREL,
    FORM,
    HEAD,
    ID,
    MISC,
    N_FIELDS,
    UPOS,
    XPOS,
    scan_conllu,
)
from tartib.corpus.formats.span_tags import ENTITIES, marks_entities
from tartib.corpus.io.inputs import Chunk
from tartib.errors import TartibError, excerpt, option

CONLLU = Layout("\t", CONLLU_NAMES, roles_by_name(CONLLU_NAMES))

_TAIL_BYTES = 2**16
_LONGEST_UNPARTED = 300  # Rows without any break, past which they are taken for many sentences.
_PREFIX_BYTES = 2**10
_LANGUAGE_PREFIX = re.compile(r"[a-z]{2,3}(?:-[a-z]+)*:(?!//)")
_UNFIT_FOR_MISC = re.compile(r"[|\s]")


@dataclass(frozen=True)
class ColumnSentence:
    """A sentence's own lines, with the comments before them and the blank lines after.

    Attributes:
        rows: which of the lines are words, multiword tokens or empty nodes.
    """

    layout: Layout
    lines: Sequence[str]
    rows: Sequence[int]

    @staticmethod
    def of_conllu(record: str) -> ColumnSentence:
        lines = record.split("\n")
        rows = [n for n, line in enumerate(lines) if line.strip(BLANKS)[:1] not in ("", "#")]
        return ColumnSentence(CONLLU, lines, rows)

    def fields(self) -> list[list[str]]:
        return [self.layout.fields(self.lines[row]) for row in self.rows]

    def labels(self, column: str) -> list[list[str]] | None:
        layout, place = self.layout, self.layout.find(column)
        if place is None and column != ENTITIES:
            if MISC in layout.roles:
                return None
            raise layout.no_such(column)
        words = list(filter(layout.is_word, self.fields()))
        if place is not None:
            return [[fields[place] for fields in words]]
        further = {c: [fields[c] for fields in words] for c in layout.further_columns}
        return [
            labels
            for c, labels in further.items()
            if c in layout.spans or marks_entities(layout.names[c], labels)
        ]


@dataclass(frozen=True)
class ColumnReader:
    """Reads the chunks of one file."""

    layout: Layout

    @staticmethod
    def of(head: bytes, column: str | None = None) -> ColumnReader:
        """The reader of a file that begins so; `column` says which one holds the words."""
        if not head.strip():
            return ColumnReader(CONLLU)
        if (guess := guess_layout(head)) is None:
            cause = "found no column of words that all rows share"
            raise TartibError(f"{cause}; name the columns, as in `# global.columns = FORM NER`")
        layout = guess.layout
        if column is not None:
            if (place := layout.find(column)) is None:
                raise layout.no_such(column)
            others = {role: c for role, c in layout.roles.items() if c != place}
            layout = replace(layout, roles=others | {FORM: place})
        if FORM not in layout.roles:
            raise TartibError("no column is named FORM; name that of the words, as in FILE:2")
        return ColumnReader(replace(layout, prefix=_language_prefix(layout, head)))

    def cut(self, data: bytes) -> int:
        """Before the last sentence, which so takes any lines that end the file."""
        end = data.rfind(b"\n") + 1
        for start in (data.rfind(b"\n", 0, max(end - _TAIL_BYTES, 0)) + 1, 0):
            lines = data[start:end].decode(errors="surrogateescape").split("\n")[:-1]
            found = list(self.layout.sentences(lines))
            if len(found) > (2 if start else 1):  # The first in the tail may be a part of one.
                return end - len(_joined(lines[found[-1].start :]).encode(errors="surrogateescape"))
        return 0

    def scan(self, chunk: Chunk) -> tuple[Batch, TartibError | None]:
        """Read a chunk. Faulty sentences are marked broken, and the first fault returned."""
        lines = chunk.data.decode().split("\n")[:-1]
        self._check_declarations(chunk, lines)
        found = list(self.layout.sentences(lines))
        self._check_parted(chunk, lines, [len(rows) for _, rows, _ in found])
        converted: list[str] = []
        origins: list[int] = []  # The line that each converted one stands for.
        originals, faults = [], {}
        for number, (start, rows, end) in enumerate(found):
            own = ColumnSentence(self.layout, lines[start:end], [row - start for row in rows])
            originals.append(own)
            table, comments = own.fields(), _comments(own)
            for row, fields in zip(rows, table, strict=True):
                if not self.layout.fits(fields) and number not in faults:
                    faults[number] = self._misfit(chunk, lines[row], fields, row)
            converted += [*comments, *map("\t".join, conllu_rows(self.layout, table)), ""]
            origins += [start] * len(comments) + rows + [start]
        batch, fault = scan_conllu(Chunk(_joined(converted).encode(), chunk.source, 0))
        if fault and not (faults and min(faults) <= batch.broken.argmax()):
            fault = TartibError(
                fault.cause, fault.path, chunk.first_line + origins[fault.line or 0]
            )
        elif faults:
            fault = faults[min(faults)]
        starts = np.array([rows[0] if rows else start for start, rows, _ in found], np.int64)
        broken = batch.broken | np.isin(np.arange(len(found)), list(faults))
        lines_of = chunk.first_line + starts
        return replace(batch, lines=lines_of, broken=broken, originals=originals), fault

    def _misfit(self, chunk: Chunk, line: str, fields: list[str], row: int) -> TartibError:
        cause = f"{len(fields)} columns where this file has {len(self.layout.names)}"
        cause += (
            f", in {excerpt(line)}; mend the row or, for plain text, "
            f"use {option('input_format', 'text')}"
        )
        return TartibError(cause, chunk.source, chunk.first_line + row)

    def _check_declarations(self, chunk: Chunk, lines: list[str]) -> None:
        for number, line in enumerate(lines if b"global.columns" in chunk.data else ()):
            if (declared := DECLARATION.match(line)) and (
                *declared[1].split(),
            ) != self.layout.names:
                cause = "the columns change here; keep each layout in a file of its own"
                raise TartibError(cause, chunk.source, chunk.first_line + number)

    def _check_parted(self, chunk: Chunk, lines: list[str], lengths: list[int]) -> None:
        is_whole = chunk.first_line == 1 and len(lengths) == 1 and lines[-1].strip(BLANKS)
        if is_whole and lengths[0] > _LONGEST_UNPARTED and ID not in self.layout.roles:
            cause = f"{lengths[0]} words, one a line, without a break; put a blank line after each"
            raise TartibError(f"{cause} sentence", chunk.source, 1)


def _language_prefix(layout: Layout, head: bytes) -> str:
    lines = head[:_PREFIX_BYTES].decode(errors="replace").split("\n")[:-1]
    table = (layout.fields(lines[row]) for found in layout.sentences(lines) for row in found.rows)
    words = [fields[layout.roles[FORM]] for fields in table if layout.fits(fields)]
    found = _LANGUAGE_PREFIX.match(words[0]) if len(words) > 1 else None
    return found[0] if found and all(word.startswith(found[0]) for word in words) else ""


def conllu_rows(layout: Layout, table: list[list[str]]) -> list[list[str]]:
    """A sentence's rows as CoNLL-U. Columns that it has no field for go into MISC."""
    roles, rows = layout.roles, []
    extras = layout.further_columns
    keys = [_UNFIT_FOR_MISC.sub("_", layout.names[c]) or f"Column{c + 1}" for c in extras]
    for number, fields in enumerate(table, 1):
        row = [str(number), *"_" * (N_FIELDS - 1)]
        fits = layout.fits(fields)
        for role, column in roles.items():
            if fits or (role in (ID, FORM) and column < len(fields)):
                row[role] = fields[column].replace("\t", " ").strip(BLANKS) or "_"
        if layout.prefix:
            row[FORM] = row[FORM].removeprefix(layout.prefix) or "_"
        if layout.base == 0:
            row[HEAD] = "0" if row[HEAD] in (row[ID], "-1") else _next(row[HEAD])
            row[ID] = _next(row[ID])
        if row[ID].startswith("#"):  # It would pass for a comment.
            row[ID] = "_"
        if UPOS not in roles:
            row[UPOS] = universal_tag(row[XPOS])
        if row[DEPREL] == "ROOT":
            row[DEPREL] = "root"
        items = [row[MISC]] * (row[MISC] != "_") + [
            f"{key}={_UNFIT_FOR_MISC.sub('_', fields[column])}"
            for key, column in zip(keys, extras, strict=True)
            if fits and fields[column] not in ("", "_", "*")
        ]
        row[MISC] = "|".join(items) or "_"
        rows.append(row)
    return rows


def _comments(sentence: ColumnSentence) -> list[str]:
    """Those before the rows; an empty sentence has a `# text`."""
    if not sentence.rows:
        return ["# text ="]
    lines = (line.strip(BLANKS) for line in sentence.lines[: sentence.rows[0]])
    return [line for line in lines if line.startswith("#") and not DECLARATION.match(line)]


def _next(number: str) -> str:
    return str(int(number) + 1) if number.isdecimal() and len(number) < 10 else number


def _joined(lines: Sequence[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
