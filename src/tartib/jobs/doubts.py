"""Warnings about input that is valid but that the model will handle badly."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.formats.labels.slots import find_slots
from tartib.corpus.hashing import MISSING
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import excerpt, option
from tartib.models.base import Model
from tartib.pipeline.stages import Pipeline
from tartib.text.cleaning import garbled_word
from tartib.text.tokenizing import (
    looks_unsegmented,
    looks_untokenized,
    unsegmented_hint,
    untokenized_hint,
)

_LISTED_LABELS = 5
_SAMPLED_WORDS = 50
_SAMPLED_SENTENCES = 200
# As in `books/NNS` and `Paris:B-city`.
_TAGGED_WORD = re.compile(rb".+[/_:](?:[A-Z][A-Z$-]*|[BIES]-\S+|[.,:])")
_PHRASE = re.compile(rb"\S+ \S+ .+")
_CLOSING_TAG = re.compile(rb"</(?!s>)[A-Za-z][\w:]*>")
_RUNS_ON, _INNER_STOP = re.compile(rb"[a-z,] ?\n[a-z]"), re.compile(rb"[a-z]{3} ?\. +[A-Z]")
_SAMPLED_BYTES = 2**15


def doubts(
    first: Batch, model: Model[Any], reading: ReadingOptions, pipeline: Pipeline
) -> Iterator[tuple[str, str]]:
    """Yield each doubt's subject and its warning. The words and the trees get one at most."""
    remedy = "choose a model whose source is this language"
    if cause := model.foreign_text(first, "model", remedy) or pipeline.foreign_text(first):
        yield "script", cause
        return
    if _are_mostly(first, _TAGGED_WORD, at_least=3):
        yield "words", "the words seem to end in their tags; write those as factors, as in book|NN"
    elif _are_mostly(first, _PHRASE, at_least=1):
        cause = "a list is read as one sentence's words, but these look like sentences"
        yield "words", f"{cause}; give each as a string or a row of its own"
    elif not reading.tokenize and looks_unsegmented(first):
        yield "words", unsegmented_hint()
    elif not reading.tokenize and looks_untokenized(first):
        yield "words", untokenized_hint()
    if first.is_plain_text and (tag := _CLOSING_TAG.search(first.data, 0, _SAMPLED_BYTES)):
        yield "markup", f"tags such as {tag[0].decode()} move like words; take the markup out"
    if slot := _loose_slot(first):
        remedy = f"{option('format', 'same')} keeps them whole"
        yield "slots", f"slots such as {excerpt(slot)} will be torn; {remedy}"
    if word := garbled_word(first.data[:_SAMPLED_BYTES]):
        cause = f"{excerpt(word)} shows double encoding: UTF-8 that was read as Windows-1252"
        yield "encoding", f"{cause}; such words stay whole, but repair the text for good results"
    if _looks_wrapped(first):
        cause = "sentences seem to run over several lines, but each line is reordered alone"
        yield "lines", f"{cause}; join the lines of each paragraph"
    if (first.heads >= 0).any() and (first.columns["relation"] == MISSING).all():
        yield "trees", "the trees have no relations, which most models need to reorder well"
    elif model.needs_trees and (foreign := model.inventory.foreign_labels(first)):
        listed = (
            f"the {kind} {', '.join(names[:_LISTED_LABELS])}" for kind, names in foreign.items()
        )
        remedy = "give the words alone, which it parses itself"
        if not pipeline.finds_trees:
            remedy = "use trees in the scheme that it was trained on"
        cause = f"the model never saw {' or '.join(listed)}, so its results will be poor"
        yield "trees", f"{cause}; {remedy}, or train a model on such trees"


def _loose_slot(batch: Batch) -> str | None:
    """A slot in brackets, unless spans are kept already or few sentences have one."""
    if batch.raw is None or CONTINUES in batch.columns:
        return None
    texts = list(map(batch.raw.record, range(min(len(batch), _SAMPLED_SENTENCES))))
    slots = [text[slice(*slot.span)] for text in texts for slot in find_slots(text)]
    bracketed = [slot for slot in slots if slot.startswith("[")]
    return bracketed[0] if 10 * len(bracketed) >= len(texts) else None


def _looks_wrapped(batch: Batch) -> bool:
    """Whether most lines go on in the next, and sentences end inside lines instead."""
    if not batch.is_plain_text or batch.originals:
        return False
    sample = batch.data[:_SAMPLED_BYTES]
    n_running, n_inner = (len(sign.findall(sample)) for sign in (_RUNS_ON, _INNER_STOP))
    n_lines = len(sample.replace(b"\n\n", b"\n").splitlines())
    return n_inner > 1 and 2 * n_running > n_lines and 8 * n_inner > n_lines


def _are_mostly(batch: Batch, word: re.Pattern[bytes], at_least: int) -> bool:
    spans = batch.forms[:_SAMPLED_WORDS].tolist()
    n_matching = sum(bool(word.fullmatch(batch.data, *span)) for span in spans)
    return n_matching >= max(at_least, 2 * len(spans) / 3)
