"""Feature weights for many pairs of languages at once, as a product of low rank.

A feature has a vector of components for each of its outputs, and a pair of languages has one
vector. A scorer gives `[candidates, outputs * components]`, once for all the translations of a
sentence.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding_bag, normalize, pad

from tartib.arrays import Floats, Ints
from tartib.compiled import kernel
from tartib.loglinear.features import Candidates, Factor
from tartib.loglinear.scorer import FeatureTable, Problem, Scorer, Scores
from tartib.models.languages import LANGUAGES, SOURCES, Arrays, dequantized, pair_vectors, quantized


class LanguageVectors(nn.Module):
    """A vector for each source and each target language. A pair's vector is their product.

    | Components    | Source    | Target    | What the features learn there              |
    | 1             | 1         | 1         | what all pairs do                          |
    | `rank`        | 1         | direction | the target's order, whatever the source    |
    | `source_rank` | direction | 1         | how to read the source's trees             |
    | `source_rank` | direction | direction | what the two have in common, or lack of it |

    A direction has unit length. With a `source_rank` of 0, all sources are alike.
    """

    def __init__(self, n_sources: int, n_targets: int, source_rank: int, rank: int) -> None:
        super().__init__()
        self.n_sources, self.rank, self.source_rank = n_sources, rank, source_rank
        self.n_components = 1 + rank + 2 * source_rank
        self.targets = nn.Parameter(0.3 * torch.randn(n_targets, rank + source_rank))
        if source_rank:
            self.sources = nn.Parameter(0.3 * torch.randn(n_sources, 2 * source_rank))

    def forward(self) -> tuple[Tensor, Tensor]:
        """`[sources, components]` and `[targets, components]`."""
        own, joint = map(normalize, torch.split(self.targets, [self.rank, self.source_rank], 1))
        targets = torch.cat([pad(own, (1, self.source_rank), value=1.0), joint], dim=1)
        if not self.source_rank:
            return targets.new_ones(self.n_sources, self.n_components), targets
        own, joint = map(normalize, self.sources.chunk(2, dim=1))
        # The product of two directions is short, and this brings it back to about unit length.
        sources = torch.cat([own, joint * self.source_rank**0.5], dim=1)
        return pad(sources, (1 + self.rank, 0), value=1.0), targets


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
        if not self.weight.is_cpu:
            return embedding_bag(rows, self.weight, mode="sum", padding_idx=0)
        sums: Tensor = _RowSums.apply(self.weight, rows)  # type: ignore[no-untyped-call]
        return sums


class _RowSums(torch.autograd.Function):
    """`embedding_bag` for a CPU, where its own backward pass and its padding are both slow."""

    @staticmethod
    def forward(context: Any, weight: Tensor, rows: Tensor) -> Tensor:
        context.rows, context.shape = rows, weight.shape
        return embedding_bag(rows, weight.detach(), mode="sum")

    @staticmethod
    def backward(context: Any, of_sums: Tensor) -> tuple[Tensor, None]:
        gradient = of_sums.new_zeros(context.shape)
        _spread(of_sums.contiguous().numpy(), context.rows.numpy(), gradient.numpy())
        return gradient, None


@kernel
def _spread(of_sums: Floats, rows: Ints, gradient: Floats) -> None:
    """Add each candidate's gradient to those of its features' rows, all but row 0."""
    for candidate in range(len(rows)):
        for row in rows[candidate]:
            if row:
                for column in range(np.uint64(gradient.shape[1])):
                    gradient[row, column] += of_sums[candidate, column]


class LowRankScorer(Scorer):
    """A scorer for all languages. Its tables are ordinary until `share` has counted features."""

    def __init__(
        self, factors: Mapping[str, Factor], hash_bits: int, vectors: LanguageVectors
    ) -> None:
        super().__init__(factors, hash_bits)
        self.n_components = vectors.n_components
        self.tables[LANGUAGES] = vectors

    @property
    def vectors(self) -> tuple[Tensor, Tensor]:
        """`[sources, components]` and `[targets, components]`."""
        vectors: tuple[Tensor, Tensor] = self.tables[LANGUAGES]()
        return vectors

    def share(
        self,
        batches: Iterable[tuple[Problem[object], Mapping[str, Ints]]],
        min_count: int,
        max_weights: int | None,
    ) -> None:
        """Give vectors to the features that are in so many sentences.

        Args:
            batches: problems and, by factor, the `[candidates]` sentences of their candidates.
            max_weights: `min_count` rises until no more vectors than this are left.
        """
        tables = {name: t for name, t in self.tables.items() if isinstance(t, FeatureTable)}
        counts = {name: torch.zeros(len(t.weight), dtype=torch.int64) for name, t in tables.items()}
        for problem, sentences in batches:
            for name, candidates in problem.candidates.items():
                rows, size = _hashed(tables[name].hashers, candidates).numpy(), len(counts[name])
                keys = np.sort(sentences[name][:, None] * size + rows, axis=None)
                distinct = keys[np.diff(keys, prepend=-1) > 0] % size  # `unique` hashes, slowly.
                counts[name] += torch.from_numpy(np.bincount(distinct, minlength=size))
        of_weights = torch.cat([counts[n].repeat(t.weight.shape[1]) for n, t in tables.items()])
        if max_weights and max_weights < len(of_weights):
            min_count = max(min_count, int(of_weights.topk(max_weights + 1).values[-1]) + 1)
        for name, table in tables.items():
            self.tables[name] = SharedTable(table, counts[name] >= min_count, self.n_components)

    @torch.no_grad()
    def arrays(self) -> Arrays:
        """The weights as `tartib.models.languages` stores them."""
        sources, targets = (vectors.cpu().numpy() for vectors in self.vectors)
        arrays = {LANGUAGES: targets} | ({SOURCES: sources} if len(sources) > 1 else {})
        for name, table in self.tables.items():
            if isinstance(table, SharedTable):
                shared = table.weight[1:].view(-1, table.n_outputs, self.n_components)
                arrays |= quantized(key := f"scorer.tables.{name}.weight", shared.cpu().numpy())
                arrays[f"{key}.rows"] = np.flatnonzero(table.slots.cpu().numpy()).astype(np.int32)
        return arrays


def scores_by_language(
    scorer: Scorer, arrays: Arrays, problem: Problem[object], source: int = 0
) -> Iterator[Scores]:
    """A problem's scores in each target language, from one look at its features.

    Args:
        scorer: that of any one of the pairs.
        source: the number of the problem's language.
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
    for vector in torch.tensor(pair_vectors(arrays, source)):
        yield {name: own @ vector for name, own in components.items()}


def _hashed(hashers: nn.ModuleList, candidates: Candidates) -> Tensor:
    """`[candidates, templates]` rows of an ordinary table."""
    return torch.cat([hasher(candidates) for hasher in hashers], dim=1).long()
