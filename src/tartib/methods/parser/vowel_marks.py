"""Reading Arabic and Hebrew without the vowel marks that most of their writers leave out."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.hashing import spelling_columns

# Unicode gives these marks the combining classes 10 to 36. The tatweel only stretches a word.
_MARKS = [c for c in map(chr, range(0x590, 0x750)) if 10 <= unicodedata.combining(c) <= 36]
_MARK = re.compile("|".join([*_MARKS, "\N{ARABIC TATWEEL}"]).encode())


def without_vowel_marks(batch: Batch) -> Batch:
    """The same sentences with barer words. Their records are no longer fit to be written."""
    places = [] if batch.data.isascii() else [m.start() for m in _MARK.finditer(batch.data)]
    if not places:
        return batch
    data, forms = bytearray(batch.data), batch.forms.copy()
    for word in np.flatnonzero(np.diff(np.searchsorted(places, forms))):
        start, end = forms[word]
        if bare := _MARK.sub(b"", batch.data[start:end]):
            data[start:end] = bare.ljust(end - start)  # So that all else keeps its place.
            forms[word, 1] = start + len(bare)
    spelling = spelling_columns(np.frombuffer(bytes(data), np.uint8), forms)
    return replace(batch, data=bytes(data), forms=forms, columns={**batch.columns, **spelling})
