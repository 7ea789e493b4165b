from itertools import permutations

import numpy as np
import pytest

from tartib.arrays import offsets_of
from tartib.ordering.applier import best_orders
from tartib.ordering.forest import Forest

from support.forests import derivations, forest_of, random_forest


@pytest.mark.parametrize("n_best", [1, 2, 5, 500])
def test_n_best_orders_equal_enumeration(generator, n_best):
    lengths = generator.integers(0, 8, size=40).tolist()
    forest = random_forest(generator, lengths)
    orders = best_orders(forest, offsets_of(lengths), n_best)
    for sentence in range(len(lengths)):
        best = dict(sorted(derivations(forest, sentence), key=lambda entry: entry[1]))
        expected = sorted(best, key=best.get, reverse=True)[:n_best]
        rows = np.flatnonzero(orders.sentences == sentence)
        assert [tuple(orders[row]) for row in rows] == expected
        assert orders.log_probs[rows] == pytest.approx([best[order] for order in expected])


def test_interleaved_forests_keep_their_own_orders():
    swapped = forest_of([1], [[(1.0, [1, 0])], [(1.0, [2, ~0])]])
    merged = Forest.unchanged(np.array([2, 1])).interleaved(swapped, np.array([False, True, False]))
    assert best_orders(merged, offsets_of([2, 3, 1])).words.tolist() == [0, 1, 2, 1, 0, 0]


def test_rounding_never_breaks_a_tie(generator):
    for _ in range(20):
        words = [[(generator.random(), [word])] for word in range(4)]
        tied = [(0.3, [~word for word in order]) for order in permutations(range(4))]
        forest = forest_of([4], [*words, tied])
        for n_best in (1, 3):
            assert list(best_orders(forest, np.array([0, 4]), n_best)[0]) == [0, 1, 2, 3]
