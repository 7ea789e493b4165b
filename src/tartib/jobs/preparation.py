"""What may be done to sentences between reading them and running a model."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import lacks_spans, with_kept_spans
from tartib.corpus.hashing import MISSING
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.text.tokenizing import UNSEGMENTED, looks_unsegmented, looks_untokenized
from tartib.jobs.parsing import Parser
from tartib.progress import Once

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preparation:
    """Parsing, and marking the spans to keep.

    Attributes:
        parser: for the sentences that come without a tree.
        span_key: the columns or MISC keys that mark spans to keep whole.
    """

    parser: Parser | None = None
    span_key: str | None = None
    _warnings: Once = field(default_factory=Once, repr=False, compare=False)

    def annotate(self, batch: Batch, n_before: int, reading: ReadingOptions) -> Batch:
        if not n_before and batch.n_words:
            for doubt in filter(self._warnings.is_new, self._doubts(batch, reading)):
                logger.warning("%s: %s", batch.source, doubt)
        if self.parser is not None:
            batch = self.parser.complete(batch, n_before)
        return batch if self.span_key is None else with_kept_spans(batch, self.span_key)

    def _doubts(self, first: Batch, reading: ReadingOptions) -> Iterator[str]:
        """What is no error in a corpus's first sentences, yet would spoil the result."""
        if not reading.tokenize and looks_unsegmented(first):
            yield UNSEGMENTED
        elif not reading.tokenize and looks_untokenized(first):
            yield "punctuation sticks to the words; if this is running text, add --tokenize"
        if self.span_key and lacks_spans(first, self.span_key):
            yield f"the first sentences have no MISC key {self.span_key}; check --keep-spans"
        if (first.heads >= 0).any() and (first.columns["relation"] == MISSING).all():
            yield "the trees have no relations, which most models need to reorder well"
