import math
from itertools import combinations, permutations

import pytest
import torch

from tartib.structures.bracketings import INVERTED, STRAIGHT, BracketingScores, span_ends

N_UNITS, LENGTHS = 5, [5, 2, 4, 3]
SPANS = {span: index for index, span in enumerate(zip(*span_ends(N_UNITS), strict=True))}
SCHROEDER_NUMBERS = [2, 6, 22, 90, 394, 1806, 8558]  # Of orders that brackets make (Wu 1997).


def derivation_score(order, whole, first, rest):
    """Split at the earliest source position that parts the order; None if brackets cannot."""
    low, high = min(order), max(order)
    if low == high:
        return 0.0
    for size in range(1, len(order)):
        ways = {STRAIGHT: (order[:size], order[size:]), INVERTED: (order[-size:], order[:-size])}
        for way, (left, right) in ways.items():
            if max(left) < min(right):
                below = [derivation_score(part, whole, first, rest) for part in (left, right)]
                if any(score is None for score in below):
                    return None
                ends = first[way, SPANS[low, max(left)]] + rest[way, SPANS[min(right), high]]
                return whole[way, SPANS[low, high]] + ends + sum(below)
    return None


def enumerated(leaves, sequence):
    """The score of each order of one sequence."""
    *of_spans, of_pairs = (leaf[..., sequence] for leaf in leaves)
    scores = []
    for order in permutations(range(LENGTHS[sequence])):
        if (score := derivation_score(order, *of_spans)) is not None:
            turned = [SPANS[b, a] for a, b in combinations(order, 2) if a > b]
            scores.append(score + of_pairs[turned].sum())
    return torch.stack(scores)


def scores_of(leaves):
    return BracketingScores(N_UNITS, *leaves[:3]).with_pairs(leaves[3])


@pytest.fixture(params=[0, 0.3], ids=["free", "with barred inversions"])
def leaves(request, generator):
    whole, first, rest, pairs = torch.randn(4, 2, len(SPANS), len(LENGTHS), dtype=torch.double)
    barred = torch.rand(first.shape[1:]) < request.param
    first[INVERTED, barred] = rest[INVERTED, barred] = -math.inf
    return [leaf.clone().requires_grad_() for leaf in (whole, first, rest, pairs[0])]


def test_each_order_is_counted_once():
    lengths = torch.arange(2, 9)
    zeros = torch.zeros(2, len(span_ends(8)[0]), len(lengths), dtype=torch.double)
    counts = BracketingScores(8, zeros, zeros, zeros).log_partition(lengths).exp()
    assert counts.tolist() == pytest.approx(SCHROEDER_NUMBERS)


def test_partition_function_and_its_gradient_equal_enumeration(leaves):
    found = scores_of(leaves).log_partition(torch.tensor(LENGTHS))
    expected = torch.stack([enumerated(leaves, i).logsumexp(0) for i in range(len(LENGTHS))])
    torch.testing.assert_close(found, expected)
    weights = torch.randn_like(found)
    gradients = (torch.autograd.grad(totals, leaves, weights) for totals in (found, expected))
    torch.testing.assert_close(*gradients)


@torch.no_grad()
def test_best_score_equals_enumeration(leaves):
    built = scores_of(leaves).chart(best=True).built
    for sequence, length in enumerate(LENGTHS):
        found = built[:, SPANS[0, length - 1], sequence].max()
        torch.testing.assert_close(found, enumerated(leaves, sequence).max())
