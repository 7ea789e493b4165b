"""Writing the lines of a file with one word a line in a new order, every ID in them renumbered."""

from __future__ import annotations

import re

from tartib.corpus.formats.columns.layout import Layout
from tartib.corpus.formats.columns.reader import ColumnSentence, conllu_rows
from tartib.corpus.formats.conllu import DEPS, HEAD, ID, MISC, N_FIELDS
from tartib.corpus.formats.span_tags import are_span_tags, retagged, with_categories_first
from tartib.corpus.writing.conllu import Block

_TEXT_COMMENT = re.compile(r"(# *text *= *).*")
_OWN_COMMENT = re.compile(r"#(?! *(global\.|newdoc|newpar|begin ))")


def repeated_lines(sentence: ColumnSentence, copies: list[str]) -> str:
    """The sentence's lines in each order. Only the first keeps what opens a file or a document."""
    text = copies[0]
    for copy in copies[1:] if sentence.rows else ():
        lines, start = copy.split("\n"), sentence.rows[0]
        comments = [line for line in lines[:start] if _OWN_COMMENT.match(line)]
        text += "\n" * bool(sentence.lines[-1].strip()) + "\n".join(comments + lines[start:])
    return text


def reordered_lines(sentence: ColumnSentence, order: list[int]) -> str:
    """Comments, blank lines and the gaps between the columns stay as they are."""
    lines = list(sentence.lines)
    if order != sorted(order):
        rows, text = _reordered_rows(sentence, order)
        for place, line in enumerate(lines[: sentence.rows[0]]):
            if found := _TEXT_COMMENT.match(line):
                lines[place] = found[1] + text
        for place, row in zip(sentence.rows, rows, strict=False):
            lines[place] = row
        for place in reversed(sentence.rows[len(rows) :]):  # Those of torn multiword tokens.
            del lines[place]
    return "".join(f"{line}\n" for line in lines)


def _reordered_rows(sentence: ColumnSentence, order: list[int]) -> tuple[list[str], str]:
    """The rows in their new order, and the new text."""
    layout, table = sentence.layout, sentence.fields()
    block, standard = Block(), conllu_rows(layout, table)
    for number, row in enumerate(standard):
        row[MISC] = (table[number][layout.roles[MISC]] or "_") if MISC in layout.roles else "_"
        block.add_row([*row, str(number)])  # The further field says where each row has gone.
    moved = block.reordered(order)
    rows = {int(row[N_FIELDS]): row for row in moved.rows()}
    ids = {
        table[old][layout.roles[ID]] if ID in layout.roles else standard[old][ID]: _id(row, layout)
        for old, row in rows.items()
    }
    changed = {old: list(table[old]) for old in rows}
    for old, fields in changed.items():
        for column in {layout.roles.get(ID), layout.roles.get(HEAD), *layout.other_heads}:
            if column is not None:
                fields[column] = ids.get(table[old][column], table[old][column])
        for role in (DEPS, MISC):
            if role in layout.roles and rows[old][role] != standard[old][role]:
                fields[layout.roles[role]] = rows[old][role]
    words = [int(row[N_FIELDS]) for row in block.words]
    _retag(sentence, [changed[word] for word in words], order)
    if layout.predicates is not None:
        _move_arguments([changed[word] for word in words], order, layout.predicates)
    if layout.group is not None:  # Only a sentence's first row may have its name.
        for fields, before in zip(changed.values(), table, strict=False):
            fields[layout.group] = before[layout.group]
    lines = [
        _respelled(layout, sentence.lines[sentence.rows[old]], new) for old, new in changed.items()
    ]
    return lines, moved.surface_text()


def _id(row: list[str], layout: Layout) -> str:
    return str(int(row[ID]) - 1) if layout.base == 0 and row[ID].isdecimal() else row[ID]


def _retag(sentence: ColumnSentence, words: list[list[str]], order: list[int]) -> None:
    for column in sentence.layout.further_columns:
        if are_span_tags(labels := [fields[column] for fields in words]):
            tags = retagged(labels, order)
        else:
            tags = with_categories_first([labels[word] for word in order])
        for word, tag in zip(order, tags, strict=True):
            words[word][column] = tag


def _move_arguments(words: list[list[str]], order: list[int], column: int) -> None:
    """In CoNLL-2009, the k-th column after PRED holds the arguments of the k-th predicate."""
    predicates = [word for word, fields in enumerate(words) if fields[column] != "_"]
    moved = [column + 1 + predicates.index(word) for word in order if word in predicates]
    if all(len(fields) > column + len(moved) for fields in words):
        for fields in words:
            fields[column + 1 : column + 1 + len(moved)] = [fields[old] for old in moved]


def _respelled(layout: Layout, line: str, fields: list[str]) -> str:
    pieces, old = layout.pieces(line), layout.fields(line)
    if fields == old:
        return line
    for column, (before, after) in enumerate(zip(old, fields, strict=True)):
        is_quoted = pieces[2 * column] != before
        if before != after:
            pieces[2 * column] = '"' + after.replace('"', '""') + '"' if is_quoted else after
    return line[: len(line) - len(line.lstrip(" "))] + "".join(pieces)
