"""Reading a corpus of any format as a stream of batches."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from tartib.corpus.batch import Batch
from tartib.corpus.bracket_lines import Layout, looks_bracketed
from tartib.corpus.brackets import BracketReader
from tartib.corpus.choices import InputFormat
from tartib.corpus.conllu import after_last_sentence, scan_conllu
from tartib.corpus.hashing import composed
from tartib.corpus.head_table import find_head_table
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
_TEXT_COMMENT = re.compile(rb"^ *# *text *=", re.MULTILINE)
_NO_COMMENT = re.compile(rb"^[ \t]*[^#\s]", re.MULTILINE)


def read_corpus(path: PathLike, options: ReadingOptions | None = None) -> Iterator[Batch]:
    """Yield the sentences of a file, or of standard input for `-`, in constant memory."""
    options = options or ReadingOptions()
    return read_stream(read_blocks(path, options.encoding), source_name(path), options)


def read_stream(blocks: Iterable[bytes], source: str, options: ReadingOptions) -> Iterator[Batch]:
    """Yield the sentences in blocks of UTF-8 with plain newlines."""
    blocks, head = iter(blocks), b""
    while len(head) < _SNIFFED_BYTES and (block := next(blocks, None)) is not None:
        head += block
    format = _format(head[:_SNIFFED_BYTES], options)
    for chunk in cut_chunks(chain([head], blocks), source, format.cut):
        batch = _scan(chunk, format, options)
        if len(batch):
            yield batch


def detect_format(head: bytes) -> InputFormat:
    """Tell a file's format from its beginning."""
    # Plain text may quote a comment, so `# text =` counts only among comments alone.
    if _CONLLU_SIGN.search(head) or (_TEXT_COMMENT.search(head) and not _NO_COMMENT.search(head)):
        return "conllu"
    return "brackets" if looks_bracketed(head) else "text"


def _format(head: bytes, options: ReadingOptions) -> _Format:
    name = options.input_format or detect_format(head)
    if name != "brackets":
        return _FORMATS[name]
    reader = BracketReader(Layout.of(head), find_head_table(options.head_table, head))
    return _Format(reader.layout.cut, reader.scan)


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
