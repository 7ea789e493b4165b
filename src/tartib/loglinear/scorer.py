"""The one scorer: weights of hashed features, plus a dense term if there is an encoder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, TypeVar

import torch
from torch import Tensor, nn

from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.features import Candidates, Factor, FeatureHasher, Role, roles_of

Structure = TypeVar("Structure")
Scores = Mapping[str, Tensor]


@dataclass(frozen=True)
class Problem(Generic[Structure]):
    """A batch as tensors.

    Attributes:
        candidates: by factor.
        structure: whatever else the method needs to normalise, decode or compute its loss.
        encoder_input: what the encoder prepared, if there is one.
    """

    candidates: Mapping[str, Candidates]
    structure: Structure
    encoder_input: Any = None


class FeatureTable(nn.Module):
    """The weights of one factor's features: at most `2 ** hash_bits` numbers."""

    def __init__(self, factor: Factor, hash_bits: int) -> None:
        super().__init__()
        bits = max(hash_bits - (factor.n_outputs - 1).bit_length(), 1)
        self.weight = nn.Parameter(torch.zeros(2**bits, factor.n_outputs))
        groups = groupby(sorted(factor.templates, key=roles_of), key=roles_of)
        self.hashers = nn.ModuleList(FeatureHasher(list(group), bits) for _, group in groups)

    def forward(self, candidates: Candidates) -> Tensor:
        """`[candidates, outputs]`."""
        first, *others = (self._score(hasher, candidates) for hasher in self.hashers)
        return sum(others, first)

    def _score(self, hasher: Any, candidates: Candidates) -> Tensor:
        if len(hasher.roles) > 1:
            return self._sum_rows(hasher(candidates))
        role = candidates[hasher.roles[0]]  # A feature of one item is scored once for the item.
        return role.pick(self._sum_rows(hasher({hasher.roles[0]: Role(role.items)})))

    def _sum_rows(self, rows: Tensor) -> Tensor:
        if torch.is_grad_enabled():  # `embedding_bag` sorts the rows in its backward pass.
            weights = self.weight.index_select(0, rows.flatten().long())
            return weights.view(*rows.shape, self.weight.shape[1]).sum(dim=1)
        return nn.functional.embedding_bag(rows, self.weight, mode="sum")


class DenseTerm(nn.Module):
    """Scores from the encoder states of a candidate's words, through their sum and product."""

    def __init__(self, factor: Factor, encoder_width: int, width: int, dropout: float) -> None:
        super().__init__()
        self.roles = factor.encoded_roles
        self.projections = nn.ModuleList(nn.Linear(encoder_width, width) for _ in self.roles)
        self.dropout = nn.Dropout(dropout)
        self.output = nn.Linear(width, factor.n_outputs, bias=False)
        nn.init.zeros_(self.output.weight)  # So an encoder can join a trained model harmlessly.

    def forward(self, candidates: Candidates, states: Tensor) -> Tensor:
        """From `[words, encoder width]` states to `[candidates, outputs]`."""
        vectors = []
        for name, projection in zip(self.roles, self.projections, strict=True):
            role = candidates[name]
            assert role.items.words is not None
            projected = self.dropout(projection(states))
            vectors.append(projected.index_select(0, role.pick(role.items.words)))
        hidden = sum(vectors[1:], vectors[0])
        if len(vectors) > 1:
            hidden = torch.addcmul(hidden, vectors[0], vectors[1])
        scores: Tensor = self.output(hidden.relu())
        return scores.float()


class Scorer(nn.Module):
    """Scores the candidates of every factor of a model."""

    def __init__(self, factors: Mapping[str, Factor], hash_bits: int) -> None:
        super().__init__()
        self.factors = dict(factors)
        self.atoms = sorted({atom for factor in factors.values() for atom in factor.atoms})
        self.tables = nn.ModuleDict(
            {name: FeatureTable(f, hash_bits) for name, f in factors.items() if f.templates}
        )
        self.dense = nn.ModuleDict()
        self.encoder: Encoder | None = None

    def attach(self, encoder: Encoder, width: int, dropout: float) -> None:
        """Add an encoder, and a dense term for each factor that has encoded roles."""
        self.encoder = encoder
        for name, factor in self.factors.items():
            if factor.encoded_roles:
                self.dense[name] = DenseTerm(factor, encoder.width, width, dropout)

    def forward(self, problem: Problem[Any]) -> dict[str, Tensor]:
        """A float32 `[candidates, outputs]` tensor for each factor in the problem."""
        return self.score(problem.candidates, self.encode(problem))

    def encode(self, problem: Problem[Any]) -> Tensor | None:
        """`[words, width]` encoder states, if there is an encoder."""
        return None if self.encoder is None else self.encoder(problem.encoder_input)

    def score(
        self, by_factor: Mapping[str, Candidates], states: Tensor | None
    ) -> dict[str, Tensor]:
        """Score candidates against states already made, as a second decoding stage needs."""
        scores = {}
        for name, candidates in by_factor.items():
            terms = [self.tables[name](candidates)] if name in self.tables else []
            if name in self.dense:
                terms.append(self.dense[name](candidates, states))
            scores[name] = sum(terms[1:], terms[0])
        return scores
