"""Warning of training sentences that are left out, and stopping at links that teach nothing."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tartib.corpus.links.checks import count_ordering
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.models.base import Job, Model
from tartib.pipeline.corpora import Corpus
from tartib.progress import Once

logger = logging.getLogger(__name__)

_RARELY = 20  # Links that order words in under one of this many sentences teach nothing.


def with_summaries(job: Job, model: Model[Any]) -> Job:
    """The job, with corpora that report their broken and empty sentences when first read."""
    corpora, validation = (
        [_Summarised(**vars(corpus), model=model, teaches=teaches) for corpus in group]
        for group, teaches in ((job.corpora, True), (job.validation, False))
    )
    return replace(job, corpora=corpora, validation=validation)


@dataclass(frozen=True, kw_only=True)
class _Summarised(Corpus):
    """A corpus that counts such sentences as it is read, and logs the counts at its end.

    It also fills the model's inventory.
    """

    model: Model[Any]
    teaches: bool
    reported: Once = field(default_factory=Once)

    def read(self, options: ReadingOptions) -> Iterator[Examples]:
        n_read = n_broken = n_empty = 0
        ordering = np.zeros(2, np.int64)
        for examples in super().read(options):
            examples = examples.with_source(self.model.check_input(examples.source, options))
            self.model.inventory.add(examples.source, options)
            empty = examples.source.lengths == 0
            if examples.target is not None:
                empty |= examples.target.lengths == 0
            n_read += len(examples)
            n_broken += int(np.count_nonzero(examples.broken))
            n_empty += int(np.count_nonzero(empty & ~examples.broken))
            if examples.links is not None and self.model.needs == ("links",):
                ordering += count_ordering(examples.midpoints, examples.source.offsets)
            yield examples
        if self.teaches and self.model.needs == ("links",) and n_broken + n_empty < n_read:
            self._check_ordering(ordering[0], ordering[1], options)
        # A corpus with nothing else is an error, which has its own line.
        if 0 < n_broken + n_empty < n_read:
            self._report(f"{n_read} sentences, {n_broken} broken, {n_empty} with an empty side")

    def _check_ordering(self, n_ordering: int, n_linked: int, options: ReadingOptions) -> None:
        if _RARELY * n_ordering > n_linked:
            return
        cause = "the links put no two words in order, which leaves nothing to learn"
        if options.tokenize:
            raise TartibError(
                f"{cause}; check that they count the words of {option('tokenize', True)}", self.name
            )
        raise TartibError(
            f"{cause}; if a side is running text, add {option('tokenize', True)}", self.name
        )

    def _report(self, summary: str) -> None:
        if self.reported.is_new(summary):
            logger.warning("%s: %s", self.name, summary)
