"""The `elementary` model: operator proposal, tree preference, rule and boundary probabilities."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, Ints, split_by_cost
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.explanation.decisions import Decision
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.boundary.model import BoundaryModel
from tartib.methods.counts import Counts
from tartib.methods.elementary.atoms import Cells
from tartib.methods.elementary.chart import build_chart
from tartib.methods.elementary.choices import Choices, Populated, offered_operators, scored_chart
from tartib.methods.elementary.decoding import ScoredChart, chart_forest
from tartib.methods.elementary.events import find_events
from tartib.methods.elementary.explanation import explain_rules
from tartib.methods.elementary.grammar import (
    ORDER_BITS,
    Grammar,
    Occurrences,
    group_keys,
    neighbourhood,
    rule_keys,
    tree_keys,
)
from tartib.methods.elementary.options import ReorderingOptions
from tartib.methods.elementary.rule_scores import group_rules
from tartib.methods.elementary.supervision import Supervision
from tartib.methods.elementary.templates import FACTORS
from tartib.methods.reorderer import Reorderer
from tartib.methods.steering import BOUNDARY_FOLDER, open_boundary
from tartib.metrics.order import order_scores
from tartib.models.base import Job, Model, ModelOpener
from tartib.models.folder import State, StoredModel
from tartib.models.names import ModelName, find_model
from tartib.ordering.applier import best_orders
from tartib.ordering.forest import Forest

_COST_PER_WORD = 5

OptionsT = TypeVar("OptionsT", bound=ReorderingOptions)


class ElementaryReorderer(Reorderer[OptionsT], LogLinearModel[OptionsT]):
    """The best derivation under p_c p_b p_a and the boundary cost (Zhao et al. 2011).

    `translation.elementary` adds translation, and is the registered model.
    """

    method = "elementary"
    needs_trees = True
    monitored = ("tau", "frs")
    inference_cost = 8000
    grammar = Grammar()
    boundary: BoundaryModel | None = None
    _sets_aside = _validates_on_counted = False

    def fit(self, job: Job) -> None:
        if self.options.boundary is not None:
            self._open_boundary(find_model(self.options.boundary), job.open_model)
        self._sets_aside = not job.validation
        super().fit(job)
        self._sets_aside = self._validates_on_counted = False

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        if init.settings.get("boundary"):  # Its own copy outlives the folder that it was given.
            settings = {"boundary": str(init.part(BOUNDARY_FOLDER).folder)} | settings
        return super().continued_settings(init, settings)

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def costs(self, batch: Batch) -> Ints:
        return _COST_PER_WORD * batch.lengths + 1

    def count_corpus(self, data: Iterable[Examples]) -> None:
        self._validates_on_counted = self._sets_aside  # `data` holds a set-aside part too.
        groups, rules = self.grammar.groups, self.grammar.rules
        if not len(groups.keys):  # A starting model's rules hold its own groups' labels.
            for examples in data:
                groups = groups.plus(group_keys(build_chart(examples.source, ())))
        self.grammar = Grammar(groups, rules)
        for examples in data:
            rules = rules.plus(np.concatenate(list(self._rule_keys(examples))))
        self.grammar = Grammar(groups, rules).pruned(self.options.min_count)

    def label(self, batch: Batch) -> tuple[Cells, Ints]:
        """The whole chart with its labels and marks, and its `[2, edges]` tree keys."""
        only_vps = self.options.regroup_under == "VP"
        chart = build_chart(batch, self.options.operators, only_vps_regroup=only_vps)
        cells = Cells(
            chart, self.grammar.labels(chart), *neighbourhood(chart, self.options.contexts)
        )
        return cells, tree_keys(chart, cells.labels, cells.sentence_marks + 4 * cells.clause_marks)

    def populate(self, batch: Batch, midpoints: Ints | None = None) -> Populated:
        """Look the trees up. Sentences with `midpoints` have their own counts left out."""
        cells, trees = self.label(batch)
        chart, events, own = cells.chart, None, None
        if midpoints is not None:
            events = find_events(chart, midpoints)
            own = Counts().plus(rule_keys(chart, trees, events))
        seen = self.grammar.occurrences(trees[0], own)
        frequent = np.bincount(seen.edges, seen.counts, len(chart.cells)) >= self.options.min_count
        kept = frequent | (chart.widths == 2) | (chart.shapes == 0)
        if not kept[seen.edges].all():  # Pruning leaves no rare tree, unless `own` is taken off.
            seen = Occurrences(*(column[kept[seen.edges]] for column in seen))
        return Populated(
            replace(cells, chart=chart.with_edges(kept)),
            trees[0, kept],
            seen._replace(edges=(np.cumsum(kept) - 1)[seen.edges]),
            self.grammar.occurrences(trees[1, kept], own),
            events and events.select(kept),
        )

    def build_problem(self, populated: Populated, chosen: Bools) -> Problem[Choices]:
        """Every cell's choice of an operator, and the orders of the `[edges]` chosen ones."""
        chart, counts = populated.cells.chart, self.grammar.order_counts
        rules, pairs = group_rules(chart, chosen, populated.plain, populated.marked, counts)
        offered = torch.from_numpy(offered_operators(chart, np.ones_like(chosen)))
        return Problem(
            populated.cells.candidates(self.scorer.factors, *pairs), Choices(offered, rules)
        )

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        assert examples.links is not None
        populated = self.populate(examples.source, examples.midpoints)
        chart, events = populated.cells.chart, populated.events
        assert events is not None
        problem = self.build_problem(populated, events.valid & ~chart.is_glue)
        supervision = Supervision.of(chart, events, examples.links, problem.structure)
        return Problem(problem.candidates, supervision)

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        return structure.loss(scores)

    def measure(self, examples: Examples) -> dict[str, Floats]:
        offsets, counted = examples.source.offsets, self._validates_on_counted
        forest = self._forest(
            self.populate(examples.source, examples.midpoints if counted else None), 1
        )
        scores = order_scores(best_orders(forest, offsets), offsets, examples.midpoints)
        return {name: scores[name] for name in self.monitored}

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        if batch.lengths.max(initial=0) < 2:
            return Forest.unchanged(batch.lengths)
        return self._forest(self.populate(batch), n_best)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        if sentence.n_words < 2:
            return ()
        populated = self.populate(sentence)
        chart = populated.cells.chart
        problem = self.scored(self.build_problem(populated, ~chart.is_glue), chart.batch)
        return explain_rules(self.score_chart(populated, 1), problem, self.options.boundary_weight)

    def score_chart(self, populated: Populated, n_orders: int) -> ScoredChart:
        """Score every edge, with its `n_orders` best orders."""
        chart = populated.cells.chart
        scores, choices = self.score(self.build_problem(populated, ~chart.is_glue), chart.batch)
        by_marks = self.options.preference == "marked"
        scored = scored_chart(populated, scores, choices, n_orders, by_marks=by_marks)
        if "boundary" not in self.options.contexts:
            scored.boundaries.fill(0)
        elif self.boundary is not None:
            cells = slice(chart.batch.n_words, chart.n_cells)
            given = self.boundary.log_probs_of(chart.batch, chart.starts[cells], chart.ends[cells])
            np.copyto(scored.boundaries[cells], given, where=~np.isnan(given))
        return scored

    def _forest(self, populated: Populated, n_best: int) -> Forest:
        scored = self.score_chart(populated, n_best)
        return chart_forest(scored, self.options.boundary_weight, n_best)

    def _rule_keys(self, examples: Examples) -> Iterator[Ints]:
        for piece in self.pieces(examples):
            cells, trees = self.label(piece.source)
            yield rule_keys(cells.chart, trees, find_events(cells.chart, piece.midpoints))

    def pieces(self, examples: Examples) -> Iterator[Examples]:
        """Runs of sentences whose charts fit in memory."""
        return map(examples.select, split_by_cost(self.costs(examples.source), self.inference_cost))

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        state.arrays |= self.grammar.export()
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        self.grammar = Grammar.restore(stored.state.arrays)

    @property
    def inner_models(self) -> Mapping[str, Model[Any] | None]:
        return {BOUNDARY_FOLDER: self.boundary}

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        if self.options.boundary is not None:
            self._open_boundary(stored.part(BOUNDARY_FOLDER), open_model)

    def _open_boundary(self, name: ModelName, open_model: ModelOpener) -> None:
        self.boundary = cast(BoundaryModel, open_boundary(name, open_model, self.runtime))

    def describe(self) -> str:
        keys = self.grammar.rules.keys
        n_trees = len(np.unique(keys >> ORDER_BITS))
        counted = f"{len(keys):,} counted orders of {n_trees:,} plain or marked trees"
        return f"{super().describe()}\n{counted}"
