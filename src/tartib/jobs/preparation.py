"""What may be done to sentences between reading them and running a model."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import lacks_spans, with_kept_spans
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.doubts import doubts
from tartib.jobs.parsing import Parser
from tartib.models.base import Model
from tartib.progress import Once
from tartib.text.sentence_breaks import with_sentence_breaks

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preparation:
    """Finding sentences, parsing them, and marking the spans to keep.

    Attributes:
        parser: for the sentences that come without a tree.
        span_key: the columns or MISC keys that mark spans to keep whole.
        model: the one that the input must suit; None if the input is no sentences.
    """

    parser: Parser | None = None
    span_key: str | None = None
    model: Model[Any] | None = None
    _warnings: Once = field(default_factory=Once, repr=False, compare=False)

    def annotate(self, batch: Batch, n_before: int, reading: ReadingOptions) -> Batch:
        if self.model is not None and not n_before and batch.n_words:
            self._warn(batch, self.model, reading)
        if self.model is not None and self.model.method != "parser":  # CoNLL-U wants one root.
            batch = with_sentence_breaks(batch, reading.language)
        if self.parser is not None:
            batch = self.parser.complete(batch, n_before)
        return batch if self.span_key is None else with_kept_spans(batch, self.span_key)

    def _warn(self, first: Batch, model: Model[Any], reading: ReadingOptions) -> None:
        found = dict(doubts(first, model, reading, self.parser))
        if (key := self.span_key) and lacks_spans(first, key):
            found["spans"] = (
                f"the first sentences have no column or MISC key {key}; check --keep-spans"
            )
        for subject in filter(self._warnings.is_new, found):
            logger.warning("%s: %s", first.source, found[subject])
