from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
from scipy.special import logsumexp

from tartib.arrays import offsets_of
from tartib.corpus.scored_spans import ScoredSpans
from tartib.ordering.applier import best_orders
from tartib.ordering.span_states import MAX_SPANS, SpanScores
from tartib.ordering.whole_spans import MAX_DEPTH, log_odds, prefer_whole

from support.forests import derivations, forest_of, is_whole, random_forest

ALL = 10**6


def random_spans(generator, lengths):
    """Spans that may cross and repeat, with scores of both signs."""
    bounds = [
        [np.sort(generator.choice(n + 1, 2, replace=False)) for _ in range(n)] for n in lengths
    ]
    starts, ends = np.array([span for own in bounds for span in own if np.ptp(span) > 1]).T.copy()
    offsets = offsets_of([sum(np.ptp(span) > 1 for span in own) for own in bounds])
    return SpanScores(offsets, starts, ends, generator.normal(1, 2, len(starts)))


def wide_forest(generator, lengths):
    """Nodes over any sets of words, with alternatives of one to four parts."""
    nodes = []

    def node(words):
        choices = []
        for _ in range(generator.integers(1, 3)):
            n_parts = min(generator.integers(1, 5), len(words))
            sets = np.array_split(generator.permutation(words), n_parts) if len(words) else []
            choices.append([int(own[0]) if len(own) == 1 else ~node(own) for own in sets])
        shares = generator.dirichlet([2] * (len(choices) + 1))[1:]  # As if some had been cut.
        nodes.append(list(zip(shares, choices, strict=True)))
        return len(nodes) - 1

    return forest_of([node(np.arange(length)) for length in lengths], nodes)


def enumerated(forest, spans, sentence):
    own = slice(*spans.offsets[sentence : sentence + 2])
    listed = list(zip(spans.starts[own], spans.ends[own], spans.scores[own], strict=True))
    orders, before = zip(*derivations(forest, sentence), strict=True)
    gains = [sum(score for *span, score in listed if is_whole(order, *span)) for order in orders]
    after = np.add(before, gains)
    return list(zip(orders, after - logsumexp(after) + logsumexp(before), strict=True))


def by_order(found):
    grouped = defaultdict(list)
    for order, log_prob in sorted(found):
        grouped[order].append(log_prob)
    return grouped


@pytest.mark.parametrize("make", [random_forest, wide_forest])
def test_every_derivation_has_the_enumerated_probability(generator, make):
    for _ in range(15):
        lengths = [0, 7, 1, 2, *generator.integers(3, 8, 3).tolist(), 0]
        forest, spans = make(generator, lengths), random_spans(generator, lengths)
        steered = prefer_whole(forest, spans, ALL)
        for sentence in range(len(lengths)):
            found = by_order(derivations(steered, sentence))
            expected = by_order(enumerated(forest, spans, sentence))
            assert found.keys() == expected.keys()
            assert np.concatenate([*found.values()]) == pytest.approx(
                np.concatenate([*expected.values()]), abs=1e-9
            )


@pytest.mark.parametrize("make", [random_forest, wide_forest])
def test_cutting_nodes_down_keeps_the_best_order_and_its_probability(generator, make):
    lengths = generator.integers(3, 8, 30).tolist()
    forest, spans = make(generator, lengths), random_spans(generator, lengths)
    best = best_orders(prefer_whole(forest, spans, 1), offsets_of(lengths))
    for sentence in range(len(lengths)):
        order, log_prob = max(enumerated(forest, spans, sentence), key=lambda found: found[1])
        assert tuple(best[sentence]) == order
        assert best.log_probs[sentence] == pytest.approx(log_prob, abs=1e-6)


def taken(length, rows):
    starts, ends, probabilities = map(np.array, zip(*rows, strict=True))
    positions = {"start": starts, "end": ends}
    spans = ScoredSpans(np.array([0, len(rows)]), positions, 0 * ends, ["X"], probabilities, [1])
    found = log_odds(spans, np.array([length]))
    return dict(zip(zip(found.starts, found.ends, strict=True), found.scores, strict=True))


def test_of_two_spans_that_cross_or_repeat_the_likelier_counts():
    rows = [(0, 5, 1), (0, 1, 1), (0, 2, 0.6), (1, 3, 0.8), (1, 3, 0.7), (1, 5, 0.2), (3, 5, 1)]
    expected = {(1, 3): np.log(4), (1, 5): np.log(1 / 4), (3, 5): np.log(9999)}
    assert taken(5, rows) == pytest.approx(expected)


def test_spans_are_bounded_in_number_and_depth():
    assert len(taken(50, [(0, end, 0.9) for end in range(2, 50)])) == MAX_DEPTH
    assert (
        len(taken(150, [(*span, 0.9) for span in combinations(range(0, 150, 2), 2)])) <= MAX_SPANS
    )
    assert len(taken(200, [(start, start + 2, 0.9) for start in range(0, 200, 2)])) == MAX_SPANS
