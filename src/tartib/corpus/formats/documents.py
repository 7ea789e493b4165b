"""spaCy's and Stanza's objects as sentences, told by their attributes; neither is imported.

A document of several sentences stays one record, with a root for each, so that positions count
the document's own tokens.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from tartib.corpus.sentence import Sentence

_Row = tuple[str, int | None, str | None, str | None, str | None, str | None, str | None]


def is_document(value: object) -> bool:
    return _is_spacy(value) or _is_stanza_sentence(value) or _is_stanza_document(value)


def document_sentence(document: Any) -> Sentence:
    """The words and the analysis of a spaCy `Doc` or `Span`, or a Stanza document or sentence."""
    if _is_spacy(document):
        rows = _spacy_rows(list(document))
    else:
        rows = _stanza_rows([document] if _is_stanza_sentence(document) else document.sentences)
    if not rows:
        return Sentence([])
    words, heads, *labels = zip(*rows, strict=True)
    return Sentence(
        list(map(_on_one_line, words)),
        None if None in heads else heads,
        *([_on_one_line(label or "") for label in column] for column in labels),
    )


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
    """spaCy makes tokens of line breaks and tabs."""
    return re.sub(r"[\t\r\n]", " ", text)
