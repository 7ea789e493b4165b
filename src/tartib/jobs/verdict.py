"""The last word of training: the new model beside the unchanged order and the shipped pair."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.errors import option
from tartib.jobs.starting import guessed_language
from tartib.methods.reorderer import Reorderer
from tartib.metrics.order import order_scores
from tartib.models.base import Job, Model
from tartib.models.names import find_shipped
from tartib.pipeline.stages import Pipeline
from tartib.registry import load_model

logger = logging.getLogger(__name__)

Scores = dict[str, float]

_UNCHANGED = "unchanged order"
# A smaller lead in both measures is within the noise of a validation part.
_CLEAR_LEAD = {"tau": 0.5, "frs": 2.0}


def give_verdict(model: Model[Any], job: Job) -> None:
    """Score the alternatives on the sentences that the model was validated on, and compare."""
    own, held_out = model.scores.get("validation", {}), model.held_out
    model.held_out = ()  # They may lie in a cache that is about to be deleted.
    if not (isinstance(model, Reorderer) and held_out and own.keys() >= _CLEAR_LEAD.keys()):
        return
    examples = [examples for part in held_out for examples in part]
    baselines = {_UNCHANGED: _scores(examples, lambda batch: Orders.unchanged(batch.offsets))}
    baselines |= _shipped_scores(model, job, examples)
    model.scores["baselines"] = baselines
    logger.info("tau / FRS on %d validation sentences:", own["sentences"])
    for name, scores in {"this model": own, **baselines}.items():
        logger.info("  %-16s %6.2f / %.2f", name, scores["tau"], scores["frs"])
    unchanged, *shipped = baselines.items()
    if not _leads(own, unchanged[1]):
        logger.warning(
            "this model is not worth using: it has %s, and the unchanged order has %s; "
            "give it more or better matched pairs, or leave the text as it is",
            *map(_told, (own, unchanged[1])),
        )
    for name, scores in shipped:
        if _leads(scores, own) and not _leads(own, scores):
            remedy = f"use that, or fine-tune it with {option('init', name)}"
            told = _told(scores), _told(own)
            logger.warning("the shipped %s has %s, and this model %s; %s", name, *told, remedy)


def _shipped_scores(model: Model[Any], job: Job, examples: list[Examples]) -> dict[str, Scores]:
    """By its name, the scores of the shipped model for this pair, if there is one."""
    corpus, known = job.corpora[0], model.inventory
    source = known.source_language or guessed_language(examples[0].source)
    target = next(iter(known.target_languages), "")
    target = target or guessed_language(corpus.first_batch(job.reading, "target"))
    if not (source and target and (name := find_shipped(f"{source}-{target}"))):
        return {}
    shipped = load_model(name, model.runtime)
    assert isinstance(shipped, Reorderer)
    assert shipped.stored is not None
    # Training has found the sentences of each record, and its own trees if it needed any.
    pipeline = Pipeline(shipped.source_parser, finds_trees=True)
    unparsed = [own.source for own in examples if own.source.unparsed.any()]
    if not all(pipeline.parser and batch.format == "text" for batch in unparsed):
        return {}

    def order(batch: Batch) -> Orders:
        parsed = pipeline.analyse(batch.in_languages(source, ""))
        return shipped.orders(parsed, weighted=False)

    return {shipped.stored.shown_name: _scores(examples, order)}


def _scores(examples: Iterable[Examples], order: Callable[[Batch], Orders]) -> Scores:
    found = [order_scores(order(own.source), own.source.offsets, own.midpoints) for own in examples]
    return {
        name: round(float(np.nanmean(np.concatenate([own[name] for own in found]))), 3)
        for name in _CLEAR_LEAD
    }


def _leads(one: Scores, other: Scores) -> bool:
    return any(one[name] - other[name] >= lead for name, lead in _CLEAR_LEAD.items())


def _told(scores: Scores) -> str:
    return f"tau {scores['tau']:.2f} and FRS {scores['frs']:.2f}"
