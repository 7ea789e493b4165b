"""Reading a corpus of any format as a stream of batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from tartib.corpus.batch import Batch
from tartib.corpus.formats.catalog import Reader, reader_for
from tartib.corpus.hashing import composed
from tartib.corpus.io.inputs import (
    MAX_WORDS,
    Chunk,
    PathLike,
    cut_chunks,
    read_blocks,
    source_name,
)
from tartib.corpus.reading_options import ReadingOptions

_SNIFFED_BYTES = 2**16


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the sentences of a file, or of standard input for `-`, in constant memory."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(blocks: Iterable[bytes], source: str, options: ReadingOptions) -> Iterator[Batch]:
    """Yield the sentences in blocks of UTF-8 with plain newlines."""
    blocks, head = iter(blocks), b""
    while len(head) < _SNIFFED_BYTES and (block := next(blocks, None)) is not None:
        head += block
    reader = reader_for(head[:_SNIFFED_BYTES], options)
    for chunk in cut_chunks(chain([head], blocks), source, reader.cut):
        batch = _scan(chunk, reader, options)
        if len(batch):
            yield batch


def _scan(chunk: Chunk, reader: Reader, options: ReadingOptions) -> Batch:
    chunk = reader.prepare(chunk) if reader.prepare else chunk
    batch, fault = reader.scan(chunk)
    if (normal := composed(chunk.data)) is not None:
        # Features see the composed spelling, while output keeps the user's own bytes.
        batch = replace(batch, columns=reader.scan(replace(chunk, data=normal))[0].columns)
    keep = options.on_error == "keep"
    if fault and not keep:
        raise fault
    cause = f"a sentence of over {MAX_WORDS} words; split it"
    return batch.rejecting(batch.lengths > MAX_WORDS, cause, keep=keep)
