"""Tokenised text: a sentence a line, with ASCII spaces or tabs between words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import SYNTAX_COLUMNS, UNPARSED, Batch
from tartib.corpus.hashing import spelling_columns
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.io.scanning import split_words
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.text.notations import notation_of
from tartib.corpus.text.tokenizing import tokenize


def text_preparer(options: ReadingOptions) -> Callable[[Chunk], Chunk] | None:
    """What makes tokenised text of running text, if the options ask for that."""
    if not options.tokenize:
        return None

    def prepare(chunk: Chunk) -> Chunk:
        if not notation_of(chunk.data, options.notation).is_plain:  # It has its tokens already.
            return chunk
        return replace(chunk, data=tokenize(chunk.data, options.language))

    return prepare


def scan_text(chunk: Chunk) -> tuple[Batch, None]:
    """Read a chunk of lines. Any line is a sentence, so there is no fault to report."""
    records, offsets, forms = split_words(chunk.array)
    columns = spelling_columns(chunk.array, forms)
    columns |= {name: np.zeros(len(forms), np.int32) for name in SYNTAX_COLUMNS}
    columns["lemma"] = columns["word"]
    columns["head"] = np.full(len(forms), UNPARSED, np.int32)
    lines = chunk.first_line + np.arange(len(records))
    broken = np.zeros(len(records), np.bool_)
    return Batch(
        chunk.data, "text", records, offsets, forms, columns, chunk.source, lines, broken
    ), None
