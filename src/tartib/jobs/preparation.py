"""What may be done to sentences between reading them and running a model."""

from __future__ import annotations

from dataclasses import dataclass

from tartib.corpus.batch import Batch
from tartib.corpus.kept_spans import with_kept_spans
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.tokenizing import tokenized
from tartib.jobs.parsing import Parser


@dataclass(frozen=True)
class Preparation:
    """Tokenising, parsing, and marking the spans to keep.

    Attributes:
        language: tokenise plain text by this language's rules; None leaves it as it is.
        parser: for the sentences that come without a tree.
        span_key: the MISC key that marks spans to keep whole.
    """

    language: str | None = None
    parser: Parser | None = None
    span_key: str | None = None

    def tokenize(self, batch: Batch, reading: ReadingOptions) -> Batch:
        return batch if self.language is None else tokenized(batch, self.language, reading)

    def annotate(self, batch: Batch, n_before: int) -> Batch:
        if self.parser is not None:
            batch = self.parser.complete(batch, n_before)
        return batch if self.span_key is None else with_kept_spans(batch, self.span_key)
