"""Writing sentences in a new order in the format that they came in, with all else as it was."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.formats.columns.reader import ColumnSentence
from tartib.corpus.formats.factors import reordered_factors
from tartib.corpus.formats.kept_spans import with_kept_spans
from tartib.corpus.formats.rows import value_at
from tartib.corpus.formats.span_tags import ENTITIES, parse_tag
from tartib.corpus.formats.tables.cells import Cell
from tartib.corpus.formats.tables.parquet import ParquetRow, changed_groups
from tartib.corpus.formats.tables.tmx import TmxRow
from tartib.corpus.orders import Orders, as_written
from tartib.corpus.writing.brackets import reordered_tree
from tartib.corpus.writing.columns import repeated_lines
from tartib.corpus.writing.conllu import reordered_conllu
from tartib.corpus.writing.rows import changed_cells
from tartib.errors import TartibError, option


@dataclass(frozen=True)
class _Record:
    """A sentence of text, CoNLL-U or brackets as it was read, before a parser added to it."""

    batch: Batch
    sentence: int

    def labels(self, column: str) -> None:
        return None


def for_rewriting(batch: Batch, span_key: str | None) -> Batch:
    """A batch that was just read, made ready for `same`.

    A torn name would spoil a dataset's labels, so entities stay whole unless spans are named.
    """
    if not batch.originals:
        written = batch.as_written()
        batch = replace(batch, originals=[_Record(written, s) for s in range(len(batch))])
        if batch.format == "text" and not written.is_factored:
            return batch
    return batch if span_key else with_kept_spans(batch, ENTITIES)


def has_entities(batch: Batch) -> bool:
    """Whether the first sentences came with entity tags, which only `same` writes again."""
    with suppress(TartibError):  # Labels that do not fit matter only where they are used.
        columns = (c for original in batch.originals[:20] for c in original.labels(ENTITIES) or ())
        return any(parse_tag(label) for labels in columns for label in labels)
    return False


def format_same(batch: Batch, orders: Orders, n_before: int = 0) -> bytes:
    """Write a record for each order, so that a sentence with several is repeated."""
    batch, orders = as_written(batch, orders)
    return "".join(
        _rewritten(batch, sentence, orders, range(*bounds), n_before + sentence + 1)
        for sentence, bounds in enumerate(pairwise(orders.sentence_offsets.tolist()))
    ).encode()


def row_changes(batch: Batch, orders: Orders) -> Iterator[tuple[Cell, dict[str, Any]]]:
    """For each order, its row of a table with the new values of the columns that change."""
    batch, orders = as_written(batch, orders)
    for index, sentence in enumerate(orders.sentences.tolist()):
        cell = batch.originals[sentence]
        assert isinstance(cell, Cell)
        yield cell, _changes(cell, batch, sentence, orders[index].tolist(), sentence + 1)


def parquet_groups(batch: Batch, orders: Orders) -> list[Any]:
    """Arrow record batches of the reordered rows of a Parquet file."""
    pairs = ((cell.stored, changes) for cell, changes in row_changes(batch, orders))
    return changed_groups([(row, changes) for row, changes in pairs if isinstance(row, ParquetRow)])


def _rewritten(batch: Batch, sentence: int, orders: Orders, own: range, number: int) -> str:
    """One sentence in each of its `own` orders."""
    listed = [orders[index].tolist() for index in own]
    match batch.originals[sentence] if batch.originals else None:
        case ColumnSentence() as lines:
            return repeated_lines(lines, [[]] * len(own) if batch.broken[sentence] else listed)
        case Cell(stored=ParquetRow()):
            raise TartibError(
                f"only `reorder` writes Parquet; choose another {option('format')}", batch.source
            )
        case Cell(stored=row) as cell:
            changes = [_changes(cell, batch, sentence, order, number) for order in listed]
            if any(changes) and isinstance(row, TmxRow) and row.has_markup:
                cell.table.warn("inline markup is left out of the segments that change")
            texts = (row.respelled(new) if new else row.text for new in changes)
            return row.before + row.separator.join(texts) + row.after
        case _Record(batch=read, sentence=place):
            batch, sentence = read, place
    ranks = enumerate(np.exp(orders.log_probs[own]).tolist(), 1) if len(own) > 1 else [None]
    return "".join(map(partial(_record, batch, sentence, number), listed, ranks))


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


def _changes(
    cell: Cell, batch: Batch, sentence: int, order: list[int], number: int
) -> dict[str, Any]:
    if batch.broken[sentence] or not order:
        return {}
    text = value_at(cell.row, cell.place)
    try:
        if isinstance(text, str) and cell.holds_tree:
            is_bracketed = detect_format(text.encode(errors="replace")) == "brackets"
            record = _record(replace(batch, is_bracketed=is_bracketed), sentence, number, order)
            return changed_cells(cell, order, record.rstrip("\n"))
        return changed_cells(cell, order, batch.words(sentence))
    except TartibError as error:
        raise batch.error(error.cause, sentence) from None
