"""How well a source tree's phrases carry over to the translation (Zhao et al. 2011, section 2)."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from tartib.arrays import Bools, Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import MAX_WORDS
from tartib.corpus.links.contiguity import span_images
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus
from tartib.syntax.phrases import Phrases, phrases_of

_AGREEMENTS = ("unlabelled", "labelled")


def study_projectability(corpus: Corpus, reading: ReadingOptions) -> dict[str, Any]:
    """Figures for the linked phrases below the root: over `all`, and by label, commonest first.

    If the corpus has a target, `agreement` compares the phrases of both sides.
    """
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    of_target: Counter[str] = Counter()
    for examples in corpus.read(reading):
        sound = ~examples.broken
        for side in (examples.source, examples.target):
            if side is not None:
                cause = "this sentence has no tree; give bracketed or dependency trees"
                sound &= ~side.rejecting(
                    side.unparsed, cause, keep=reading.on_error == "keep"
                ).broken
        _count(examples.select(np.flatnonzero(sound)), counts, of_target)
    total: Counter[str] = sum(counts.values(), Counter())
    compared = corpus.target is not None
    labels = sorted(counts, key=lambda label: (-counts[label]["nodes"], label))
    report: dict[str, Any] = {
        "all": _figures(total, compared),
        "labels": {label: _figures(counts[label], compared) for label in labels},
    }
    if compared:
        report["agreement"] = {kind: _agreement(total, of_target, kind) for kind in _AGREEMENTS}
    return report


def _count(
    examples: Examples, counts: defaultdict[str, Counter[str]], of_target: Counter[str]
) -> None:
    assert examples.links is not None
    source, phrases = examples.source, phrases_of(examples.source)
    images = span_images(examples.links, source.offsets, phrases.starts, phrases.ends)
    nodes = np.flatnonzero(_below_root(phrases) & images.linked)
    sizes, contiguous = (phrases.ends - phrases.starts)[nodes], images.contiguous[nodes]
    values: dict[str, Any] = {
        "nodes": np.ones(len(nodes)),
        "contiguous": contiguous,
        "contiguous_words": sizes * contiguous,
        "split_words": sizes * ~contiguous,
    }
    if examples.target is not None:
        first = examples.target.offsets[phrases.sentences] + images.first
        spans = np.where(images.contiguous, _keys(first, images.last - images.first), -1)[nodes]
        target_spans, target_labels = _linked_cores(examples.target, examples.links)
        labelled = (
            _with_labels(spans, phrases.labels[nodes]),
            _with_labels(target_spans, target_labels),
        )
        of_target["nodes"] += len(target_spans)
        for kind, (own, other) in zip(_AGREEMENTS, [(spans, target_spans), labelled], strict=True):
            values[kind] = np.isin(own, other)
            of_target[kind] += int(np.isin(other, own).sum())
    labels, numbers = np.unique(phrases.labels[nodes], return_inverse=True)
    for key, column in values.items():
        for label, total in zip(labels.tolist(), np.bincount(numbers, column), strict=True):
            counts[phrases.names[label]][key] += int(total)


def _below_root(phrases: Phrases) -> Bools:
    found: Bools = ~phrases.is_leaf & (phrases.parents >= 0)
    return found


def _linked_cores(target: Batch, links: Links) -> tuple[Ints, Ints]:
    """The keys and labels of the target's phrases, without the unlinked words at their edges."""
    phrases = phrases_of(target)
    linked = np.unique(target.offsets[row_numbers(links.offsets)] + links.pairs[:, 1])
    first, end = np.searchsorted(linked, phrases.starts), np.searchsorted(linked, phrases.ends)
    nodes = np.flatnonzero(_below_root(phrases) & (end > first))
    first, last = linked[first[nodes]], linked[end[nodes] - 1]
    return _keys(first, last - first), phrases.labels[nodes]


def _keys(firsts: Ints, widths: Ints) -> Ints:
    return firsts * MAX_WORDS + widths


def _with_labels(spans: Ints, labels: Ints) -> Any:
    return spans + 1j * labels  # Pairs that `np.isin` can compare.


def _figures(counts: Counter[str], compared: bool) -> dict[str, float | None]:
    n_nodes, n_contiguous = counts["nodes"], counts["contiguous"]
    return {
        "nodes": n_nodes,
        "contiguous": n_contiguous,
        "contiguous_percent": _ratio(100 * n_contiguous, n_nodes),
        "contiguous_length": _ratio(counts["contiguous_words"], n_contiguous),
        "split_length": _ratio(counts["split_words"], n_nodes - n_contiguous),
    } | {f"{kind}_percent": _ratio(100 * counts[kind], n_nodes) for kind in _AGREEMENTS if compared}


def _agreement(source: Counter[str], target: Counter[str], kind: str) -> dict[str, float]:
    precision, recall = (
        _ratio(100 * side[kind], side["nodes"]) or 0.0 for side in (source, target)
    )
    f = _ratio(2 * precision * recall, precision + recall) or 0.0
    return {"precision": precision, "recall": recall, "f": f}


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
