"""Scoring files of orders: intervals, the unchanged order as a baseline, and a paired test."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from tartib.arrays import Floats
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.links.checks import Miscounting
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.orders import Orders, read_orders
from tartib.corpus.parallel import Sliceable, in_step, unequal_counts_first
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.metrics.bootstrap import N_RESAMPLES, Estimates, resampled_means
from tartib.metrics.order import ORDER_METRICS, order_scores


def evaluate_orders(
    orders: PathLike,
    links: PathLike,
    against: PathLike | None = None,
    *,
    reading: ReadingOptions | None = None,
    n_resamples: int = N_RESAMPLES,
    seed: int = 0,
) -> dict[str, Any]:
    """Return the scores of `orders` as `tartib evaluate order --json` prints them."""
    paths = [orders] if against is None else [orders, against]
    signs = Miscounting()
    scores = _sentence_scores(paths, links, reading or ReadingOptions(), signs)
    scored = scores[..., ~np.isnan(scores[0, 0])]
    if not scored.size:
        raise TartibError("no sentence has two linked words to score", source_name(links))
    signs.warn()
    means, resampled = scored.mean(axis=-1), resampled_means(scored, n_resamples, seed)
    system, *others = Estimates.of_systems(ORDER_METRICS, means, resampled)
    counts = {"sentences": scores.shape[-1], "skipped": scores.shape[-1] - scored.shape[-1]}
    report = system.summary() | counts | {"unchanged": system.comparison(others[-1])}
    return report if against is None else report | {"against": system.comparison(others[0])}


def _sentence_scores(
    paths: list[PathLike], links: PathLike, reading: ReadingOptions, signs: Miscounting
) -> Floats:
    """`[systems, metrics, sentences]`, with the unchanged order as the last system."""
    names = [source_name(path) for path in paths]
    streams: list[tuple[str, Iterable[Sliceable]]] = [
        (source_name(links), read_links(links, reading))
    ]
    streams += [(source_name(path), read_orders(path, reading.encoding)) for path in paths]
    parts = [np.empty((len(paths) + 1, len(ORDER_METRICS), 0))]
    for gold, *systems in (steps := in_step(streams)):
        with unequal_counts_first(steps):
            _check_lengths(gold, systems, names)
        offsets = systems[0].offsets
        signs.add(gold, np.diff(offsets))
        midpoints = gold.midpoints(offsets)
        systems.append(Orders.unchanged(offsets))
        parts.append(
            np.array([list(order_scores(s, offsets, midpoints).values()) for s in systems])
        )
    return np.concatenate(parts, axis=-1)


def _check_lengths(links: Links, systems: list[Orders], names: list[str]) -> None:
    lengths = np.diff(systems[0].offsets)
    links.check_range(0, lengths, names[0])
    for sentence in np.flatnonzero(np.diff(systems[-1].offsets) != lengths):
        cause = f"this line of {names[0]} has {lengths[sentence]} words; compare orders of one text"
        raise TartibError(cause, names[-1], links.lines[sentence])
