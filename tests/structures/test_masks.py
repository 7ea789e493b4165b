"""Masked and sampled orders of both dynamic programs over families, against enumeration."""

import math
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
import torch

from tartib.structures import offsets
from tartib.structures.masks import Mask
from tartib.structures.permutations import MAX_LISTED, PermutationScores

from support.devices import META, NoHostTensors
from support.draws import assert_drawn_from

BATCH = 4


def random_mask(generator, n):
    """Some of the pairs of one order are fixed, and some of its neighbours joined."""
    earlier, following = torch.zeros(2, n, BATCH, dtype=torch.int64)
    for item in range(1, BATCH):
        order = generator.permutation(n).tolist()
        for first, second in combinations(order, 2):
            earlier[second, item] |= int(generator.random() < 0.25) << first
        for first, second in pairwise(order):
            if generator.random() < 0.25:
                earlier[second, item] |= 1 << first
                following[first, item] = 1 << second
    return Mask.of_bits(earlier, following)


def allowed_orders(mask, item):
    forbidden, joined = (set(map(tuple, part[..., item].nonzero().tolist())) for part in mask)
    return [
        order
        for order in permutations(range(len(mask.forbidden)))
        if forbidden.isdisjoint(combinations(order, 2)) and joined <= set(pairwise(order))
    ]


class Pairs:
    def __init__(self, n, mask, device="cpu"):
        precede, follow = torch.randn(2, n, n, BATCH, dtype=torch.double, device=device)
        whole = torch.randn(math.factorial(n), BATCH, device=device).double()
        self.scores = PermutationScores(precede, follow, whole if n <= MAX_LISTED else None, mask)
        self.best, self.log_partition = self.scores.best, self.scores.log_partition

    def sample(self, uniforms, temperature):
        orders = self.scores.sample(uniforms, temperature)
        return orders, self.scores.log_probs(orders) + self.log_partition()[:, None]

    def listed(self, orders, item):
        scores = self.scores
        precede, follow = scores.precede[..., item].numpy(), scores.follow[..., item].numpy()
        rows = {order: row for row, order in enumerate(permutations(range(len(precede))))}
        return {
            order: sum(precede[pair] for pair in combinations(order, 2))
            + sum(follow[pair] for pair in pairwise(order))
            + (0 if scores.whole is None else float(scores.whole[rows[order], item]))
            for order in orders
        }


class Offsets:
    def __init__(self, n, mask, device="cpu"):
        self.mask = mask
        self.scores = torch.randn(BATCH, n - 1, len(offsets.OFFSETS), device=device).double()

    def best(self, k):
        return offsets.best_orders(self.scores, k, self.mask)

    def log_partition(self):
        return offsets.log_partition(self.scores, self.mask)

    def sample(self, uniforms, temperature):
        return offsets.sample_orders(self.scores, uniforms, temperature, self.mask)

    def listed(self, orders, item):
        places, scores = np.argsort(orders), self.scores[item].numpy()
        indices = offsets.offset_indices(places[:, :-1] - places[:, -1:])
        return dict(zip(orders, scores[np.arange(len(scores)), indices].sum(axis=1), strict=True))


every_structure = pytest.mark.parametrize("structure", [Pairs, Offsets])
every_width = pytest.mark.parametrize("n", [2, 3, 5, 7])


@every_structure
@every_width
def test_masked_ranking_and_partition_equal_enumeration(generator, structure, n):
    mask = random_mask(generator, n)
    family = structure(n, mask)
    for item in range(BATCH):
        listed = family.listed(allowed_orders(mask, item), item)
        assert family.log_partition()[item] == pytest.approx(
            np.logaddexp.reduce([*listed.values()])
        )
        for k in (1, 20):
            orders, scores = (found[item] for found in family.best(k))
            ranked = sorted(listed, key=listed.get, reverse=True)[:k]
            assert list(map(tuple, orders[scores.isfinite()].tolist())) == ranked
            assert scores[: len(ranked)].tolist() == pytest.approx([listed[o] for o in ranked])


@every_structure
@every_width
@pytest.mark.parametrize("temperature", [1.0, 0.5])
def test_draws_have_the_frequencies_of_enumeration(generator, structure, n, temperature):
    mask = random_mask(generator, n)
    family = structure(n, mask)
    orders, scores = family.sample(torch.rand(3 * n, BATCH, 2000), temperature)
    for item in range(BATCH):
        listed = family.listed(allowed_orders(mask, item), item)
        drawn = list(map(tuple, orders[item].tolist()))
        assert_drawn_from(drawn, {order: score / temperature for order, score in listed.items()})
        assert scores[item].tolist() == pytest.approx([listed[order] for order in drawn])


@every_structure
@pytest.mark.parametrize("n", [3, 7])
def test_masks_and_draws_run_off_the_host(structure, n):
    with NoHostTensors():
        bits = torch.zeros(n, BATCH, dtype=torch.int64, device=META)
        family = structure(n, Mask.of_bits(bits, bits), META)
        assert family.best(2)[0].shape == (BATCH, 2, n)
        assert family.sample(torch.rand(3 * n, BATCH, 5, device=META), 2)[0].shape == (BATCH, 5, n)
