"""What is no error in a corpus's first sentences, yet would spoil a model's results."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.text.tokenizing import UNSEGMENTED, looks_unsegmented, looks_untokenized
from tartib.models.base import Model

_LISTED_LABELS = 5


def doubts(
    first: Batch, model: Model[Any], reading: ReadingOptions, *, has_parser: bool
) -> Iterator[tuple[str, str]]:
    """Yield each doubt's subject and its warning. The words and the trees get one at most."""
    if script := model.inventory.foreign_script(first):
        known = " and ".join(sorted(model.inventory.scripts))
        cause = f"this text is in {script} script, but the model was trained on {known}"
        yield "script", f"{cause}; choose a model whose source is this language"
        return
    if not reading.tokenize and looks_unsegmented(first):
        yield "words", UNSEGMENTED
    elif not reading.tokenize and looks_untokenized(first):
        yield "words", "punctuation sticks to the words; if this is running text, add --tokenize"
    if (first.heads >= 0).any() and (first.columns["relation"] == MISSING).all():
        yield "trees", "the trees have no relations, which most models need to reorder well"
    elif model.needs_trees and (foreign := model.inventory.foreign_labels(first)):
        listed = (
            f"the {kind} {', '.join(names[:_LISTED_LABELS])}" for kind, names in foreign.items()
        )
        remedy = "give the words alone, which it parses itself"
        if not has_parser:
            remedy = "use trees in the scheme that it was trained on"
        cause = f"the model never saw {' or '.join(listed)}, so its results will be poor"
        yield "trees", f"{cause}; {remedy}, or train a model on such trees"
