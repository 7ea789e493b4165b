"""Noticing links that are counted another way than ours, and naming the option that reads them."""

from __future__ import annotations

import logging

import numpy as np

from tartib.arrays import Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.links.surface_tokens import token_counts
from tartib.corpus.links.word_links import UNLINKED, Links

logger = logging.getLogger(__name__)

_MIN_EVIDENCE = 20  # Sentences, before a pattern that is no error earns a warning.


def warn_if_miscounted(links: Links, source: Batch) -> None:
    """Look at links that are in range, which may still be shifted."""
    linked = np.diff(links.offsets) > 0
    if linked.sum() >= _MIN_EVIDENCE and links.look_one_based:
        logger.warning(
            "%s: no link has index 0; if they count from 1, use --links-base 1", links.source
        )
    elif _stop_at_the_last_token(links, source):
        logger.warning(
            "%s: if the links count surface tokens, as it seems, use --links-over tokens",
            links.source,
        )


def count_ordering(midpoints: Ints, offsets: Ints) -> tuple[int, int]:
    """How many sentences have words linked to two places, and how many have two linked words."""
    linked = midpoints != UNLINKED
    sentences, places = row_numbers(offsets)[linked], midpoints[linked]
    within = sentences[1:] == sentences[:-1]
    ordering = within & (places[1:] != places[:-1])
    return len(np.unique(sentences[1:][ordering])), len(np.unique(sentences[1:][within]))


def _stop_at_the_last_token(links: Links, source: Batch) -> bool:
    """Whether links reach the last word often, but never where there are multiword tokens."""
    tokens = token_counts(source)
    reach: Ints = np.zeros(len(source), np.int64)
    np.maximum.at(reach, row_numbers(links.offsets), links.pairs[:, 0] + 1)
    differing = (tokens < source.lengths) & (reach > 0)
    if differing.sum() < _MIN_EVIDENCE // 4 or (reach > tokens).any():
        return False
    at_end, elsewhere = (reach == tokens)[differing], (reach == tokens)[~differing & (reach > 0)]
    one_short = (reach == tokens - 1)[~differing & (reach > 0)]
    return bool(at_end.mean() > 0.5 and elsewhere.sum() >= one_short.sum())
