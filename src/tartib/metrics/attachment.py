"""Scoring trees against a treebank: attachment scores and complete match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from tartib.arrays import Bools, Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.parallel import in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.pipeline.stages import read_sentences
from tartib.syntax.constituents import Constituents

_DIVISORS = {
    "uas": "nodes",
    "las": "nodes",
    "complete": "sentences",
    "labelled_complete": "sentences",
    "tags": "words",
    "fine_tags": "words",
}


def evaluate_parses(
    parsed: PathLike,
    gold: PathLike,
    *,
    constituents: bool = False,
    reading: ReadingOptions | None = None,
) -> dict[str, Any]:
    """Return the scores of `parsed` as `tartib evaluate parse --json` prints them."""
    streams = [
        (source_name(path), read_sentences(path, reading or ReadingOptions()))
        for path in (parsed, gold)
    ]
    return attachment_scores(in_step(streams), source_name(gold), constituents=constituents)


def attachment_scores(
    pairs: Iterable[Iterable[Batch]], gold_name: str, *, constituents: bool = False
) -> dict[str, Any]:
    """Percentages and counts, over pairs of a parser's batch and the treebank's.

    As in the CoNLL 2018 shared task, punctuation counts and subtypes of relations do not. A
    constituent is attached rightly if both it and its head have the treebank's words.
    """
    counts: Counter[str] = Counter()
    for parsed, gold in pairs:
        _check_comparable(parsed, gold)
        counts.update(_count(parsed, gold, constituents))
    if not counts["words"]:
        raise TartibError("there is no word to score", gold_name)
    scores = {name: 100 * counts[name] / counts[total] for name, total in _DIVISORS.items()}
    return scores | {total: counts[total] for total in ("sentences", "words", "nodes")}


def require_trees(batch: Batch) -> None:
    batch.rejecting(batch.unparsed, "this sentence has no tree; parse it first", keep=False)


def _check_comparable(parsed: Batch, gold: Batch) -> None:
    require_trees(parsed)
    require_trees(gold)
    differs = parsed.lengths != gold.lengths
    if not differs.any():
        differs[gold.sentence_of_word[parsed.columns["word"] != gold.columns["word"]]] = True
    for sentence in np.flatnonzero(differs):
        raise parsed.error(
            f"the words differ from those at {gold.source}:{gold.lines[sentence]}; parse that "
            "file itself, so that both have the same tokens",
            sentence,
        )


def _count(parsed: Batch, gold: Batch, constituents: bool) -> dict[str, int]:
    divide = Constituents.of_trees if constituents else Constituents.of_words
    found, right = divide(parsed), divide(gold)
    same_start = found.of_word[right.bounds[:-1]]
    attached = (_arcs(found, parsed)[same_start] == _arcs(right, gold)).all(axis=1)
    relations = parsed.columns["base_relation"][found.head_words[same_start]]
    labelled = attached & (relations == gold.columns["base_relation"][right.head_words])
    n_sentences = int(np.count_nonzero(gold.lengths))

    def complete(correct: Bools) -> int:
        return n_sentences - len(np.unique(row_numbers(right.offsets)[~correct]))

    return {
        "uas": int(attached.sum()),
        "las": int(labelled.sum()),
        "complete": complete(attached),
        "labelled_complete": complete(labelled),
        "tags": int((parsed.columns["tag"] == gold.columns["tag"]).sum()),
        "fine_tags": int((parsed.columns["fine_tag"] == gold.columns["fine_tag"]).sum()),
        "sentences": n_sentences,
        "words": gold.n_words,
        "nodes": len(right),
    }


def _arcs(nodes: Constituents, batch: Batch) -> Ints:
    """`[nodes, 4]`, the bounds of each node and of its head."""
    spans, heads = np.column_stack([nodes.bounds[:-1], nodes.bounds[1:]]), nodes.heads(batch.heads)
    return np.column_stack([spans, np.where(heads[:, None] < 0, -1, spans[heads])])
