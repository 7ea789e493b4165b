"""Feature weights for many target languages at once, as a product of low rank.

A feature has a vector of components for each of its outputs, and a language has one vector. The
first component is 1 for every language, so it holds what they all do; the rest have unit length.
A scorer gives `[candidates, outputs * components]`, once for all the languages of a sentence.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import Ints
from tartib.loglinear.features import Candidates, Factor
from tartib.loglinear.scorer import FeatureTable, Problem, Scorer, Scores
from tartib.models.languages import LANGUAGES, Arrays, dequantized, quantized


class LanguageVectors(nn.Module):
    """A vector for each language: 1, and then a direction among `rank` components."""

    def __init__(self, n_languages: int, rank: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(0.3 * torch.randn(n_languages, rank))

    def forward(self) -> Tensor:
        """`[languages, components]`."""
        return nn.functional.pad(nn.functional.normalize(self.weight, dim=1), (1, 0), value=1.0)


class SharedTable(nn.Module):
    """The vectors of one factor's frequent features.

    Attributes:
        slots: for each row of an ordinary table, its row in `weight`; 0, which stays zero, if the
            feature is rare. A vector for every row would take gigabytes.
    """

    slots: Tensor

    def __init__(self, table: FeatureTable, frequent: Tensor, n_components: int) -> None:
        super().__init__()
        self.hashers, self.n_outputs = table.hashers, table.weight.shape[1]
        self.register_buffer("slots", frequent.cumsum(0) * frequent, persistent=False)
        size = int(frequent.sum()) + 1, self.n_outputs * n_components
        self.weight = nn.Parameter(torch.zeros(size))

    def forward(self, candidates: Candidates) -> Tensor:
        """`[candidates, outputs * components]`."""
        rows = self.slots[_hashed(self.hashers, candidates)]
        return nn.functional.embedding_bag(rows, self.weight, mode="sum", padding_idx=0)


class LowRankScorer(Scorer):
    """A scorer for all languages. Its tables are ordinary until `share` has counted features."""

    def __init__(
        self, factors: Mapping[str, Factor], hash_bits: int, n_languages: int, rank: int
    ) -> None:
        super().__init__(factors, hash_bits)
        self.n_components = rank + 1
        self.tables[LANGUAGES] = LanguageVectors(n_languages, rank)

    @property
    def vectors(self) -> Tensor:
        """`[languages, components]`."""
        vectors: Tensor = self.tables[LANGUAGES]()
        return vectors

    def share(
        self, batches: Iterable[tuple[Problem[object], Mapping[str, Ints]]], min_count: int
    ) -> None:
        """Give vectors to the features that are in so many sentences.

        Args:
            batches: problems and, by factor, the `[candidates]` sentences of their candidates.
        """
        tables = {name: t for name, t in self.tables.items() if isinstance(t, FeatureTable)}
        counts = {name: torch.zeros(len(t.weight), dtype=torch.int64) for name, t in tables.items()}
        for problem, sentences in batches:
            for name, candidates in problem.candidates.items():
                rows, size = _hashed(tables[name].hashers, candidates).numpy(), len(counts[name])
                keys = np.sort(sentences[name][:, None] * size + rows, axis=None)
                distinct = keys[np.diff(keys, prepend=-1) > 0] % size  # `unique` hashes, slowly.
                counts[name] += torch.from_numpy(np.bincount(distinct, minlength=size))
        for name, table in tables.items():
            self.tables[name] = SharedTable(table, counts[name] >= min_count, self.n_components)

    @torch.no_grad()
    def arrays(self) -> Arrays:
        """The weights as `tartib.models.languages` stores them."""
        arrays = {LANGUAGES: self.vectors.cpu().numpy()}
        for name, table in self.tables.items():
            if isinstance(table, SharedTable):
                shared = table.weight[1:].view(-1, table.n_outputs, self.n_components)
                arrays |= quantized(key := f"scorer.tables.{name}.weight", shared.cpu().numpy())
                arrays[f"{key}.rows"] = np.flatnonzero(table.slots.cpu().numpy()).astype(np.int32)
        return arrays


def scores_by_language(
    scorer: Scorer, arrays: Arrays, problem: Problem[object]
) -> Iterator[Scores]:
    """A problem's scores in each stored language, from one look at its features.

    Args:
        scorer: that of any one of the languages.
    """
    components = {}
    for name, candidates in problem.candidates.items():
        table, key = scorer.tables[name], f"scorer.tables.{name}.weight"
        assert isinstance(table, FeatureTable)
        vectors = torch.from_numpy(dequantized(key, arrays))
        frequent = torch.zeros(len(table.weight), dtype=torch.bool)
        frequent[torch.tensor(arrays[f"{key}.rows"])] = True
        shared = SharedTable(table, frequent, vectors.shape[2]).requires_grad_(False)
        shared.weight[1:] = vectors.flatten(1)
        components[name] = shared(candidates).unflatten(1, vectors.shape[1:])
    for vector in torch.tensor(arrays[LANGUAGES]):
        yield {name: own @ vector for name, own in components.items()}


def _hashed(hashers: nn.ModuleList, candidates: Candidates) -> Tensor:
    """`[candidates, templates]` rows of an ordinary table."""
    return torch.cat([hasher(candidates) for hasher in hashers], dim=1).long()
