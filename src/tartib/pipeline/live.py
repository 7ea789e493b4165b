"""Reading a stream whose writer waits for each answer before it sends the next record.

The readers of files look far ahead, to tell the format and to fill their batches. So the records
are cut from the stream here, and each is read as a small file of its own.
"""

from __future__ import annotations

import codecs
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace

from tartib.corpus.batch import Batch
from tartib.corpus.format_names import InputFormat
from tartib.corpus.formats.tables.opening import split_column
from tartib.corpus.io.inputs import MAX_RECORD_BYTES, PathLike, source_name
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import read_records
from tartib.errors import TartibError, option
from tartib.progress import Once

# How a stream's first line begins, unless it is plain text.
_BEGINNINGS: dict[InputFormat, re.Pattern[bytes]] = {
    "conllu": re.compile(rb"# ?([\w. ]+ ?=|newdoc|newpar)|[\d.-]+(\t[^\t]*){9}"),
    "brackets": re.compile(rb"\s*\(([A-Z][\w-]*)?\s*(\([A-Z]|$)"),
    "json": re.compile(rb'\s*\{\s*"[^"]*"\s*:'),
}
_OF_BLOCKS = ("conllu", "columns")


def live_records(path: PathLike, options: ReadingOptions) -> Iterator[Batch]:
    """Yield a batch for each line, block of CoNLL-U or tree, as soon as that has arrived."""
    file, column = split_column(path)
    name, warnings = source_name(file), Once()
    if options.input_format in ("csv", "tsv", "tmx"):
        cause = f"{option('line_buffered', True)} reads no {options.input_format}; send JSON lines"
        raise TartibError(cause, name)
    known = options.input_format or ("json" if column else None)
    for n_before, format, record in _records(_arriving_lines(file, options.encoding), known, name):
        try:
            for batch in read_records(
                path, options.in_format(format), "source", warnings, [record]
            ):
                yield replace(batch, lines=batch.lines + n_before)
        except TartibError as error:
            raise TartibError(error.cause, name, n_before + (error.line or 1)) from None


def _arriving_lines(file: str, encoding: str | None) -> Iterator[bytes]:
    """Lines in UTF-8 with plain newlines. The readers report bytes that are not UTF-8."""
    try:
        with nullcontext(sys.stdin.buffer) if file == "-" else open(file, "rb") as stream:
            while line := stream.readline(MAX_RECORD_BYTES + 1):
                line = line.decode(encoding).encode() if encoding else line
                yield line.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    except (OSError, LookupError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise TartibError(f"cannot read the stream: {cause}", source_name(file)) from None


def _records(
    lines: Iterable[bytes], format: InputFormat | None, name: str
) -> Iterator[tuple[int, InputFormat | None, bytes]]:
    """Each record with the number of lines before it, and the stream's format."""
    record, n_before, depth = bytearray(), 0, 0
    for number, line in enumerate(lines, 1):
        is_blank = not line.strip()
        if format is None and not is_blank:
            format = next((f for f, start in _BEGINNINGS.items() if start.match(line)), "text")
        record += line
        depth += line.count(b"(") - line.count(b")")
        if len(record) > MAX_RECORD_BYTES:
            cause = f"a record of over {MAX_RECORD_BYTES >> 20} MB; split the text into sentences"
            raise TartibError(cause, name, n_before + 1)
        if is_blank or not (format in _OF_BLOCKS or (format == "brackets" and depth > 0)):
            yield n_before, format or "text", bytes(record)
            record, n_before, depth = bytearray(), number, 0
    if record:
        yield n_before, format, bytes(record)
