"""Drawing orders for rows, some epochs ahead, so that most epochs only look them up."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tartib.collating.encoding import WordPositions
from tartib.collating.memory import Memory, key_of
from tartib.collating.trees import RememberingParser
from tartib.corpus.batch import Batch
from tartib.corpus.formats.rows import Row
from tartib.corpus.formats.tables.cells import Cell, StoredRow, Table
from tartib.corpus.orders import Orders, as_written
from tartib.corpus.writing.same import row_changes
from tartib.jobs.inference import Inference
from tartib.methods.reorderer import Reorderer
from tartib.pipeline.stages import with_targets

# Scoring a sentence costs far more than one more draw from its scores.
EPOCHS_AT_ONCE = 8


class Request(NamedTuple):
    """A row that is to be reordered.

    Attributes:
        key: stands for the row's contents.
        line: its place in its batch, from 1, for messages.
    """

    row: Row
    key: bytes
    line: int
    target: str
    epoch: int


@dataclass(frozen=True)
class Drawer:
    """Gives each row either the columns that change, or the `WordPositions` of each of its texts.

    Attributes:
        table: names the columns with the texts.
        settings: stands for the model and all else that a draw depends on.
    """

    table: Table
    memory: Memory
    settings: bytes
    temperature: float
    seed: int
    moves_words: bool

    def draw(self, inference: Inference, requests: Sequence[Request]) -> list[Any]:
        keys = [self._key(request, request.epoch) for request in requests]
        found = self.memory.get(keys)
        missing = {key: own for key, own in zip(keys, requests, strict=True) if key not in found}
        for block in {request.epoch // EPOCHS_AT_ONCE for request in missing.values()}:
            some = [own for own in missing.values() if own.epoch // EPOCHS_AT_ONCE == block]
            epochs = range(block * EPOCHS_AT_ONCE, (block + 1) * EPOCHS_AT_ONCE)
            own_keys = (self._key(request, epoch) for request in some for epoch in epochs)
            draws = (json.dumps(draw).encode() for draw in self._draws(inference, some, block))
            self.memory.put(new := dict(zip(own_keys, draws, strict=True)))
            found |= new
        return [json.loads(found[key]) for key in keys]

    def _key(self, request: Request, epoch: int) -> bytes:
        return key_of(self.settings, request.key, request.target, epoch)

    def _draws(self, inference: Inference, requests: list[Request], block: int) -> Iterator[Any]:
        """`EPOCHS_AT_ONCE` draws for each row in turn."""
        model, inference = inference.require(Reorderer, "reorder"), self._remembering(inference)
        cells = [(cell, request) for request in requests for cell in self._cells(request)]
        # A row's contents stand in for its index, which a collator is not told.
        indices = np.frombuffer(b"".join(key_of(r.key, c.number)[:8] for c, r in cells), np.int64)
        read = inference.read_labelled if self.moves_words else inference.read
        batches = with_targets(read([cell for cell, _ in cells]), [own.target for _, own in cells])
        n_before = 0
        for batch in map(inference.prepare, batches):
            own = indices[n_before : (n_before := n_before + len(batch))]
            orders = model.sample(
                batch,
                EPOCHS_AT_ONCE,
                temperature=self.temperature,
                seed=self.seed,
                epoch=block,
                indices=own,
            )
            if self.moves_words:
                yield from (changes for _, changes in row_changes(batch, orders))
            else:
                yield from _positions(batch, orders)

    def _cells(self, request: Request) -> Iterator[Cell]:
        """Each row is a table of its own, so that its neighbours cannot change how it is read."""
        return replace(self.table, sample=()).cells([StoredRow(request.row, request.line)])

    def _remembering(self, inference: Inference) -> Inference:
        if (parser := inference.model.source_parser) is None:
            return inference
        preparation = inference.preparation
        pipeline = replace(preparation.pipeline, parser=RememberingParser(parser, self.memory))
        return replace(inference, preparation=replace(preparation, pipeline=pipeline))


def _positions(batch: Batch, orders: Orders) -> Iterator[list[WordPositions]]:
    """For each row and each draw, the positions of the words of each of the row's texts."""
    if batch.raw is None:  # The labels of a list, and its subwords, count its own entries.
        batch, orders = as_written(batch, orders)
    positions = orders.positions.tolist()
    draws = [positions[start:end] for start, end in pairwise(orders.offsets.tolist())]
    starts = [_word_starts(batch, sentence) for sentence in range(len(batch))]
    firsts = [
        n for n, cell in enumerate(batch.originals) if isinstance(cell, Cell) and not cell.number
    ]
    for first, end in pairwise([*firsts, len(batch)]):
        for draw in range(EPOCHS_AT_ONCE):
            yield [
                WordPositions(starts[n], draws[n * EPOCHS_AT_ONCE + draw])
                for n in range(first, end)
            ]


def _word_starts(batch: Batch, sentence: int) -> list[int]:
    if (raw := batch.raw) is None:
        return list(range(batch.lengths[sentence]))
    start, end = raw.records[sentence]
    n_before = (
        np.cumsum(raw.array[start:end] >> 6 != 2) - 1
    )  # In UTF-8, such bytes begin characters.
    words = raw.forms[raw.offsets[sentence] : raw.offsets[sentence + 1], 0]
    starts: list[int] = n_before[words - start].tolist()
    return starts


def plain(value: Any) -> Any:
    """A row's value with lists in place of tensors and arrays."""
    if isinstance(value, Mapping):
        return {key: plain(own) for key, own in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value
