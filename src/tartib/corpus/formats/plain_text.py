"""Tokenised text: a sentence a line, with ASCII spaces or tabs between words."""

from __future__ import annotations

import numpy as np

from tartib.corpus.batch import SYNTAX_COLUMNS, UNPARSED, Batch
from tartib.corpus.hashing import spelling_columns
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.io.scanning import split_words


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
