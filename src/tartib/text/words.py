"""Splitting lines of running text into words, each of which keeps its span of the line."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from tartib.arrays import Bools, Ints, select_ranges
from tartib.corpus.batch import CONTINUES_TOKEN, Batch
from tartib.corpus.formats.plain_text import batch_of_words
from tartib.text.cleaning import without_invisibles
from tartib.text.tokenizing import token_spans

SEGMENTER = "segmenter"  # The method, and the part of a parser that is such a model.
_NEWLINE = ord("\n")


class Words(NamedTuple):
    """The words of some lines. As in Universal Dependencies, one token can be several words.

    Attributes:
        offsets: `[lines + 1]`, each line's words.
        spans: `[words, 2]`, their bytes in the text. The words of a token that cannot be cut into
            them, such as French `du` for `de le`, all have the token's span.
        continues: `[words]`, true for each word of a multiword token but the first.
        respelled: the forms of the words that are not the bytes of their spans.
    """

    offsets: Ints
    spans: Ints
    continues: Bools
    respelled: Mapping[int, str]


class Segmenter(Protocol):
    """Anything that finds words: the rules below, or a model that has learned a treebank's."""

    def words(self, lines: bytes, language: str) -> Words:
        """The words of whole lines of UTF-8, each of which ends in a newline."""


class RuleSegmenter:
    """Splits text by rules and by the language's word lists."""

    def words(self, lines: bytes, language: str) -> Words:
        spans = token_spans(lines, language)
        ends_line = np.frombuffer(lines, np.uint8)[spans[:, 0]] == _NEWLINE
        offsets = np.append(0, np.cumsum(~ends_line)[ends_line])
        return Words(offsets, spans[~ends_line], np.zeros(offsets[-1], np.bool_), {})


def with_words(lines: Batch, segmenter: Segmenter, language: str) -> Batch:
    """The words of a batch of plain text, as a reader gave it."""
    words = segmenter.words(lines.data, language)
    batch = batch_of_words(_spelled(lines.data, words), words.offsets, lines.source)
    if words.continues.any():
        continues = words.continues.astype(np.int32)
        batch = replace(batch, columns={**batch.columns, CONTINUES_TOKEN: continues})
    return batch.like(lines).with_raw(lines, words.spans)


def _spelled(data: bytes, words: Words) -> bytes:
    """Each word's form, without invisible characters, followed by a newline."""
    spans, forms = words.spans.copy(), [form.encode() for form in words.respelled.values()]
    ends = len(data) + np.cumsum([len(form) for form in forms], dtype=np.int64)
    spans[list(words.respelled)] = np.column_stack([np.append(len(data), ends)[:-1], ends])
    offsets, places = select_ranges(spans[:, 0], spans[:, 1] + 1)
    text = np.frombuffer(data + b"".join(forms), np.uint8).take(places, mode="clip")
    text[offsets[1:] - 1] = _NEWLINE
    return without_invisibles(text.tobytes())
