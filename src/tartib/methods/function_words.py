"""Function words that the training links say too little about to move by themselves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_labels, hash_words
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.parallel import Examples
from tartib.methods.counts import Counts, pair_keys
from tartib.models.folder import StoredModel
from tartib.syntax.attachment import ATTACHED_AFTER, ATTACHED_BEFORE, MOVES, SEPARATES
from tartib.syntax.labels import has_relation

_PREFIX, _N_COLUMNS = "riders.", 4
_SEEN, _LINKED, _COMPARABLE, _CROSSED = range(_N_COLUMNS)
_PRIOR_WEIGHT = 5  # How many occurrences the rate of a word's class counts for.
_MIN_CROSSINGS, _CROSSING_SHARE = 10, 0.8


@dataclass
class FunctionWords:
    """How often the links cover words without dependents, by class and by word.

    A class is a relation and a tag. A word is attached to its head if its share of linked
    occurrences, smoothed towards its class's, is low.

    Attributes:
        table: four counts for each key: occurrences, those with a link, those whose head has
            another one, and those of the latter that change sides with the head.
    """

    table: Counts = field(default_factory=lambda: Counts.with_columns(_N_COLUMNS))

    def count(self, data: Iterable[Examples]) -> None:
        """Add the occurrences in a training corpus."""
        for examples in data:
            heads, own = examples.source.heads, examples.midpoints
            words = np.flatnonzero(_is_leaf(examples.source))
            own, of_head = own[words], own[heads[words]]
            comparable = (own != UNLINKED) & (of_head != UNLINKED) & (own != of_head)
            crossed = comparable & ((own < of_head) != (words < heads[words]))
            seen = np.stack([np.ones_like(own), own != UNLINKED, comparable, crossed], axis=1)
            keys = np.concatenate(_keys(examples.source, words))
            self.table = self.table.plus(keys, np.concatenate([seen, seen]))
        self.table = self.table.select((self.table.counts[:, _SEEN] > 1) | (self.table.keys == 0))

    def roles(
        self,
        batch: Batch,
        punctuation: Bools,
        min_link_rate: float,
        listed: Sequence[str] = (),
        relations: Sequence[str] = (),
    ) -> Ints:
        """`[words]`, each word's role in `tartib.syntax.attachment`.

        Args:
            listed: words that are attached however often they are linked.
            relations: likewise, and in any language.
        """
        leaves = _is_leaf(batch) & ~punctuation
        is_listed = has_relation(batch, *relations)
        if listed:
            is_listed |= np.isin(batch.columns["word"], hash_words(*listed))
        words = np.flatnonzero(leaves if min_link_rate else leaves & is_listed)
        of_class, of_word = map(self.table.of, _keys(batch, words))
        class_rate = (of_class[:, _LINKED] + 1) / (of_class[:, _SEEN] + 1)
        rate = (of_word[:, _LINKED] + _PRIOR_WEIGHT * class_rate) / (
            of_word[:, _SEEN] + _PRIOR_WEIGHT
        )
        attached = (rate < min_link_rate) | is_listed[words]
        words, of_class = words[attached], of_class[attached]
        needed = np.maximum(_CROSSING_SHARE * of_class[:, _COMPARABLE], _MIN_CROSSINGS)
        before = (words < batch.heads[words]) != (of_class[:, _CROSSED] >= needed)
        roles = np.where(punctuation, SEPARATES, MOVES)
        roles[words] = np.where(before, ATTACHED_BEFORE, ATTACHED_AFTER)
        roles[words[batch.columns["base_relation"][words] == hash_labels("cc")]] = SEPARATES
        return roles

    def export(self) -> dict[str, Ints]:
        return self.table.export(_PREFIX)

    @staticmethod
    def restore(stored: StoredModel) -> FunctionWords:
        return FunctionWords(Counts.restore(stored.state.arrays, _PREFIX, _N_COLUMNS, least=0))


def _is_leaf(batch: Batch) -> Bools:
    is_leaf = batch.heads >= 0
    is_leaf[batch.heads[batch.heads >= 0]] = False
    return is_leaf


def _keys(batch: Batch, words: Ints) -> tuple[Ints, Ints]:
    relations, tags, forms = (batch.columns[name][words] for name in ("relation", "tag", "word"))
    return pair_keys(relations, tags), pair_keys(relations, forms)
