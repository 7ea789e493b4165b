"""Putting a row of a table in a new order: the lists and links that follow its words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from tartib.corpus.formats.labels.literals import padded, with_value
from tartib.corpus.formats.rows import (
    FIELDS,
    SIDES,
    TARGETS,
    Place,
    Row,
    is_list,
    listed,
    value_at,
)
from tartib.corpus.formats.span_tags import (
    are_span_tags,
    continuations,
    retagged,
    with_categories_first,
)
from tartib.corpus.formats.tables.cells import ANY_LABELS, Cell
from tartib.errors import TartibError, excerpt, option

_IDS = ("id", "ids", "idx", "index", "indices", "token_ids", "word_ids")
_OTHER_HEADS = re.compile(r"(?<![a-z])(heads?|governors?|parents?)(?![a-z])")
_LINK = re.compile(r"(?<!\S)(\d+)([-p?])(\d+)")
_ENHANCED_HEAD = re.compile(r"(?:^|(?<=\|))\d+(?=:)|(?<=', )\d+(?=\))")


def with_lists_reordered(row: Row, cell: Cell, order: list[int], taken: set[Place]) -> Row:
    """The row with a cell's word list, per-word columns and links in a new order.

    Args:
        taken: the columns that have followed another of the row's texts; this one's are added.
    """
    own = value_at(row, cell.outer)
    changes = _relinked(cell, own, order)
    if is_list(words := value_at(own, cell.place)):
        changes[cell.place] = [words[cell.words[word]] for word in order]
    for place, values in () if cell.holds_tree else cell.per_word_columns():
        if len(cell.words) != len(order):
            cause = f"the labels in {excerpt(place[-1])} count other words"
            raise TartibError(f"{cause}; leave out {option('tokenize', True)}")
        if cell.outer + place in taken:
            cause = f"the labels in {excerpt(place[-1])} fit several of the texts"
            raise TartibError(f"{cause}; name only the column that they belong to")
        taken.add(cell.outer + place)
        changes[place] = _permuted(cell, place, value_at(own, place), values, order)
    for place, value in changes.items():
        row = with_value(row, cell.outer + place, value)
    return row


def _permuted(cell: Cell, place: Place, stored: Any, named: list[Any], order: list[int]) -> Any:
    """One column in the new order; `named` has its class numbers spelled out."""
    cell.check_length(place, named)
    name = place[-1].lower()
    kept, entries = cell.words, listed(stored)
    values, labels = [entries[word] for word in kept], [named[word] for word in kept]
    moved = with_categories_first([values[word] for word in order])
    numbers = {str(old + 1): new for new, old in enumerate(order, 1)}
    if name in FIELDS["heads"]:
        moved = [type(head)(numbers[str(head)]) if str(head) in numbers else head for head in moved]
    elif _OTHER_HEADS.search(name) and all(str(head).lstrip("-").isdecimal() for head in moved):
        remedy = "if they count words from 1, name the column heads"
        cell.table.warn(f"{place[-1]} moves with the words, but keeps its numbers; {remedy}")
    elif name == "deps" and all(isinstance(arcs, str) for arcs in moved):
        moved = [_ENHANCED_HEAD.sub(lambda n: str(numbers.get(n[0], n[0])), a) for a in moved]
    elif name in _IDS and _are_counted(values):
        moved = values
    elif all(isinstance(label, str) for label in labels) and are_span_tags(labels):
        tags = retagged(labels, order)
        if names := cell.table.label_names.get(place[0]):
            classes = {label: number for number, label in names.items()}
            moved = [classes.get(tag, old) for tag, old in zip(tags, moved, strict=True)]
        else:
            moved = list(tags)
    elif (
        ANY_LABELS.fullmatch(name)
        and not cell.table.marks_spans(place)
        and _tears_classes(list(map(str, labels)), order)
    ):
        cause = f"the class numbers in {place[-1]} are not taken to mark spans"
        cell.table.warn(f"{cause}; if they do, add {option('keep_spans', place[-1])}")
    if not isinstance(stored, str):
        return moved
    # Labels must stay as they are, so here a space keeps a spreadsheet from seeing a formula.
    text = padded(stored, " ".join(moved))
    return " " * cell.stored.begins_formula(stored, text) + text


def _tears_classes(labels: list[str], order: list[int]) -> bool:
    """Whether class numbers that would form a span come apart."""
    if not all(map(str.isdecimal, labels)):
        return False
    continues = continuations(labels)
    return any(continues[word] and before != word - 1 for before, word in pairwise([-1, *order]))


def _are_counted(values: Sequence[Any]) -> bool:
    texts = list(map(str, values))
    return any(texts == [str(n + base) for n in range(len(texts))] for base in (0, 1))


def _relinked(cell: Cell, own: Row, order: list[int]) -> dict[Place, Any]:
    """The row's word links, which count this sentence's words on one of their sides."""
    side = int(cell.place[0].lower() in TARGETS)
    new = {old: place for place, old in enumerate(order)}

    def pair(link: Sequence[Any]) -> list[Any]:
        return [new.get(end, end) if place == side else end for place, end in enumerate(link)]

    def relinked(links: Any) -> Any:
        if isinstance(links, str):
            return _LINK.sub(lambda f: f[2].join(map(str, pair([int(f[1]), int(f[3])]))), links)
        if is_list(links) and all(isinstance(end, int) for end in links):
            return pair(links) if len(links) == 2 else links
        return list(map(relinked, links)) if is_list(links) else links

    names = [name for name in cell.row if str(name).lower() in SIDES["links"] and cell.row[name]]
    is_clear = side or cell.place[0].lower() in SIDES["source"]
    for name in () if is_clear else names:
        cell.table.warn(f"{name} is kept as it is, since it does not say which side is its source")
    return {(name,): relinked(own[name]) for name in names if is_clear}
