"""Finding the language of a multilingual model that fits a corpus best."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np
import torch

from tartib.arrays import Floats
from tartib.loglinear.low_rank import scores_by_language
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.data import validation_batches
from tartib.models.folder import StoredModel
from tartib.models.shipped import language_name, model_name

logger = logging.getLogger(__name__)

_SAMPLE_SIZE = 200  # Fifty sentences already tell languages apart.
_RUNNERS_UP = 3


def nearest_language(
    model: LogLinearModel[Any], whole: StoredModel, data: CachedExamples
) -> StoredModel:
    """The language under which the sentences have the lowest loss."""
    sample = data.select(slice(None, None, math.ceil(len(data) / _SAMPLE_SIZE)))
    losses = language_losses(model, whole, sample)

    def told(number: int) -> str:
        code = whole.languages[number]
        facts = filter(None, [language_name(whole.folder, code), f"loss {losses[number]:.2f}"])
        return f"{model_name(whole.folder, code)} ({', '.join(facts)})"

    best, *others = np.argsort(losses, kind="stable")[: 1 + _RUNNERS_UP].tolist()
    rest = f"; next come {', '.join(map(told, others))}" if others else ""
    logger.info("starting from %s, the best fit of %d languages%s", told(best), len(losses), rest)
    return whole.of_language(whole.languages[best])


@torch.no_grad()
def language_losses(model: LogLinearModel[Any], whole: StoredModel, data: CachedExamples) -> Floats:
    """`[languages]`, the loss a sentence. It is found on the CPU, so that all ranks agree."""
    model.load(whole.of_language(whole.languages[0]))  # They differ only in their weights.
    model.scorer.cpu()
    totals = np.zeros(len(whole.languages))
    for examples in validation_batches(model, data):
        problem = model.supervise(examples)
        by_language = scores_by_language(model.scorer, whole.state.arrays, problem)
        totals += [float(model.loss(scores, problem.structure)) for scores in by_language]
    return totals / len(data)
