"""Preparing a forest for the lattice builder, so that alternatives share what they begin with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.compiled import kernel
from tartib.ordering.applier import best_scores
from tartib.ordering.forest import Forest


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


def factor(forest: Forest) -> Factored:
    """Turn `A B C | A C B` into `A X` with a new node `X = B C | C B`, at every node."""
    scores, _ = best_scores(forest)
    ranked = np.lexsort((-scores, row_numbers(forest.node_offsets)))
    node_offsets, part_offsets, parts, regrets = _factor(
        forest.node_offsets, ranked, scores, forest.part_offsets, forest.parts
    )
    bottom_up = Forest(forest.roots, node_offsets, -regrets, part_offsets, parts).bottom_up()
    sizes, straight = _survey(bottom_up, node_offsets, part_offsets, parts, regrets)
    return Factored(node_offsets, part_offsets, parts, regrets, sizes, straight)


@kernel
def _factor(
    node_offsets: Ints, ranked: Ints, scores: Floats, part_offsets: Ints, parts: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """A node is a chain of old alternatives, best first, that agree on their `shared` parts."""
    n_nodes = n_old = len(node_offsets) - 1
    most = len(ranked) + len(parts)
    chains, shared = np.empty(n_old + most, np.int64), np.zeros(n_old + most, np.int64)
    following, n_symbols = np.full(len(ranked), -1), n_old
    for node in range(n_old):
        chains[node] = ranked[node_offsets[node]]
        for rank in range(node_offsets[node] + 1, node_offsets[node + 1]):
            if scores[ranked[rank]] > -np.inf:
                following[ranked[rank - 1]] = ranked[rank]
    for part in parts:
        n_symbols = max(n_symbols, n_old + part + 1)
    group_of = np.full(n_symbols, -1)  # By part: the latest new alternative to begin with it.
    firsts, lasts = np.empty(most, np.int64), np.empty(most, np.int64)
    new_nodes, new_offsets = np.zeros(n_old + most + 1, np.int64), np.zeros(most + 1, np.int64)
    new_parts, regrets = np.empty(2 * most, np.int64), np.empty(most)
    node = n_groups = n_parts = 0
    while node < n_nodes:
        member = chains[node]
        while member >= 0:
            place, later = part_offsets[member] + shared[node], following[member]
            has_part = place < part_offsets[member + 1]
            group = group_of[n_old + parts[place]] if has_part else -1
            if group >= new_nodes[node]:
                following[lasts[group]], lasts[group] = member, member
            else:
                firsts[n_groups] = lasts[n_groups] = member
                if has_part:
                    group_of[n_old + parts[place]] = n_groups
                n_groups += 1
            following[member], member = -1, later
        for group in range(new_nodes[node], n_groups):
            member, alone = firsts[group], firsts[group] == lasts[group]
            start = part_offsets[member] + shared[node]
            for place in range(start, part_offsets[member + 1] if alone else start + 1):
                new_parts[n_parts] = parts[place]
                n_parts += 1
            if not alone:
                chains[n_nodes], shared[n_nodes] = member, shared[node] + 1
                new_parts[n_parts] = ~n_nodes
                n_nodes, n_parts = n_nodes + 1, n_parts + 1
            regrets[group] = 0 if member == chains[node] else scores[chains[node]] - scores[member]
            new_offsets[group + 1] = n_parts
        node += 1
        new_nodes[node] = n_groups
    return (
        new_nodes[: n_nodes + 1],
        new_offsets[: n_groups + 1],
        new_parts[:n_parts],
        regrets[:n_groups],
    )


@kernel
def _survey(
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
