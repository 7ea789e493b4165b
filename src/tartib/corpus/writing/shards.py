"""Writing several shards as one file of their own format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from tartib.corpus.batch import Batch
from tartib.corpus.formats.columns.reader import ColumnSentence
from tartib.corpus.formats.tables.cells import Cell
from tartib.errors import TartibError, option


def as_one_file(shards: Iterable[Iterable[Batch]]) -> Iterator[Batch]:
    """The batches of all shards, with only the first one's header and the last one's ending."""
    held = None
    for shard in shards:
        for number, batch in enumerate(shard):
            if held is not None:
                yield held if number else _leading_into(held, batch)
            held = batch
    if held is not None:
        yield held


def _leading_into(last: Batch, first: Batch) -> Batch:
    """One shard's last batch, made to go on with the next shard's first."""
    if _layout(last, -1) != _layout(first, 0):
        cause = f"this is laid out otherwise than {last.source}, so they cannot share a file"
        raise TartibError(f"{cause}; name a folder with {option('output')}", first.source)
    match last.originals[-1], first.originals[0]:
        case Cell(stored=ending), Cell(stored=beginning):
            ending.after, beginning.before = "", beginning.separator
        case ColumnSentence(lines=lines) as sentence, _ if lines[-1].strip():
            parted = replace(sentence, lines=[*lines, ""])
            return replace(last, originals=[*last.originals[:-1], parted])
    return last


def _layout(batch: Batch, sentence: int) -> object:
    match batch.originals[sentence]:
        case Cell(stored=row):
            return type(row), row.separator, row.layout
        case ColumnSentence(layout=layout):
            return layout.separator, len(layout.names)
    return batch.format, batch.is_bracketed
