"""Writing sentences in a new order in the format that they came in, with all else as it was."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.formats.columns.reader import ColumnSentence
from tartib.corpus.formats.conllu import FORM, MISC
from tartib.corpus.formats.factors import reordered_factors
from tartib.corpus.formats.kept_spans import with_kept_spans
from tartib.corpus.formats.labels.literals import padded, with_value
from tartib.corpus.formats.rows import Place, Row, value_at
from tartib.corpus.formats.span_tags import ENTITIES, parse_tag
from tartib.corpus.formats.tables.cells import Cell
from tartib.corpus.formats.tables.parquet import ParquetRow, changed_groups
from tartib.corpus.formats.tables.tmx import TmxRow
from tartib.corpus.orders import Orders, as_written
from tartib.corpus.writing.brackets import reordered_tree
from tartib.corpus.writing.columns import reordered_lines, repeated_lines
from tartib.corpus.writing.conllu import reordered_conllu
from tartib.corpus.writing.rows import with_lists_reordered
from tartib.corpus.writing.spans import (
    TEXT,
    MarkedText,
    cell_of,
    comments_in,
    texts_of_cell,
    texts_of_comments,
    texts_of_line,
    with_comments,
    with_whole_spans,
)
from tartib.errors import TartibError, option


@dataclass(frozen=True)
class _Record:
    """A sentence of text, CoNLL-U or brackets as it was read, before a parser added to it."""

    batch: Batch
    sentence: int

    def labels(self, column: str) -> None:
        return None


class _Move(NamedTuple):
    """One order of one sentence: of its words, and of the user's tokens that they are made of."""

    sentence: int
    words: list[int]
    tokens: list[int]
    log_prob: float


def for_rewriting(batch: Batch, span_key: str | None, *, keep: bool = False) -> Batch:
    """A batch that was just read, made ready for `same`.

    A torn name would spoil a dataset's labels, so entities stay whole unless spans are named.
    What offsets and inline slots mark always does.

    Args:
        keep: whether a row whose offsets cannot be carried passes unchanged.
    """
    has_labels = bool(batch.originals) or batch.format != "text" or batch.as_written().is_factored
    if not batch.originals:
        written = batch.as_written()
        batch = replace(batch, originals=[_Record(written, s) for s in range(len(batch))])
    texts, broken = {}, batch.broken.copy()
    for sentence, original in enumerate(batch.originals):
        if isinstance(original, Cell):
            original.is_tied = original.number > 0
        try:
            texts[sentence] = _texts(batch, sentence, if_marked=True)
        except TartibError as error:
            if not keep:
                raise batch.error(error.cause, sentence) from None
            broken[sentence] = True
    batch = with_whole_spans(replace(batch, broken=broken), texts)
    return with_kept_spans(batch, ENTITIES) if has_labels and not span_key else batch


def has_entities(batch: Batch) -> bool:
    """Whether the first sentences came with entity tags, which only `same` writes again."""
    with suppress(TartibError):  # Labels that do not fit matter only where they are used.
        columns = (c for original in batch.originals[:20] for c in original.labels(ENTITIES) or ())
        return any(parse_tag(label) for labels in columns for label in labels)
    return False


def format_same(batch: Batch, orders: Orders, n_before: int = 0) -> bytes:
    """Write a record for each order, so that a sentence with several is repeated."""
    return "".join(_rewritten(batch, copies, n_before) for copies in _rows(batch, orders)).encode()


def row_changes(batch: Batch, orders: Orders) -> Iterator[tuple[Cell, dict[str, Any]]]:
    """For each row of a table and each order, the new values of the columns that change.

    The texts of a row that has several lie next to each other in the batch. The row comes once for
    them all, with its first cell, and its k-th copy has the k-th order of each.
    """
    for copies in _rows(batch, orders):
        for moves in copies:
            yield cell_of(batch, moves[0].sentence), _changes(batch, moves, 0)


def parquet_groups(batch: Batch, orders: Orders) -> list[Any]:
    """Arrow record batches of the reordered rows of a Parquet file."""
    pairs = ((cell.stored, changes) for cell, changes in row_changes(batch, orders))
    return changed_groups([(row, changes) for row, changes in pairs if isinstance(row, ParquetRow)])


def _rows(batch: Batch, orders: Orders) -> Iterator[list[tuple[_Move, ...]]]:
    """For each record of the output its copies, and for each copy an order of each of its texts."""
    tokens, moves = as_written(batch, orders)[1], list[list[_Move]]()
    for index, sentence in enumerate(orders.sentences.tolist()):
        moves += [[]] * (sentence == len(moves))
        own = orders[index].tolist(), tokens[index].tolist()
        moves[-1].append(_Move(sentence, *own, orders.log_probs[index]))
    first = 0
    while first < len(moves):
        cell = batch.originals[first] if batch.originals else None
        n_texts = cell.n_texts if isinstance(cell, Cell) else 1
        if isinstance(cell, Cell) and (cell.number or first + n_texts > len(moves)):
            raise batch.error(
                "this row mixes strings and word lists; name one kind at a time", first
            )
        yield list(zip(*moves[first : first + n_texts], strict=False))
        first += n_texts


def _texts(batch: Batch, sentence: int, *, if_marked: bool = False) -> list[MarkedText]:
    """The texts that are written in the user's own spelling."""
    if batch.broken[sentence] or not batch.lengths[sentence]:
        return []
    match batch.originals[sentence] if batch.originals else _Record(batch.as_written(), sentence):
        case Cell():
            return texts_of_cell(batch, sentence, if_marked=if_marked)
        case ColumnSentence() as own:  # With a MISC column, the rows give the spacing.
            comments, roles = "\n".join(own.lines[: own.rows[0]]), own.layout.roles
            if "_" in (words := batch.words(sentence)):  # It may stand for an empty field.
                rows = zip(words, filter(own.layout.is_word, own.fields()), strict=True)
                words = [word if fields[roles[FORM]] else "" for word, fields in rows]
            return texts_of_comments(comments, words, if_marked=if_marked or MISC in roles)
        case _Record(read, place) if read.format == "conllu" and not read.is_bracketed:
            return texts_of_comments(read.record(place), batch.words(sentence), if_marked=True)
        case _Record(read, _) if batch.raw is not None and not read.is_factored:
            return texts_of_line(batch, sentence, if_marked=if_marked)
    return []


def _rewritten(batch: Batch, copies: list[tuple[_Move, ...]], n_before: int) -> str:
    """One record in each of its orders."""
    sentence = copies[0][0].sentence
    original = batch.originals[sentence] if batch.originals else None
    if isinstance(original, Cell):
        if isinstance(row := original.stored, ParquetRow):
            cause = f"only `reorder` writes Parquet; choose another {option('format')}"
            raise TartibError(cause, batch.source)
        changes = [_changes(batch, moves, n_before) for moves in copies]
        if any(changes) and isinstance(row, TmxRow) and row.has_markup:
            original.table.warn("inline markup is left out of the segments that change")
        texts = (row.respelled(new) if new else row.text for new in changes)
        return row.before + row.separator.join(texts) + row.after
    ranks = range(1, len(copies) + 1) if len(copies) > 1 else [None]
    try:
        lines = [
            _lines(batch, move, n_before, rank) for (move,), rank in zip(copies, ranks, strict=True)
        ]
    except TartibError as error:
        raise batch.error(error.cause, sentence) from None
    return (
        repeated_lines(original, lines) if isinstance(original, ColumnSentence) else "".join(lines)
    )


def _lines(batch: Batch, move: _Move, n_before: int, rank: int | None) -> str:
    """A sentence that is no table's row."""
    sentence, order, number = move.sentence, move.tokens, n_before + move.sentence + 1
    own = batch.originals[sentence] if batch.originals else None
    text = next(iter(_texts(batch, sentence)), None)
    if isinstance(own, ColumnSentence):
        lines = reordered_lines(own, [] if batch.broken[sentence] else order)
    elif text and batch.raw is not None:
        return f"{text.rewritten({TEXT: text.spelling.text}, move.words, order)[TEXT]}\n"
    else:
        read = own if isinstance(own, _Record) else _Record(batch.as_written(), sentence)
        ranked = (rank, float(np.exp(move.log_prob))) if rank else None
        lines = _record(read.batch, read.sentence, number, order, ranked)
    if not text:
        return lines
    comments = comments_in(lines) | {TEXT: text.spelling.text}
    return with_comments(lines, text.rewritten(comments, move.words, order))


def _record(
    batch: Batch,
    sentence: int,
    number: int,
    order: list[int],
    rank: tuple[int, float] | None = None,
) -> str:
    if batch.is_factored and batch.format == "text":
        return " ".join(reordered_factors(batch.words(sentence), order, batch.n_factors)) + "\n"
    if batch.format == "text":
        return " ".join(map(batch.words(sentence).__getitem__, order)) + "\n"
    if not batch.is_bracketed:
        return reordered_conllu(batch, sentence, order, number, rank)
    tree = batch.record(sentence).partition(f"# {TREE_COMMENT} = ")[2].partition("\n")[0]
    return f"{tree if batch.broken[sentence] else reordered_tree(tree, order)}\n"


def _changes(batch: Batch, moves: tuple[_Move, ...], n_before: int) -> dict[str, Any]:
    """The new values of a row's columns, given an order of each of its texts."""
    old = cell_of(batch, moves[0].sentence).stored.values
    row, taken = old, set[Place]()
    try:
        for move in moves:
            if move.words and not batch.broken[move.sentence]:
                row = _with_text_moved(row, batch, move, taken, n_before)
    except TartibError as error:
        raise batch.error(error.cause, move.sentence) from None
    return {name: new for name, new in row.items() if new is not old[name] and new != old[name]}


def _with_text_moved(row: Row, batch: Batch, move: _Move, taken: set[Place], n_before: int) -> Row:
    sentence, order = move.sentence, move.tokens
    cell = cell_of(batch, sentence)
    for text in _texts(batch, sentence):
        # A second spelling follows the first, even if it was named and so has an order of its own.
        if text.place != cell.path or text.place not in taken:
            row = text.rewritten(row, move.words, order)
        taken.add(text.place)
    if order == sorted(order):
        return row
    if cell.holds_tree:
        old = value_at(row, cell.path)
        is_bracketed = detect_format(old.encode(errors="replace")) == "brackets"
        written = replace(batch.as_written(), is_bracketed=is_bracketed)
        tree = _record(written, sentence, n_before + sentence + 1, order).rstrip("\n")
        row = with_value(row, cell.path, padded(old, tree))
    return with_lists_reordered(row, cell, order, taken)
