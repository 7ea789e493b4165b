"""How a parser errs on post-verbal matrix subjects (Andreas, Habash and Rambow 2011, 3.2)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.parallel import Sliceable, in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.scored_spans import ScoredSpans, read_scored_spans
from tartib.pipeline.stages import read_sentences
from tartib.syntax.subjects import fuzzify, is_subject, matrix_subjects
from tartib.syntax.trees import subtrees

# Each count, with the count that it is a share of and its meaning.
COUNTS = {
    "predicted": (None, "subjects in the parse"),
    "false": ("predicted", "label error: no subject in the gold tree"),
    "gold": (None, "subjects in the gold tree"),
    "missed": ("gold", "label error: no subject in the parse"),
    "misattached": ("gold", "attachment error: another head in the parse"),
    "attached": (None, "subjects in the parse with the right label and head"),
    "left_wrong": ("attached", "left edge wrong"),
    "long": ("attached", "right edge too long"),
    "short": ("attached", "right edge too short"),
    "correct": ("attached", "right edge correct"),
    "recalled": ("attached", "right edge among the fuzzified candidates"),
    "corrected": ("attached", "right edge correct in the model's best span"),
    "chosen": ("attached", "the same, and that span beats `not a subject`"),
    "rejected": ("false", "false subjects where `not a subject` wins"),
}
_OF_MODEL = ("corrected", "chosen", "rejected")


def evaluate_subjects(
    parsed: PathLike, gold: PathLike, predictions: PathLike | None, reading: ReadingOptions
) -> dict[str, int]:
    """The `COUNTS` of a corpus; those of a model only with its `predictions`."""
    streams: list[tuple[str, Iterable[Sliceable]]] = [
        (source_name(path), read_sentences(path, reading)) for path in (parsed, gold)
    ]
    if predictions is not None:
        streams.append(
            (
                source_name(predictions),
                read_scored_spans(predictions, "head", encoding=reading.encoding),
            )
        )
    counts: Counter[str] = Counter()
    for pieces in in_step(streams):
        sound = np.flatnonzero(~(pieces[0].broken | pieces[1].broken))
        counts.update(subject_counts(*(piece.select(sound) for piece in pieces)))
    return {key: counts[key] for key in COUNTS if predictions is not None or key not in _OF_MODEL}


def check_gold(parsed: Batch, gold: Batch) -> None:
    """Refuse gold trees that are missing, or that have other words than the parse."""
    for batch in (parsed, gold):
        batch.rejecting(batch.unparsed, "this sentence has no tree; give trees", keep=False)
    cause = f"the word count differs from that in {parsed.source}; give trees of the same words"
    gold.rejecting(parsed.lengths != gold.lengths, cause, keep=False)


def subject_counts(parsed: Batch, gold: Batch, spans: ScoredSpans | None = None) -> dict[str, int]:
    check_gold(parsed, gold)
    found, wanted = fuzzify(parsed, matrix_subjects(parsed)), matrix_subjects(gold)
    words, true = found.words, subtrees(gold.heads)
    false = ~is_subject(gold)[words]
    attached = ~false & (gold.heads[words] == parsed.heads[words])
    true_ends = true.last[words] + 1
    excess = (found.extents.last[words] + 1 - true_ends)[attached]
    marks: dict[str, Any] = {
        "predicted": np.ones(len(words)),
        "false": false,
        "gold": np.ones(len(wanted)),
        "missed": ~is_subject(parsed)[wanted],
        "misattached": parsed.heads[wanted] != gold.heads[wanted],
        "attached": attached,
        "left_wrong": attached & (found.extents.first[words] != true.first[words]),
        "long": excess > 0,
        "short": excess < 0,
        "correct": excess == 0,
        "recalled": attached[found.owners] & (found.ends == true_ends[found.owners]),
    }
    if spans is not None:
        ends, rejected = _decisions(parsed, spans)
        corrected = attached & (ends[words] == true_ends)
        marks["corrected"], marks["chosen"] = corrected, corrected & ~rejected[words]
        marks["rejected"] = false & rejected[words]
    return {key: int(values.sum()) for key, values in marks.items()}


def _decisions(parsed: Batch, spans: ScoredSpans) -> tuple[Ints, Any]:
    """`[words]` twice: the end of each word's best span, and whether having none is likelier."""
    shifts, beyond = parsed.offsets[spans.sentences], np.zeros(len(parsed), np.bool_)
    beyond[spans.sentences[spans.positions["head"] >= parsed.lengths[spans.sentences]]] = True
    cause = "the predictions name a word that this sentence lacks; predict from this file"
    parsed.rejecting(beyond, cause, keep=False)
    words = spans.positions["head"] + shifts
    ranked = np.argsort(-spans.probabilities, kind="stable")
    best = ranked[np.unique(words[ranked], return_index=True)[1]]
    ends, highest = np.zeros(parsed.n_words, np.int64), np.zeros(parsed.n_words)
    ends[words[best]] = (spans.positions["end"] + shifts)[best]
    highest[words[best]] = spans.probabilities[best]
    return ends, highest < 1 - np.bincount(words, spans.probabilities, parsed.n_words)
