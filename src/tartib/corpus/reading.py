"""Reading a file of any format as a stream of batches, each sentence as the user wrote it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.catalog import TEXT_READER, Reader, reader_for
from tartib.corpus.formats.labels.slots import without_marks
from tartib.corpus.hashing import composed
from tartib.corpus.io.inputs import Chunk, PathLike, cut_chunks, peeked, read_blocks, source_name
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the records of a file that is no table; `sources.read_records` takes any."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(
    blocks: Iterable[bytes], source: str, options: ReadingOptions, column: str | None = None
) -> Iterator[Batch]:
    """Yield the records in blocks of UTF-8 with plain newlines.

    Args:
        column: the one that holds the words, in a file with one word a line.
    """
    head, blocks = peeked(blocks)
    try:
        reader = reader_for(head, options, column)
    except TartibError as error:
        raise TartibError(error.cause, error.path or source, error.line) from None
    for chunk in cut_chunks(blocks, source, reader.cut):
        batch, fault = scan(chunk, reader)
        if fault and options.on_error != "keep":
            raise fault
        if len(batch):
            yield batch


def scan(chunk: Chunk, reader: Reader) -> tuple[Batch, TartibError | None]:
    """The sentences of a chunk, and the first fault among them."""
    batch, fault = reader.scan(chunk)
    if (normal := composed(chunk.data)) is not None:
        # Features see the composed spelling, while output keeps the user's own bytes.
        batch = replace(batch, columns=reader.scan(replace(chunk, data=normal))[0].columns)
    return batch, fault


def with_marks_hidden(lines: Batch) -> Batch:
    """Lines of plain text with only the words of their slots, each at the bytes where it was."""
    signs = [found.start() for found in re.finditer(rb"\]|</", lines.data)]
    data = bytearray(lines.data)
    for line in np.unique(np.searchsorted(lines.records[:, 1], signs, "right")).tolist():
        # Labels or links that count the user's tokens count the marks too.
        if not (lines.originals and getattr(lines.originals[line], "counts_words", False)):
            start, end = lines.records[line]
            data[start:end] = without_marks(lines.record(line), in_bytes=True).encode()
    if data == lines.data:
        return lines
    bare, _ = scan(Chunk(bytes(data), lines.source), TEXT_READER)
    return bare.like(lines)
