"""Finding the language of a multilingual model that fits a corpus best."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np
import torch

from tartib.arrays import Floats
from tartib.languages.table import language_code, language_name
from tartib.loglinear.low_rank import scores_by_language
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.data import validation_batches
from tartib.models.folder import StoredModel

logger = logging.getLogger(__name__)

_SAMPLE_SIZE = 200  # Fifty sentences already tell languages apart.
_RUNNERS_UP = 3


def nearest_language(
    model: LogLinearModel[Any], whole: StoredModel, data: CachedExamples
) -> StoredModel:
    """The language under which the sentences have the lowest loss."""
    sample = data.select(slice(None, None, math.ceil(len(data) / _SAMPLE_SIZE)))
    source = _source_of(sample)
    losses = language_losses(model, whole, sample)

    def told(number: int) -> str:
        code = whole.target_languages[number]
        facts = [language_name(code)] * bool(whole.name) + [f"loss {losses[number]:.2f}"]
        return f"{whole.name_of_pair(source, code)} ({', '.join(facts)})"

    best, *others = np.argsort(losses, kind="stable")[: 1 + _RUNNERS_UP].tolist()
    rest = f"; next come {', '.join(map(told, others))}" if others else ""
    logger.info("starting from %s, the best fit of %d languages%s", told(best), len(losses), rest)
    return whole.for_pair(source, whole.target_languages[best])


@torch.no_grad()
def language_losses(model: LogLinearModel[Any], whole: StoredModel, data: CachedExamples) -> Floats:
    """`[languages]`, the loss a sentence. It is found on the CPU, so that all ranks agree."""
    # The targets differ only in their weights.
    model.load(pair := whole.for_pair(_source_of(data), whole.target_languages[0]))
    source = next(map(whole.source_languages.index, pair.source_languages), 0)
    model.scorer.cpu()
    totals = np.zeros(len(whole.target_languages))
    for examples in validation_batches(model, data):
        problem = model.supervise(examples)
        by_language = scores_by_language(model.scorer, whole.state.arrays, problem, source)
        totals += [float(model.loss(scores, problem.structure)) for scores in by_language]
    return totals / len(data)


def _source_of(data: CachedExamples) -> str:
    return language_code(str(data.select(slice(1)).read().source.source_languages[0]))
