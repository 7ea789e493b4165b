"""Reading any text file as chunks of UTF-8 with plain newlines.

Compression, byte-order marks, other encodings and line endings are dealt with here, once, so
that no reader sees them.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any, cast

import numpy as np
import zstandard

from tartib.arrays import Bytes
from tartib.compiled import kernel
from tartib.errors import TartibError, option

PathLike = str | os.PathLike[str]

BLOCK_BYTES = 2**21
SNIFFED_BYTES = 2**16  # A file's format is told from so much of it.
_DAMAGE = (
    *(EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError),
    *(zipfile.BadZipFile, tarfile.TarError),
)
_PREAMBLE = re.compile(rb"(?:[ \t\r]*+(?:#.*+)?\n)*+(#.*+)?")  # Blank lines and comments.
_PREAMBLE_LINES = 10  # At each end of a long one, so many lines help to tell the format.
_MARKS = (  # UTF-32 comes first, because its little-endian mark begins like UTF-16's.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["'](?!(?i:utf))([\w.:-]+)""")
_UNMARKED_XML = {b"<\0?\0": "utf-16-le", b"\0<\0?": "utf-16-be"}

# Sizes past which input is refused. They lie well above real text.
MAX_WORDS = 10_000  # In one sentence. This bounds tree depth and dependents of a head too.
MAX_RECORD_BYTES = 16 * 2**20  # In one line, or in one sentence's lines together.


@dataclass(frozen=True)
class Chunk:
    """Whole records of a file: valid UTF-8 that ends in a newline."""

    data: bytes
    source: str
    first_line: int = 1

    @property
    def array(self) -> Bytes:
        return np.frombuffer(self.data, np.uint8)

    def error(self, cause: str, position: int) -> TartibError:
        """An error at a byte position of this chunk."""
        line = self.first_line + self.data.count(b"\n", 0, position)
        return TartibError(cause, self.source, line)


@dataclass
class Gauge:
    """How far a file has been read. `share` stays 0 for a stream, whose size is unknown."""

    share: float = 0.0

    def sliced(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """The file's blocks in small parts, so that `share` keeps pace with a slow reader."""
        before = 0.0
        for block in blocks:
            after = self.share
            for start in range(0, len(block), SNIFFED_BYTES):
                self.share = before + (after - before) * min(
                    (start + SNIFFED_BYTES) / len(block), 1
                )
                yield block[start : start + SNIFFED_BYTES]
            before = after


def source_name(path: PathLike) -> str:
    """What messages call a file."""
    return "<stdin>" if os.fspath(path) == "-" else os.fspath(path)


def read_blocks(
    path: PathLike, encoding: str | None = None, gauge: Gauge | None = None
) -> Iterator[bytes]:
    """Yield a file's text in blocks that end anywhere. `-` is standard input."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            raw = (
                sys.stdin.buffer
                if os.fspath(path) == "-"
                else stack.enter_context(open(path, "rb"))
            )
            size = _size(raw)
            for block in _plain_newlines(_as_utf8(_decompressed(raw, name, stack), encoding, name)):
                if gauge and size:
                    gauge.share = min(raw.tell() / size, 1)
                yield block
    except FileNotFoundError:
        raise TartibError("no such file; check the path", name) from None
    except OSError as error:
        raise TartibError(f"cannot read the file: {error.strerror or error}", name) from None
    except _DAMAGE as error:
        raise TartibError(f"the compressed file is damaged or cut short: {error}", name) from None


def peeked(blocks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The beginning of some blocks, and all of them again.

    Comments and blank lines say little of a format, so a long run of them is cut short.
    """
    blocks, seen, start, end = iter(blocks), bytearray(), 0, 0
    while len(seen) < end + SNIFFED_BYTES and end < MAX_RECORD_BYTES:
        if (block := next(blocks, None)) is None:
            break
        seen += block
        preamble = cast(re.Match[bytes], _PREAMBLE.match(seen, start))
        start, end = preamble.end() - len(preamble[1] or ""), preamble.end()
    head = data = bytes(seen)
    if start < len(data) and (2 * start > SNIFFED_BYTES or data.count(b"\n", 0, start) > 40):
        first = data[:start].split(b"\n", _PREAMBLE_LINES)[:-1]
        last = data[:start].rsplit(b"\n", _PREAMBLE_LINES + 1)[1:-1]
        head = b"".join(line[:1000] + b"\n" for line in first + last) + data[start:]
    return head[:SNIFFED_BYTES], chain([data], blocks)


def first_lines(head: bytes, most: int) -> list[str]:
    """The first lines of what `peeked` saw, without one that it cut short."""
    lines = head.split(b"\n", most)
    is_whole = len(lines) <= most and len(head) < SNIFFED_BYTES and lines[-1]
    return [line.decode(errors="replace") for line in (lines if is_whole else lines[:-1])]


def after_last_line(data: bytes) -> int:
    """Where to cut a file whose records are lines."""
    return data.rfind(b"\n") + 1


def cut_chunks(
    blocks: Iterable[bytes], source: str, cut: Callable[[bytes], int] = after_last_line
) -> Iterator[Chunk]:
    """Regroup blocks into chunks; `cut` says where the last whole record of some bytes ends."""
    rest, line, n_tried = bytearray(), 1, 0
    for block in chain(blocks, [None]):
        rest += block or b""
        # A long record is searched again only once it has doubled, which keeps the time linear.
        while len(rest) > min(2 * n_tried, MAX_RECORD_BYTES) or (block is None and n_tried):
            data = bytes(rest[: MAX_RECORD_BYTES + 1])
            if not (end := cut(data)) and len(data) > MAX_RECORD_BYTES:
                cause = f"a record of over {MAX_RECORD_BYTES >> 20} MB; split it into sentences"
                raise TartibError(cause, source, line)
            if end:
                yield (chunk := _checked(Chunk(data[:end], source, line)))
                line += count_lines(chunk.array)
                del rest[:end]
            n_tried = 0 if block is None else len(data) - end
            if len(rest) <= MAX_RECORD_BYTES:
                break
    if rest:
        yield _checked(Chunk(bytes(rest).removesuffix(b"\n") + b"\n", source, line))


def read_chunks(path: PathLike, encoding: str | None = None) -> Iterator[Chunk]:
    """Yield a file in chunks of whole lines."""
    return cut_chunks(read_blocks(path, encoding), source_name(path))


def numbered_lines(chunks: Iterable[Chunk]) -> Iterator[tuple[int, bytes]]:
    """Yield each line's number, and the line without its end."""
    for chunk in chunks:
        yield from enumerate(chunk.data.split(b"\n")[:-1], chunk.first_line)


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """Yield a file's lines without their ends. Only a newline ends a line, U+2028 does not."""
    for chunk in read_chunks(path, encoding):
        yield from chunk.data.decode().split("\n")[:-1]


def read_own_lines(path: PathLike) -> Iterator[str]:
    """The lines of a file of rules, to which `--encoding` does not apply."""
    try:
        yield from read_lines(path)
    except TartibError as error:
        cause = error.cause.replace(_encoding_remedy(), "save the file as UTF-8")
        raise TartibError(cause, error.path, error.line) from None


@kernel
def count_lines(data: Bytes) -> int:
    count = 0
    for position in range(len(data)):
        count += data[position] == 10
    return count


def _size(raw: IO[bytes]) -> int:
    try:
        return os.fstat(raw.fileno()).st_size if raw.seekable() else 0
    except (OSError, ValueError):  # Something stands in for standard input.
        return 0


def _checked(chunk: Chunk) -> Chunk:
    try:
        chunk.data.decode()
    except UnicodeDecodeError as error:
        cause = f"byte 0x{chunk.data[error.start]:02x} is not UTF-8; {_encoding_remedy()}"
        raise chunk.error(cause, error.start) from None
    if (position := chunk.data.find(b"\0")) >= 0:
        raise chunk.error(f"a NUL byte, so not UTF-8 text; {_encoding_remedy()}", position)
    return chunk


class _Blocks(io.RawIOBase):
    """Blocks of bytes as a stream."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks, self._block = iter(blocks), io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._block.readinto(buffer)):
            if (block := next(self._blocks, None)) is None:
                break
            self._block = io.BytesIO(block)
        return size


def _blocks(stream: IO[bytes], size: int) -> Iterator[bytes]:
    return iter(lambda: stream.read(size), b"")


def _with_head(stream: IO[bytes], size: int) -> tuple[bytes, IO[bytes]]:
    """A stream's first bytes, and the stream with them put back, since a pipe cannot seek."""
    head = stream.read(size)
    return head, io.BufferedReader(_Blocks(chain([head], _blocks(stream, io.DEFAULT_BUFFER_SIZE))))


def _decompressed(raw: IO[bytes], name: str, stack: ExitStack) -> Iterator[bytes]:
    stream: Any
    head, stream = _with_head(raw, 10)
    if re.match(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", head):  # Or a frame to be skipped.
        stream = io.BufferedReader(_Blocks(_zstandard_blocks(stream)))
    elif head.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=stream)
    elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", head):
        stream = bz2.BZ2File(stream)
    elif head.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")):
        stream = stack.enter_context(lzma.LZMAFile(stream))  # noqa: SIM115
    elif head.startswith(b"PK\x03\x04"):
        stream = stack.enter_context(_only_member(raw, name))
    head, stream = _with_head(stream, tarfile.BLOCKSIZE)
    if head[257:265] in (tarfile.POSIX_MAGIC, tarfile.GNU_MAGIC):
        return _tar_blocks(stream, name)
    return _blocks(stream, BLOCK_BYTES)


def _zstandard_blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Decompress frame by frame: the library's own reader takes a cut file for a whole one."""
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << zstandard.WINDOWLOG_MAX)
    frame = decompressor.decompressobj()
    for data in _blocks(stream, 512):  # Four bytes can stand for 128 kB, so these for 16 MB.
        while data:
            frame = decompressor.decompressobj() if frame.eof else frame
            yield frame.decompress(data)
            data = frame.unused_data if frame.eof else b""
    if not frame.eof:
        raise EOFError("it ends inside a frame")


def _tar_blocks(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """The only file of an archive. Another shows only after it, so one block is held back."""
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        members = (m for m in archive if m.isfile() and "/._" not in f"/{m.name}")
        held, file = b"", (member := next(members, None)) and archive.extractfile(member)
        for block in _blocks(file, BLOCK_BYTES) if file else ():
            yield from filter(None, [held])
            held = block
        if not file or next(members, None):
            raise TartibError("the archive does not hold exactly one file; unpack it", name)
        yield held


def _only_member(raw: IO[bytes], name: str) -> IO[bytes]:
    if not raw.seekable():
        raise TartibError("a zip archive cannot be read from a pipe; name the file", name)
    archive = zipfile.ZipFile(raw)
    members = [m for m in archive.namelist() if not m.endswith("/") and "__MACOSX" not in m]
    if {"[Content_Types].xml", "mimetype"} & set(members):
        raise TartibError(
            "this is an Office document, such as Excel's; save it as CSV or text", name
        )
    if len(members) != 1:
        raise TartibError(f"the archive holds {len(members)} files, not one; unpack it", name)
    try:
        return archive.open(members[0])
    except RuntimeError as error:  # A password, or a compression method that Python lacks.
        raise TartibError(f"cannot open the archive ({error}); unpack it", name) from None


def _as_utf8(blocks: Iterator[bytes], encoding: str | None, name: str) -> Iterator[bytes]:
    first = next(blocks, b"")
    if encoding is None:
        declared = _DECLARED_ENCODING.match(first)
        encoding = declared[1].decode() if declared else _UNMARKED_XML.get(first[:4])
    encoding = next((marked for marks, marked in _MARKS if first.startswith(marks)), encoding)
    if encoding in (None, "utf-8"):
        yield from chain([first], blocks)
        return
    try:
        "".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise TartibError(f"unknown encoding {encoding!r}; use a name that Python knows") from None
    line = 1
    try:
        for block in chain([first], blocks):
            text = decoder.decode(block)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
        raise TartibError(f"not valid {encoding}; {_encoding_remedy()}", name, line) from None


def _plain_newlines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Turn CRLF into LF, and drop byte-order marks that begin a line (as `cat` leaves them).

    A lone CR ends a line only in a file that begins with no LF at all: elsewhere it is noise
    inside a sentence, and breaking there would shift the corpus.
    """
    rest, line_end = b"", None
    for block in blocks:
        data = rest + block
        line_end = line_end or (b"\r" if b"\r" in data and b"\n" not in data else b"\n")
        end = data.rfind(line_end) + 1 or (len(data) if len(data) > BLOCK_BYTES else 0)
        rest = data[end:]
        yield _tidied(data[:end], line_end)
    yield _tidied(rest, line_end or b"\n")


def _tidied(lines: bytes, line_end: bytes) -> bytes:
    if b"\r" in lines:
        lines = lines.replace(b"\r\n" if line_end == b"\n" else b"\r", b"\n")
    if b"\xef" in lines:
        lines = lines.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return lines


def _encoding_remedy() -> str:
    examples = "such as cp1252, cp1256 or shift_jis"
    return f"name the file's encoding with {option('encoding')} ({examples})"
