"""A verb's dependents, their labels, and what the templates can see of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Ints, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_labels
from tartib.loglinear.features import Items
from tartib.methods.word_atoms import neighbours, size_class, word_atoms
from tartib.syntax.labels import VERB_TAGS, has_tag
from tartib.syntax.projection import FUNCTIONS
from tartib.syntax.trees import group_by, subtrees

LABELS = ("MOD", *FUNCTIONS)
WINDOW = {f"{'before' if step < 0 else 'after'}{abs(step)}": step for step in (-3, -2, -1, 1, 2, 3)}


@dataclass(frozen=True)
class Dependents:
    """The dependents of a batch's verbs, verb by verb and from left to right.

    Attributes:
        words: `[dependents]`.
        ranks: `[dependents]`, how many of the same verb come before each.
    """

    batch: Batch
    words: Ints
    ranks: Ints

    @staticmethod
    def of(batch: Batch) -> Dependents:
        is_verb = np.append(has_tag(batch, *VERB_TAGS), [False] * 2)
        offsets, words = group_by(np.where(is_verb[batch.heads], batch.heads, -1), batch.n_words)
        return Dependents(batch, words, row_positions(offsets))

    def labels(self) -> Ints:
        """`[dependents]`, into `LABELS`, as the batch's own relations have them."""
        relations = self.batch.columns["base_relation"][self.words]
        labels = np.zeros(len(relations), np.int64)
        for label, sources in FUNCTIONS.items():
            labels[np.isin(relations, hash_labels(*sources))] = LABELS.index(label)
        return labels

    def items(self, names: Iterable[str]) -> Items:
        batch, words, heads = self.batch, self.words, self.batch.heads
        extents, verbs = subtrees(heads), heads[words]
        first, last = extents.first[words], extents.last[words]
        columns = {name: batch.columns[name] for name in batch.columns if "relation" not in name}
        columns["parent"] = np.where(heads < 0, 0, batch.columns["lemma"][np.maximum(heads, 0)])
        columns["distance"] = size_class((heads - np.arange(batch.n_words)) * (heads >= 0))
        places = {name: neighbours(batch, words, step) for name, step in WINDOW.items()} | {
            "own": words,
            "verb": verbs,
            "first": first,
            "last": last,
            "outside": neighbours(batch, first, -1),
            "previous": np.where(self.ranks > 0, np.roll(words, 1), -1),
            "following": np.where(np.roll(self.ranks, -1) > 0, np.roll(words, -1), -1),
        }
        own = {
            "side": np.sign(words - verbs),
            "rank": np.minimum(self.ranks, 4),
            "gap": size_class(np.where(words < verbs, verbs - last, first - verbs)),
            "matrix": (heads[verbs] < 0).astype(np.int64),
        }
        return Items.of(word_atoms(names, columns, places, own), words)
