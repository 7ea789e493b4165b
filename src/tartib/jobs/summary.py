"""Warning of the training sentences that are left out because they are broken or empty."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus
from tartib.models.base import Job, Model
from tartib.progress import Once

logger = logging.getLogger(__name__)


def with_summaries(job: Job, model: Model[Any]) -> Job:
    """The job, with corpora that report their broken and empty sentences when first read."""
    corpora, validation = (
        [_Summarised(**vars(corpus), model=model) for corpus in group]
        for group in (job.corpora, job.validation)
    )
    return replace(job, corpora=corpora, validation=validation)


@dataclass(frozen=True, kw_only=True)
class _Summarised(Corpus):
    """A corpus that counts such sentences as it is read, and logs the counts at its end."""

    model: Model[Any]
    reported: Once = field(default_factory=Once)

    def read(self, options: ReadingOptions) -> Iterator[Examples]:
        n_read = n_broken = n_empty = 0
        for examples in super().read(options):
            examples = examples.with_source(self.model.check_input(examples.source, options))
            empty = examples.source.lengths == 0
            if examples.target is not None:
                empty |= examples.target.lengths == 0
            n_read += len(examples)
            n_broken += int(np.count_nonzero(examples.broken))
            n_empty += int(np.count_nonzero(empty & ~examples.broken))
            yield examples
        # A corpus with nothing else is an error, which has its own line.
        if 0 < n_broken + n_empty < n_read:
            self._report(f"{n_read} sentences, {n_broken} broken, {n_empty} with an empty side")

    def _report(self, summary: str) -> None:
        if self.reported.is_new(summary):
            logger.warning("%s: %s", self.name, summary)
