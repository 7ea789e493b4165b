"""Writing to a stream that the process was given, such as its standard output."""

from __future__ import annotations

import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

_MAX_LINKS = 40


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The open descriptor behind a name such as `/dev/stdout` or `/dev/fd/3`, if it is one.

    Opening such a name anew would empty the file that the stream is appending to.
    """
    name = os.path.abspath(path)
    for _ in range(_MAX_LINKS):
        folder, last = os.path.realpath(os.path.dirname(name)), os.path.basename(name)
        if last.isdecimal() and folder == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def whole_writer(descriptor: int) -> io.BufferedWriter:
    """A writer that writes all its bytes or raises, and never closes the descriptor."""
    return io.BufferedWriter(_Waiting(descriptor, "w", closefd=False))


@contextmanager
def standard_output() -> Iterator[IO[bytes]]:
    """Standard output as bytes. Python's own loses what a short write leaves, if unbuffered."""
    sys.stdout.flush()
    try:
        stream = whole_writer(sys.stdout.fileno())
    except io.UnsupportedOperation:  # The program has put an object of its own there.
        yield sys.stdout.buffer
        return
    with stream:
        yield stream


class _Waiting(io.FileIO):
    """Waits while a pipe is full, though another program has made it non-blocking."""

    def write(self, data: Any) -> int:
        while (n_written := super().write(data)) is None:
            select.select([], [self], [])
        return n_written
