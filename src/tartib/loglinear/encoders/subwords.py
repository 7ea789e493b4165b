"""From words to padded rows of subwords that fit an encoder's window, and back."""

from __future__ import annotations

import threading
import unicodedata
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, select_rows, split_by_cost
from tartib.corpus.batch import Batch
from tartib.loglinear.encoders.recurrent import length_groups

_MAX_WINDOW = 512  # Attention costs the square of it, and word order needs no more.
_MAX_SUBWORDS = 32  # Of one word.
_GRID_SIZE = 8192  # Subwords in one call of the network.
_GRID_SIZE_ON_A_CPU = 1024  # So few states stay in the cache.
_TOKENIZING = threading.Lock()  # A tokenizer changes its own settings in each call.


class Bags(NamedTuple):
    """Sets of rows to average: flat `rows`, and `[bags]` starts within them."""

    rows: Tensor
    starts: Tensor

    @staticmethod
    def of(offsets: Ints, rows: Ints) -> Bags:
        return Bags(torch.from_numpy(rows), torch.from_numpy(offsets[:-1]))

    def means(self, states: Tensor) -> Tensor:
        """From `[rows, width]` to `[bags, width]`."""
        return nn.functional.embedding_bag(self.rows, states, self.starts, mode="mean")


class Grid(NamedTuple):
    """`[windows, length]` subword numbers, and which of them are no padding."""

    ids: Tensor
    mask: Tensor


class Subwords(NamedTuple):
    """A batch for the network, and each word's places in the grids laid end to end."""

    grids: list[Grid]
    words: Bags


class Splitter:
    """Splits words with a Hugging Face tokenizer.

    Attributes:
        opening, closing: the special subwords around each window.
        room: how many subwords fit between those.
    """

    def __init__(self, tokenizer: Any, config: Any) -> None:
        self.tokenizer = tokenizer
        probe = tokenizer("a", return_special_tokens_mask=True)
        ids, special = probe["input_ids"], probe["special_tokens_mask"]
        self.opening, self.closing = (
            ids[: special.index(0)],
            ids[len(ids) - special[::-1].index(0) :],
        )
        self.padding = tokenizer.pad_token_id or 0
        self.unknown = self.padding if tokenizer.unk_token_id is None else tokenizer.unk_token_id
        positions = getattr(config, "max_position_embeddings", None) or -1
        # RoBERTa and its kin keep two positions for padding.
        window = min(positions - 2 if positions > 0 else _MAX_WINDOW, _MAX_WINDOW)
        self.room = window - len(self.opening) - len(self.closing)

    def split(self, batch: Batch, *, for_cpu: bool = False) -> Subwords:
        offsets, ids = self._subwords(batch)
        starts, ends, own_starts = offsets[self._windows(batch, offsets)].T
        lengths = ends - starts + len(self.opening) + len(self.closing)
        grids, origins, n_places = [], np.empty(len(starts), np.int64), 0
        for windows in _groups(lengths, _GRID_SIZE_ON_A_CPU if for_cpu else _GRID_SIZE):
            grids.append(self._grid(ids, starts[windows], ends[windows]))
            row_starts = n_places + np.arange(len(windows)) * lengths[windows].max()
            origins[windows] = row_starts + len(self.opening) - starts[windows]
            n_places += grids[-1].ids.numel()
        owners = row_numbers(np.append(own_starts, len(ids)))
        return Subwords(grids, Bags.of(offsets, origins[owners] + np.arange(len(ids))))

    def _subwords(self, batch: Batch) -> tuple[Ints, Ints]:
        """`[words + 1]` offsets and the subwords; every word gets at least one."""
        numbers: dict[bytes, int] = {}
        forms = (batch.data[start:end] for start, end in batch.forms.tolist())
        kinds = np.fromiter((numbers.setdefault(form, len(numbers)) for form in forms), np.int64)
        # The space gives each word its word-start mark under byte-level tokenizers too.
        texts = [" " + unicodedata.normalize("NFC", form.decode()) for form in numbers]
        with _TOKENIZING:
            found = self.tokenizer(
                texts or [""], add_special_tokens=False, split_special_tokens=True, verbose=False
            )
        most = min(_MAX_SUBWORDS, self.room // 2)
        pieces = [ids[:most] or [self.unknown] for ids in found["input_ids"]]
        offsets, places = select_rows(offsets_of(list(map(len, pieces))), kinds)
        return offsets, np.fromiter(chain.from_iterable(pieces), np.int64)[places]

    def _windows(self, batch: Batch, offsets: Ints) -> Ints:
        """`[windows, 3]` words: the first, the end, and the first whose state is taken here."""
        starts, ends = batch.offsets[:-1], batch.offsets[1:]
        sizes = offsets[ends] - offsets[starts]
        parts = [np.column_stack([starts, ends, starts])[(sizes > 0) & (sizes <= self.room)]]
        for start, end in zip(starts[sizes > self.room], ends[sizes > self.room], strict=True):
            parts.append(start + np.array(list(self._overlapping(offsets[start : end + 1]))))
        windows = np.concatenate(parts)
        ordered: Ints = windows[np.argsort(windows[:, 2])]
        return ordered

    def _overlapping(self, offsets: Ints) -> Iterator[tuple[int, int, int]]:
        """Windows over a long sentence: each answers for its middle, and sees words around it."""
        for own in split_by_cost(np.diff(offsets), self.room // 2):
            start = np.searchsorted(offsets, offsets[own.start] - self.room // 4)
            end = np.searchsorted(offsets, offsets[start] + self.room, "right") - 1
            yield int(start), int(end), own.start

    def _grid(self, ids: Ints, starts: Ints, ends: Ints) -> Grid:
        n_opening, sizes = len(self.opening), ends - starts
        lengths = n_opening + sizes + len(self.closing)
        grid = np.full((len(sizes), lengths.max()), self.padding)
        rows, columns = row_numbers(offsets_of(sizes)), row_positions(offsets_of(sizes))
        grid[:, :n_opening] = self.opening
        grid[rows, n_opening + columns] = ids[starts[rows] + columns]
        for place, special in enumerate(self.closing):
            grid[np.arange(len(sizes)), n_opening + sizes + place] = special
        mask = np.arange(grid.shape[1]) < lengths[:, None]
        return Grid(torch.from_numpy(grid), torch.from_numpy(mask.astype(np.int64)))


def _groups(lengths: Ints, size: int) -> Iterator[Ints]:
    for group in length_groups(lengths, max_padding=0.1, free_padding=32):
        yield from (group[run] for run in split_by_cost(lengths[group], size))
