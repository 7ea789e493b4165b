"""What the API returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tartib.corpus.batch import Batch
from tartib.corpus.orders import Orders, as_written
from tartib.errors import TartibError
from tartib.report.markup import tag
from tartib.report.pictures.moves import draw_order


@dataclass(frozen=True)
class Reordering:
    """A sentence in a new order. `str()` gives its text, and in a notebook it draws itself.

    Attributes:
        source: the words, or their pieces, as they came.
        order: the k-th value is the index in `source` of the word placed k-th.
        log_probability: of this order under the model, as a natural logarithm.
    """

    source: list[str]
    order: list[int]
    log_probability: float

    @property
    def words(self) -> list[str]:
        """The words in their new order."""
        return [self.source[index] for index in self.order]

    @property
    def positions(self) -> list[int]:
        """The inverse of `order`: the new position of each source word."""
        return sorted(range(len(self.order)), key=self.order.__getitem__)

    def subword_positions(self, word_ids: Sequence[int | None]) -> list[int]:
        """The new position of each subword; special tokens and padding keep theirs.

        Args:
            word_ids: what `word_ids()` gives for a Hugging Face tokenizer's encoding of `source`.
        """
        words = {place: word for place, word in enumerate(word_ids) if word is not None}
        bounded = [0, *words.values(), len(self.source) - 1]
        if words and bounded != sorted(bounded):
            cause = "these word_ids do not count this sentence's words"
            raise TartibError(f"{cause}; encode its `source` alone, with is_split_into_words=True")
        positions, found = self.positions, list(range(len(word_ids)))
        moved = sorted(words, key=lambda place: positions[words[place]])
        for place, old in zip(words, moved, strict=True):
            found[old] = place
        return found

    @property
    def probability(self) -> float:
        return math.exp(self.log_probability)

    @property
    def text(self) -> str:
        return " ".join(self.words)

    def __str__(self) -> str:
        return self.text

    def _repr_svg_(self) -> str:
        return str(draw_order(self.source, self.order))

    def _repr_html_(self) -> str:
        picture = tag("div", draw_order(self.source, self.order), style="overflow-x:auto")
        return str(tag("div", picture, tag("small", f"probability {self.probability:.3g}")))


def reorderings(batch: Batch, orders: Orders) -> list[list[Reordering]]:
    """Each sentence's orders as Python values."""
    batch, orders = as_written(batch, orders)
    return [
        [
            Reordering(batch.words(sentence), orders[i].tolist(), float(orders.log_probs[i]))
            for i in range(*bounds)
        ]
        for sentence, bounds in enumerate(pairwise(orders.sentence_offsets))
    ]
