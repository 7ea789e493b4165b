"""What a lattice of orders holds: its paths, its most probable one, and the best by the links.

Every path must be a permutation of the sentence, so all paths into a state spell the same words.
The oracles are then exact, without listing any path.
"""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.compiled import kernel
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.orders import Orders
from tartib.metrics.order import order_scores, target_ranks


def best_paths(lattices: Lattices, offsets: Ints) -> Orders:
    """Each sentence's most probable path; `offsets` are those of the sentences' words."""
    words, costs = _cheapest(lattices, -lattices.log_probs, offsets)
    return Orders(offsets, words, np.arange(len(lattices)), -costs)


def log_path_counts(lattices: Lattices) -> Floats:
    """`[sentences]`, the natural logarithm of the number of paths."""
    return _log_counts(lattices.arc_offsets, lattices.targets)[lattices.offsets[:-1]]


def oracle_scores(lattices: Lattices, offsets: Ints, midpoints: Ints) -> dict[str, Floats]:
    """The highest `tau`, `frs` and `exact` of any path, as `order_scores` gives them."""
    word_ranks = target_ranks(offsets, midpoints)
    ranks = word_ranks[lattices.batch_words(offsets)]
    inversions = _inversions(lattices.arc_offsets, lattices.targets, ranks)
    closest = Orders.one_each(offsets, _cheapest(lattices, inversions, offsets)[0])
    scores = order_scores(closest, offsets, midpoints)
    joined = _most_joined(lattices.offsets, lattices.arc_offsets, lattices.jumps, ranks)
    n_linked = np.bincount(row_numbers(offsets), word_ranks != UNLINKED, len(lattices))
    return scores | {"frs": np.where(n_linked > 1, 100 * joined / (n_linked + 1), np.nan)}


def _cheapest(lattices: Lattices, costs: Floats, offsets: Ints) -> tuple[Ints, Floats]:
    starts = lattices.offsets[:-1]
    arcs, totals = _shortest_paths(starts, lattices.arc_offsets, lattices.targets, costs, offsets)
    return lattices.words[arcs], totals[starts]


@kernel
def _shortest_paths(
    starts: Ints, arc_offsets: Ints, targets: Ints, costs: Floats, offsets: Ints
) -> tuple[Ints, Floats]:
    totals, best = np.zeros(len(arc_offsets) - 1), arc_offsets.copy()
    for state in range(len(totals) - 1, -1, -1):
        for arc in range(arc_offsets[state], arc_offsets[state + 1]):
            if arc == best[state] or costs[arc] + totals[targets[arc]] < totals[state] - 1e-12:
                best[state], totals[state] = arc, costs[arc] + totals[targets[arc]]
    arcs = np.empty(offsets[-1], np.int64)
    for sentence in range(len(starts)):
        state = starts[sentence]
        for place in range(offsets[sentence], offsets[sentence + 1]):
            arcs[place], state = best[state], targets[best[state]]
    return arcs, totals


@kernel
def _log_counts(arc_offsets: Ints, targets: Ints) -> Floats:
    counts = np.zeros(len(arc_offsets) - 1)
    for state in range(len(counts) - 1, -1, -1):
        for arc in range(arc_offsets[state], arc_offsets[state + 1]):
            onward, is_first = counts[targets[arc]], arc == arc_offsets[state]
            counts[state] = onward if is_first else np.logaddexp(counts[state], onward)
    return counts


@kernel
def _inversions(arc_offsets: Ints, targets: Ints, ranks: Ints) -> Floats:
    """`[arcs]`, how many of the words that are still to come belong before this one."""
    inversions = np.zeros(len(ranks))
    for arc in range(len(ranks)):
        state = targets[arc]
        while ranks[arc] > 0 and arc_offsets[state] < arc_offsets[state + 1]:
            inversions[arc] += 0 <= ranks[arc_offsets[state]] < ranks[arc]
            state = targets[arc_offsets[state]]
    return inversions


@kernel
def _most_joined(offsets: Ints, arc_offsets: Ints, jumps: Ints, ranks: Ints) -> Ints:
    """`[sentences]`, the most neighbours on one path that are neighbours in the target too."""
    most = np.zeros(len(offsets) - 1, np.int64)
    for sentence in range(len(most)):
        first, last = offsets[sentence], offsets[sentence + 1] - 1
        highest, n_rows = -1, 1
        for arc in range(arc_offsets[first], arc_offsets[last]):
            highest, n_rows = max(highest, ranks[arc]), max(n_rows, jumps[arc] + 1)
        # By state, of which only those within a jump are kept, and by the latest rank plus one.
        onward = np.zeros((n_rows, highest + 2), np.int64)
        onward[last % n_rows, highest + 1] = 1
        for state in range(last - 1, first - 1, -1):
            for previous in range(-1, highest + 1):
                best = 0
                for arc in range(arc_offsets[state], arc_offsets[state + 1]):
                    rank = previous if ranks[arc] == UNLINKED else ranks[arc]
                    joins = ranks[arc] != UNLINKED and 0 <= rank - previous <= 1
                    best = max(best, joins + onward[(state + jumps[arc]) % n_rows, rank + 1])
                onward[state % n_rows, previous + 1] = best
        most[sentence] = onward[first % n_rows, 0]
    return most
