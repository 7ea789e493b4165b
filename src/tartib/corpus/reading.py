"""Reading a corpus of any format as a stream of batches."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Literal, NamedTuple

from tartib.corpus.batch import Batch
from tartib.corpus.conllu import after_last_sentence, scan_conllu
from tartib.corpus.hashing import composed
from tartib.corpus.inputs import (
    Chunk,
    PathLike,
    after_last_line,
    cut_chunks,
    read_blocks,
    source_name,
)
from tartib.corpus.limits import MAX_WORDS
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.text import scan_text
from tartib.errors import TartibError


class _Format(NamedTuple):
    cut: Callable[[bytes], int]
    scan: Callable[[Chunk], tuple[Batch, TartibError | None]]


_FORMATS = {
    "conllu": _Format(after_last_sentence, scan_conllu),
    "text": _Format(after_last_line, scan_text),
}
_SNIFFED_BYTES = 2**16
_CONLLU_SIGN = re.compile(rb"^ *(\d+([-.]\d+)? *(\t[^\t\n]*){7}|# *sent_id *=)", re.MULTILINE)


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the sentences of a file, or of standard input for `-`, in constant memory."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(blocks: Iterable[bytes], source: str, options: ReadingOptions) -> Iterator[Batch]:
    """Yield the sentences in blocks of UTF-8 with plain newlines."""
    blocks, head = iter(blocks), b""
    while len(head) < _SNIFFED_BYTES and (block := next(blocks, None)) is not None:
        head += block
    format = _FORMATS[options.input_format or detect_format(head[:_SNIFFED_BYTES])]
    for chunk in cut_chunks(chain([head], blocks), source, format.cut):
        batch = _scan(chunk, format, options)
        if len(batch):
            yield batch


def detect_format(head: bytes) -> Literal["conllu", "text"]:
    """Tell a file's format from its beginning."""
    return "conllu" if _CONLLU_SIGN.search(head) else "text"


def _scan(chunk: Chunk, format: _Format, options: ReadingOptions) -> Batch:
    batch, fault = format.scan(chunk)
    if (normal := composed(chunk.data)) is not None:
        # Features see the composed spelling, while output keeps the user's own bytes.
        batch = replace(batch, columns=format.scan(replace(chunk, data=normal))[0].columns)
    keep = options.on_error == "keep"
    if fault and not keep:
        raise fault
    cause = f"a sentence of over {MAX_WORDS} words; split it"
    return batch.rejecting(batch.lengths > MAX_WORDS, cause, keep=keep)
