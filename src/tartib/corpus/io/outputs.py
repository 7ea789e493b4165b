"""Writing files so that a failed job never leaves one that looks whole."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import zstandard

from tartib.corpus.io.inputs import BLOCK_BYTES, PathLike
from tartib.errors import TartibError, option

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": zstandard.compress,
}


@contextmanager
def open_output(path: PathLike | None) -> Iterator[IO[bytes]]:
    """Open a file that takes its name only once complete, compressed as its suffix says.

    `None` and `-` are standard output.
    """
    if path is None or os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    suffix = Path(path).suffix
    with writing_errors(path), _atomic(Path(path)) as file:
        if suffix not in _COMPRESSORS:
            yield file
            return
        with io.BufferedWriter(_Compressing(file, suffix), BLOCK_BYTES) as stream:
            yield stream
        if file.seekable() and not file.tell():
            file.write(compressed(b"", suffix))


@contextmanager
def new_folder(output: PathLike) -> Iterator[Path]:
    """A folder that takes its name only once complete."""
    path = Path(output).resolve()
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise TartibError(
            f"this exists and is no empty folder; choose another {option('output')}", output
        )
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        unfinished.mkdir(parents=True)
        yield unfinished
        unfinished.replace(path)
    except OSError as error:
        raise TartibError(f"cannot write the folder: {error.strerror}", output) from None
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def is_plain_file(path: PathLike) -> bool:
    """Whether an output names a file, present or not, and no stream or device."""
    return os.fspath(path) != "-" and (os.path.isfile(path) or not os.path.exists(path))


def compressed(data: bytes, suffix: str) -> bytes:
    """Compress as a file's suffix says. In each format, pieces laid end to end form one file."""
    return _COMPRESSORS[suffix](data) if suffix in _COMPRESSORS else data


@contextmanager
def writing_errors(path: PathLike) -> Iterator[None]:
    """Tell a full disk or a missing folder as a user's mistake."""
    try:
        yield
    except ConnectionError:  # A closed pipe or a lost rank is not this file's fault.
        raise
    except OSError as error:
        raise TartibError(f"cannot write the file: {error.strerror}", path) from None


class _Compressing(io.RawIOBase):
    def __init__(self, file: IO[bytes], suffix: str) -> None:
        self._file, self._suffix = file, suffix

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(compressed(bytes(data), self._suffix))
        return len(data)


@contextmanager
def _atomic(path: Path) -> Iterator[IO[bytes]]:
    if not is_plain_file(path):  # A device or a pipe must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
