"""A small bidirectional LSTM, trained from scratch over words, their spelling and their tags."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from tartib.arrays import Ints, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.options import EncoderOptions

_UNKNOWN = 0
_MIN_COUNT = 2  # Rarer values train the unknown row.


class _Group(NamedTuple):
    """Sentences of like length, padded at their ends.

    Attributes:
        words: `[length, sentences]`, batch indices.
        mirror: `[length * sentences]`, the places of that grid with each sentence reversed.
    """

    words: Tensor
    mirror: Tensor


class _Input(NamedTuple):
    """A batch as tensors.

    Attributes:
        rows: `[words, columns]`, into the embedding.
        given: `[words, columns]`, false where the input says nothing, so that nothing can drop out.
        places: `[words]`, each word's place in the groups' grids.
    """

    rows: Tensor
    given: Tensor
    groups: list[_Group]
    places: Tensor


class RecurrentEncoder(Encoder):
    """Sums an embedding for each of `options.columns`, and reads the sentence both ways."""

    def __init__(self, options: EncoderOptions, vocabulary: Iterable[int] = ()) -> None:
        super().__init__()
        self.options, self.width = options, 2 * options.hidden_size
        self.keys, self.rows = np.array([-1]), np.array([_UNKNOWN])
        self.embedding = nn.EmbeddingBag(1, options.embedding_size, mode="sum")
        nn.init.zeros_(self.embedding.weight)
        self._extend(np.array(vocabulary, np.int64))
        sizes = [options.embedding_size] + [self.width] * (options.layers - 1)
        # One LSTM for each direction over padded input is several times faster on a CPU than a
        # bidirectional one over packed input.
        self.forwards = nn.ModuleList(nn.LSTM(size, options.hidden_size) for size in sizes)
        self.backwards = nn.ModuleList(nn.LSTM(size, options.hidden_size) for size in sizes)

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Add the most frequent new values to the vocabulary, while there is room."""
        keys: Ints = np.empty(0, np.int64)
        counts: NDArray[Any] = np.empty(0)
        for batch in batches:
            seen = self._keys(batch).ravel()
            keys, where = np.unique(np.concatenate([keys, seen]), return_inverse=True)
            counts = np.bincount(where, np.concatenate([counts, np.ones(len(seen))]))
        new = (counts >= _MIN_COUNT) & ~np.isin(keys, self.keys)
        room = max(self.options.vocabulary_size - len(self.keys), 0)
        self._extend(keys[new][np.argsort(-counts[new], kind="stable")[:room]])

    def export(self, folder: Path) -> dict[str, Any]:
        return {"vocabulary": self.keys[np.argsort(self.rows)][1:].tolist()}

    def prepare(self, batch: Batch) -> _Input:
        keys = self._keys(batch)
        found = np.searchsorted(self.keys, keys, "right") - 1
        rows = np.where(self.keys[found] == keys, self.rows[found], _UNKNOWN)
        groups, places, n_places = [], np.empty(batch.n_words, np.int64), 0
        for sentences in length_groups(batch.lengths):
            lengths, columns = batch.lengths[sentences], np.arange(len(sentences))
            steps = np.arange(lengths.max())[:, None]
            grid = batch.offsets[sentences] + np.minimum(steps, lengths - 1)
            mirror = np.where(steps < lengths, lengths - 1 - steps, steps) * len(columns) + columns
            groups.append(_Group(torch.from_numpy(grid), torch.from_numpy(mirror.ravel())))
            offsets, words = select_rows(batch.offsets, sentences)
            places[words] = (
                n_places + row_positions(offsets) * len(columns) + columns.repeat(lengths)
            )
            n_places += grid.size
        given = torch.from_numpy(keys.astype(np.uint32) != MISSING)
        return _Input(torch.from_numpy(rows), given, groups, torch.from_numpy(places))

    def forward(self, prepared: _Input) -> Tensor:
        rows = prepared.rows
        if self.training:
            dropped = torch.rand(rows.shape, device=rows.device) < self.options.word_dropout
            rows = rows.masked_fill(dropped & prepared.given, _UNKNOWN)
        embedded: Tensor = self._drop(self.embedding(rows))
        with _supported_cpu_autocast():
            grids = [self._read(embedded[group.words], group.mirror) for group in prepared.groups]
        if not grids:
            return embedded.new_zeros(0, self.width)
        states: Tensor = self._drop(torch.cat(grids).index_select(0, prepared.places))
        return states

    def _read(self, states: Tensor, mirror: Tensor) -> Tensor:
        def reversed_(grid: Tensor) -> Tensor:
            return grid.flatten(0, 1).index_select(0, mirror).view_as(grid)

        for layer, (ahead, back) in enumerate(zip(self.forwards, self.backwards, strict=True)):
            states = self._drop(states) if layer else states
            states = torch.cat([ahead(states)[0], reversed_(back(reversed_(states))[0])], dim=2)
        return states.flatten(0, 1)

    def _drop(self, states: Tensor) -> Tensor:
        """Dropout. PyTorch's own draws its mask three times as slowly on a CPU."""
        rate = self.options.dropout
        if not self.training or not states.is_cpu:
            return nn.functional.dropout(states, rate, self.training)
        mask = torch.rand(states.shape, device=states.device).ge_(rate).div_(1 - rate)
        return states * mask.to(states.dtype)

    def _keys(self, batch: Batch) -> Ints:
        """`[words, columns]`, each value with its column's number above it."""
        values = np.stack([batch.columns[name] for name in self.options.columns], axis=1)
        keys: Ints = values.view(np.uint32) + (np.arange(values.shape[1]) << 32)
        return keys

    def _extend(self, keys: Ints) -> None:
        """Give new keys rows of their own, which start near the unknown row."""
        rows = np.concatenate([self.rows, len(self.rows) + np.arange(len(keys))])
        keys = np.concatenate([self.keys, keys])
        self.keys, self.rows = np.sort(keys), rows[np.argsort(keys)]
        known = self.embedding.weight.data
        added = known[_UNKNOWN] + 0.1 * torch.randn(len(keys) - len(known), known.shape[1])
        self.embedding = nn.EmbeddingBag(
            len(keys), known.shape[1], mode="sum", _weight=torch.cat([known, added])
        )


def _supported_cpu_autocast() -> AbstractContextManager[Any]:
    """Autocast hands oneDNN a 16-bit LSTM even on a CPU that cannot run one, so stop it there."""
    if torch.get_autocast_dtype("cpu") == torch.bfloat16 and _cpu_has_bf16():
        return nullcontext()
    return torch.autocast("cpu", enabled=False)


@cache
def _cpu_has_bf16() -> bool:
    return (
        torch.backends.mkldnn.is_available()  # type: ignore[no-untyped-call]
        and torch.backends.cpu.get_cpu_capability() == "AVX512"
        and bool(torch.ops.mkldnn._is_mkldnn_bf16_supported())
    )


def length_groups(lengths: Ints, max_padding: float = 0.1, free_padding: int = 512) -> list[Ints]:
    """Group the sentences that have words by length, so that padding them wastes little."""
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    groups = []
    while len(order):
        n_words = np.cumsum(lengths[order])
        padding = lengths[order[0]] * np.arange(1, len(order) + 1) - n_words
        too_much = np.flatnonzero(padding > np.maximum(max_padding * n_words, free_padding))
        size = too_much[0] if len(too_much) else len(order)
        groups.append(order[:size])
        order = order[size:]
    return groups
