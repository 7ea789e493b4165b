"""The tags and relations that a parser can give."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tartib.arrays import Ints, find_sorted
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS, XPOS
from tartib.corpus.hashing import hash_labels
from tartib.corpus.writing.annotation import Choices, field_text
from tartib.methods.counts import pair_keys

UNKNOWN = -1
_FIELDS = {"tag": UPOS, "fine_tag": XPOS, "relation": DEPREL}


@dataclass(frozen=True)
class Labels:
    """Numbered classes, each a text for one or two columns, such as a tag with a fine tag."""

    columns: tuple[str, ...]
    texts: Sequence[tuple[str, ...]] = ()

    def __len__(self) -> int:
        return len(self.texts)

    def extended(self, batches: Iterable[Batch]) -> Labels:
        """These classes, and after them the others that occur in a treebank."""
        found = set()
        for batch in batches:
            _, examples = np.unique(_keys(self._of_words(batch)), return_index=True)
            for word in examples:
                texts = (field_text(batch, word, _FIELDS[name]) for name in self.columns)
                found.add(tuple(unicodedata.normalize("NFC", text) for text in texts))
        return Labels(self.columns, [*self.texts, *sorted(found - set(self.texts))])

    def restored(self, rows: Any) -> Labels:
        """From stored `texts`, which must be fit to write into CoNLL-U."""
        texts = [tuple(row) for row in rows]
        fits = all(text and not {"\t", "\n"} & set(text) for row in texts for text in row)
        if not fits or {len(row) for row in texts} != {len(self.columns)}:
            raise ValueError(f"the labels for {self.columns[0]} are malformed")
        return Labels(self.columns, [tuple(map(str, row)) for row in texts])

    def numbers(self, batch: Batch) -> Ints:
        """`[words]`, each word's class, or `UNKNOWN`."""
        known, keys = _keys(self._hashes), _keys(self._of_words(batch))
        order = np.argsort(known)
        places, found = find_sorted(known[order], keys)
        return np.where(found, order[places], UNKNOWN)

    def as_columns(self, numbers: Ints) -> dict[str, Ints]:
        """The columns of a batch whose words have these classes."""
        return dict(zip(self.columns, self._hashes[:, numbers], strict=True))

    def as_fields(self, numbers: Ints) -> dict[int, Choices]:
        """Their CoNLL-U fields."""
        by_column = zip(self.columns, zip(*self.texts, strict=True), strict=True)
        return {_FIELDS[name]: Choices(texts, numbers) for name, texts in by_column}

    @cached_property
    def _hashes(self) -> Ints:
        """`[columns, classes]`."""
        return np.stack([hash_labels(*texts) for texts in zip(*self.texts, strict=True)])

    def _of_words(self, batch: Batch) -> Ints:
        return np.stack([batch.columns[name] for name in self.columns])


def _keys(hashes: Ints) -> Ints:
    return pair_keys(hashes[0], hashes[-1])
