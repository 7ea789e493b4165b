"""An output file written piece by piece, which a killed job can take up again."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tartib.corpus.io.inputs import BLOCK_BYTES, PathLike
from tartib.corpus.io.outputs import (
    claimed,
    compressed,
    hidden,
    open_unfinished,
    put_in_place,
    remove,
    writing_errors,
)
from tartib.errors import TartibError
from tartib.stopping import cleaned_up_by


class Pieces:
    """A hidden partial file, with a journal of how far it is whole.

    Attributes:
        n_done: the pieces written, an earlier run's included.
    """

    def __init__(self, file: IO[bytes], journal: IO[bytes], job: str, suffix: str) -> None:
        self._file, self._journal, self._job, self._suffix = file, journal, job, suffix
        self.n_done = self._size = self._checksum = 0
        self._resume()

    def write(self, piece: bytes) -> None:
        data = compressed(piece, self._suffix)
        self._file.write(data)
        self._file.flush()
        self.n_done, self._size = self.n_done + 1, self._size + len(data)
        self._checksum = zlib.crc32(data, self._checksum)
        self._journal.write(
            json.dumps([self._job, self.n_done, self._size, self._checksum]).encode() + b"\n"
        )
        self._journal.flush()

    def _resume(self) -> None:
        """Keep the pieces that are this job's and still have their checksum."""
        self._journal.seek(0)
        self._file.seek(0)
        journal_size = 0
        for line in self._journal:
            try:
                job, n_done, size, checksum = json.loads(line)
            except (ValueError, TypeError):
                break
            if (
                job != self._job
                or not line.endswith(b"\n")
                or self._checksum_up_to(size) != checksum
            ):
                break
            self.n_done, self._size, self._checksum = n_done, size, checksum
            journal_size += len(line)
        for file, size in ((self._file, self._size), (self._journal, journal_size)):
            file.truncate(size)
            file.seek(size)

    def _checksum_up_to(self, size: int) -> int:
        checksum = self._checksum
        while block := self._file.read(min(size - self._file.tell(), BLOCK_BYTES)):
            checksum = zlib.crc32(block, checksum)
        return checksum


@contextmanager
def open_pieces(path: PathLike, job: str) -> Iterator[Pieces]:
    """Write `path` in pieces, going on from where a run of the same `job` stopped.

    The file takes its name only once complete. A signal or a full disk leaves the finished pieces
    for the next run. A mistake in the input discards them, since mending it makes another job.
    """
    final = Path(path).resolve()
    partial, journal = hidden(final, "partial"), hidden(final, "journal")

    def discard_if_empty() -> None:
        if not (journal.exists() and journal.stat().st_size):
            remove(partial, journal)

    # Windows neither renames nor deletes a file that is open.
    with (
        writing_errors(path),
        claimed(path, hidden(final, "lock")),
        cleaned_up_by(discard_if_empty),
    ):
        try:
            with open_unfinished(final, "a+b") as file, journal.open("a+b") as log:
                pieces = Pieces(file, log, job, Path(path).suffix)
                yield pieces
                if not pieces.n_done:
                    pieces.write(b"")
                os.fsync(file.fileno())
        except TartibError:
            remove(partial, journal)
            raise
        put_in_place(partial, final)
        journal.unlink()
