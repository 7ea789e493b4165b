"""Writing files so that a failed job never leaves one that looks whole."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import zstandard
from filelock import FileLock, Timeout

from tartib.corpus.io.inputs import BLOCK_BYTES, PathLike
from tartib.corpus.io.streams import descriptor_of, standard_output, whole_writer
from tartib.errors import TartibError, option
from tartib.stopping import cleaned_up_by

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": zstandard.compress,
}


@contextmanager
def open_output(path: PathLike | None) -> Iterator[IO[bytes]]:
    """Open a file that takes its name only once complete, compressed as its suffix says.

    `None` and `-` are standard output. A stream or a device is written as it is. The block ends
    with all bytes written, or with an error.
    """
    if path is None or os.fspath(path) == "-":
        with standard_output() as stream:
            yield stream
        return
    suffix = Path(path).suffix
    with writing_errors(path), _opened(path) as file:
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
    unfinished = hidden(path, "partial")
    discard = partial(shutil.rmtree, unfinished, ignore_errors=True)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with claimed(output, hidden(path, "lock")), cleaned_up_by(discard):
            if path.exists() and (not path.is_dir() or any(path.iterdir())):
                cause = f"this exists and is no empty folder; choose another {option('output')}"
                raise TartibError(cause, output)
            discard()  # A killed job may have left one.
            unfinished.mkdir()
            _copy_access(path, unfinished, stat.S_IRWXU)
            yield unfinished
            put_in_place(unfinished, path)
    except OSError as error:
        raise TartibError(f"cannot write the folder: {error.strerror}", output) from None


@contextmanager
def claimed(output: PathLike, lock: Path) -> Iterator[None]:
    """Refuse every other job that wants to write `output`, by holding the file `lock`."""
    lock.parent.stat()  # A lock would make a mistyped folder.
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(lock, timeout=0))
        except Timeout:
            kind = "folder" if os.path.isdir(output) else "file"
            cause = f"another job is writing this {kind}; choose another {option('output')}"
            raise TartibError(cause, output) from None
        except NotImplementedError:  # Some cluster file systems have no locks.
            pass
        with cleaned_up_by(partial(remove, lock)):
            yield


def hidden(path: Path, ending: str) -> Path:
    """A file that lies beside an output while that is being written."""
    return path.with_name(f".{path.name}.{ending}")


def remove(*paths: Path) -> None:
    """Delete the files that can be. On Windows, a lock deletes its own file on release."""
    for path in paths:
        with suppress(OSError):
            path.unlink()


def open_unfinished(path: Path, mode: str) -> IO[bytes]:
    """Open the file that will replace `path`. Only those who may read that one may read it."""
    file = hidden(path, "partial").open(mode)
    _copy_access(path, hidden(path, "partial"), stat.S_IRUSR | stat.S_IWUSR)
    return file


def put_in_place(unfinished: Path, path: Path) -> None:
    """Give a finished file or folder its name, and the mode and owner of the one it replaces."""
    _copy_access(path, unfinished)
    unfinished.replace(path)


def is_plain_file(path: PathLike) -> bool:
    """Whether an output names a file, present or not, and no stream or device."""
    is_stream = os.fspath(path) == "-" or descriptor_of(path) is not None
    return not is_stream and (os.path.isfile(path) or not os.path.exists(path))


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
        self._file.flush()
        return len(data)


@contextmanager
def _opened(output: PathLike) -> Iterator[IO[bytes]]:
    if not is_plain_file(output):  # A device or a pipe must not be replaced.
        descriptor = descriptor_of(output)
        with open(output, "wb") if descriptor is None else whole_writer(descriptor) as stream:
            yield stream
        return
    path = Path(output).resolve()
    unfinished = hidden(path, "partial")
    discard = partial(remove, unfinished, hidden(path, "journal"))
    with claimed(output, hidden(path, "lock")), cleaned_up_by(discard):
        with open_unfinished(path, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        put_in_place(unfinished, path)


def _copy_access(old: Path, new: Path, also: int = 0) -> None:
    """Copy the mode, with the bits `also`, and the group and owner as far as we may."""
    with suppress(OSError):  # There is no old one, or it is another user's.
        status = old.stat()
        new.chmod(stat.S_IMODE(status.st_mode) | also)
        if sys.platform != "win32":
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
