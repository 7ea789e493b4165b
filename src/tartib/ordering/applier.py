"""The applier: from a forest to each sentence's best order, or its n best."""

from __future__ import annotations

import heapq

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers
from tartib.compiled import helper, kernel
from tartib.corpus.orders import Orders
from tartib.mixing import extended_key
from tartib.ordering.forest import Forest

Graph = tuple[Ints, Ints, Ints]  # Part offsets, parts, and each node's best alternative.
Ranking = tuple[Floats, Ints]  # Each alternative's best score, and its runner-up.

_TRIES_PER_ORDER = 50  # Bounds the search where many derivations spell the same order.
_GRAIN = 2.0**-32  # Its multiples add up exactly, so ties stay ties in any order of the parts.


def best_orders(forest: Forest, word_offsets: Ints, n_best: int = 1) -> Orders:
    """Up to `n_best` distinct orders for each sentence, the most probable first.

    An order that several derivations spell has the probability of the best of them.
    """
    scores, best = best_scores(forest)
    graph = (forest.part_offsets, forest.parts, best)
    if n_best == 1:
        words = _spell_best(graph, forest.roots, word_offsets)
        return Orders(word_offsets, words, np.arange(len(forest.roots)), scores[best[forest.roots]])
    lengths = np.diff(word_offsets)
    words, log_probs = (
        np.empty(n_best * word_offsets[-1], np.int64),
        np.empty((len(lengths), n_best)),
    )
    ranking = (scores, next_best(forest, scores))
    counts = _spell_n_best(graph, ranking, forest.roots, lengths, words, log_probs)
    offsets, sentences = offsets_of(lengths.repeat(counts)), row_numbers(offsets_of(counts))
    return Orders(
        offsets, words[: offsets[-1]], sentences, log_probs[np.arange(n_best) < counts[:, None]]
    )


def best_scores(forest: Forest) -> tuple[Floats, Ints]:
    """The score of the best derivation under each alternative, and each node's first best."""
    log_probs = np.rint(forest.log_probs / _GRAIN) * _GRAIN
    return _viterbi(
        forest.bottom_up(), forest.node_offsets, log_probs, forest.part_offsets, forest.parts
    )


def next_best(forest: Forest, scores: Floats) -> Ints:
    """`[alternatives]`, the next best alternative of the same node, or -1."""
    owners, ranked = row_numbers(forest.node_offsets), np.arange(len(scores))
    unsorted = np.zeros(forest.n_nodes, np.bool_)  # Most methods list alternatives best first.
    unsorted[owners[1:][(scores[1:] > scores[:-1]) & (owners[1:] == owners[:-1])]] = True
    rows = np.flatnonzero(unsorted[owners])
    ranked[rows] = rows[np.lexsort((-scores[rows], owners[rows]))]
    runners_up = np.empty_like(ranked)
    runners_up[ranked] = np.roll(ranked, -1)
    runners_up[ranked[forest.node_offsets[1:] - 1]] = -1
    return runners_up


@kernel
def _viterbi(
    bottom_up: Ints, node_offsets: Ints, log_probs: Floats, part_offsets: Ints, parts: Ints
) -> tuple[Floats, Ints]:
    scores, best = log_probs.copy(), node_offsets[:-1].copy()
    for node in bottom_up:
        for alternative in range(node_offsets[node], node_offsets[node + 1]):
            for part in parts[part_offsets[alternative] : part_offsets[alternative + 1]]:
                if part < 0:
                    scores[alternative] += scores[best[~part]]
            if scores[alternative] > scores[best[node]]:
                best[node] = alternative
    return scores, best


@helper
def _spell(graph: Graph, root: int, choices: Ints, stack: Ints, words: Ints) -> int:
    """Write one derivation's words, and return how many nodes it visits.

    `choices[k]` is the alternative to take at the k-th node visited. Where it is negative the
    best is taken, and written there.
    """
    part_offsets, parts, best = graph
    stack[0], depth = ~root, 1
    n_steps = n_words = 0
    while depth:
        depth -= 1
        if stack[depth] >= 0:
            words[n_words] = stack[depth]
            n_words += 1
            continue
        if choices[n_steps] < 0:
            choices[n_steps] = best[~stack[depth]]
        alternative = choices[n_steps]
        n_steps += 1
        for place in range(part_offsets[alternative + 1] - 1, part_offsets[alternative] - 1, -1):
            stack[depth] = parts[place]
            depth += 1
    return n_steps


@kernel
def _spell_best(graph: Graph, roots: Ints, offsets: Ints) -> Ints:
    words, stack = np.empty(offsets[-1], np.int64), np.empty(len(graph[1]) + 1, np.int64)
    choices = np.full(len(graph[2]), -1)
    for sentence in range(len(roots)):
        for step in range(
            _spell(graph, roots[sentence], choices, stack, words[offsets[sentence] :])
        ):
            choices[step] = -1
    return words


@kernel
def _spell_n_best(
    graph: Graph, ranking: Ranking, roots: Ints, lengths: Ints, words: Ints, log_probs: Floats
) -> Ints:
    """Fill in `words` and the `[sentences, n_best]` scores; return how many orders each has."""
    scratch = (np.full(len(graph[2]), -1), np.empty(len(graph[1]) + 1, np.int64))
    counts, n_written = np.zeros(len(roots), np.int64), 0
    for sentence in range(len(roots)):
        root, length = roots[sentence], lengths[sentence]
        counts[sentence] = _enumerate(
            graph, ranking, root, length, scratch, words[n_written:], log_probs[sentence]
        )
        n_written += counts[sentence] * length
    return counts


@kernel
def _enumerate(
    graph: Graph,
    ranking: Ranking,
    root: int,
    length: int,
    scratch: tuple[Ints, Ints],
    words: Ints,
    log_probs: Floats,
) -> int:
    """List one sentence's derivations best first (Lawler 1972).

    Each derivation is an earlier one up to some step, that step's next best alternative, and
    the best choices from there on.
    """
    (scores, runners_up), (choices, stack), first = ranking, scratch, graph[2][root]
    queue = [(-scores[first], 0, 0, first)]  # Cost, earlier one, step, alternative.
    derivations, seen, n_found = [choices[:0].copy()], {0}, 0
    while (
        len(queue)
        and n_found < len(log_probs)
        and len(derivations) <= len(log_probs) * _TRIES_PER_ORDER
    ):
        cost, earlier, step, alternative = heapq.heappop(queue)
        for shared in range(step):
            choices[shared] = derivations[earlier][shared]
        choices[step] = alternative
        order = words[n_found * length : (n_found + 1) * length]
        n_steps = _spell(graph, root, choices, stack, order)
        derivations.append(choices[:n_steps].copy())
        for later in range(n_steps):
            taken, choices[later] = choices[later], -1
            if later >= step and runners_up[taken] >= 0:
                dearer = cost + scores[taken] - scores[runners_up[taken]]
                heapq.heappush(queue, (dearer, len(derivations) - 1, later, runners_up[taken]))
        if _fingerprint(order) not in seen:
            seen.add(_fingerprint(order))
            log_probs[n_found] = -cost
            n_found += 1
    return n_found


@helper
def _fingerprint(order: Ints) -> int:
    key = 1
    for word in order:
        key = extended_key(key, word)
    return key | 1 << 62
