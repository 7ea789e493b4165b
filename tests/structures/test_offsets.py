from itertools import permutations

import numpy as np
import pytest
import torch
from scipy.optimize import linear_sum_assignment

from tartib.structures.offsets import OFFSETS, best_orders, log_partition, offset_indices

from support.devices import META, NoHostTensors


def score_of(scores, order):
    places = np.argsort(order)
    return scores[np.arange(len(scores)), offset_indices(places[:-1] - places[-1])].sum().item()


@pytest.mark.parametrize("n_dependents", range(1, 5))
def test_ranking_and_partition_equal_enumeration(generator, n_dependents):
    scores = torch.randn(3, n_dependents, len(OFFSETS), dtype=torch.float64)
    orders, best = best_orders(scores, 30)
    for family, own in enumerate(scores):
        listed = {order: score_of(own, order) for order in permutations(range(n_dependents + 1))}
        ranked = sorted(listed, key=listed.get, reverse=True)[:30]
        assert list(map(tuple, orders[family].tolist())) == ranked
        assert best[family].tolist() == pytest.approx([listed[order] for order in ranked])
        assert log_partition(scores)[family] == pytest.approx(
            np.logaddexp.reduce([*listed.values()])
        )


def test_the_widest_family_equals_the_best_linear_assignment(generator):
    scores = torch.randn(5, 8, len(OFFSETS), dtype=torch.float64)
    orders, best = best_orders(scores)
    for own, (order,), (found,) in zip(scores.numpy(), orders.numpy(), best, strict=True):
        windows = [own[:, start : start + 8] for start in range(9)]
        expected = max(w[linear_sum_assignment(w, maximize=True)].sum() for w in windows)
        assert found == pytest.approx(expected) == score_of(own, order)


def test_the_search_runs_off_the_host():
    with NoHostTensors():
        assert best_orders(torch.zeros(2, 3, len(OFFSETS), device=META), 5)[0].shape == (2, 5, 4)


def test_ties_give_one_best_order_for_any_k(generator):
    scores = torch.randint(2, (50, 5, len(OFFSETS))).float()
    assert torch.equal(best_orders(scores)[0][:, 0], best_orders(scores, 30)[0][:, 0])
