"""Making a batch from `Sentence` objects, whose lists become its columns."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tartib.arrays import Ints, offsets_of
from tartib.corpus.batch import UNPARSED, Batch
from tartib.corpus.formats.conllu import DEPREL, FEATS, HEAD, LEMMA, UPOS, XPOS, check_heads
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.formats.plain_text import batch_of_words
from tartib.corpus.hashing import MISSING, hash_labels
from tartib.corpus.sentence import Sentence
from tartib.corpus.writing.annotation import Choices, with_rows
from tartib.errors import TartibError

# Each list of labels, with its column in a batch and its field in CoNLL-U.
_LABELS = {
    "lemmas": ("lemma", LEMMA),
    "tags": ("tag", UPOS),
    "fine_tags": ("fine_tag", XPOS),
    "features": ("features", FEATS),
    "relations": ("relation", DEPREL),
}
_FARTHEST_HEAD = 2**30  # Any head beyond this is outside its sentence, and must still fit 32 bits.


def is_analysed(sentence: Sentence) -> bool:
    """Whether a sentence says more than its words."""
    labels = (own for name in _LABELS if (own := getattr(sentence, name)) is not None)
    return sentence.heads is not None or any(set(own) - {"", "_"} for own in labels)


def batch_of_sentences(
    sentences: Sequence[Sentence], source: str, lines: Ints, *, keep: bool
) -> Batch:
    """The sentences as one batch. A faulty one is an error or, with `keep`, is marked broken."""
    words = [word.strip(" ") for sentence in sentences for word in sentence.words]
    offsets = offsets_of([len(sentence.words) for sentence in sentences])
    spelled = "".join(f"{word or '_'}\n" for word in words).encode()
    batch = replace(batch_of_words(spelled, offsets, source), lines=lines, is_split=True)
    faults = {
        int(batch.sentence_of_word[place]): "a word is empty; write _ for a missing one"
        for place, word in enumerate(words)
        if not word
    }
    if any(map(is_analysed, sentences)):
        batch = _with_analysis(batch, sentences)
        faults |= check_heads(batch)
    if faults and not keep:
        raise TartibError(faults[min(faults)], source, lines[min(faults)])
    batch.broken[list(faults)] = True
    return _with_kept_spans(batch, sentences)


def _with_analysis(batch: Batch, sentences: Sequence[Sentence]) -> Batch:
    """Fill the columns. The records become CoNLL-U, since output copies labels from them."""
    columns, fields = dict(batch.columns), {}
    for name, (column, field) in _LABELS.items():
        texts, chosen = fields[field] = _choices(sentences, name)
        normal = [unicodedata.normalize("NFC", text) for text in texts]
        columns[column] = hash_labels(*normal)[chosen]
        if field == DEPREL:
            columns["base_relation"] = hash_labels(*(t.partition(":")[0] for t in normal))[chosen]
    columns["lemma"] = np.where(columns["lemma"] == MISSING, columns["word"], columns["lemma"])
    texts, chosen = fields[HEAD] = _choices(sentences, "heads")
    columns["head"] = np.array(list(map(_head_index, texts)), np.int32)[chosen]
    comments = ["" if len(sentence.words) else "# text =\n" for sentence in sentences]
    return replace(with_rows(batch, comments, np.arange(batch.n_words), fields), columns=columns)


def _choices(sentences: Sequence[Sentence], name: str) -> Choices:
    """One list of every sentence, with `_` for each value that is not given."""
    numbers: dict[object, int] = {}
    lists = (
        ["_"] * len(sentence.words) if (own := getattr(sentence, name)) is None else own
        for sentence in sentences
    )
    chosen = [numbers.setdefault(value, len(numbers)) for values in lists for value in values]
    return Choices([str(value).strip(" ") or "_" for value in numbers], np.array(chosen, np.int64))


def _head_index(head: str) -> int:
    if head == "_":
        return UNPARSED
    return (min(int(head), _FARTHEST_HEAD) if head.isdecimal() else _FARTHEST_HEAD) - 1


def _with_kept_spans(batch: Batch, sentences: Sequence[Sentence]) -> Batch:
    continues = np.zeros(batch.n_words, np.int32)
    for first, sentence in zip(batch.offsets.tolist(), sentences, strict=False):
        for start, end in sentence.kept_spans:
            continues[first + start + 1 : first + end] = 1
    if not continues.any():
        return batch
    return replace(batch, columns={**batch.columns, CONTINUES: continues})
