"""A frozen encoder's states on disk, so that training computes each sentence's only once."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from filelock import FileLock
from numpy.typing import NDArray
from torch import Tensor

from tartib.arrays import Ints, find_sorted, select_ranges
from tartib.corpus.batch import Batch

_WORDS_AT_ONCE = 20_000  # A run that is stopped loses no more than these.


class RememberedStates:
    """`[words, size]` states in 16 bits, found by a sentence's words. Runs may share a folder.

    Both files only grow. The index holds a sentence's key and its first row, and is written after
    the states, so whatever it names is whole.
    """

    def __init__(self, folder: Path, size: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.states_file, self.index_file = folder / "states", folder / "index"
        self.size = size
        self.keys: Ints = np.empty(0, np.int64)
        self.starts: Ints = np.empty(0, np.int64)

    def __getstate__(self) -> dict[str, Any]:
        """Another process maps the file anew."""
        return {name: value for name, value in vars(self).items() if name != "_states"}

    def add(self, batches: Iterable[Batch], read: Callable[[Batch], Tensor]) -> None:
        """Keep what `read` makes of those sentences that are not here yet."""
        for batch in batches:
            with FileLock(self.index_file.with_suffix(".lock")):
                self._read_index()
                keys, firsts = np.unique(_keys(batch), return_index=True)
                new = firsts[~np.isin(keys, self.keys) & (batch.lengths[firsts] > 0)]
                missing = batch.select(new[np.argsort(batch.lengths[new], kind="stable")])
                for part in missing.split(missing.lengths, _WORDS_AT_ONCE) if len(new) else ():
                    self._append(part, read(part))
        self._read_index()
        vars(self).pop("_states", None)

    def find(self, batch: Batch) -> Tensor | None:
        """The states of a batch's words, if all of them are here."""
        if not len(self.keys):
            return None
        places, found = find_sorted(self.keys, _keys(batch))
        if not (len(batch) and found.all()):
            return None
        starts = self.starts[places]
        _, rows = select_ranges(starts, starts + batch.lengths)
        return torch.from_numpy(self._states[rows]).view(torch.bfloat16)

    @cached_property
    def _states(self) -> NDArray[np.int16]:
        shape = self.states_file.stat().st_size // (2 * self.size), self.size
        return np.asarray(np.memmap(self.states_file, np.int16, "r", shape=shape))

    def _append(self, batch: Batch, states: Tensor) -> None:
        first = _append_rows(self.states_file, states.bfloat16().cpu().view(torch.int16).numpy())
        _append_rows(self.index_file, np.column_stack([_keys(batch), first + batch.offsets[:-1]]))

    def _read_index(self) -> None:
        if self.index_file.exists():
            numbers = np.fromfile(self.index_file, np.int64)
            index = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
            self.keys, self.starts = index[np.argsort(index[:, 0])].T.copy()


def _append_rows(path: Path, rows: NDArray[Any]) -> int:
    """Write over any row that a stopped run left unfinished; return the first new row's number."""
    with path.open("ab") as file:
        first = file.tell() // rows[0].nbytes
        file.truncate(first * rows[0].nbytes)
        file.write(rows.tobytes())
    return int(first)


def _keys(batch: Batch) -> Ints:
    """`[sentences]`, hashes of their words as written."""
    texts = ("\n".join(batch.words(sentence)).encode() for sentence in range(len(batch)))
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, np.int64)
