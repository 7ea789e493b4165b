"""The multilingual `boundary` model. It only learns: each language opens as an ordinary one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints, offsets_of, row_numbers
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.loglinear.languages import Multilingual, corpus_and_position
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.boundary.model import BoundaryModel, Supervision, answers
from tartib.methods.boundary.options import BoundaryOptions, MultilingualOptions


@dataclass(frozen=True)
class Translated:
    """Answers with a column for each corpus, and the `[columns]` two languages of those."""

    answers: Supervision
    sources: Tensor
    targets: Tensor


class MultilingualBoundaryModel(Multilingual, BoundaryModel):
    """P(a span is translated as one piece | the two languages)."""

    options_type = MultilingualOptions
    folded_options_type = BoundaryOptions
    options: MultilingualOptions

    def count_corpus(self, data: Iterable[Examples]) -> None:
        BoundaryModel.count_corpus(self, data)
        super().count_corpus(data)

    def occurrences(self, examples: Examples) -> tuple[Problem[object], Mapping[str, Ints]]:
        spans, of_words = self.training_spans(examples.source), examples.source.sentence_of_word
        candidates, of_spans = spans.candidates(self.scorer.factors), of_words[spans.starts]
        owners = {name: of_words if "seam" in name else of_spans for name in candidates}
        if "child" in owners:
            owners["child"] = of_spans[row_numbers(spans.children[0])]
        return Problem(candidates, None), owners

    def supervise(self, examples: Examples) -> Problem[Translated]:  # type: ignore[override]
        assert examples.links is not None
        spans = self.training_spans(examples.source)
        corpora, links = _by_corpus(examples.links)
        of_spans, of_seams = answers(spans, links, len(corpora))
        for labels in (of_spans, of_seams):
            labels[1] *= torch.from_numpy(self.weight_of_corpus[corpora])
        problem = self.build_problem(spans)
        languages = self.source_of_corpus[corpora], self.language_of_corpus[corpora]
        supervision = Supervision(problem.structure, of_spans, of_seams)
        return Problem(
            problem.candidates, Translated(supervision, *map(torch.from_numpy, languages))
        )

    def loss(self, scores: Scores, structure: Translated) -> Tensor:  # type: ignore[override]
        sources = self.source_vectors.index_select(0, structure.sources)
        vectors = (sources * self.vectors.index_select(0, structure.targets)).T
        of_spans, of_seams = structure.answers.layout.logits(scores)
        return structure.answers.loss(of_spans @ vectors, of_seams @ vectors)


def _by_corpus(links: Links) -> tuple[Ints, Links]:
    """The corpora that links are from, and the links of all sentences for each of those in turn."""
    corpus, positions = corpus_and_position(links)
    counts = np.bincount(corpus)
    corpora, columns = np.flatnonzero(counts), (np.cumsum(counts > 0) - 1)[corpus]
    rows = columns * len(links) + row_numbers(links.offsets)
    order = np.argsort(rows, kind="stable")
    return corpora, replace(
        links,
        offsets=offsets_of(np.bincount(rows, minlength=len(corpora) * len(links))),
        pairs=np.column_stack([links.pairs[:, 0], positions])[order],
        sure=links.sure[order],
        lines=np.tile(links.lines, len(corpora)),
        weights=None,
    )
