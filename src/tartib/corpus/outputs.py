"""Writing files so that a failed job never leaves one that looks whole."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import zstandard

from tartib.corpus.inputs import PathLike
from tartib.errors import TartibError


@contextmanager
def open_output(path: PathLike | None) -> Iterator[IO[bytes]]:
    """Open a file that takes its name only once complete, compressed as its suffix says.

    `None` and `-` are standard output.
    """
    if path is None or os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        with _atomic(Path(path)) as file, _compressing(file, Path(path).suffix) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise TartibError(f"cannot write the file: {error.strerror}", path) from None


@contextmanager
def _atomic(path: Path) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():  # A device or a pipe must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _compressing(file: IO[bytes], suffix: str) -> Iterator[IO[bytes]]:
    openers: dict[str, Callable[[], object]] = {
        ".gz": lambda: gzip.GzipFile("", "wb", 6, file, mtime=0),
        ".bz2": lambda: bz2.BZ2File(file, "wb"),
        ".xz": lambda: lzma.LZMAFile(file, "wb"),  # noqa: SIM115
        ".zst": lambda: zstandard.ZstdCompressor().stream_writer(file, closefd=False),
    }
    if suffix in openers:
        with cast(IO[bytes], openers[suffix]()) as stream:
            yield stream
    else:
        yield file
