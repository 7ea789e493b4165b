import math
from itertools import combinations, pairwise, permutations

import pytest
import torch

from tartib.structures.permutations import MAX_LISTED, PermutationScores

BATCH = 3
pytestmark = [pytest.mark.parametrize("n", [2, 3, 4, 6, 7]), pytest.mark.usefixtures("generator")]


def random_scores(n):
    precede, follow = (
        torch.randn(n, n, BATCH, dtype=torch.double, requires_grad=True) for _ in "pf"
    )
    whole = torch.randn(math.factorial(n), BATCH, dtype=torch.double) if n <= MAX_LISTED else None
    return PermutationScores(precede, follow, whole)


def enumerated(scores):
    """Every order, and their `[orders, batch]` scores."""
    orders = list(permutations(range(scores.n_units)))
    totals = torch.stack(
        [
            scores.precede[*zip(*combinations(order, 2), strict=True)].sum(0)
            + scores.follow[*zip(*pairwise(order), strict=True)].sum(0)
            for order in orders
        ]
    )
    return orders, totals if scores.whole is None else totals + scores.whole


def test_partition_equals_enumeration(n):
    scores = random_scores(n)
    torch.testing.assert_close(scores.log_partition(), enumerated(scores)[1].logsumexp(0))


def test_constrained_partition_and_its_gradient_equal_enumeration(n):
    scores = random_scores(n)
    ranks = torch.randint(3, (n, BATCH)).double().masked_fill(torch.rand(n, BATCH) < 0.3, math.nan)
    forbidden = ranks[:, None] > ranks[None]
    orders, totals = enumerated(scores)
    banned = torch.stack([forbidden[*zip(*combinations(o, 2), strict=True)].any(0) for o in orders])
    expected = totals.masked_fill(banned, -math.inf).logsumexp(0)
    found = scores.log_partition(forbidden)
    torch.testing.assert_close(found, expected)
    inputs = (scores.precede, scores.follow)
    torch.testing.assert_close(*(torch.autograd.grad(z.sum(), inputs) for z in (found, expected)))


@pytest.mark.parametrize("k", [1, 2, 7, 1000])
def test_best_orders_equal_enumeration(n, k):
    scores = random_scores(n)
    with torch.no_grad():
        orders, totals = enumerated(scores)
        found, found_scores = scores.best(k)
    expected_scores, expected = totals.T.topk(min(k, len(orders)))
    assert torch.equal(found, torch.tensor(orders)[expected])
    torch.testing.assert_close(found_scores, expected_scores)


def test_tied_orders_are_all_listed_once(n):
    zeros = torch.zeros(n, n, 1)
    orders, _ = PermutationScores(zeros, zeros).best(math.factorial(n))
    assert sorted(map(tuple, orders[0].tolist())) == list(permutations(range(n)))


def test_ties_have_one_winner_for_any_k(n):
    precede, follow = (torch.randint(2, (n, n, 50)).float() for _ in "pf")
    scores = PermutationScores(precede, follow, None)
    assert torch.equal(scores.best(5)[0][:, 0], scores.best(1)[0][:, 0])
