"""Training data and validation for the reorderers that count, and so need no Lightning."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Job, Model
from tartib.pipeline.corpora import corpora_fingerprint


def training_passes(model: Model[Any], job: Job) -> Callable[[], Iterable[Examples]]:
    """A function that gives the job's sentences anew. Only pipes and values are held in memory."""

    def read() -> Iterable[Examples]:
        n_links = 0
        for examples in filter(len, model.read_examples(job.corpora, job.reading)):
            assert examples.links is not None
            n_links += len(examples.links.pairs)
            yield examples
        if not n_links:
            cause = "no sentence has anything to learn from; are the links empty?"
            raise TartibError(cause, job.corpora[0].name)

    if corpora_fingerprint(job.corpora):
        return read
    kept = list(read())
    return lambda: kept


def held_out_scores(model: Reorderer[Any], data: Iterable[Examples]) -> dict[str, float]:
    """The number of sentences, and the means of the model's measures where they have any."""
    model.held_out = [data := list(data)]
    measured = [model.measure(examples) for examples in data]
    scores: dict[str, float] = {"sentences": sum(len(measures["tau"]) for measures in measured)}
    for name in measured[0]:
        values = np.concatenate([measures[name] for measures in measured])
        if not np.isnan(values).all():
            scores[name] = round(float(np.nanmean(values)), 3)
    return scores
