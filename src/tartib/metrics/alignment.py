"""Alignment error rate (Och and Ney 2003), with its precision and recall."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.links.checks import Miscounting, one_based_hint, reversed_hint
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.parallel import in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option

logger = logging.getLogger(__name__)

_CLEARLY_MORE = 1.1
_ENOUGH = 1000  # Sentences, to tell how links are counted.


def evaluate_links(
    links: PathLike, gold: PathLike, reading: ReadingOptions | None = None
) -> dict[str, Any]:
    """Return what `tartib evaluate alignment --json` prints; the rates run from 0 to 100.

    The options for reading links describe `gold`, since the two files seldom share a dialect.
    """
    of_found = ReadingOptions(encoding=reading.encoding if reading else None)
    streams = [
        (source_name(links), read_links(links, of_found)),
        (source_name(gold), read_links(gold, reading)),
    ]
    totals, signs, hits = np.zeros(5, np.int64), (Miscounting(), Miscounting()), np.zeros((3, 2))
    for found, right in in_step(streams):
        totals += _counts(found, right)
        signs[0].add(found)
        signs[1].add(right)
        hits += _hits_if_recounted(found, right) if totals[0] - len(found) < _ENOUGH else 0
    n_sentences, n_found, n_sure, sure_hits, possible_hits = totals.tolist()
    if not n_sure:
        raise TartibError("no sure link to score against; is the file empty?", source_name(gold))
    _warn_if_miscounted(*signs, hits, is_reversed=bool(reading and reading.links_reversed))
    return {
        "aer": 100 * (1 - (sure_hits + possible_hits) / (n_found + n_sure)),
        "precision": 100 * possible_hits / max(n_found, 1),
        "recall": 100 * sure_hits / n_sure,
        "sentences": n_sentences,
        "links": n_found,
        "sure_links": n_sure,
    }


def _hits_if_recounted(found: Links, gold: Links) -> Ints:
    """`[3, 2]`, the shared links if gold's are lowered by 0, 1 or -1, as they are and reversed."""
    found, gold = found.select(slice(_ENOUGH)), gold.select(slice(_ENOUGH))
    return np.array(
        [
            [
                _counts(found, replace(gold, pairs=gold.pairs[:, ::step] - shift))[-1]
                for step in (1, -1)
            ]
            for shift in (0, 1, -1)
        ]
    )


def _warn_if_miscounted(
    found: Miscounting, gold: Miscounting, hits: Floats, *, is_reversed: bool
) -> None:
    """Two files that are counted alike give the right score, however they are counted."""
    shift = int(found.has_zero) - int(gold.has_zero) if found.n_linked else 0
    if shift > 0:
        logger.warning("%s: %s", gold.source, one_based_hint())
    elif shift < 0:
        remedy = (
            "if they count from 1, lower them by 1, "
            f"since {option('links_base')} describes {option('gold')}"
        )
        logger.warning("%s: no link has index 0; %s", found.source, remedy)
    if hits[shift, 1] > _CLEARLY_MORE * hits[shift, 0]:
        undo = (
            f"the links fit better as they are written; leave out {option('links_reversed', True)}"
        )
        logger.warning("%s: %s", gold.source, undo if is_reversed else reversed_hint())


def _counts(found: Links, gold: Links) -> list[int]:
    """Sentences, links found, sure links, and found links that are sure or at least possible."""
    rows = np.concatenate([_rows(found), _rows(gold)])
    numbers = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    ours, possible = np.unique(numbers[: len(found.pairs)]), numbers[len(found.pairs) :]
    sure = np.unique(possible[gold.sure])
    hits = [int(np.isin(ours, right).sum()) for right in (sure, possible)]
    return [len(found), len(ours), len(sure), *hits]


def _rows(links: Links) -> Ints:
    return np.column_stack([row_numbers(links.offsets), links.pairs])
