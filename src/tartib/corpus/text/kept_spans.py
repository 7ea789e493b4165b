"""Spans that must stay whole and in order, such as names, as a MISC key marks them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import Batch

CONTINUES = "continues_span"  # The column that is 1 for each word of a kept span but the first.

_BEGINS, _CONTINUES, _OUTSIDE = b"BUS", b"ILE", (b"", b"O", b"_")


def with_kept_spans(batch: Batch, key: str) -> Batch:
    """Add the `CONTINUES` column, from the values of a MISC key.

    Values may be BIO tags (`B-PER`, `I-PER`, also BILOU and BIOES), brackets as in CorefUD's
    `Entity`, or plain labels, where neighbours with one label form a span.
    """
    continues = np.zeros(batch.n_words, np.int32)
    previous_word, previous_value, open_until = -2, b"", 0
    depth = 0
    for word, value in _values(batch, key):
        sentence_start = batch.offsets[batch.sentence_of_word[word]]
        if previous_word < sentence_start:
            depth = 0
        if b"(" in value or b")" in value:
            if depth > 0:
                continues[open_until + 1 : word + 1] = 1
            depth, open_until = max(depth + value.count(b"(") - value.count(b")"), 0), word
        elif previous_word == word - 1 and word > sentence_start:
            continues[word] = _goes_on(previous_value, value)
        previous_word, previous_value = word, value
    continues |= batch.columns.get(CONTINUES, 0)
    return replace(batch, columns={**batch.columns, CONTINUES: continues})


def _goes_on(previous: bytes, value: bytes) -> bool:
    if value in _OUTSIDE or previous in _OUTSIDE:
        return False
    if value[1:2] in (b"", b"-") and value[:1] in _BEGINS + _CONTINUES:
        return value[:1] in _CONTINUES and value[2:] in (b"", previous[2:])
    return value == previous


def _values(batch: Batch, key: str) -> Iterator[tuple[int, bytes]]:
    """Each word that has the key in its last column, with the value."""
    if batch.format != "conllu" or not batch.n_words:
        return
    item = re.compile(rb"%s=([^|\t\n]*)[^\t\n]*\t*$" % re.escape(key.encode()), re.MULTILINE)
    form_ends = batch.forms[:, 1].copy()
    for match in item.finditer(batch.data, batch.records[0, 0], batch.records[-1, 1]):
        word = int(np.searchsorted(form_ends, match.start(), "right")) - 1
        starts_item = batch.data[match.start() - 1] in b"\t|"
        if (
            word >= 0
            and starts_item
            and batch.data.find(b"\n", batch.forms[word, 1], match.start()) < 0
        ):
            yield word, match[1].strip()
