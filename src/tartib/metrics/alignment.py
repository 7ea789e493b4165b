"""Alignment error rate (Och and Ney 2003), with its precision and recall."""

from __future__ import annotations

from typing import Any

import numpy as np

from tartib.arrays import Ints, row_numbers
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.parallel import in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError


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
    totals = np.zeros(5, np.int64)
    for found, right in in_step(streams):
        totals += _counts(found, right)
    n_sentences, n_found, n_sure, sure_hits, possible_hits = totals.tolist()
    if not n_sure:
        raise TartibError("no sure link to score against; is the file empty?", source_name(gold))
    return {
        "aer": 100 * (1 - (sure_hits + possible_hits) / (n_found + n_sure)),
        "precision": 100 * possible_hits / max(n_found, 1),
        "recall": 100 * sure_hits / n_sure,
        "sentences": n_sentences,
        "links": n_found,
        "sure_links": n_sure,
    }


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
