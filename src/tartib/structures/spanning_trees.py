"""Log-linear distributions over the dependency trees of a sentence, projective or not.

A tree's score is the sum of `scores[dependent, head]` over its arcs, plus `scores[root, root]`
for its one root.
"""

from __future__ import annotations

import math

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints, offsets_of
from tartib.compiled import helper, kernel

_PARENT, _SOURCE, _TARGET, _OUTERMOST = range(4)  # The rows of a table of contracted nodes.
_FLOOR = 1e4  # In rounding errors: the least weight of an arc, which keeps the matrix regular.


def log_partition(scores: Tensor, lengths: Tensor) -> Tensor:
    """`[batch]`, the log sum over trees, by the matrix-tree theorem (Koo et al. 2007).

    Args:
        scores: `[batch, n, n]`; what lies beyond a sentence's length is ignored.
        lengths: `[batch]`, at least 1.
    """
    if scores.is_mps:  # It has neither 64 bits, nor the solver that the gradient needs.
        return log_partition(scores.cpu(), lengths.cpu()).to(scores.device)
    nodes = torch.arange(scores.shape[1], device=scores.device)
    real, diagonal = nodes < lengths[:, None], nodes[:, None] == nodes
    # Confident scores make the determinant a small difference of large terms.
    wide = scores.double().masked_fill(~real[:, None], -math.inf)
    peaks = wide.detach().amax(dim=2, keepdim=True)
    weights = (wide - peaks).exp() + _FLOOR * torch.finfo(wide.dtype).eps
    weights = weights.masked_fill(~(real[:, None] & real[..., None]), 0)
    roots, arcs = weights.diagonal(dim1=1, dim2=2), weights.masked_fill(diagonal, 0)
    laplacian = torch.diag_embed(arcs.sum(dim=2) + ~real) - arcs
    rooted = torch.cat([roots[..., None], laplacian[..., 1:]], dim=2)
    total: Tensor = torch.linalg.slogdet(rooted)[1] + peaks[..., 0].masked_fill(~real, 0).sum(dim=1)
    return total.to(scores.dtype)


def best_trees(scores: Floats, offsets: Ints) -> Ints:
    """`[nodes]`, each node's head in the best tree, as a batch index; -1 for the root.

    Args:
        scores: each sentence's `[n, n]` scores, flat and end to end.
        offsets: `[sentences + 1]`, each sentence's nodes.
    """
    lengths = np.diff(offsets)
    if len(scores) != lengths @ lengths:
        raise ValueError("a sentence of n nodes needs n * n scores")
    longest = int(lengths.max(initial=0))
    return _best_trees(scores.astype(np.float64), offsets, offsets_of(lengths**2), longest)


@kernel
def _best_trees(scores: Floats, offsets: Ints, score_offsets: Ints, longest: int) -> Ints:
    heads = np.empty(offsets[-1], np.int64)
    gains = np.empty((2 * longest, longest + 1))
    targets = np.empty((2 * longest, longest + 1), np.int64)
    nodes = np.empty((4, 2 * longest), np.int64)
    for sentence in range(len(offsets) - 1):
        first, n = offsets[sentence], offsets[sentence + 1] - offsets[sentence]
        for node in range(n):
            row = score_offsets[sentence] + node * n
            for source in range(n + 1):  # Source n is the root's.
                gains[node, source] = scores[row + (source if source < n else node)]
                targets[node, source] = node
            nodes[_PARENT, node], nodes[_OUTERMOST, node] = -1, node
        for node in range(_contract_all(gains, targets, nodes, n) - 1, -1, -1):
            source, inner = nodes[_SOURCE, node], nodes[_TARGET, node]
            if source >= 0:
                heads[first + inner] = first + source if source < n else -1
                while inner != node:  # The arc into a cycle displaces one within it.
                    nodes[_SOURCE, inner] = -1
                    inner = nodes[_PARENT, inner]
    return heads


@helper
def _contract_all(gains: Floats, targets: Ints, nodes: Ints, n: int) -> int:
    """Chu-Liu-Edmonds in O(n^2) (Tarjan 1977); returns the number of nodes, cycles included.

    Each node takes its best arc, and a cycle becomes a new node. The root's arc is taken only
    when one node holds all the others, which gives the best tree with a single root.
    """
    node, n_nodes = 0, n
    while node < n_nodes:
        best = n
        for source in range(n):
            if nodes[_OUTERMOST, source] != node and (
                best == n or gains[node, source] > gains[node, best]
            ):
                best = source
        nodes[_SOURCE, node], nodes[_TARGET, node] = best, targets[node, best]
        if best < n:
            ancestor = nodes[_OUTERMOST, best]
            while ancestor < node:
                ancestor = nodes[_OUTERMOST, nodes[_SOURCE, ancestor]]
            if ancestor == node:
                _contract(gains, targets, nodes, n, node, n_nodes)
                n_nodes += 1
        node += 1
    return n_nodes


@helper
def _contract(gains: Floats, targets: Ints, nodes: Ints, n: int, start: int, cycle: int) -> None:
    """Make the cycle through `start` one node, whose arcs gain what they add to its score."""
    member, nodes[_PARENT, cycle] = start, -1
    while nodes[_PARENT, member] != cycle:
        taken = gains[member, nodes[_SOURCE, member]]
        for source in range(n + 1):
            if member == start or gains[member, source] - taken > gains[cycle, source]:
                gains[cycle, source] = gains[member, source] - taken
                targets[cycle, source] = targets[member, source]
        nodes[_PARENT, member] = cycle
        member = nodes[_OUTERMOST, nodes[_SOURCE, member]]
    for word in range(n):
        if nodes[_PARENT, nodes[_OUTERMOST, word]] == cycle:
            nodes[_OUTERMOST, word] = cycle
