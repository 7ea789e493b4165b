"""The applier: from a forest to each sentence's best order, or its n best."""

from __future__ import annotations

import heapq

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers
from tartib.compiled import helper, kernel
from tartib.corpus.orders import Orders
from tartib.ordering.forest import Forest

Graph = tuple[Ints, Ints, Ints]  # Part offsets, parts, and each node's best alternative.

_TRIES_PER_ORDER = 50  # Bounds the search where many derivations spell the same order.


def best_orders(forest: Forest, word_offsets: Ints, n_best: int = 1) -> Orders:
    """Up to `n_best` distinct orders for each sentence, the most probable first.

    An order that several derivations spell has the probability of the best of them.
    """
    scores, best = best_scores(forest)
    graph = (forest.part_offsets, forest.parts, best)
    if n_best == 1:
        words = _spell_best(graph, forest.roots, word_offsets)
        return Orders(word_offsets, words, np.arange(len(forest.roots)), scores[best[forest.roots]])
    lengths, runners_up = np.diff(word_offsets), _runners_up(forest, scores)
    words, sentences, log_probs = _spell_n_best(graph, forest.roots, lengths, scores, runners_up, n_best)
    return Orders(offsets_of(lengths[sentences]), words, sentences, log_probs)


def best_scores(forest: Forest) -> tuple[Floats, Ints]:
    """The score of the best derivation under each alternative, and each node's best one."""
    return _viterbi(
        forest.bottom_up(), forest.node_offsets, forest.log_probs, forest.part_offsets, forest.parts
    )


def _runners_up(forest: Forest, scores: Floats) -> Ints:
    """`[alternatives]`, the next best alternative of the same node, or -1."""
    ranked = np.lexsort((-scores, row_numbers(forest.node_offsets)))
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
        for step in range(_spell(graph, roots[sentence], choices, stack, words[offsets[sentence] :])):
            choices[step] = -1
    return words


@kernel
def _spell_n_best(
    graph: Graph, roots: Ints, lengths: Ints, scores: Floats, runners_up: Ints, n_best: int
) -> tuple[Ints, Ints, Floats]:
    """Enumerate derivations best first (Lawler 1972).

    Each derivation is an earlier one up to some step, that step's next best alternative, and
    the best choices from there on.
    """
    words, sentences, log_probs = [0][:0], [0][:0], [0.0][:0]
    stack, choices = np.empty(len(graph[1]) + 1, np.int64), np.full(len(graph[2]), -1)
    for sentence in range(len(roots)):
        first = graph[2][roots[sentence]]
        queue = [(-scores[first], 0, 0, first)]  # Cost, earlier derivation, step, alternative.
        derivations, seen = [choices[:0].copy()], {0}
        order = np.empty(lengths[sentence], np.int64)
        while queue and len(seen) <= n_best and len(derivations) <= n_best * _TRIES_PER_ORDER:
            cost, earlier, step, alternative = heapq.heappop(queue)
            for shared in range(step):
                choices[shared] = derivations[earlier][shared]
            choices[step] = alternative
            n_steps = _spell(graph, roots[sentence], choices, stack, order)
            derivations.append(choices[:n_steps].copy())
            choices[:n_steps] = -1
            for later in range(step, n_steps):
                taken = derivations[-1][later]
                if (runner_up := runners_up[taken]) >= 0:
                    dearer = cost + scores[taken] - scores[runner_up]
                    heapq.heappush(queue, (dearer, len(derivations) - 1, later, runner_up))
            if (key := _fingerprint(order)) not in seen:
                seen.add(key)
                for word in order:
                    words.append(word)
                sentences.append(sentence)
                log_probs.append(-cost)
    return np.array(words), np.array(sentences), np.array(log_probs)


@helper
def _fingerprint(order: Ints) -> int:
    key = 1
    for word in order:
        key = (key ^ (key >> 29)) * 0x2545F4914F6CDD1D + word
    return key | 1 << 62
