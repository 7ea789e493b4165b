"""Vectors that tell an encoder each sentence's language, and whose conventions it follows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor, nn

from tartib.corpus.batch import Batch
from tartib.languages.table import base_language, language_code

_UNKNOWN = 0
_DROPOUT = 0.1  # So many sentences teach the row that stands for any other language.


class LanguageVectors(nn.Module):
    """The sum of a vector for the language and one for its treebank (Stymne et al. 2018).

    Attributes:
        names: those of the training corpora, such as `fr` or `ko_kaist`. A bare language means
            the first of its treebanks.
    """

    def __init__(self, names: Sequence[str], width: int) -> None:
        super().__init__()
        self.names = list(names)
        self.embedding = nn.Embedding(1 + 2 * len(names), width)
        nn.init.normal_(self.embedding.weight, std=0.05)

    def extended(self, names: Iterable[str]) -> LanguageVectors:
        """With rows for further names after its own."""
        known = self.embedding.weight.data
        longer = LanguageVectors(list(dict.fromkeys([*self.names, *names])), known.shape[1])
        longer.embedding.weight.data[: len(known)] = known
        return longer

    def rows(self, batch: Batch) -> Tensor:
        """`[sentences, 2]`, for the language and for the treebank."""
        names, kinds = np.unique(batch.source_languages, return_inverse=True)
        rows = np.array([self._rows(name) for name in names.tolist()], np.int64).reshape(-1, 2)
        return torch.from_numpy(rows[kinds])

    def forward(self, rows: Tensor) -> Tensor:
        """`[sentences, width]`."""
        if self.training:
            dropped = torch.rand(len(rows), 1, device=rows.device) < _DROPOUT
            rows = rows.masked_fill(dropped, _UNKNOWN)
        vectors: Tensor = self.embedding(rows).sum(dim=1)
        return vectors

    def _rows(self, name: str) -> tuple[int, int]:
        if (first := first_treebank(self.names, name)) is None:
            return _UNKNOWN, _UNKNOWN
        own = name if name in self.names else first
        return 1 + 2 * self.names.index(first), 2 + 2 * self.names.index(own)


def first_treebank(names: Sequence[str], language: str) -> str | None:
    """The first of the names that is of this language, or else of another variant of it."""
    kin = [name for name in names if _base_language(name) == _base_language(language)]
    own = [name for name in kin if language_of(name) == language_of(language)]
    return next(iter(own or kin), None)


_base_language = lru_cache(maxsize=1024)(base_language)


@lru_cache(maxsize=1024)
def language_of(name: str) -> str:
    """The language's code, also where the table of languages lacks it."""
    return language_code(name).partition("_")[0]
