"""Reading a corpus of any format as a stream of batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from tartib.corpus.batch import Batch
from tartib.corpus.formats.catalog import Reader, reader_for
from tartib.corpus.hashing import composed
from tartib.corpus.io.inputs import (
    MAX_WORDS,
    Chunk,
    PathLike,
    cut_chunks,
    peeked,
    read_blocks,
    source_name,
)
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the sentences of a file that is no table; `sources.read_sentences` takes any."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(
    blocks: Iterable[bytes], source: str, options: ReadingOptions, column: str | None = None
) -> Iterator[Batch]:
    """Yield the sentences in blocks of UTF-8 with plain newlines.

    Args:
        column: the one that holds the words, in a file with one word a line.
    """
    head, blocks = peeked(blocks)
    try:
        reader = reader_for(head, options, column)
    except TartibError as error:
        raise TartibError(error.cause, error.path or source, error.line) from None
    for chunk in cut_chunks(blocks, source, reader.cut):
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
