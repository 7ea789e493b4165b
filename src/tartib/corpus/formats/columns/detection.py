"""Recognising one word a line in a file's beginning, without taking short lines of text for it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from tartib.corpus.formats.columns.layout import (
    BLANKS,
    CONLLU_NAMES,
    DECLARATION,
    DOCUMENT_START,
    Layout,
    split_row,
    unquoted,
)
from tartib.corpus.formats.columns.roles import ROLE_OF_NAME, Values, inferred_roles, roles_by_name
from tartib.corpus.formats.conllu import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MIN_FIELDS,
    N_FIELDS,
    XPOS,
)
from tartib.corpus.formats.span_tags import are_mostly_outside
from tartib.corpus.io.inputs import first_lines

Certainty = Literal["unlikely", "doubtful", "sure"]

_SNIFFED_LINES = 400
_CONLLU_START = re.compile(
    rb"(?:[ \t]*+(?:#(?! *global\.columns)[^\n]*+)?\n)*+"
    rb" *1(?:-\d+)? *\t(?:[^\t\n ]*+ ?){0,3}"  # A word has few spaces, unlike a table's sentence.
    rb"(?:\t[^\t\n]*+){4}\t *(?:\d+|_) *(?:\t[^\t\n]*+){1,3}\s*?(?:\n|\Z)"
)
_CONLL_2009 = (
    *("ID", "FORM", "LEMMA", "PLEMMA", "POS", "PPOS", "FEAT", "PFEAT"),
    *("HEAD", "PHEAD", "DEPREL", "PDEPREL", "FILLPRED", "PRED"),
)
_GOLD_2009 = {LEMMA: 2, XPOS: 4, FEATS: 6, HEAD: 8, DEPREL: 10}  # Each has its prediction after it.
_LABEL_NAME = re.compile(r"(\w+_)?(tags?|labels?)|pos|ner?|chunk|iob2?|bio|slots?|entity", re.I)
_GROUP_NAME = re.compile(r"sent(ence)?([ _]?(id|idx|no|number|#))?", re.IGNORECASE)
_FULL_STOP = re.compile(r"[.!?。！？؟।።]+")
_MANY_ROWS = 20


class Guess(NamedTuple):
    layout: Layout
    certainty: Certainty


def begins_as_conllu(head: bytes) -> bool:
    """Whether the first row is one of ordinary CoNLL-U, which needs no further look."""
    return _CONLLU_START.match(head) is not None


def looks_like_columns(head: bytes) -> bool:
    """Whether a file has one word a line, and is no ordinary CoNLL-U."""
    if b"\n" not in head or begins_as_conllu(head):
        return False
    guess = guess_layout(head)
    return guess is not None and guess.certainty == "sure" and not _is_conllu(guess.layout)


@lru_cache(1)  # Telling a file's format and making its reader both ask.
def guess_layout(head: bytes) -> Guess | None:
    """The likeliest layout; None if the rows have no number of columns in common."""
    lines = [line.strip(" \r") for line in first_lines(head, _SNIFFED_LINES)]
    if declared := next(filter(None, map(DECLARATION.match, lines)), None):
        names = tuple(declared[1].split())
        if guess := _declared(names, lines):
            return guess
    guesses = (_guess(lines, separator) for separator in "\t ,;")
    return min(filter(None, guesses), key=_rank, default=None)


def _rank(guess: Guess) -> tuple[bool, bool]:
    return len(guess.layout.names) == 1, guess.certainty != "sure"


def _is_conllu(layout: Layout) -> bool:
    is_standard = layout.names == CONLLU_NAMES[: len(layout.names)] and not layout.header
    return is_standard and layout.separator == "\t" and len(layout.names) >= MIN_FIELDS


def _declared(names: tuple[str, ...], lines: list[str]) -> Guess | None:
    """CoNLL-U Plus, unless the line only names the first columns of CoNLL-U."""
    rows = [line for line in lines if line.strip(BLANKS) and not line.startswith("#")]
    is_partial = names == CONLLU_NAMES[: len(names)] and len(names) < N_FIELDS
    if not names or (is_partial and rows and rows[0].count("\t") + 1 == N_FIELDS):
        return None
    separator = "\t" if not rows or any("\t" in row for row in rows) else " "
    return Guess(Layout(separator, names, roles_by_name(names)), "sure")


def _guess(lines: list[str], separator: str) -> Guess | None:
    rows = [line for line in lines if not line.startswith(("#", DOCUMENT_START))]
    if separator != " " and 2 * sum(separator in row for row in rows) <= sum(map(bool, rows)):
        return None
    if separator == " " and 2 * sum(map(_has_sentence_cell, rows)) > sum(map(bool, rows)):
        return None
    runs = groupby(rows, lambda line: bool(line.strip(BLANKS + separator)))
    blocks = [[_fields(line, separator) for line in run] for filled, run in runs if filled]
    if not blocks:
        return None
    header = blocks[0].pop(0) if _is_header(blocks[0][0]) else None
    header_line = header and next(row for row in rows if row.strip(BLANKS + separator))
    blocks = list(filter(None, blocks))
    width, ragged = _width(blocks)
    if not width or (header and len(header) != width):
        return None
    blocks = [kept for block in blocks if (kept := [row for row in block if len(row) >= width])]
    names = tuple(header or [""] * width)
    group = _group_column(blocks[0], names) if len(blocks) == 1 else None
    blocks = blocks if group is None else _grouped(blocks[0], group)
    columns = [Values([[row[c] for row in block] for block in blocks]) for c in range(width)]
    named = {
        role: column
        for role, column in roles_by_name(names).items()
        if column != group and (role != ID or columns[column].first_id is not None)
    }
    roles, base = inferred_roles(columns, named, group)
    layout = Layout(separator, names, roles, base, (), group, header_line or None, ragged)
    layout = layout if header else _as_known_format(layout, columns)
    if FORM not in layout.roles or (ragged and ID not in roles):
        return None
    plain = (c for c in layout.further_columns if c < width and not columns[c].are_span_tags)
    spans = tuple(c for c in plain if are_mostly_outside(columns[c].sentences))
    layout = replace(layout, spans=spans)
    if any(line.startswith(DOCUMENT_START) for line in lines):
        return Guess(layout, "sure")
    is_parted = len(blocks) > 1 or not lines[-1].strip(BLANKS)
    return Guess(layout, _certainty(layout, columns, is_parted))


def _has_sentence_cell(line: str) -> bool:
    """Whether tabs part a line into cells, of which one has several words."""
    return "\t" in line and any(len(cell.split()) > 2 for cell in line.split("\t"))


def _fields(line: str, separator: str) -> list[str]:
    fields = split_row(line.rstrip("\t"), separator)[::2]
    return list(map(unquoted, fields)) if separator in ",;" else fields


def _is_header(fields: list[str]) -> bool:
    """One name for the words, and another that no tag would be."""
    roles = [ROLE_OF_NAME.get(field.lower()) for field in fields]
    labels = [field for field in fields if _LABEL_NAME.fullmatch(field) and field != "NE"]
    n_known = len(labels) + sum(role is not None for role in roles)
    return FORM in roles and n_known > 1 and "O" not in fields


def _width(blocks: list[list[list[str]]]) -> tuple[int, bool]:
    """The number of columns that rows share, or 0, and whether sentences have more of their own."""
    widths = Counter(len(row) for block in blocks for row in block)
    if not widths:
        return 0, False
    if len(widths) > 1 and min(widths) > N_FIELDS:
        return min(widths), True
    ((width, count),) = widths.most_common(1)
    n_odd = widths.total() - count
    is_shared = n_odd <= widths.total() // 10 or (n_odd == 1 and count > 1 and width > 1)
    return width * is_shared, False


def _group_column(rows: list[list[str]], names: tuple[str, ...]) -> int | None:
    """The column that numbers the sentences, on every row or on each one's first."""
    for column, name in enumerate(names):
        if _GROUP_NAME.fullmatch(name):
            return column
    values = [row[0] for row in rows]
    runs = [value for value, _ in groupby(filter(None, values))]
    is_numbered = all(re.search(r"\d$", run) for run in runs) and len(set(runs)) == len(runs)
    return 0 if is_numbered and len(names) > 2 and 1 < len(runs) <= len(rows) / 2 else None


def _grouped(rows: list[list[str]], column: int) -> list[list[list[str]]]:
    blocks: list[list[list[str]]] = []
    for row in rows:
        if not blocks or row[column] not in ("", blocks[-1][0][column]):
            blocks.append([])
        blocks[-1].append(row)
    return blocks


def _as_known_format(layout: Layout, columns: list[Values]) -> Layout:
    """Name the columns, if the layout is that of a shared task or of CoreNLP."""
    roles, width = layout.roles, len(columns)

    def holds_heads(column: int) -> bool:
        return columns[column].are_numbers and roles.get(HEAD, column) in (column, column + 1)

    if roles.get(ID) == 0 and layout.base == 1 and roles.get(FORM, 1) == 1:
        if width >= len(_CONLL_2009) and holds_heads(8) and columns[9].are_numbers:
            filled = {r: c + (set(columns[c].all) == {"_"}) for r, c in _GOLD_2009.items()}
            return replace(
                layout, names=_CONLL_2009, roles={ID: 0, FORM: 1} | filled, other_heads=(8, 9),
                ragged=True, predicates=len(_CONLL_2009) - 1,
            )  # fmt: skip
        if width >= MIN_FIELDS and holds_heads(HEAD) and roles.get(HEAD) != HEAD + 1:
            names = CONLLU_NAMES[:width] + ("",) * (width - N_FIELDS)
            return replace(layout, names=names, roles=roles_by_name(names))
    named = {column: CONLLU_NAMES[role] for role, column in roles.items()}
    tagged = [c for c in range(width) if c not in named and columns[c].are_span_tags]
    for column in tagged:
        is_chunks = any(value[2:] in ("NP", "VP") for value in columns[column].all)
        named[column] = "CHUNK" if is_chunks else "NER" * ("NER" not in named.values())
    if width == 7 and (roles.get(ID), roles.get(HEAD)) == (0, 5):
        named.setdefault(4, "NER")
    return replace(layout, names=tuple(named.get(column, "") for column in range(width)))


def _certainty(layout: Layout, columns: list[Values], is_parted: bool) -> Certainty:
    """Equal widths prove nothing. It takes a column of labels, or sentences that end."""
    words = columns[layout.roles[FORM]]
    others = [values for values in columns if values is not words]
    n_rows, n_sentences = len(words.all), len(words.sentences)
    if any(sum(value.count(" ") for value in c.all) > n_rows / 2 for c in (words, *others[-1:])):
        return "unlikely"
    has_ids, has_blanks = ID in layout.roles, any(set(c.all) == {"_"} for c in others)
    has_tags = any(c.tag_role is not None and c.n_distinct > 1 for c in others)
    if (has_ids and has_blanks) or {HEAD, DEPREL} <= layout.roles.keys():
        return "sure"
    if n_rows > 1 and any(c.are_span_tags for c in others):
        return "sure"
    if has_tags and (is_parted or not words.are_codes):
        return "sure"
    if n_rows < 2 * n_sentences or n_rows < 3:
        return "unlikely"
    ends = [bool(_FULL_STOP.fullmatch(sentence[-1])) for sentence in words.sentences]
    do_end = 2 * sum(ends) > n_sentences and not words.mostly(_FULL_STOP.fullmatch)
    has_codes = any(c.are_codes for c in others) and not words.are_codes
    if not is_parted:
        return "sure" if do_end and others else "doubtful" if do_end or has_codes else "unlikely"
    lettered = [c for c in others if c.mostly(lambda value: re.search(r"\w", value))]
    fewest = min((c.n_distinct for c in lettered), default=n_rows)
    do_repeat = 2 * fewest < words.n_distinct
    if layout.separator == "\t":
        are_labels = has_ids or has_codes or fewest < words.n_distinct
    else:
        are_labels = n_rows >= _MANY_ROWS and do_repeat and len(columns) < 5
    has_classes = any(c.are_numbers and 3 * c.all.count("0") > n_rows for c in others)
    if do_end or are_labels or layout.header or HEAD in layout.roles:
        return "sure"
    if n_sentences > 1 and (has_codes or has_classes):
        return "sure"
    is_regular = n_sentences > 1 and n_rows >= 3 * n_sentences and (do_repeat or not others)
    return "doubtful" if is_regular or has_codes else "unlikely"
