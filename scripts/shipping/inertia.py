"""Holding each pair of a multilingual `tree` model to the source's order, as far as that helps.

Between close languages, the moves that a model is unsure of do more harm than good. A pair's
inertia is taken from the score of every inversion, so the least certain moves go first. It is the
least that keeps, on held-out links, half of the best gain that any inertia gives. So distant pairs
get none. A pair with inertia also lifts crossing arcs, which would move words whatever the scores.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.corpus.orders import Orders
from tartib.loglinear.features import FeatureHasher, Items, Role
from tartib.loglinear.low_rank import scores_by_language
from tartib.loglinear.scorer import Scores
from tartib.methods.family_orders import FamilyOrders, family_forest
from tartib.methods.tree.atoms import Units
from tartib.methods.tree.groups import Group
from tartib.methods.tree.model import TreeModel, rank_orders
from tartib.methods.tree.templates import EVERY_PAIR, INVERTED
from tartib.metrics.order import order_scores
from tartib.models.folder import StoredModel
from tartib.models.languages import INERT_CELLS, INERT_SETTINGS, INERTIA
from tartib.ordering.applier import best_orders
from tartib.registry import open_stored
from tartib.syntax.labels import has_tag

STEPS = (0.0, 0.1, 0.5, 1.0, 1.5, 2.5, 4.0)
SHARE_OF_GAIN = 0.5
CLEAR_GAIN = 3.0  # In tau. A pair that gains so much is not tried with any inertia.
_SETTINGS = {"lift_crossing_arcs": True}
_TABLE = "scorer.tables.pair.weight"
_FUNCTION_TAGS = ("ADP", "AUX", "CCONJ", "DET", "PART", "PUNCT", "SCONJ")


class Outcome(NamedTuple):
    """`[sources, targets]` arrays: tau on the held-out links, and the inertia that gave it."""

    unchanged: Floats
    reordered: Floats
    inertia: Floats


def set_inertia(model: Path, held_out: Callable[[str], tuple[Batch, Sequence[Links]]]) -> Outcome:
    """Choose and store every pair's inertia, unless an earlier run has.

    Args:
        held_out: gives a source's trees, and their links into each of the model's targets.
    """
    whole, record = StoredModel.read_whole(model), model.with_suffix(".inertia.npy")
    if INERTIA not in whole.state.arrays:
        sources = range(len(whole.source_languages))
        found = [list(_of_source(whole, n, *held_out(whole.source_languages[n]))) for n in sources]
        np.save(record, outcome := np.array(found, np.float32).transpose(2, 0, 1))
        whole.state.arrays |= {INERTIA: outcome[2], _TABLE + INERT_CELLS: _inert_cells(whole)}
        whole.state.details[INERT_SETTINGS] = _SETTINGS
        whole.write()
    return Outcome(*np.load(record))


def _any_pair(whole: StoredModel, source: int) -> TreeModel:
    model = open_stored(whole.for_pair(whole.source_languages[source], whole.target_languages[0]))
    assert isinstance(model, TreeModel)
    return model


def _inert_cells(whole: StoredModel) -> Ints:
    """Where the stored table has the weight for inverting of the feature that every pair has."""
    role, _, atom = EVERY_PAIR.partition(".")
    n_rows = len(_any_pair(whole, 0).scorer.get_parameter("tables.pair.weight"))
    row = FeatureHasher([EVERY_PAIR], n_rows.bit_length() - 1)({role: Role(Items.of({atom: [0]}))})
    (place,) = np.flatnonzero(whole.state.arrays[f"{_TABLE}.rows"] == int(row))
    return np.array([[place, INVERTED]], np.int32)


@torch.no_grad()
def _of_source(
    whole: StoredModel, source: int, trees: Batch, by_target: Sequence[Links]
) -> Iterator[tuple[float, float, float]]:
    """The fields of `Outcome` for each target."""
    model = _any_pair(whole, source)
    trees = trees.in_languages(whole.source_languages[source])
    as_parsed = _decoders(model, whole, source, trees)
    model.options = model.options.model_copy(update=_SETTINGS)
    lifted = _decoders(model, whole, source, trees)
    is_content = ~has_tag(trees, *_FUNCTION_TAGS)
    for plain, inert, links in zip(as_parsed, lifted, by_target, strict=True):
        # Human links mostly leave function words out, so a pair must gain without those too.
        midpoints = links.midpoints(trees.offsets)
        taus = partial(_taus, trees, [midpoints, np.where(is_content, midpoints, UNLINKED)])
        unchanged = taus(Orders.unchanged(trees.offsets))
        gains = taus(plain(STEPS[0]))[None] - unchanged
        if gains.min() < CLEAR_GAIN:
            gains = np.vstack([gains, *(taus(inert(step)) - unchanged for step in STEPS[1:])])
        best = gains.max(axis=0)
        shortfalls = (np.minimum(SHARE_OF_GAIN * best, best) - gains).clip(min=0).sum(axis=1)
        step = int(shortfalls.argmin())
        yield unchanged[0], unchanged[0] + gains[step, 0], STEPS[step]


def _decoders(
    model: TreeModel, whole: StoredModel, source: int, trees: Batch
) -> list[Callable[[float], Orders]]:
    """For each target, a function from an inertia to the best orders."""
    problem = model.build_problem(units := model.units(trees))
    by_target = scores_by_language(model.scorer, whole.state.arrays, problem, source)
    return [partial(_orders, units, problem.structure, scores) for scores in by_target]


def _taus(trees: Batch, midpoints: list[Ints], orders: Orders) -> Floats:
    return np.array([np.nanmean(order_scores(orders, trees.offsets, m)["tau"]) for m in midpoints])


def _orders(units: Units, groups: list[Group], scores: Scores, inertia: float) -> Orders:
    pairs = scores["pair"].clone()
    pairs[:, INVERTED] -= inertia
    ranked = rank_orders({**scores, "pair": pairs}, groups, 1, weighted=False)
    chosen = [
        FamilyOrders(units.chosen[group.families], orders.numpy(), totals.numpy())
        for group, (orders, totals) in zip(groups, ranked, strict=True)
    ]
    return best_orders(family_forest(units.families, chosen), units.batch.offsets, 1)
