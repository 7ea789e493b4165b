"""A place for the parts of a corpus while it is aligned: memory at first, and then the disk."""

from __future__ import annotations

import os
import pickle
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO, Any

from tartib.errors import TartibError

_BYTES_IN_MEMORY = 2**26


class Shelf:
    """Values by key, for one thread. A value that has not grown takes the place of the old one."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._places: dict[Hashable, tuple[int, int]] = {}

    def __getitem__(self, key: Hashable) -> Any:
        self._file.seek(self._places[key][0])
        return pickle.load(self._file)

    def __setitem__(self, key: Hashable, value: object) -> None:
        data, (start, room) = pickle.dumps(value, 4), self._places.get(key, (0, 0))
        if len(data) > room:
            self._places[key] = start, _ = self._file.seek(0, os.SEEK_END), len(data)
        try:
            self._file.seek(start)
            self._file.write(data)
        except OSError as error:
            cause = f"cannot keep the corpus here: {error.strerror}; name another folder in TMPDIR"
            raise TartibError(cause, gettempdir()) from None


@contextmanager
def open_shelf() -> Iterator[Shelf]:
    """Its file has no name, so even a job that is killed leaves nothing behind."""
    with SpooledTemporaryFile(_BYTES_IN_MEMORY) as file:
        yield Shelf(file)
