"""Tokenised text: a sentence a line, with ASCII spaces or tabs between words."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Ints, row_numbers
from tartib.corpus.batch import SYNTAX_COLUMNS, UNPARSED, Batch
from tartib.corpus.hashing import composed, spelling_columns
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.io.scanning import split_words

_NEWLINE, _SPACE = b"\n "


def scan_text(chunk: Chunk) -> tuple[Batch, None]:
    """Read a chunk of lines. Any line is a sentence, so there is no fault to report."""
    records, offsets, forms = split_words(chunk.array)
    return _unparsed(chunk, records, offsets, forms, spelling_columns(chunk.array, forms)), None


def batch_of_words(words: bytes, offsets: Ints, source: str) -> Batch:
    """A line of text for each sentence, from words that may hold spaces.

    Args:
        words: in UTF-8, each followed by a newline.
        offsets: `[sentences + 1]`, each sentence's words.
    """
    text, forms = np.frombuffer(words, np.uint8).copy(), _line_spans(words)
    if (normal := composed(words)) is None:
        spelling = spelling_columns(np.frombuffer(words, np.uint8), forms)
    else:  # Features see the composed spelling, while output keeps the user's own bytes.
        spelling = spelling_columns(np.frombuffer(normal, np.uint8), _line_spans(normal))
    is_empty, bounds = np.diff(offsets) == 0, np.append(forms[:, 0], len(text))[offsets]
    text[forms[:, 1]] = _SPACE
    text[bounds[1:][~is_empty] - 1] = _NEWLINE
    data = np.insert(text, bounds[:-1][is_empty], _NEWLINE).tobytes()
    forms += np.cumsum(is_empty)[row_numbers(offsets), None]
    records = _line_spans(data) + np.array([0, 1])
    return _unparsed(Chunk(data, source), records, offsets, forms, spelling)


def _line_spans(data: bytes) -> Ints:
    """`[lines, 2]`, without their newlines."""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == _NEWLINE)
    return np.column_stack([np.append(0, ends + 1)[:-1], ends])


def _unparsed(
    chunk: Chunk, records: Ints, offsets: Ints, forms: Ints, spelling: dict[str, Ints]
) -> Batch:
    columns = spelling | {name: np.zeros(len(forms), np.int32) for name in SYNTAX_COLUMNS}
    columns["lemma"] = columns["word"]
    columns["head"] = np.full(len(forms), UNPARSED, np.int32)
    lines = chunk.first_line + np.arange(len(records))
    broken = np.zeros(len(records), np.bool_)
    return Batch(chunk.data, "text", records, offsets, forms, columns, chunk.source, lines, broken)
