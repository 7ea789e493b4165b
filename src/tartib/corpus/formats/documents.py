"""spaCy's and Stanza's objects as sentences, told by their attributes; neither is imported.

A document of several sentences stays one record, with a root for each, so that positions count
the document's own tokens.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from tartib.arrays import offsets_of
from tartib.corpus.batch import BEGINS_SENTENCE, UNDECIDED, Batch
from tartib.corpus.sentence import Sentence

_Row = tuple[str, int | None, str | None, str | None, str | None, str | None, str | None]


def is_document(value: object) -> bool:
    return _is_spacy(value) or _is_stanza_sentence(value) or _is_stanza_document(value)


class DocumentTokens(NamedTuple):
    """What a `Sentence` does not hold of a document.

    Attributes:
        texts: all tokens, with those that are white space.
        begins: whether each is the first of a word; white space goes with the word before it.
        breaks: the words that begin its later sentences; None if it was never split into any.
    """

    texts: list[str]
    begins: list[bool]
    breaks: list[int] | None


def read_document(document: Any) -> tuple[Sentence, DocumentTokens]:
    """The words and the analysis of a spaCy `Doc` or `Span`, or a Stanza document or sentence."""
    if _is_spacy(document):
        rows, starts = _spacy_rows(list(document)), _spacy_starts(list(document))
    else:
        sentences = [document] if _is_stanza_sentence(document) else document.sentences
        rows, starts = _stanza_rows(sentences), [*accumulate(len(s.words) for s in sentences)]
        starts = starts if len(sentences) > 1 else None  # Splitting may have been switched off.
    if not rows:
        return Sentence([]), DocumentTokens([], [], [])
    texts, heads, *labels = zip(*rows, strict=True)
    kept = [token for token, text in enumerate(texts) if text.strip()] or [0]
    begins = [False] * len(texts)
    for token in (0, *kept[1:]):
        begins[token] = True
    sentence = Sentence(
        [_on_one_line(texts[token]).strip() or "_" for token in kept],
        None if None in heads else _heads_among(kept, heads),
        *([_on_one_line(column[token] or "") for token in kept] for column in labels),
    )
    firsts = {bisect_left(kept, start) for start in starts or ()} - {0, len(kept)}
    return sentence, DocumentTokens(list(texts), begins, None if starts is None else [*firsts])


def with_document_tokens(batch: Batch, documents: Sequence[DocumentTokens]) -> Batch:
    """Add to the batch of some documents' words their white space and their own sentences."""
    breaks = np.full(batch.n_words, UNDECIDED, np.int32)
    for (start, end), document in zip(pairwise(batch.offsets), documents, strict=True):
        if document.breaks is not None:
            breaks[start:end] = np.isin(np.arange(end - start), document.breaks)
    batch = replace(batch, columns={**batch.columns, BEGINS_SENTENCE: breaks})
    texts = [text.encode() for document in documents for text in document.texts]
    bounds = offsets_of([len(text) for text in texts])
    offsets = offsets_of([len(document.texts) for document in documents])
    tokens = replace(
        batch,
        data=b"".join(texts),
        format="text",
        records=np.column_stack([bounds[offsets[:-1]], bounds[offsets[1:]]]),
        offsets=offsets,
        forms=np.column_stack([bounds[:-1], bounds[1:]]),
    )
    return batch.with_written(tokens, np.array([b for d in documents for b in d.begins], np.bool_))


def _heads_among(kept: list[int], heads: Sequence[int]) -> list[int]:
    """The heads of the kept tokens, from 1. What hangs from white space hangs from its head."""
    numbers = {token + 1: number for number, token in enumerate(kept, 1)} | {0: 0}
    found = []
    for token in kept:
        head = heads[token]
        for _ in heads:  # A faulty tree may hold a circle.
            if head in numbers or not 0 < head <= len(heads):
                break
            head = heads[head - 1]
        found.append(numbers.get(head, head))
    return found


def _spacy_starts(tokens: Sequence[Any]) -> list[int] | None:
    starts = [getattr(token, "is_sent_start", None) for token in tokens]
    is_split = any(start is not None for start in starts[1:])
    return [number for number, start in enumerate(starts) if start] if is_split else None


def _is_spacy(value: object) -> bool:
    return all(hasattr(value, name) for name in ("vocab", "doc", "__len__"))


def _is_stanza_sentence(value: object) -> bool:
    return hasattr(value, "words") and hasattr(value, "tokens")


def _is_stanza_document(value: object) -> bool:
    return hasattr(value, "sentences") and hasattr(value, "num_words")


def _spacy_rows(tokens: Sequence[Any]) -> list[_Row]:
    numbers = {token.i: number for number, token in enumerate(tokens, 1)}
    parsed = any(token.dep_ for token in tokens)

    def row(token: Any) -> _Row:
        head = 0 if token.head.i == token.i else numbers.get(token.head.i, 0)
        relation = "root" if token.dep_ == "ROOT" else token.dep_
        labels = token.pos_, token.tag_, token.lemma_, str(token.morph)
        return token.text, head if parsed else None, relation, *labels

    return list(map(row, tokens))


def _stanza_rows(sentences: Sequence[Any]) -> list[_Row]:
    rows: list[_Row] = []
    for sentence in sentences:
        n_before = len(rows)
        rows += [
            (w.text, w.head and w.head + n_before, w.deprel, w.upos, w.xpos, w.lemma, w.feats)
            for w in sentence.words
        ]
    return rows


def _on_one_line(text: str) -> str:
    return re.sub(r"[\t\r\n]", " ", text)
