"""The pairs that a translating model learns from, and those that it tunes on."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tartib.alignment.heuristics import PHRASE_HEURISTIC
from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import Links
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.loglinear.options import LogLinearOptions
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Job, Model
from tartib.translation.options import TranslatorOptions
from tartib.translation.preordering import align_reordered, preordered
from tartib.translation.tuning.mert import TuningOptions

logger = logging.getLogger(__name__)

_MIN_TUNING_PAIRS = 50  # Weights that are tuned on fewer are worse than the first ones.


def read_pairs(job: Job, model: Model[Any], options: TranslatorOptions) -> tuple[Examples, Orders]:
    """The linked pairs that a model accepts, and the source orders that phrases are taken from."""
    examples = joined(model.read_examples(job.corpora, job.reading), with_links=options.needs_links)
    unchanged = Orders.unchanged(examples.source.offsets)
    is_wanted = options.reorder_training != "none" and options.phrase_table is None
    if not (is_wanted and isinstance(model, Reorderer)):
        return examples, unchanged
    logger.info("reordering %d sentences with `%s`", len(examples), model.method)
    orders = preordered(model, examples.source)
    if options.aligns_reordered:
        logger.info("aligning the reordered pairs")
        heuristic = job.symmetrize or PHRASE_HEURISTIC
        links = align_reordered(examples, orders, heuristic, options.seed, quiet=job.quiet)
        examples = replace(examples, links=links)
    return examples, unchanged if options.reorder_training == "alignment" else orders


def joined(parts: Iterable[Examples], *, with_links: bool) -> Examples:
    """Sentence pairs laid end to end."""
    parts = list(parts)
    links = Links.join([p.links for p in parts if p.links is not None]) if with_links else None
    target = Batch.join([part.target for part in parts if part.target is not None])
    return Examples(Batch.join([part.source for part in parts]), links, target)


def learn_and_tune(
    examples: Examples,
    validation: Sequence[Examples],
    options: TranslatorOptions | LogLinearOptions,
    tuning: TuningOptions,
    learn: Callable[[Ints | slice], None],
    tune: Callable[[Examples], None],
) -> None:
    """Learn from all of `examples`, and tune on pairs that had not been learned from by then.

    Those are the validation pairs or, without any, some that a first `learn` leaves out.
    """
    if not validation and tuning.max_rounds and options.validation_share:
        kept, aside = _set_aside(len(examples), options)
        if len(aside):
            learn(kept)
            tune(examples.select(aside))
        else:
            logger.info("too few pairs to set any aside, so the weights stay untuned")
    learn(slice(None))
    if validation:
        tune(joined(validation, with_links=False))


def _set_aside(n_pairs: int, options: TranslatorOptions | LogLinearOptions) -> tuple[Ints, Ints]:
    """The pairs to learn from, and those to tune on, which may be none."""
    most = options.max_validation_sentences
    size = min(int(options.validation_share * n_pairs), most)
    if size < min(_MIN_TUNING_PAIRS, most):
        size = 0
    order = np.random.default_rng(options.seed).permutation(n_pairs)
    return np.sort(order[size:]), np.sort(order[:size])
