from itertools import product

import networkx as nx
import numpy as np
import pytest
import torch

from tartib.arrays import offsets_of
from tartib.structures.spanning_trees import best_trees, log_partition


def all_trees(n):
    """Each tree as every node's head, with the one root as its own."""
    for heads in product(range(n), repeat=n):
        ancestors = np.array(heads)
        for _ in range(n):
            ancestors = np.take(heads, ancestors)
        if len(set(ancestors)) == 1:
            yield heads


def networkx_tree(scores):
    """The best arborescence, with root arcs so dear that it takes only one."""
    graph = nx.DiGraph()
    for dependent, head in np.ndindex(scores.shape):
        weight = scores[dependent, head] + (0 if head == dependent else 1000)
        graph.add_edge(-1 if head == dependent else head, dependent, weight=weight)
    heads = {dependent: head for head, dependent in nx.maximum_spanning_arborescence(graph).edges}
    return [heads[node] for node in range(len(scores))]


@pytest.mark.parametrize("scale", [1, 5])
def test_partition_and_marginals_equal_enumeration(generator, scale):
    lengths = [5, 1, 3, 2, 4, 4]
    scores = (scale * torch.randn(len(lengths), 5, 5)).requires_grad_()
    found = log_partition(scores, torch.tensor(lengths))
    expected = torch.stack(
        [
            own[torch.arange(n), torch.tensor(list(all_trees(n)))].sum(dim=1).logsumexp(dim=0)
            for own, n in zip(scores, lengths, strict=True)
        ]
    )
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=1e-5)
    marginals = [torch.autograd.grad(total.sum(), scores)[0] for total in (found, expected)]
    torch.testing.assert_close(*marginals, atol=1e-4, rtol=0)


def test_partition_counts_trees_as_cayley_does():
    found = log_partition(torch.zeros(1, 200, 200), torch.tensor([200]))
    assert found.item() == pytest.approx(199 * np.log(200))


def test_a_confident_cycle_leaves_the_gradient_finite():
    scores = (500.0 * torch.eye(4).roll(1, dims=1))[None].requires_grad_()
    log_partition(scores, torch.tensor([4])).sum().backward()
    assert scores.grad.isfinite().all()


def test_best_trees_equal_networkx(generator):
    lengths = [0, 1, *generator.integers(2, 12, size=60), 0, 25]
    matrices = [generator.normal(size=(n, n)) + generator.integers(3) * np.eye(n) for n in lengths]
    offsets = offsets_of(lengths)
    heads = best_trees(np.concatenate([matrix.ravel() for matrix in matrices]), offsets)
    for start, matrix in zip(offsets, matrices, strict=False):
        own = heads[start : start + len(matrix)]
        expected = networkx_tree(matrix) if len(matrix) else []
        assert np.where(own < 0, -1, own - start).tolist() == expected


@pytest.mark.parametrize("score", [0.0, np.nan, -np.inf])
def test_any_scores_give_a_tree(score):
    heads = best_trees(np.full(36, score), np.array([0, 6]))
    assert (heads < 0).sum() == 1
    assert nx.is_arborescence(nx.DiGraph([(head, node) for node, head in enumerate(heads)]))
