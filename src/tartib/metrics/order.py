"""Scores of word orders against word links.

Unlinked words are left out, and a word ranks by the midpoint of its links. All scores run from
0 to 100, and a sentence with fewer than two linked words has none.

- `tau`: the share of word pairs that are not inverted (Kendall's tau).
- `frs`: the fuzzy reordering score (Talbot et al. 2011), the share of neighbours, both ends of
  the sentence included, that are neighbours in the target too.
- `exact`: whether no pair is inverted.
"""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.compiled import kernel
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.corpus.orders import Orders

ORDER_METRICS = ("tau", "frs", "exact")


def target_ranks(offsets: Ints, midpoints: Ints) -> Ints:
    """`[words]`: number each sentence's distinct midpoints from 0; `UNLINKED` stays."""
    linked = np.flatnonzero(midpoints != UNLINKED)
    sentences = row_numbers(offsets)[linked]
    stride = midpoints.max(initial=0) + 1
    distinct, dense = np.unique(sentences * stride + midpoints[linked], return_inverse=True)
    ranks = np.full(len(midpoints), UNLINKED)
    ranks[linked] = dense - np.searchsorted(distinct, sentences * stride)
    return ranks


def order_scores(orders: Orders, offsets: Ints, midpoints: Ints) -> dict[str, Floats]:
    """Each of `ORDER_METRICS` as an `[orders]` array, NaN where the sentence has no score.

    Args:
        offsets: `[sentences + 1]`, each sentence's words.
        midpoints: `[words]`, as `Links.midpoints` gives them.
    """
    words = offsets[orders.sentences][row_numbers(orders.offsets)] + orders.words
    scores = _score(orders.offsets, target_ranks(offsets, midpoints)[words])
    return dict(zip(ORDER_METRICS, scores, strict=True))


def pair_scores(links: Links, offsets: Ints) -> dict[str, Floats | Ints]:
    """`[pairs]` arrays that say how closely each translation follows its source as it stands.

    `linked` is the share of source words that have a link. `wait` is the most by which a source
    word stands later than a target word that it is linked to.

    Args:
        offsets: `[pairs + 1]`, each pair's source words.
    """
    midpoints = links.midpoints(offsets)
    scores = order_scores(Orders.unchanged(offsets), offsets, midpoints)
    n_linked = np.bincount(row_numbers(offsets), midpoints != UNLINKED, len(links))
    waits = np.zeros(len(links), np.int64)
    np.maximum.at(waits, row_numbers(links.offsets), links.pairs[:, 0] - links.pairs[:, 1])
    linked = 100 * n_linked / np.maximum(np.diff(offsets), 1)
    return {"tau": scores["tau"], "frs": scores["frs"], "linked": linked, "wait": waits}


@kernel
def _score(offsets: Ints, ranks: Ints) -> Floats:
    scores = np.full((len(ORDER_METRICS), len(offsets) - 1), np.nan)
    seen = np.empty(len(ranks), np.int64)
    for order in range(len(offsets) - 1):
        n_seen = n_inverted = n_joined = 0
        previous = highest = -1
        for rank in ranks[offsets[order] : offsets[order + 1]]:
            if rank != UNLINKED:
                for earlier in range(n_seen):
                    n_inverted += seen[earlier] > rank
                n_joined += 0 <= rank - previous <= 1
                seen[n_seen], previous, highest = rank, rank, max(highest, rank)
                n_seen += 1
        if n_seen > 1:
            scores[0, order] = 100 - 200 * n_inverted / (n_seen * (n_seen - 1))
            scores[1, order] = 100 * (n_joined + (previous == highest)) / (n_seen + 1)
            scores[2, order] = 100 * (n_inverted == 0)
    return scores
