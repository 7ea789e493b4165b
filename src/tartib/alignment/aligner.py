"""Aligning a corpus, with the aligner that suits its size."""

from __future__ import annotations

import logging

import numpy as np

from tartib.alignment.bitext import MAX_PIECE, Bitext, Side
from tartib.alignment.heuristics import Aligner
from tartib.alignment.reordering.stages import align_by_reordering
from tartib.alignment.result import Alignment, Findings
from tartib.alignment.sampling import align_by_sampling
from tartib.corpus.orders import Orders

logger = logging.getLogger(__name__)

_SMALL, _LARGE = 100_000, 2_000_000  # In source words.
_SPARSE = 0.02  # The share of a side's words that occur only once.


def align(
    bitext: Bitext,
    seed: int = 1,
    *,
    aligner: Aligner = "auto",
    orders: Orders | None = None,
    keep_orders: bool = False,
    lexical: bool = False,
    quiet: bool = True,
) -> Alignment:
    """Align every pair, learning from these pairs alone. A seed always gives the same result.

    Args:
        orders: one for each source sentence, near the target's, to start from. `reordering` goes
            on to learn its own, from the source's trees if it has them.
        keep_orders: stay with those given.
        lexical: go by the words alone, and not by their places.
    """
    source, target = bitext
    if not len(source.words):
        return Alignment(source.offsets, target.offsets, Findings.join([]))
    pieces = in_pieces(bitext if orders is None else Bitext(source.with_orders(orders), target))
    if (suitable_aligner(bitext) if aligner == "auto" else aligner) == "sampling":
        (findings,) = align_by_sampling([pieces], seed, lexical=lexical, quiet=quiet)
    else:
        findings = align_by_reordering(*pieces, seed, keep_orders, lexical=lexical, quiet=quiet)
    return Alignment(source.offsets, target.offsets, findings)


def in_pieces(bitext: Bitext) -> tuple[Side, Side]:
    """The two sides, with each pair that is too long cut into several."""
    source, target = bitext
    n_pieces = np.maximum(-(-np.maximum(source.lengths, target.lengths) // MAX_PIECE), 1)
    if n_long := np.count_nonzero(n_pieces > 1):
        logger.warning("%d pairs of over %d words are aligned in pieces", n_long, MAX_PIECE)
    return source.cut(n_pieces), target.cut(n_pieces)


def suitable_aligner(bitext: Bitext) -> Aligner:
    """Whole words say enough by themselves in a large corpus, or in one with few rare words."""
    n_words = len(bitext.source.words)
    if not _SMALL < n_words <= _LARGE:
        return "reordering" if n_words <= _SMALL else "sampling"
    counts = [np.unique(side.words, return_counts=True)[1] for side in bitext]
    is_sparse = any(np.count_nonzero(own == 1) > _SPARSE * own.sum() for own in counts)
    return "reordering" if is_sparse else "sampling"
