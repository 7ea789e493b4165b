"""The layers of a sentence that a model may read: words always, tags and trees where given."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tartib.corpus.batch import UNPARSED, Batch
from tartib.corpus.hashing import MISSING

WORDS, TAGS, TREES = LAYERS = ("words", "tags", "trees")


def layers_of(batch: Batch) -> set[str]:
    """The layers that any sentence of a batch has."""
    columns = batch.columns
    present = {
        WORDS: True,
        TAGS: (columns["tag"] != MISSING).any() or (columns["fine_tag"] != MISSING).any(),
        TREES: (columns["head"] != UNPARSED).any(),
    }
    return {layer for layer in LAYERS if present[layer]}


def keep_layers(batch: Batch, layers: Collection[str]) -> Batch:
    """The batch with its other layers blanked, as they are in plain text."""
    columns, missing = dict(batch.columns), np.full(batch.n_words, MISSING, np.int32)
    if TAGS not in layers:
        columns.update(lemma=columns["word"], tag=missing, fine_tag=missing, features=missing)
    if TREES not in layers:
        columns.update(relation=missing, base_relation=missing)
        columns["head"] = np.full_like(missing, UNPARSED)
    return replace(batch, columns=columns)
