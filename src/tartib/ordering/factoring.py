"""Preparing a forest for the lattice builder, so that alternatives share what they begin with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, row_positions
from tartib.compiled import helper, kernel
from tartib.ordering.applier import best_scores, next_best
from tartib.ordering.forest import Forest

# Settles ties as the applier does, by more than a decoder's 32-bit sums can blur.
_MIN_REGRET = 1e-4


class Factored(NamedTuple):
    """A forest in which a node's alternatives begin with different parts and come best first.

    Attributes:
        node_offsets, part_offsets, parts: as in a `Forest`, whose nodes keep their numbers.
        regrets: `[alternatives]`, the log probability that is lost by taking this one and not the
            first. Along a derivation they add up to its distance from the best derivation.
        sizes: `[nodes]`, the number of words.
        straight: `[nodes]`, the best alternative that can keep the source order, or -1.
    """

    node_offsets: Ints
    part_offsets: Ints
    parts: Ints
    regrets: Floats
    sizes: Ints
    straight: Ints


class _Chains(NamedTuple):
    """The old alternatives behind each new node and alternative, as lists that run best first.

    Attributes:
        following: `[old alternatives]`, the next on the same list, or -1.
        of_node: `[nodes]`, the first on each node's list.
        n_shared: `[nodes]`, how many parts those on its list have spelled alike before it.
        firsts, lasts: `[alternatives]`, the ends of each one's list.
        by_part: the latest alternative to begin with each part; a node's is at a negative index.
    """

    following: Ints
    of_node: Ints
    n_shared: Ints
    firsts: Ints
    lasts: Ints
    by_part: Ints


def factor(forest: Forest) -> Factored:
    """Turn `A B C | A C B` into `A X` with a new node `X = B C | C B`, at every node."""
    scores, best = best_scores(forest)
    node_offsets, part_offsets, parts, regrets = _factor(
        _chains(forest, scores, best), forest.n_nodes, scores, forest.part_offsets, forest.parts
    )
    regrets = np.maximum(regrets, _MIN_REGRET * (row_positions(node_offsets) > 0))
    bottom_up = Forest(forest.roots, node_offsets, -regrets, part_offsets, parts).bottom_up()
    sizes, straight = _measure_nodes(bottom_up, node_offsets, part_offsets, parts, regrets)
    return Factored(node_offsets, part_offsets, parts, regrets, sizes, straight)


def _chains(forest: Forest, scores: Floats, best: Ints) -> _Chains:
    """A list for each old node, without its impossible alternatives, and room for the new ones."""
    following, most = next_best(forest, scores), len(scores) + len(forest.parts)
    following[scores[following] == -np.inf] = -1
    of_node, n_shared, firsts, lasts = np.zeros((4, forest.n_nodes + most), np.int64)
    of_node[: forest.n_nodes] = best
    by_part = np.full(forest.parts.max(initial=0) + 1 + forest.n_nodes, -1)
    return _Chains(following, of_node, n_shared, firsts, lasts, by_part)


@kernel
def _factor(
    chains: _Chains, n_nodes: int, scores: Floats, part_offsets: Ints, parts: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    most = len(chains.firsts)
    new_nodes, new_offsets = np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64)
    new_parts, regrets = np.empty(2 * most, np.int64), np.zeros(most)
    node = end = n_parts = 0
    while node < n_nodes:
        end = new_nodes[node + 1] = _divide(chains, node, end, part_offsets, parts)
        for alternative in range(new_nodes[node], end):
            member = chains.firsts[alternative]
            alone = member == chains.lasts[alternative]
            start = part_offsets[member] + chains.n_shared[node]
            for place in range(start, part_offsets[member + 1] if alone else start + 1):
                new_parts[n_parts] = parts[place]
                n_parts += 1
            if not alone:
                chains.of_node[n_nodes] = member
                chains.n_shared[n_nodes] = chains.n_shared[node] + 1
                new_parts[n_parts] = ~n_nodes
                n_nodes, n_parts = n_nodes + 1, n_parts + 1
            if member != chains.of_node[node]:
                regrets[alternative] = scores[chains.of_node[node]] - scores[member]
            new_offsets[alternative + 1] = n_parts
        node += 1
    return new_nodes[: n_nodes + 1], new_offsets[: end + 1], new_parts[:n_parts], regrets[:end]


@helper
def _divide(chains: _Chains, node: int, start: int, part_offsets: Ints, parts: Ints) -> int:
    """Deal a node's list out by next part, to new alternatives from `start`; return their end."""
    member, end = chains.of_node[node], start
    while member >= 0:
        place, later = part_offsets[member] + chains.n_shared[node], chains.following[member]
        has_part = place < part_offsets[member + 1]
        alike = chains.by_part[parts[place]] if has_part else -1
        if alike >= start:
            chains.following[chains.lasts[alike]], chains.lasts[alike] = member, member
        else:
            chains.firsts[end] = chains.lasts[end] = member
            if has_part:
                chains.by_part[parts[place]] = end
            end += 1
        chains.following[member], member = -1, later
    return end


@kernel
def _measure_nodes(
    bottom_up: Ints, node_offsets: Ints, part_offsets: Ints, parts: Ints, regrets: Floats
) -> tuple[Ints, Ints]:
    n_nodes = len(node_offsets) - 1
    sizes, firsts = np.zeros(n_nodes, np.int64), np.zeros(n_nodes, np.int64)
    straight, straight_regrets = np.full(n_nodes, -1), np.full(n_nodes, np.inf)
    for node in bottom_up:
        for alternative in range(node_offsets[node], node_offsets[node + 1]):
            regret, first, size = regrets[alternative], 0, 0
            for place in range(part_offsets[alternative], part_offsets[alternative + 1]):
                part = parts[place]
                part_first, part_size = (part, 1) if part >= 0 else (firsts[~part], sizes[~part])
                if size == 0:
                    first = part_first
                if part_size and part_first != first + size:
                    regret = np.inf
                if part_size and part < 0:
                    regret += straight_regrets[~part]
                size += part_size
            sizes[node] = size
            if regret < straight_regrets[node]:
                straight[node], straight_regrets[node], firsts[node] = alternative, regret, first
    return sizes, straight
