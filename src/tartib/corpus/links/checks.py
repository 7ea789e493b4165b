"""Noticing links that are counted another way than ours, and naming the option that reads them."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.links.surface_tokens import token_counts
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.errors import option

logger = logging.getLogger(__name__)


_MIN_EVIDENCE = 20  # Sentences, before a pattern that is no error earns a warning in training.
_MIN_REVERSED = 3  # In fewer, the target side may well end at the last source word by chance.


@dataclass
class Miscounting:
    """Signs, gathered over a file, that links which are in range are shifted or reversed.

    Attributes:
        n_telling: the sentences in which the two sides' links reach unequally far.
        n_reversed: those of them in which it is the target side that ends at the last source word.
    """

    source: str = ""
    n_linked: int = 0
    has_zero: bool = False
    n_telling: int = 0
    n_reversed: int = 0
    fits_reversed: bool = True

    def add(self, links: Links, lengths: Ints | None = None) -> None:
        """Look at some more links, whose source sentences have `lengths`."""
        self.source = links.source
        self.n_linked += int(np.count_nonzero(np.diff(links.offsets)))
        self.has_zero |= bool((links.pairs == 0).any())
        if lengths is not None:
            source, target = _reach(links, 0), _reach(links, 1)
            self.n_telling += int(np.count_nonzero(source != target))
            self.n_reversed += int(np.count_nonzero((source != target) & (target == lengths)))
            self.fits_reversed &= bool((target <= lengths).all())

    def warn(self, min_evidence: int = 1) -> bool:
        """Give the warning that the signs call for, and say whether there was one."""
        is_reversed = self.fits_reversed and 2 * self.n_reversed > self.n_telling
        if self.n_linked >= min_evidence and not self.has_zero:
            logger.warning("%s: %s", self.source, one_based_hint())
        elif is_reversed and self.n_reversed >= max(min_evidence, _MIN_REVERSED):
            logger.warning("%s: %s", self.source, reversed_hint())
        else:
            return False
        return True


def warn_if_miscounted(links: Links, source: Batch, *, tokenized: bool = False) -> None:
    """Look at the first links of a training corpus, whose text we may have `tokenized`."""
    signs = Miscounting()
    signs.add(links, source.lengths)
    if signs.warn(_MIN_EVIDENCE):
        return
    if tokenized and source.is_plain_text and _fall_short(links, source, signs.n_linked):
        logger.warning(
            "%s: if the links count the words as they are given, as it seems, "
            f"leave out {option('tokenize', True)}",
            links.source,
        )
    elif _stop_at_the_last_token(links, source):
        logger.warning(
            "%s: if the links count surface tokens, as it seems, "
            f"use {option('links_over', 'tokens')}",
            links.source,
        )


def count_ordering(midpoints: Ints, offsets: Ints) -> tuple[int, int]:
    """How many sentences have words linked to two places, and how many have two linked words."""
    linked = midpoints != UNLINKED
    sentences, places = row_numbers(offsets)[linked], midpoints[linked]
    within = sentences[1:] == sentences[:-1]
    ordering = within & (places[1:] != places[:-1])
    return len(np.unique(sentences[1:][ordering])), len(np.unique(sentences[1:][within]))


def _reach(links: Links, side: int) -> Ints:
    """`[sentences]`, how many words of one side it takes to hold every link."""
    reach: Ints = np.zeros(len(links), np.int64)
    np.maximum.at(reach, row_numbers(links.offsets), links.pairs[:, side] + 1)
    return reach


def _fall_short(links: Links, source: Batch, n_linked: int) -> bool:
    """Whether links next to never reach the last word, which tokenising splits off."""
    n_reaching = np.count_nonzero((_reach(links, 0) == source.lengths) & (source.lengths > 0))
    return bool(n_linked >= _MIN_EVIDENCE and _MIN_EVIDENCE * n_reaching < n_linked)


def _stop_at_the_last_token(links: Links, source: Batch) -> bool:
    """Whether links reach the last word often, but never where there are multiword tokens."""
    tokens, reach = token_counts(source), _reach(links, 0)
    differing = (tokens < source.lengths) & (reach > 0)
    if differing.sum() < _MIN_EVIDENCE // 4 or (reach > tokens).any():
        return False
    at_end, elsewhere = (reach == tokens)[differing], (reach == tokens)[~differing & (reach > 0)]
    one_short = (reach == tokens - 1)[~differing & (reach > 0)]
    return bool(at_end.mean() > 0.5 and elsewhere.sum() >= one_short.sum())


def one_based_hint() -> str:
    return f"no link has index 0; if they count from 1, use {option('links_base', 1)}"


def reversed_hint() -> str:
    switch = option("links_reversed", True)
    return f"if the links are reversed (target-source), as it seems, use {switch}"
