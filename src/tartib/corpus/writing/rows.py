"""Putting a row of a table in a new order: its sentence, and all that follows the words."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from tartib.corpus.formats.rows import (
    FIELDS,
    SIDES,
    TARGETS,
    Place,
    is_list,
    value_at,
)
from tartib.corpus.formats.span_tags import are_span_tags, continuations, retagged
from tartib.corpus.formats.tables.cells import ANY_LABELS, Cell, listed
from tartib.errors import TartibError, excerpt, option

_IDS = ("id", "ids", "idx", "index", "indices", "token_ids", "word_ids")
_POSITIONS = re.compile(r"(?<![a-z])(start|end|offsets?|spans?|entities|mentions)(?![a-z])")
_OTHER_HEADS = re.compile(r"(?<![a-z])(heads?|governors?|parents?)(?![a-z])")
_LINK = re.compile(r"(?<!\S)(\d+)([-p?])(\d+)")
_ENHANCED_HEAD = re.compile(r"(?:^|(?<=\|))\d+(?=:)|(?<=', )\d+(?=\))")


def changed_cells(cell: Cell, order: list[int], words: list[str] | str) -> dict[str, Any]:
    """The new values of a row's columns.

    Args:
        words: those that `order` counts, or the whole new text of a cell that holds a tree.
    """
    raw, is_moved = cell.stored.values, order != sorted(order)
    own = value_at(raw, cell.place)
    changes: dict[Place, Any] = {}
    if isinstance(words, str):
        changes = {cell.place: words} if is_moved else {}
    elif isinstance(own, str) and (is_moved or words != cell.entries):
        changes[cell.place] = " ".join(words[word] for word in order)
    elif is_moved:
        changes[cell.place] = [own[cell.words[word]] for word in order]
    if is_moved:
        columns = () if isinstance(words, str) else list(cell.per_word_columns())
        if columns and len(cell.words) != len(order):
            cause = f"the labels in {excerpt(columns[0][0][-1])} count other words"
            raise TartibError(f"{cause}; leave out {option('tokenize', True)}")
        changes |= {place: _permuted(cell, place, values, order) for place, values in columns}
        changes |= _relinked(cell, order)
        _warn_of_positions(cell, changes)
    top: dict[str, Any] = {}
    for place, value in changes.items():
        top[place[0]] = _with_value(top.get(place[0], raw[place[0]]), place[1:], value)
    return top


def _permuted(cell: Cell, place: Place, named: list[Any], order: list[int]) -> Any:
    """One column in the new order; `named` has its class numbers spelled out."""
    cell.check_length(place, named)
    stored, name = value_at(cell.stored.values, place), place[-1].lower()
    kept, entries = cell.words, listed(stored)
    values, labels = [entries[word] for word in kept], [named[word] for word in kept]
    moved = [values[word] for word in order]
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
    return " ".join(moved) if isinstance(stored, str) else moved


def _tears_classes(labels: list[str], order: list[int]) -> bool:
    """Whether class numbers that would form a span come apart."""
    if not all(map(str.isdecimal, labels)):
        return False
    continues = continuations(labels)
    return any(continues[word] and before != word - 1 for before, word in pairwise([-1, *order]))


def _are_counted(values: Sequence[Any]) -> bool:
    texts = list(map(str, values))
    return any(texts == [str(n + base) for n in range(len(texts))] for base in (0, 1))


def _relinked(cell: Cell, order: list[int]) -> dict[Place, Any]:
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
    return {(name,): relinked(cell.row[name]) for name in names if is_clear}


def _warn_of_positions(cell: Cell, changes: Mapping[Place, Any]) -> None:
    for name, value in cell.row.items():
        is_changed = any(place[0] == name for place in changes)
        if not is_changed and str(name).lower() not in SIDES["links"] and _has_offsets(name, value):
            remedy = "if it counts words or characters, write it as a label for each word"
            cell.table.warn(f"{name} is kept as it is; {remedy}")


def _has_offsets(name: object, value: Any) -> bool:
    """By a name at any depth, or by spans such as doccano's `[[0, 4, "LOC"]]`."""
    if (value or value == 0) and _POSITIONS.search(str(name).lower()):
        return True
    if isinstance(value, Mapping):
        return any(_has_offsets(*entry) for entry in value.items())
    first: Any = value[0] if is_list(value) and value else None
    if is_list(first) and [type(part) for part in first[:2]] == [int, int]:
        return True
    return first is not None and _has_offsets("", first)


def _with_value(outer: Any, place: Place, value: Any) -> Any:
    return {**outer, place[0]: _with_value(outer[place[0]], place[1:], value)} if place else value
