"""Dense terms: the scores that an encoder's states give to a factor's candidates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor, nn

from tartib.loglinear.dense_pairs import pair_scores
from tartib.loglinear.encoders.base import Dropout
from tartib.loglinear.encoders.quantized import QuantizedLinear, is_cpu_inference, rounded
from tartib.loglinear.features import Candidates, Factor, FeatureHasher, Items, Role

_ATOM_BITS = 13
_STATE_DROPOUT = 0.4
_NUMBERS_AT_ONCE = 2**26  # Of candidates' vectors: enough to fill a GPU, in 256 MB.
# Atoms that end so name a word, which the encoder knows better; they would be learned by heart.
_LEXICAL = ("word", "lemma", "prefix", "suffix", "ending", "features")


class DenseTerm(nn.Module):
    """Scores from the encoder states of a candidate's words, through their sum and product.

    Attributes:
        quantized: whether inference on a CPU projects the states in 8 bits.
    """

    quantized = False

    def __init__(self, factor: Factor, encoder_width: int, width: int, dropout: float) -> None:
        super().__init__()
        self.roles = factor.encoded_roles
        self.projections = nn.ModuleList(nn.Linear(encoder_width, width) for _ in self.roles)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(width, factor.n_outputs, bias=False)
        nn.init.zeros_(self.output.weight)  # So an encoder can join a trained model harmlessly.
        self._rounded: list[QuantizedLinear] = []

    def train(self, mode: bool = True) -> Self:
        self._rounded = []  # The weights may have changed.
        return super().train(mode)

    def forward(self, candidates: Candidates, states: Tensor) -> Tensor:
        """From `[words, encoder width]` states to `[candidates, outputs]`."""
        tables, rows = zip(*self._vectors(candidates, states), strict=True)
        if len(tables) == 2 and self.output.out_features == 1 and states.is_cpu:
            return pair_scores(*tables, self.output.weight[0], torch.stack(rows))[:, None]
        size = _NUMBERS_AT_ONCE // self.output.in_features
        if len(rows[0]) <= size:
            return self._scores(tables, rows)
        runs = zip(*(own.split(size) for own in rows), strict=True)
        return torch.cat([self._scores(tables, run) for run in runs])

    def _scores(self, tables: Sequence[Tensor], rows: Sequence[Tensor]) -> Tensor:
        vectors = [table.index_select(0, own) for table, own in zip(tables, rows, strict=True)]
        hidden = sum(vectors[1:], vectors[0])
        if len(vectors) > 1:
            hidden.addcmul_(vectors[0], vectors[1])
        scores: Tensor = self.output(hidden.relu_())
        return scores.float()

    def _vectors(self, candidates: Candidates, states: Tensor) -> list[tuple[Tensor, Tensor]]:
        """For each role, `[vectors, width]` and the `[candidates]` rows that fill it."""
        vectors = []
        for name, projected in zip(self.roles, self._projected(states), strict=True):
            role = candidates[name]
            assert role.items.words is not None
            vectors.append((self.dropout(projected), role.pick(role.items.words)))
        return vectors

    def _projected(self, states: Tensor) -> list[Tensor]:
        """`[words, width]` for each role."""
        if not (self.quantized and is_cpu_inference(self, states)):
            return [projection(states) for projection in self.projections]
        if not self._rounded:
            self._rounded = [QuantizedLinear(*own.parameters()) for own in self.projections]
        levels = rounded(states)
        return [projection(levels) for projection in self._rounded]


class GroundedTerm(DenseTerm):
    """A dense term that first joins each item's state with its atoms, in a layer of its own.

    A pretrained encoder reads words alone: it knows neither their tags and relations, nor which
    of two units is the head. Which atoms are read is part of the model format.
    """

    def __init__(self, factor: Factor, encoder_width: int, width: int, dropout: float) -> None:
        super().__init__(factor, width, width, dropout)
        state_dropout = Dropout(_STATE_DROPOUT if dropout else 0)
        self.narrowing = nn.Sequential(state_dropout, nn.Linear(encoder_width, width))
        self.hashers = nn.ModuleDict(
            {
                role: FeatureHasher([f"item.{atom}" for atom in atoms], _ATOM_BITS)
                for role in self.roles
                if (atoms := _plain_atoms(factor, role))
            }
        )
        self.embedding = (
            nn.Parameter(0.1 * torch.randn(2**_ATOM_BITS, width)) if self.hashers else None
        )

    def _vectors(self, candidates: Candidates, states: Tensor) -> list[tuple[Tensor, Tensor]]:
        narrowed, vectors = self.narrowing(states), []
        for name, projection in zip(self.roles, self.projections, strict=True):
            role = candidates[name]
            table = projection(self._joined(name, role.items, narrowed))
            vectors.append((table, role.pick(torch.arange(len(table), device=table.device))))
        return vectors

    def _joined(self, role: str, items: Items, narrowed: Tensor) -> Tensor:
        """`[items, width]`."""
        assert items.words is not None
        vectors = narrowed.index_select(0, items.words)
        if self.embedding is not None and role in self.hashers:
            rows = self.hashers[role]({"item": Role(items)})
            vectors = vectors + nn.functional.embedding_bag(rows, self.embedding, mode="sum")
        joined: Tensor = self.dropout(nn.functional.gelu(vectors))
        return joined


def _plain_atoms(factor: Factor, role: str) -> list[str]:
    terms = (term.partition(".") for term in " ".join(factor.templates).split())
    return sorted({atom for name, _, atom in terms if name == role and not atom.endswith(_LEXICAL)})
