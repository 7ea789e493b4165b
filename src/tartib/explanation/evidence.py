"""Splitting a log-linear model's margin among its features.

The difference between two structures' scores is linear in the candidates' scores, so its gradient
tells how often each of those counts. A feature's share is its weights times these counts.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple

import torch
from torch import Tensor

from tartib.explanation.decisions import Condition, Feature, Reason
from tartib.explanation.glossary import Glossary
from tartib.loglinear.features import Candidates, Role, roles_of
from tartib.loglinear.scorer import ScoredProblem, Structure

_NEGLIGIBLE = 1e-5  # A count that is zero but for rounding.


class Claim(NamedTuple):
    """What a candidate stands for in a decision: `Reason`'s phrase, and a word for each role."""

    text: str
    words: tuple[str, ...] = ()
    roles: Mapping[str, str] = {}


class Evidence(Generic[Structure]):
    """One sentence's scores, from which margins are made and then taken apart."""

    def __init__(self, scored: ScoredProblem[Structure], glossary: Glossary) -> None:
        self.structure = scored.structure
        self.scores = {name: own.clone().requires_grad_() for name, own in scored.scores.items()}
        self._scorer, self._candidates, self._glossary = scored.scorer, scored.candidates, glossary

    def reasons(self, margin: Tensor, claim: Callable[[str, int], Claim]) -> list[Reason]:
        """The reasons for a margin made from `scores`; `claim` takes a factor and a candidate."""
        gradients = torch.autograd.grad(
            margin, list(self.scores.values()), retain_graph=True, materialize_grads=True
        )
        by_claim: dict[tuple[str, tuple[str, ...]], list[Feature]] = {}
        total = 0.0
        for (factor, scores), counts in zip(self.scores.items(), gradients, strict=True):
            rows = (counts.abs() > _NEGLIGIBLE).any(dim=1).nonzero()[:, 0]
            total += float((scores.detach() * counts).sum())
            if len(rows) and factor in self._scorer.tables:
                claims = [claim(factor, row) for row in rows.tolist()]
                features = self._features(factor, rows, counts[rows], claims)
                for own, found in zip(claims, features, strict=True):
                    by_claim.setdefault((own.text, own.words), []).extend(found)
        reasons = [Reason(*key, _merged(found)) for key, found in by_claim.items() if found]
        if self._scorer.encoder is None:
            return reasons
        dense = total - sum(reason.weight for reason in reasons)
        return [*reasons, Reason.other("The encoder's reading of the whole sentence", dense)]

    @torch.no_grad()
    def _features(
        self, factor: str, rows: Tensor, counts: Tensor, claims: list[Claim]
    ) -> list[list[Feature]]:
        """For each of the `[chosen]` candidates with its `[chosen, outputs]` counts."""
        scorer, table = self._scorer, self._scorer.tables[factor]
        chosen = _select(self._candidates[factor], rows)
        hashed = torch.cat(
            [hasher(chosen) for hasher in table.get_submodule("hashers").children()], 1
        )
        weights = (table.get_parameter("weight")[hashed] * counts[:, None]).sum(dim=2)
        if scorer.encoder is not None and scorer.encoder.apart and factor in scorer.dense:
            weights /= 2  # The score is then the mean of the features' and the encoder's.
        templates = sorted(scorer.factors[factor].templates, key=roles_of)
        values = {
            term: chosen[role].pick(chosen[role].items.atoms[atom]).tolist()
            for term in set(" ".join(templates).split())
            for role, atom in [term.split(".")]
        }
        features = []
        for row, (claim, own) in enumerate(zip(claims, weights.tolist(), strict=True)):
            seen = {term: self._condition(claim, term, v[row]) for term, v in values.items()}
            features.append(
                [
                    Feature(template, tuple(seen[term] for term in template.split()), weight)
                    for template, weight in zip(templates, own, strict=True)
                    if weight
                ]
            )
        return features

    def _condition(self, claim: Claim, term: str, value: int) -> Condition:
        role, _, atom = term.partition(".")
        prefix, _, rest = atom.partition("_")
        if rest and prefix in claim.roles:  # As in `span.left_tag`.
            role, atom = prefix, rest
        return self._glossary.condition(claim.roles.get(role, ""), atom, value)


def _merged(features: list[Feature]) -> tuple[Feature, ...]:
    """One for all that read alike, as both ends' do in a span of one word; the heaviest first."""
    merged: dict[frozenset[Condition], Feature] = {}
    for template, conditions, weight in features:
        if earlier := merged.get(key := frozenset(conditions)):
            template, weight = f"{earlier.template} + {template}", earlier.weight + weight
        merged[key] = Feature(template, tuple(dict.fromkeys(conditions)), weight)
    return tuple(sorted(merged.values(), key=lambda feature: -abs(feature.weight)))


def _select(candidates: Candidates, rows: Tensor) -> Candidates:
    return {
        name: Role(role.items, rows if role.rows is None else role.rows[rows])
        for name, role in candidates.items()
    }
