"""The `tree` model: its candidates, its loss and its decoding."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.parallel import Examples
from tartib.explanation.decisions import Decision
from tartib.loglinear.devices import to_device, to_host
from tartib.loglinear.features import Factor, Items, Role
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.family_orders import FamilyOrders, family_forest, family_keys
from tartib.methods.function_words import FunctionWords
from tartib.methods.reorderer import Reorderer
from tartib.methods.tree.atoms import Units
from tartib.methods.tree.explanation import explain_families
from tartib.methods.tree.groups import Group, group_by_width, pair_rows
from tartib.methods.tree.options import TreeOptions
from tartib.methods.tree.templates import FACTORS, MAX_RULE_UNITS, PARSED_FACTORS, UNIVERSAL_FACTORS
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import Draws, uniforms
from tartib.structures.tensors import precise
from tartib.syntax.attachment import Attachments, attach
from tartib.syntax.families import build_families
from tartib.syntax.multiwords import collapse_runs, joined_words
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.rules.order_rules import Matches


@dataclass(frozen=True)
class Supervision:
    """What the links say about each unit.

    Attributes:
        ranks: `[units]`, the mean target position of its linked words, NaN if it has none.
        masses: `[units]`, its share of the sentence's linked words.
    """

    groups: list[Group]
    ranks: Tensor
    masses: Tensor


class TreeModel(Reorderer[TreeOptions], LogLinearModel[TreeOptions]):
    """P(order of a head and its dependents), normalised over all their orders."""

    method = "tree"
    options_type = TreeOptions
    needs_trees = True
    takes_rules = True
    learns_only_order = True
    other_factors = (PARSED_FACTORS, UNIVERSAL_FACTORS)

    def __init__(self, options: TreeOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.function_words = FunctionWords()

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def count_corpus(self, data: Iterable[Examples]) -> None:
        self.function_words.count(data)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        units, scores, groups = self._scored(batch, n_best)
        ranked = rank_orders(scores, groups, n_best, weighted)
        return _forest(units, groups, to_host(ranked, self.device))

    def draw(self, batch: Batch, draws: Draws) -> Forest:
        units, scores, groups = self._scored(batch)
        keys = family_keys(batch, units.families)[units.chosen]
        numbers = [torch.from_numpy(uniforms(keys[g.families], g.width, draws.n)) for g in groups]
        drawn = draw_orders(scores, groups, to_device(numbers, self.device), draws.temperature)
        return _forest(units, groups, to_host(drawn, self.device))

    def _scored(self, batch: Batch, n_best: int = 1) -> tuple[Units, Scores, list[Group]]:
        """A batch's units and scores, and its groups with the masks that the rules give them."""
        matches = self.order_rules.match(batch)
        units = self.units(batch, matches)
        problem = self.build_problem(units, n_best)
        if (masks := matches.masks(units.families)) is not None:
            sets = torch.from_numpy(masks.of(units.families, units.chosen))
            problem = replace(problem, structure=[g.masked(sets) for g in problem.structure])
        return units, *self.score(problem, batch)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        units = self.units(sentence, self.order_rules.match(sentence))
        return explain_families(units, self.scored(self.build_problem(units), sentence))

    def units(self, batch: Batch, matches: Matches | None = None) -> Units:
        """The units of the families that have a choice, narrowest families first."""
        attachments = self._attachments(batch, matches)
        families = build_families(batch, attachments, self.options.max_units)
        widths = np.diff(families.unit_offsets).astype(np.int8)
        chosen = np.argsort(widths, kind="stable")[np.count_nonzero(widths < 2) :]
        offsets, units = select_rows(families.unit_offsets, chosen)
        members, clauses = families.units[units], matches.clauses if matches else None
        return Units(batch, attachments.heads, families, chosen, offsets, members, clauses)

    def _attachments(self, batch: Batch, matches: Matches | None) -> Attachments:
        options, punctuation = self.options, is_punctuation(batch)
        heads, spans = batch.heads, enclosed_spans(batch, punctuation)
        roles = self.function_words.roles(
            batch,
            punctuation,
            options.min_link_rate,
            options.attached_words,
            options.attached_relations,
        )
        if options.keep_whole:
            joined = joined_words(batch, options.keep_whole, spans)
            if matches:
                joined = matches.parted(joined, collapse_runs(heads, roles, joined)[0])
            heads, roles, runs = collapse_runs(heads, roles, joined)
            spans = np.concatenate([spans, runs])
        roles = matches.roles(roles) if matches else roles
        return attach(batch.offsets, heads, roles, spans, lift=options.lift_crossing_arcs)

    def build_problem(self, units: Units, n_best: int = 1) -> Problem[list[Group]]:
        widths = np.diff(units.offsets)
        groups = group_by_width(widths, n_best)
        items = Items.of(units.atoms(self.scorer.atoms), units.words)
        left, right = map(torch.from_numpy, pair_rows(groups))
        listed = torch.from_numpy(units.offsets[:-1][widths <= MAX_RULE_UNITS])
        rules = Items(
            {name: items.atoms[name][listed] for name in self.scorer.factors["rule"].atoms}
        )
        candidates = {
            "pair": {"left": Role(items, left), "right": Role(items, right)},
            "rule": {"family": Role(rules)},
        }
        return Problem(candidates, groups)

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        batch, units = examples.source, self.units(examples.source)
        linked = (examples.midpoints != UNLINKED).astype(np.int64)
        counts = units.families.totals(linked)[units.members]
        totals = units.families.totals(examples.midpoints * linked)[units.members]
        ranks = np.divide(totals, counts, out=np.full(len(counts), np.nan), where=counts > 0)
        in_sentence = np.bincount(batch.sentence_of_word, linked)[
            batch.sentence_of_word[units.words]
        ]
        masses = counts / np.maximum(in_sentence, 1)
        problem = self.build_problem(units)
        tensors = (torch.from_numpy(values.astype(np.float32)) for values in (ranks, masses))
        return Problem(problem.candidates, Supervision(problem.structure, *tensors))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        """Minus the log probability of all the orders that agree with the links.

        A unit without links may stand anywhere in those. In the normaliser, a wrong pair gets a
        head start that grows with the word pairs it decides (softmax margin, Gimpel and Smith
        2010), since tau counts those.
        """
        total = structure.masses.new_zeros(())
        for group in structure.groups:
            ranks, masses = group.by_family(structure.ranks), group.by_family(structure.masses)
            wrong = ranks[:, None] > ranks[None]
            margins = self.options.margin * wrong * (masses[:, None] * masses[None]).sqrt()
            scored = group.scores(scores)
            handicapped = replace(scored, precede=scored.precede + margins)
            total = total + (handicapped.log_partition() - scored.log_partition(wrong)).sum()
        return total

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        state.arrays |= self.function_words.export()
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        self.function_words = FunctionWords.restore(stored)


@torch.inference_mode()
def rank_orders(
    scores: Scores, groups: list[Group], n_best: int, weighted: bool
) -> list[tuple[Tensor, Tensor]]:
    """For each group, its `[families, k, width]` best orders and their log probabilities."""
    ranked = []
    for group in groups:
        scored = group.scores(scores)
        orders, best = scored.best(n_best)
        ranked.append(
            (orders, (best - scored.log_partition()[:, None]).clamp(max=0) if weighted else best)
        )
    return ranked


@torch.inference_mode()
def draw_orders(
    scores: Scores, groups: list[Group], numbers: list[Tensor], temperature: float
) -> list[tuple[Tensor, Tensor]]:
    """Like `rank_orders`, for draws by each group's `[width, families, draws]` random numbers."""
    drawn, scores = [], {name: precise(own) for name, own in scores.items()}
    for group, own in zip(groups, numbers, strict=True):
        scored = group.scores(scores)
        orders = scored.sample(own, temperature)
        drawn.append((orders, scored.log_probs(orders).clamp(max=0)))
    return drawn


def _forest(units: Units, groups: list[Group], found: list[tuple[Tensor, Tensor]]) -> Forest:
    return family_forest(
        units.families,
        [
            FamilyOrders(units.chosen[group.families], orders.numpy(), log_probs.numpy())
            for group, (orders, log_probs) in zip(groups, found, strict=True)
        ],
    )
