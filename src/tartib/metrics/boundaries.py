"""Scores of boundary probabilities against word links, from 0 to 100.

Most spans are boundaries, so accuracy says little. `auc` is the chance that a boundary gets a
higher probability than another span, `average_precision` is that of finding the others, and
`calibration_error` is the mean gap between probability and frequency over ten equal ranges.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tartib.arrays import Bools, Floats, offsets_of
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.links.checks import Miscounting
from tartib.corpus.links.contiguity import span_images
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.parallel import Sliceable, in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.scored_spans import ScoredSpans, read_scored_spans
from tartib.errors import TartibError

_N_BINS = 10


def evaluate_boundaries(
    predictions: PathLike, links: PathLike, reading: ReadingOptions
) -> dict[str, float | None]:
    """Score what `predict` wrote."""
    name = source_name(predictions)
    streams: list[tuple[str, Iterable[Sliceable]]] = [
        (name, read_scored_spans(predictions, encoding=reading.encoding)),
        (source_name(links), read_links(links, reading)),
    ]
    signs = Miscounting()
    parts = [judged(spans, own, name, signs) for spans, own in in_step(streams)]
    if not any(len(truth) for _, truth in parts):
        cause = "no linked span of two or more words to score; predict with a `boundary` model"
        raise TartibError(cause, name)
    signs.warn()
    return boundary_scores(*map(np.concatenate, zip(*parts, strict=True)))


def judged(
    spans: ScoredSpans, links: Links, name: str = "", signs: Miscounting | None = None
) -> tuple[Floats, Bools]:
    """The probability and the truth of each distinct linked span of two or more words.

    A whole sentence is always a boundary, and is left out.
    """
    known = np.flatnonzero(np.diff(spans.offsets))
    spans, links = spans.select(known), links.select(known)
    lengths = np.maximum.reduceat(spans.positions["end"], spans.offsets[:-1])
    links.check_range(0, lengths, name)
    if signs is not None:
        signs.add(links, lengths)
    offsets = offsets_of(lengths)
    starts, ends = (spans.positions[key] + offsets[spans.sentences] for key in ("start", "end"))
    images = span_images(links, offsets, starts, ends)
    chosen = np.flatnonzero(
        images.linked & (ends - starts > 1) & (ends - starts < lengths[spans.sentences])
    )
    chosen = chosen[np.unique((starts * (offsets[-1] + 1) + ends)[chosen], return_index=True)[1]]
    return spans.probabilities[chosen], images.contiguous[chosen]


def boundary_scores(probabilities: Floats, truth: Bools) -> dict[str, float | None]:
    """The ranking scores are None unless there are spans of both kinds."""
    _, levels = np.unique(probabilities, return_inverse=True)
    n_yes, n_no = np.bincount(levels, truth), np.bincount(levels, ~truth)
    bins = np.minimum(probabilities * _N_BINS, _N_BINS - 1).astype(np.int64)
    shares = {
        "majority": max(truth.mean(), 1 - truth.mean()),
        "accuracy": np.mean((probabilities >= 0.5) == truth),
        "auc": None,
        "average_precision": None,
        "calibration_error": np.abs(np.bincount(bins, probabilities - truth)).sum() / len(truth),
    }
    if n_yes.any() and n_no.any():
        shares["auc"] = n_yes @ (np.cumsum(n_no) - n_no / 2) / (n_yes.sum() * n_no.sum())
        shares["average_precision"] = (
            n_no @ (np.cumsum(n_no) / np.cumsum(n_no + n_yes)) / n_no.sum()
        )
    scores = {key: None if share is None else 100 * float(share) for key, share in shares.items()}
    return {"spans": len(truth), "boundaries": int(truth.sum()), **scores}
