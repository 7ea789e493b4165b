"""The multilingual `tree` model. It only learns: each pair opens as an ordinary `tree`."""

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
from tartib.methods.tree.multilingual.votes import Votes, count_votes
from tartib.methods.tree.options import TreeOptions
from tartib.methods.tree.templates import MAX_RULE_UNITS, UNIVERSAL_FACTORS

_PRIOR_VOTES = 0.5  # A lone doubtful vote is weak evidence.


@dataclass(frozen=True)
class Translated:
    """The families of a group, once for each translation whose links say anything of them.

    Attributes:
        sources: `[families]`, the language that each is in.
        places: `[cases]`, into the group's `[families * target languages]`.
        evidence: `[pairs of a family, cases]`, the log odds of the links if the pair is inverted.
        margins: `[pairs of a family, cases]`, the head start of inverting, which may be negative.
        weights: `[cases]`, those of their corpora.
    """

    group: Group
    sources: Tensor
    places: Tensor
    evidence: Tensor
    margins: Tensor
    weights: Tensor


class MultilingualTreeModel(Multilingual, TreeModel):
    """P(order of a head and its dependents | source and target language)."""

    options_type = MultilingualOptions
    folded_options_type = TreeOptions
    options: MultilingualOptions

    def factors(self) -> Mapping[str, Factor]:
        return UNIVERSAL_FACTORS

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
        totals = np.repeat(votes.totals, np.diff(votes.starts))
        margins = -self.options.margin * np.sign(lead) * np.abs(lead) ** 0.5 / (totals + 1e-3)
        cases = self._translated(problem.structure, votes, evidence, margins)
        return Problem(problem.candidates, list(cases))

    def _translated(
        self, groups: list[Group], votes: Votes, evidence: Floats, margins: Floats
    ) -> Iterator[Translated]:
        for group in groups:
            families, cases, ballots = votes.of_group(group)
            shape = -1, math.comb(group.width, 2)
            own, head_starts = (array[ballots].reshape(shape) for array in (evidence, margins))
            if not len(telling := np.flatnonzero(own.any(axis=1))):
                continue
            families, corpora = families[telling], votes.corpora[cases][telling]
            sources = np.zeros(group.families.stop - group.families.start, np.int64)
            sources[families] = self.source_of_corpus[corpora]
            arrays = (
                sources,
                families * len(self.languages) + self.language_of_corpus[corpora],
                own[telling].T,
                head_starts[telling].T,
                self.weight_of_corpus[corpora],
            )
            yield Translated(group, *(torch.from_numpy(array.copy()) for array in arrays))

    def loss(self, scores: Scores, structure: list[Translated]) -> Tensor:  # type: ignore[override]
        """Minus the log likelihood of the links, summed over the orders that may underlie them."""
        sources, targets = self.source_vectors, self.vectors
        total = sources[:0].sum() + targets[:0].sum()
        for cases in structure:
            group, whole = cases.group, None
            shape = len(cases.sources), -1, targets.shape[1]
            vectors = sources.index_select(0, cases.sources), targets
            pairs = _in_cases(scores["pair"][group.pairs].view(shape), *vectors, cases.places)
            if group.width <= MAX_RULE_UNITS:
                rules = scores["rule"][group.families].view(shape)[:, : math.factorial(group.width)]
                whole = _in_cases(rules, *vectors, cases.places)
            scored = group.arranged(pairs, whole)
            handicapped, explaining = (
                replace(scored, precede=scored.precede + group.of_inverting(extra)).log_partition()
                for extra in (cases.margins, cases.evidence)
            )
            # The order that the links show is to cost nothing in either sum.
            shift = ((cases.evidence > 0) * (cases.evidence - cases.margins)).sum(dim=0)
            total = total + (cases.weights * (handicapped - explaining + shift)).sum()
        return total


def _in_cases(shared: Tensor, sources: Tensor, targets: Tensor, places: Tensor) -> Tensor:
    """From `[families, scores, components]` to `[scores, cases]`.

    Args:
        sources: `[families, components]`.
        targets: `[target languages, components]`.
    """
    return ((shared.transpose(0, 1) * sources) @ targets.T).flatten(1).index_select(1, places)
