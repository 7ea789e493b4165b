"""Reading a corpus of any format as a stream of batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.escapes import has_escapes, unescape_tokens
from tartib.corpus.formats.catalog import TEXT_READER, Reader, reader_for
from tartib.corpus.formats.kept_spans import CONTINUES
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
from tartib.text.notations import Notation, Notations
from tartib.text.pieces import GLUED, single_spaced, whole_words
from tartib.text.tokenizing import tokenize


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the sentences of a file that is no table; `sources.read_sentences` takes any."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(
    blocks: Iterable[bytes],
    source: str,
    options: ReadingOptions,
    column: str | None = None,
    notations: Notations | None = None,
) -> Iterator[Batch]:
    """Yield the sentences in blocks of UTF-8 with plain newlines.

    Args:
        column: the one that holds the words, in a file with one word a line.
        notations: what is known of earlier text of the same corpus.
    """
    head, blocks = peeked(blocks)
    try:
        reader = reader_for(head, options, column)
    except TartibError as error:
        raise TartibError(error.cause, error.path or source, error.line) from None
    notations = notations or Notations(options.notation, source, tokenize=options.tokenize)
    for chunk in cut_chunks(blocks, source, reader.cut):
        if reader is TEXT_READER:
            batch = _scan_text(chunk, notations.of(chunk.data), options)
        else:
            batch = _scan(chunk, reader, options)
        if len(batch):
            yield batch


def _scan_text(chunk: Chunk, notation: Notation, options: ReadingOptions) -> Batch:
    if options.tokenize and notation.is_plain:  # Any other text has its tokens already.
        chunk = replace(chunk, data=tokenize(chunk.data, options.language))
    return with_whole_words(_scan(chunk, TEXT_READER, options), chunk.data, notation, options)


def with_whole_words(
    tokens: Batch, lines: bytes, notation: Notation, options: ReadingOptions
) -> Batch:
    """Join subwords and take off factors and escapes, given sentences of bare words as `lines`."""
    if options.notation == "plain" or (notation.is_plain and not has_escapes(lines)):
        return tokens
    if notation.is_plain:
        lines = unescape_tokens(lines.replace(b"\r", b" "))
        begins = np.ones(tokens.n_words, np.bool_)
    else:
        lines = single_spaced(tokens)
        lines, begins = whole_words(lines, notation, options.language, tokenize=options.tokenize)
    words = _scan(Chunk(lines, tokens.source), TEXT_READER, ReadingOptions(on_error="keep"))
    continues = words.array[words.forms[:, 0] - 1] == GLUED
    if CONTINUES in tokens.columns:
        continues |= tokens.columns[CONTINUES][begins] > 0
    if continues.any():
        words = replace(words, columns={**words.columns, CONTINUES: continues.astype(np.int32)})
    words = replace(words, lines=tokens.lines, broken=tokens.broken, originals=tokens.originals)
    return words.with_written(replace(tokens, n_factors=notation.n_factors), begins)


def _scan(chunk: Chunk, reader: Reader, options: ReadingOptions) -> Batch:
    batch, fault = reader.scan(chunk)
    if (normal := composed(chunk.data)) is not None:
        # Features see the composed spelling, while output keeps the user's own bytes.
        batch = replace(batch, columns=reader.scan(replace(chunk, data=normal))[0].columns)
    keep = options.on_error == "keep"
    if fault and not keep:
        raise fault
    cause = f"a sentence of over {MAX_WORDS} words; split it"
    return batch.rejecting(batch.lengths > MAX_WORDS, cause, keep=keep)
