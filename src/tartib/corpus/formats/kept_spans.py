"""Spans that must stay whole and in order, such as names, as a column or a MISC key marks them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.columns.reader import CONLLU, ColumnSentence
from tartib.corpus.formats.factors import factor_labels
from tartib.corpus.formats.span_tags import ENTITIES, continuations
from tartib.errors import TartibError, option

CONTINUES = "continues_span"  # The column that is 1 for each word of a kept span but the first.
NO_SPANS = "none"

_ENTITY_KEYS = rb"(?:NER?|ner?)"  # In MISC, where Stanza writes `ner=B-ORG`.


def with_kept_spans(batch: Batch, keys: str) -> Batch:
    """Add the `CONTINUES` column, from columns' names or numbers or MISC keys, parted by commas.

    Values may be BIO tags (`B-PER`, `I-PER`, also BILOU and BIOES), brackets as in CorefUD's
    `Entity`, or plain labels, where neighbours with one label form a span.
    """
    continues = np.zeros(batch.n_words, np.int32)
    for key in keys.split(",") if keys != NO_SPANS else ():
        for sentence, labels in _labels(batch, key.strip()):
            start, end = batch.offsets[sentence : sentence + 2]
            goes_on = np.array(continuations(labels), np.bool_)
            if batch.written is not None and len(labels) == batch.written.lengths[sentence]:
                firsts = batch.piece_offsets[start:end] - batch.written.offsets[sentence]
                goes_on = goes_on[firsts]
            elif len(labels) != end - start:
                name = "the column of entities" if key == ENTITIES else key
                cause = f"{name} has {len(labels)} labels for {end - start} words"
                raise batch.error(
                    f"{cause}; give one for each, and leave out {option('tokenize', True)}",
                    sentence,
                )
            continues[start:end] |= goes_on
    continues |= batch.columns.get(CONTINUES, 0)
    return replace(batch, columns={**batch.columns, CONTINUES: continues})


def lacks_spans(batch: Batch, keys: str) -> bool:
    """Whether `keys` find nothing at all in several sentences, as when one is misspelt."""
    found = (next(_labels(batch, key.strip()), None) for key in keys.split(","))
    return keys != NO_SPANS and len(batch) > 1 and None in found


def _labels(batch: Batch, key: str) -> Iterator[tuple[int, list[str]]]:
    """Sentences with their words' labels. One may come several times, or not at all."""
    in_misc = _misc_labels(batch, key)
    is_field = not in_misc and (key.isdecimal() or CONLLU.find(key) is not None)
    has_factors = batch.written is not None and batch.written.is_factored
    if not (batch.originals or is_field or has_factors):
        yield from in_misc.items()
        return
    for sentence in np.flatnonzero(~batch.broken & (batch.lengths > 0)).tolist():
        try:
            columns = batch.originals[sentence].labels(key) if batch.originals else None
            if columns is None and has_factors:
                columns = factor_labels(batch, sentence, key)
            elif columns is None and is_field and batch.format == "conllu":
                columns = ColumnSentence.of_conllu(batch.record(sentence)).labels(key)
        except TartibError as error:
            hint = "" if key == ENTITIES else f"{option('keep_spans')}: "
            raise batch.error(hint + error.cause, sentence) from None
        if columns is None and sentence in in_misc:
            columns = [in_misc[sentence]]
        yield from ((sentence, labels) for labels in columns or ())


def _misc_labels(batch: Batch, key: str) -> dict[int, list[str]]:
    """The labels of each sentence in which a word has the key in its last column."""
    found: dict[int, list[str]] = {}
    if batch.format != "conllu" or not batch.n_words:
        return found
    name = _ENTITY_KEYS if key == ENTITIES else re.escape(key.encode())
    item = re.compile(rb"%s=([^|\t\n]*)[^\t\n]*\t*$" % name, re.MULTILINE)
    form_ends = batch.forms[:, 1].copy()
    for match in item.finditer(batch.data, batch.records[0, 0], batch.records[-1, 1]):
        word = int(np.searchsorted(form_ends, match.start(), "right")) - 1
        starts_item = batch.data[match.start() - 1] in b"\t|"
        if (
            word >= 0
            and starts_item
            and batch.data.find(b"\n", batch.forms[word, 1], match.start()) < 0
        ):
            sentence = int(batch.sentence_of_word[word])
            labels = found.setdefault(sentence, [""] * batch.lengths[sentence])
            labels[word - batch.offsets[sentence]] = match[1].strip().decode()
    return found
