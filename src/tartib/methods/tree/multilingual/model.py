"""The multilingual `tree` model. It only learns: each language opens as an ordinary `tree`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.parallel import Examples
from tartib.loglinear.features import Factor
from tartib.loglinear.languages import Multilingual
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.tree.groups import Group, pair_rows
from tartib.methods.tree.model import TreeModel
from tartib.methods.tree.multilingual.options import MultilingualOptions
from tartib.methods.tree.multilingual.votes import count_votes
from tartib.methods.tree.options import TreeOptions
from tartib.methods.tree.templates import MAX_RULE_UNITS, PARSED_FACTORS

_PRIOR_VOTES = 0.5  # A lone doubtful vote is weak evidence.


@dataclass(frozen=True)
class Translated:
    """The families of a group, once for each translation whose links say anything of them.

    Attributes:
        places: `[cases]`, into the group's `[families * languages]`.
        evidence: `[pairs of a family, cases]`, the log odds of the links if the pair is inverted.
        margins: `[pairs of a family, cases]`, the head start of inverting, which may be negative.
        weights: `[cases]`, those of their corpora.
    """

    group: Group
    places: Tensor
    evidence: Tensor
    margins: Tensor
    weights: Tensor


class MultilingualTreeModel(Multilingual, TreeModel):
    """P(order of a head and its dependents | target language)."""

    options_type = MultilingualOptions
    folded_options_type = TreeOptions
    options: MultilingualOptions

    def factors(self) -> Mapping[str, Factor]:
        return PARSED_FACTORS

    def occurrences(self, examples: Examples) -> tuple[Problem[object], Mapping[str, Ints]]:
        units = self.units(examples.source)
        problem = self.build_problem(units)
        sentences = examples.source.sentence_of_word[units.words]
        listed = units.offsets[:-1][np.diff(units.offsets) <= MAX_RULE_UNITS]
        owners = {"pair": sentences[pair_rows(problem.structure)[0]], "rule": sentences[listed]}
        return Problem(problem.candidates, None), owners

    def supervise(self, examples: Examples) -> Problem[list[Translated]]:  # type: ignore[override]
        assert examples.links is not None
        units = self.units(examples.source)
        problem = self.build_problem(units)
        votes = count_votes(units, examples.links, *pair_rows(problem.structure))
        lead = votes.lead(self.options.straight_weight)
        evidence = self.options.link_trust * lead / (votes.inverted + votes.straight + _PRIOR_VOTES)
        # As in `tree`, a wrong pair gets a head start that grows with the word pairs it decides.
        margins = -self.options.margin * np.sign(lead) * np.abs(lead) ** 0.5 / (votes.totals + 1e-3)
        cases = self._translated(problem.structure, votes.corpora, evidence, margins)
        return Problem(problem.candidates, list(cases))

    def _translated(
        self, groups: list[Group], corpora: Ints, evidence: Floats, margins: Floats
    ) -> Iterator[Translated]:
        for group in groups:
            shape = -1, math.comb(group.width, 2), len(corpora)
            own, head_starts = (array[group.pairs].reshape(shape) for array in (evidence, margins))
            families, columns = np.nonzero(own.any(axis=1))
            arrays = (
                families * len(self.languages) + self.language_of_corpus[corpora[columns]],
                own[families, :, columns].T,
                head_starts[families, :, columns].T,
                self.weight_of_corpus[corpora[columns]],
            )
            if len(families):
                yield Translated(group, *(torch.from_numpy(array.copy()) for array in arrays))

    def loss(self, scores: Scores, structure: list[Translated]) -> Tensor:  # type: ignore[override]
        """Minus the log likelihood of the links, summed over the orders that may underlie them."""
        vectors = self.vectors
        total = vectors[:0].sum()
        for cases in structure:
            group, whole = cases.group, None
            n_families = group.families.stop - group.families.start
            pairs = scores["pair"][group.pairs].view(n_families, -1, vectors.shape[1])
            if group.width <= MAX_RULE_UNITS:
                rules = scores["rule"][group.families].view(n_families, -1, vectors.shape[1])
                whole = _in_languages(
                    rules[:, : math.factorial(group.width)], vectors, cases.places
                )
            scored = group.arranged(_in_languages(pairs, vectors, cases.places), whole)
            handicapped, explaining = (
                replace(scored, precede=scored.precede + group.of_inverting(extra)).log_partition()
                for extra in (cases.margins, cases.evidence)
            )
            # The order that the links show is to cost nothing in either sum.
            shift = ((cases.evidence > 0) * (cases.evidence - cases.margins)).sum(dim=0)
            total = total + (cases.weights * (handicapped - explaining + shift)).sum()
        return total


def _in_languages(shared: Tensor, vectors: Tensor, places: Tensor) -> Tensor:
    """From `[families, scores, components]` to `[scores, cases]`."""
    return (shared.transpose(0, 1) @ vectors.T).flatten(1).index_select(1, places)
