"""`tartib.Collator`."""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import torch

from tartib.api.model import Model, Rules
from tartib.api.wording import naming_arguments
from tartib.collating.drawing import Drawer, Request, plain
from tartib.collating.encoding import Encoded, Text, first_position
from tartib.collating.memory import Memory, key_of
from tartib.corpus.formats.rows import Row, label_names, locate, value_at
from tartib.corpus.formats.tables.cells import Table
from tartib.corpus.io.inputs import PathLike
from tartib.errors import TartibError, excerpt
from tartib.methods.reorderer import Reorderer
from tartib.ordering.sampling import check_draws

_NAME = "<batch>"


class Collator:
    """Turns rows into a transformer's inputs, in orders that are drawn afresh in each epoch.

    Give it to a `DataLoader` as `collate_fn`, or to a `Trainer` as `data_collator`. A row is a
    string, a list of words, or a mapping with such columns. Each sentence is parsed only once.

    Args:
        tokenizer: a fast Hugging Face tokenizer. Without one, the result is the reordered rows.
        columns: the one with the text, or a pair such as `["question", "context"]`.
        labels: the column for the loss: a number for each row or each word, or SQuAD's answers.
        output: `inputs` moves the words and their labels. `positions` leaves them in place, and
            adds `position_ids` that are in the new order.
        share: of the rows that are reordered in an epoch.
        temperature: 0 always gives the best order, and 1 draws from the model as it is.
        targets: languages of a multilingual model, of which each row gets one in each epoch.
        target_column: holds each row's target language; a row where it is empty keeps its order.
        features: the dataset's, which say what its class numbers mean. Entities then stay whole.
        cache: a folder in which several processes or runs share their trees and draws.
        position_offset: the first position. By default 2 for RoBERTa and its kin, and else 0.
        tokenizer_options: further arguments for the tokenizer, such as `max_length`.
    """

    @naming_arguments
    def __init__(
        self,
        model: Model,
        tokenizer: Any = None,
        *,
        columns: str | Sequence[str] | None = None,
        labels: str | None = None,
        output: Literal["inputs", "positions"] = "inputs",
        share: float = 1.0,
        temperature: float = 1.0,
        seed: int = 0,
        targets: Sequence[str] = (),
        target_column: str | None = None,
        rules: Rules = None,
        features: Any = None,
        cache: PathLike | None = None,
        position_offset: int | None = None,
        tokenizer_options: Mapping[str, Any] | None = None,
    ) -> None:
        self._columns = [columns] if isinstance(columns, str) else list(columns or ())
        self._targets = [targets] if isinstance(targets, str) else list(targets)
        self._model, self._tokenizer = model._ruled(rules), tokenizer
        self._labels, self._share, self._target_column = labels, share, target_column
        self._offset, self._tokenizer_options = position_offset, dict(tokenizer_options or {})
        self._check(output, temperature)
        names = label_names(features.to_dict()) if features else {}
        table = Table(_NAME, "source", ",".join(self._columns) or None, label_names=names)
        settings = key_of(self._model._opening, self._columns, names, output, temperature, seed)
        self._memory, self._name = Memory(cache), uuid.uuid4().bytes
        self._drawer = Drawer(table, self._memory, settings, temperature, seed, output == "inputs")

    def set_epoch(self, epoch: int) -> None:
        """Say which epoch the next rows belong to. Workers that are running already hear it too.

        Until this is called, a row's epoch is the number of times that the collator has seen it.
        """
        self._memory.put({self._name: epoch})

    @naming_arguments
    def __call__(self, rows: Sequence[Row | Text]) -> Any:
        """A padded batch of tensors or, without a tokenizer, the list of reordered rows."""
        if not rows:
            raise TartibError("the batch has no rows")
        own = [plain(row) if isinstance(row, Mapping) else self._as_row(row) for row in rows]
        requests = self._requests(own)
        found = self._drawer.draw(self._model._inference, requests)
        draws = {request.line - 1: draw for request, draw in zip(requests, found, strict=True)}
        if self._drawer.moves_words:
            own = [row | draws.get(number, {}) for number, row in enumerate(own)]
        if self._tokenizer is None:
            return own
        encoded = Encoded.of(self._tokenizer, list(map(self._texts, own)), self._tokenizer_options)
        batch = encoded.tensors()
        if not self._drawer.moves_words:
            first = first_position(self._tokenizer) if self._offset is None else self._offset
            positions = [draws.get(number, []) for number in range(len(own))]
            batch["position_ids"] = encoded.position_ids(positions, first)
        if self._labels is not None:
            batch |= encoded.labels([_cell(row, self._labels) for row in own], self._labels)
        return batch

    def transform(self, columns: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
        """The same for `Dataset.with_transform`, which gives and takes columns in place of rows."""
        rows = zip(*columns.values(), strict=True)
        batch = self([dict(zip(columns, row, strict=True)) for row in rows])
        if self._tokenizer is None:
            return {name: [row[name] for row in batch] for name in columns}
        return dict(batch)

    def _check(self, output: str, temperature: float) -> None:
        model = self._model._inference.require(Reorderer, "reorder")
        check_draws(1, temperature)
        if output not in ("inputs", "positions"):
            raise TartibError(f"unknown output {output!r}; use 'inputs' or 'positions'")
        if output == "positions" and self._tokenizer is None:
            raise TartibError("positions are those of subwords, so they need a tokenizer")
        if self._tokenizer is not None and len(self._columns) > 2:
            raise TartibError("a tokenizer takes one text or a pair; name at most two columns")
        if not 0 <= self._share <= 1:
            raise TartibError(f"the share of rows must be from 0 to 1, not {self._share:g}")
        if self._targets and self._target_column:
            raise TartibError("give either `targets` or `target_column`, and not both")
        for target in self._targets:
            model.for_target(target)

    def _as_row(self, text: Text) -> Row:
        usual = "text" if isinstance(text, str) else "tokens"
        return {next(iter(self._columns), usual): plain(text)}

    def _requests(self, rows: Sequence[Row]) -> list[Request]:
        """The rows that are reordered in this epoch, each with its target."""
        # What JSON cannot hold, such as an image, has no part in the order.
        keys = [key_of(json.dumps(row, default=lambda _: None, sort_keys=True)) for row in rows]
        requests = []
        for line, (row, key, epoch) in enumerate(
            zip(rows, keys, self._epochs(keys), strict=True), 1
        ):
            bits = key_of(self._drawer.seed, key, epoch)
            chance, choice = (int.from_bytes(half) / 2**64 for half in (bits[:8], bits[8:]))
            target = self._targets[int(choice * len(self._targets))] if self._targets else ""
            if self._target_column and not (target := _cell(row, self._target_column)):
                continue
            if chance < self._share:
                requests.append(Request(row, key, line, target, epoch))
        return requests

    def _epochs(self, keys: Sequence[bytes]) -> list[int]:
        if (epoch := self._memory.get([self._name]).get(self._name)) is not None:
            return [epoch] * len(keys)
        counts = self._memory.count([self._name + key for key in keys])
        if not (torch.distributed.is_available() and torch.distributed.is_initialized()):
            return counts
        # A row visits other ranks too, whose counts must not give it the same draws again.
        return [n + torch.distributed.get_rank() * 2**20 for n in counts]

    def _texts(self, row: Row) -> list[Text]:
        columns: Sequence[str | None] = self._columns or [None]
        return [value_at(row, locate(row, "source", column)) for column in columns]


def _cell(row: Row, column: str) -> Any:
    if column not in row:
        remedy = "a Trainer needs remove_unused_columns=False"
        raise TartibError(f"a row has no column {excerpt(column)}; {remedy}", _NAME)
    return row[column]
