"""What a collator remembers between epochs, in a file that all its worker processes share.

A `DataLoader` starts new workers for each epoch, so nothing that lives in their memory would last.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import sqlite3
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tartib.corpus.io.inputs import PathLike
from tartib.errors import TartibError

_FILE = "tartib-collator.sqlite"
_KEYS_AT_ONCE = 500  # Older versions of SQLite take at most 999 parameters.
_WAIT_SECONDS = 600


def key_of(*parts: object) -> bytes:
    """A key that is the same in every process."""
    return hashlib.blake2b(repr(parts).encode(errors="surrogatepass"), digest_size=16).digest()


class Memory:
    """Bytes and counters by key. Without a folder, it is deleted when this object is."""

    def __init__(self, folder: PathLike | None) -> None:
        if folder is None:
            folder = tempfile.mkdtemp(prefix="tartib-")
            weakref.finalize(self, _delete, folder, os.getpid())
        Path(folder).mkdir(parents=True, exist_ok=True)
        self._path = Path(folder, _FILE).absolute()
        self._connections: dict[tuple[int, int], sqlite3.Connection] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_connections": {}}

    def get(self, keys: Sequence[bytes]) -> dict[bytes, Any]:
        """The values of those keys that have one."""
        with self._connected() as database:
            return _select(database, keys)

    def put(self, values: Mapping[bytes, bytes | int]) -> None:
        if values:
            with self._connected() as database:
                database.executemany("REPLACE INTO kept VALUES (?, ?)", values.items())

    def count(self, keys: Sequence[bytes]) -> list[int]:
        """How often each key has been counted before."""
        with self._connected() as database:
            raise_count = (
                "INSERT INTO kept VALUES (?, 0) ON CONFLICT (key) DO UPDATE SET value = value + 1"
            )
            database.executemany(raise_count, ((key,) for key in dict.fromkeys(keys)))
            counts = _select(database, keys)
        return [counts[key] for key in keys]

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        """One transaction. A connection must not be used in another thread, or after a fork."""
        owner = os.getpid(), threading.get_ident()
        try:
            if owner not in self._connections:
                self._connections[owner] = self._connect()
            with self._connections[owner] as database:
                yield database
        except (OSError, sqlite3.Error) as error:
            cause = f"cannot use the collator's cache ({error}); delete it, or name another folder"
            raise TartibError(cause, self._path) from None

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)  # A copy may outlive its original.
        database = sqlite3.connect(self._path, _WAIT_SECONDS, check_same_thread=False)
        database.execute("PRAGMA synchronous = OFF")  # All of it can be worked out again.
        database.execute("PRAGMA journal_mode = TRUNCATE")
        database.execute("CREATE TABLE IF NOT EXISTS kept (key BLOB PRIMARY KEY, value)")
        return database


def _select(database: sqlite3.Connection, keys: Sequence[bytes]) -> dict[bytes, Any]:
    found: dict[bytes, Any] = {}
    for start in range(0, len(keys), _KEYS_AT_ONCE):
        some = keys[start : start + _KEYS_AT_ONCE]
        places = ", ".join("?" * len(some))
        found.update(database.execute(f"SELECT * FROM kept WHERE key IN ({places})", some))
    return found


def _delete(folder: str, process: int) -> None:
    if os.getpid() == process:  # A forked worker must leave it to the others.
        shutil.rmtree(folder, ignore_errors=True)
