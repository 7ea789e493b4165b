"""Testing drawn orders against the distribution that they should have."""

from collections import Counter

import numpy as np
from scipy.special import softmax
from scipy.stats import chisquare


def assert_drawn_from(drawn, log_weights):
    """A chi-squared test, with the orders pooled into bins of at least ten expected draws."""
    counts = Counter(drawn)
    assert set(counts) <= set(log_weights)
    orders = sorted(log_weights, key=log_weights.get)
    expected = len(drawn) * softmax([log_weights[order] for order in orders])
    _, bins = np.unique(np.maximum(expected.cumsum() // 10, 1), return_inverse=True)
    observed = np.bincount(bins, [counts[order] for order in orders])
    if len(observed) > 1:
        assert chisquare(observed, np.bincount(bins, expected)).pvalue > 1e-5
