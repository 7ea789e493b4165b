"""Letting a `boundary` model steer a reorderer, and tuning its weight on linked sentences."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tartib.arrays import Floats, split_by_cost
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.corpus.scored_spans import ScoredSpans
from tartib.errors import TartibError, option
from tartib.jobs.inference import Inference
from tartib.methods.reorderer import Reorderer
from tartib.methods.steering import TEXT_WEIGHT, TREE_WEIGHT, Steering, open_boundary
from tartib.metrics.order import order_scores
from tartib.models.names import ModelName
from tartib.ordering.applier import best_orders
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import Pipeline
from tartib.registry import load_model

WEIGHTS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)  # Tuning tries these.

_TASK, _METRICS = "be steered by a boundary model", ("tau", "frs")


def steered(inference: Inference, name: ModelName | None, weight: float | None = None) -> Inference:
    """The inference with its model steered by the named one, if there is one.

    Trees that only the boundary model needs come from its own parser, and only it sees them.
    """
    if name is None:
        if weight is not None:
            raise TartibError(
                f"a boundary weight needs a boundary model; add {option('boundary', 'MODEL')}"
            )
        return inference
    model = inference.require(Reorderer, _TASK)
    boundary = open_boundary(name, load_model, model.runtime)
    pipeline = Pipeline(boundary.source_parser, finds_trees=boundary.needs_trees)

    def predict(batch: Batch) -> ScoredSpans:
        return boundary.predict(boundary.check_input(pipeline.analyse(batch), inference.reading))

    if weight is None:
        weight = TREE_WEIGHT if boundary.needs_trees else TEXT_WEIGHT
    return replace(inference, model=model.steered(Steering(predict, weight)))


def tune_weight(inference: Inference, corpus: Corpus) -> dict[str, Any]:
    """The tau and FRS under each of `WEIGHTS`, and the lowest weight with the best sum of both."""
    model = inference.require(Reorderer, _TASK)
    if model.steering is None:
        raise TartibError("there is no boundary weight to tune; load the model with `boundary`")
    parts: list[Floats] = [np.empty((len(WEIGHTS), len(_METRICS), 0))]
    for examples in inference.beside(corpus).read(inference.reading):
        examples = examples.with_source(inference.prepare(examples.source))
        examples = examples.select(np.flatnonzero(~examples.broken))
        for run in split_by_cost(model.costs(examples.source), model.inference_cost):
            parts.append(_scores(model, model.steering, examples.select(run)))  # noqa: PERF401
    scores = np.concatenate(parts, axis=-1)
    scores = scores[..., ~np.isnan(scores[0, 0])]
    if not scores.size:
        raise TartibError("no sentence has two linked words to tune on", corpus.name)
    means = scores.mean(axis=-1)
    tried = [
        {"weight": weight, **dict(zip(_METRICS, row, strict=True))}
        for weight, row in zip(WEIGHTS, means.tolist(), strict=True)
    ]
    best = WEIGHTS[means.sum(axis=1).argmax()]
    return {"boundary_weight": best, "sentences": scores.shape[-1], "tried": tried}


def _scores(model: Reorderer[Any], steering: Steering, examples: Examples) -> Floats:
    """`[weights, metrics, sentences]`. Both models score the sentences only once."""
    batch, rows = examples.source, []
    forest, odds = model.forest_to_steer(batch), steering.log_odds(batch)
    for weight in WEIGHTS:
        own = replace(steering, weight=weight).apply(forest, odds, 1) if weight else forest
        scores = order_scores(best_orders(own, batch.offsets), batch.offsets, examples.midpoints)
        rows.append([scores[name] for name in _METRICS])
    return np.array(rows)
