"""What is no error in a corpus's first sentences, yet would spoil a model's results."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.text.tokenizing import (
    UNSEGMENTED,
    UNTOKENIZED,
    looks_unsegmented,
    looks_untokenized,
)
from tartib.jobs.parsing import Parser
from tartib.models.base import Model

_LISTED_LABELS = 5
_SAMPLED_WORDS = 50
_TAGGED_WORD = re.compile(rb".+[/_](?:[A-Z][A-Z$-]*|[.,:])")  # As in `books/NNS`.


def doubts(
    first: Batch, model: Model[Any], reading: ReadingOptions, parser: Parser | None
) -> Iterator[tuple[str, str]]:
    """Yield each doubt's subject and its warning. The words and the trees get one at most."""
    if cause := model.inventory.foreign_text(first, "model"):
        yield "script", f"{cause}; choose a model whose source is this language"
        return
    if parser is not None and (cause := parser.foreign_text(first)):
        yield "script", cause
        return
    if _looks_tagged(first):
        yield "words", "the words seem to end in their tags; write those as factors, as in book|NN"
    elif not reading.tokenize and looks_unsegmented(first):
        yield "words", UNSEGMENTED
    elif not reading.tokenize and looks_untokenized(first):
        yield "words", UNTOKENIZED
    if (first.heads >= 0).any() and (first.columns["relation"] == MISSING).all():
        yield "trees", "the trees have no relations, which most models need to reorder well"
    elif model.needs_trees and (foreign := model.inventory.foreign_labels(first)):
        listed = (
            f"the {kind} {', '.join(names[:_LISTED_LABELS])}" for kind, names in foreign.items()
        )
        remedy = "give the words alone, which it parses itself"
        if parser is None:
            remedy = "use trees in the scheme that it was trained on"
        cause = f"the model never saw {' or '.join(listed)}, so its results will be poor"
        yield "trees", f"{cause}; {remedy}, or train a model on such trees"


def _looks_tagged(batch: Batch) -> bool:
    spans = batch.forms[:_SAMPLED_WORDS].tolist()
    return len(spans) > 2 and all(_TAGGED_WORD.fullmatch(batch.data, *span) for span in spans)
