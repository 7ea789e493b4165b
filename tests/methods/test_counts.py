from collections import Counter

import numpy as np
import pytest

from tartib.methods.counts import Counts


def test_counts_add_up_over_batches_as_a_counter_does():
    batches = np.random.default_rng(0).integers(-20, 20, (3, 30)) << 40
    counts, asked = Counts(), np.arange(-25, 25) << 40
    assert not counts.of(asked).any()
    for keys in batches:
        counts = counts.plus(keys)
    expected = Counter(batches.ravel().tolist())
    assert counts.of(asked).tolist() == [expected[key] for key in asked.tolist()]


def test_columns_are_summed_apart_and_keys_may_have_any_shape():
    counts = Counts.with_columns(2).plus(np.array([7, -3, 7]), np.array([[1, -1], [1, 0], [1, -1]]))
    counts = counts.plus(np.array([-3]), np.array([[True, True]]))
    assert counts.of(np.array([[7, 8], [-3, 0]])).tolist() == [[[2, -2], [0, 0]], [[2, 1], [0, 0]]]


def test_keys_are_found_by_their_high_bits():
    counts = Counts().plus(np.array([0b0100, 0b0111, 0b1000]))
    prefixes, rows = counts.starting_with(np.array([2, 3, 1]), 2)
    assert (prefixes.tolist(), rows.tolist()) == ([0, 2, 2], [2, 0, 1])


@pytest.mark.parametrize(
    ("keys", "counts"), [([2, 1], [1, 1]), ([1, 2], [1]), ([1, 2], [[1], [1]]), ([1, 2], [1, 0])]
)
def test_a_damaged_table_is_refused(keys, counts):
    with pytest.raises(ValueError, match="counts"):
        Counts.restore({"keys": np.array(keys), "counts": np.array(counts)}, "", least=1)
