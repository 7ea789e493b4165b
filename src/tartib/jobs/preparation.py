"""Taking sentences through a model's pipeline, with warnings about those that do not suit it."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import Any, cast

from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import lacks_spans, with_kept_spans
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.spans import with_named_offsets
from tartib.errors import option
from tartib.jobs.doubts import doubts
from tartib.models.base import Model
from tartib.models.names import ModelName
from tartib.models.parts import SourceParser
from tartib.models.runtime import Runtime
from tartib.pipeline.stages import Parser, Pipeline
from tartib.progress import Once
from tartib.registry import load_model

logger = logging.getLogger(__name__)


def open_parser(name: ModelName, runtime: Runtime) -> SourceParser:
    """The parser that a user has named."""
    return SourceParser(name, runtime, load_model).checked()


def pipeline_of(model: Model[Any]) -> Pipeline:
    """The stages that a model's input goes through in inference."""
    if model.method == "parser":  # It needs only its own words, and CoNLL-U wants one root.
        return Pipeline(cast(Parser, model))
    return Pipeline.full(model.source_parser)


@dataclass(frozen=True)
class Preparation:
    """A pipeline, followed by marking the spans to keep.

    Attributes:
        span_key: the columns or MISC keys that mark spans to keep whole.
        model: the one that the input must suit; None if the input is no sentences.
    """

    pipeline: Pipeline = field(default_factory=Pipeline)
    span_key: str | None = None
    model: Model[Any] | None = None
    _warnings: Once = field(default_factory=Once, repr=False, compare=False)

    def annotate(self, batch: Batch, n_before: int, reading: ReadingOptions) -> Batch:
        if self.model is not None and not n_before and batch.n_words:
            self._warn(batch, self.model, reading)
        batch = self.pipeline.analyse(batch, n_before)
        if self.span_key is None:
            return batch
        return with_kept_spans(with_named_offsets(batch, self.span_key), self.span_key)

    def _warn(self, first: Batch, model: Model[Any], reading: ReadingOptions) -> None:
        found = dict(doubts(first, model, reading, self.pipeline))
        if (
            (key := self.span_key)
            and lacks_spans(first, key)
            and with_named_offsets(first, key) is first
        ):
            found["spans"] = (
                f"the first sentences have no column or MISC key {key}; "
                f"check {option('keep_spans')}"
            )
        for subject in filter(self._warnings.is_new, found):
            logger.warning("%s: %s", first.source, found[subject])
