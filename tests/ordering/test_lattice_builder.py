import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from tartib.arrays import offsets_of, row_positions
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.orders import Orders
from tartib.ordering.applier import best_orders
from tartib.ordering.forest import Forest
from tartib.ordering.kept_spans import keep_spans
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.lattice_options import LatticeOptions

from support.forests import derivations, forest_of, random_forest
from support.lattices import best_of_each, paths

UNPRUNED = {"arcs_per_word": 1000, "max_jump": 10**6}


def build(forest, lengths, **options):
    return build_lattices(forest, offsets_of(lengths), LatticeOptions(**options))


def relative(weighted_orders):
    best = best_of_each(weighted_orders)
    return {order: log_prob - max(best.values()) for order, log_prob in best.items()}


def test_an_unpruned_lattice_holds_every_order_with_its_weight(generator):
    lengths = generator.integers(0, 7, size=60).tolist()
    forest = random_forest(generator, lengths)
    lattices = build(forest, lengths, **UNPRUNED)
    for sentence in range(len(lengths)):
        expected = relative(derivations(forest, sentence))
        assert relative(paths(lattices, sentence)) == pytest.approx(expected)


@pytest.mark.parametrize("keep_original", [False, True])
@pytest.mark.parametrize(("arcs_per_word", "max_jump"), [(1, 20), (2.5, 20), (4, 3), (30, 6)])
def test_a_pruned_lattice_keeps_its_promises(generator, arcs_per_word, max_jump, keep_original):
    lengths = generator.integers(0, 9, size=40)
    forest = random_forest(generator, lengths.tolist())
    lattices = build(
        forest, lengths, arcs_per_word=arcs_per_word, max_jump=max_jump, keep_original=keep_original
    )
    assert lattices.jumps.max() <= max_jump
    assert (
        np.diff(lattices.sentence_arcs) <= max(arcs_per_word, 1 + keep_original) * lengths
    ).all()
    best = best_orders(forest, offsets_of(lengths))
    for sentence, length in enumerate(lengths):
        found, original = paths(lattices, sentence), tuple(range(length))
        order, top = max(found, key=lambda path: path[1])
        assert order == tuple(best[sentence])
        assert sum(math.exp(log_prob) for _, log_prob in found) == pytest.approx(1)
        assert not keep_original or original in dict(found)
        weights = {}
        for order, log_prob in derivations(forest, sentence):
            weights.setdefault(order, []).append(log_prob - best.log_probs[sentence])
        weights.setdefault(original, [math.log(0.01)] * keep_original)
        for order, log_prob in found:
            assert np.isclose(weights[order], log_prob - top).any()


def test_alternatives_of_a_family_share_beginnings_and_ends(generator):
    orders = [[0, *middle, 4] for middle in permutations([1, 2, 3])]
    weights = generator.dirichlet([1] * 6)
    lattices = build(forest_of([0], [list(zip(weights, orders, strict=True))]), [5], **UNPRUNED)
    assert len(lattices.words) == 1 + 3 + 6 + 3 + 1
    expected = dict(zip(map(tuple, orders), np.log(weights), strict=True))
    assert dict(paths(lattices, 0)) == pytest.approx(expected)


def test_independent_choices_add_arcs_and_multiply_paths():
    pairs = [[(0.6, [word, word + 1]), (0.4, [word + 1, word])] for word in range(0, 20, 2)]
    forest = forest_of([10], [*pairs, [(1.0, [~pair for pair in range(10)])]])
    lattices = build(forest, [20], arcs_per_word=2)
    assert (len(lattices.words), len(paths(lattices, 0))) == (40, 2**10)


def test_nodes_without_words_and_repeated_alternatives_leave_no_trace():
    root = [(0.5, [1, ~0, 0, ~0]), (0.2, [1, ~0, 0, ~0]), (0.25, [~0, 0, 1])]
    empty = [(1.0, [])]
    lattices = build(forest_of([1, 2], [empty, root, empty]), [2, 0], keep_original=True)
    expected = {(1, 0): math.log(2 / 3), (0, 1): math.log(1 / 3)}
    assert dict(paths(lattices, 0)) == pytest.approx(expected)
    assert paths(lattices, 1) == [((), 0.0)]


def test_a_deep_forest_with_exponentially_many_states_stays_in_budget():
    nodes = [[(1.0, [0])]]
    nodes += [[(0.6, [word, ~(word - 1)]), (0.4, [~(word - 1), word])] for word in range(1, 1000)]
    lattices = build(forest_of([999], nodes), [1000])
    assert 1000 < len(lattices.words) <= 4000
    assert lattices.jumps.max() <= 20


def test_a_forest_without_choices_is_a_chain():
    lengths = np.array([3, 0, 1])
    found = build(Forest.unchanged(lengths), lengths)
    expected = Lattices.of_orders(Orders.unchanged(offsets_of(lengths)))
    for column in ("offsets", "arc_offsets", "jumps", "words", "log_probs"):
        assert getattr(found, column).tolist() == getattr(expected, column).tolist()


def test_ties_are_settled_as_the_applier_settles_them(generator):
    lengths = generator.integers(2, 7, size=40).tolist()
    forest = random_forest(generator, lengths)
    forest = replace(forest, log_probs=np.zeros(len(forest.log_probs)))
    lattices, best = build(forest, lengths), best_orders(forest, offsets_of(lengths))
    for sentence in range(len(lengths)):
        found = relative(paths(lattices, sentence))
        assert found.pop(tuple(best[sentence])) == 0
        assert all(-1e-3 < log_prob < -5e-5 for log_prob in found.values())


@pytest.mark.parametrize("keep_original", [False, True])
def test_kept_spans_stay_whole_on_every_path(generator, keep_original):
    lengths = generator.integers(0, 8, size=80).tolist()
    offsets = offsets_of(lengths)
    continues = (generator.random(offsets[-1]) < 0.5) & (row_positions(offsets) > 0)
    depths = generator.integers(3, size=offsets[-1])
    forest = keep_spans(random_forest(generator, lengths), offsets, continues, depths)
    lattices = build(forest, lengths, keep_original=keep_original, **UNPRUNED)
    for sentence, length in enumerate(lengths):
        found = relative(paths(lattices, sentence))
        expected = relative(derivations(forest, sentence))
        if keep_original:
            expected.setdefault(tuple(range(length)), math.log(0.01))
        assert found == pytest.approx(expected, abs=1e-3)
        for word in np.flatnonzero(continues[offsets[sentence] : offsets[sentence + 1]]):
            assert all(order.index(word) == order.index(word - 1) + 1 for order in found)
