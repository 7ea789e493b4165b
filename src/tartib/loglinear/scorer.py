"""The one scorer: weights of hashed features, plus a dense term if there is an encoder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, TypeVar, cast

import torch
from torch import Tensor, nn

from tartib.loglinear.dense import DenseTerm, GroundedTerm
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.features import Candidates, Factor, FeatureHasher, Role, roles_of
from tartib.loglinear.fused_features import summed_weights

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


@dataclass(frozen=True)
class ScoredProblem(Generic[Structure]):
    """A problem on its scorer's device, with its scores."""

    scorer: Scorer
    candidates: Mapping[str, Candidates]
    scores: Scores
    structure: Structure


class FeatureTable(nn.Module):
    """The weights of one factor's features: at most `2 ** hash_bits` numbers."""

    def __init__(self, factor: Factor, hash_bits: int) -> None:
        super().__init__()
        bits = max(hash_bits - factor.fewer_bits - (factor.n_outputs - 1).bit_length(), 1)
        self.weight = nn.Parameter(torch.zeros(2**bits, factor.n_outputs))
        groups = groupby(sorted(factor.templates, key=roles_of), key=roles_of)
        self.hashers = nn.ModuleList(FeatureHasher(list(group), bits) for _, group in groups)

    def forward(self, candidates: Candidates) -> Tensor:
        """`[candidates, outputs]`."""
        hashers = cast("list[FeatureHasher]", list(self.hashers))
        # A feature of one item is scored once for the item.
        alone = [candidates[h.roles[0]] if len(h.roles) == 1 else None for h in hashers]
        parts = [
            (hasher, {hasher.roles[0]: Role(role.items)} if role else candidates)
            for hasher, role in zip(hashers, alone, strict=True)
        ]
        if self.weight.is_cpu:
            sums = summed_weights(self.weight, parts)
        else:
            sums = tuple(self._sum_rows(hasher(own)) for hasher, own in parts)
        first, *others = (role.pick(s) if role else s for role, s in zip(alone, sums, strict=True))
        return sum(others, first)

    def _sum_rows(self, rows: Tensor) -> Tensor:
        if torch.is_grad_enabled():  # `embedding_bag` sorts the rows in its backward pass.
            weights = self.weight.index_select(0, rows.flatten().long())
            return weights.view(*rows.shape, self.weight.shape[1]).sum(dim=1)
        return nn.functional.embedding_bag(rows, self.weight, mode="sum")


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
        self.encoder, term = encoder, GroundedTerm if encoder.pretrained else DenseTerm
        for name, factor in self.factors.items():
            if factor.encoded_roles:
                self.dense[name] = dense = term(factor, encoder.width, width, dropout)
                dense.quantized = encoder.quantized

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
        apart = self.encoder is not None and self.encoder.apart
        return {
            name: sum(terms[1:], terms[0]) / len(terms) if apart else sum(terms[1:], terms[0])
            for name, terms in self._terms(by_factor, states).items()
        }

    def learners(self, problem: Problem[Any]) -> list[dict[str, Tensor]]:
        """The scores that training fits to the answers, each set by itself.

        Features fit a small corpus so closely that a dense term beside them has nothing left to
        learn from. Apart, each learns the whole task, and they make different mistakes.
        """
        if self.encoder is None or not self.encoder.apart:
            return [self(problem)]
        terms = self._terms(problem.candidates, self.encode(problem))
        # A factor with one term lends it to the other learner, which must not change it.
        return [
            {n: t[side] if n in own else t[side].detach() for n, t in terms.items()}
            for side, own in ((0, self.tables), (-1, self.dense))
        ]

    def _terms(
        self, by_factor: Mapping[str, Candidates], states: Tensor | None
    ) -> dict[str, list[Tensor]]:
        """For each factor, the scores of its features and of its dense term, if it has them."""
        terms: dict[str, list[Tensor]] = {}
        for name, candidates in by_factor.items():
            terms[name] = [self.tables[name](candidates)] if name in self.tables else []
            if name in self.dense:
                terms[name].append(self.dense[name](candidates, states))
        return terms
