"""The aligners' parts, against enumeration and against words whose structure is known."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest

from tartib.alignment import pair_counts
from tartib.alignment.reordering.hmm import FAR, REACH, posteriors
from tartib.alignment.reordering.quick_model import best_order
from tartib.alignment.reordering.spelling import Information, consonants, plain, split_affixes


def path_weight(path, scores, nulls, jumps):
    """`None` is a step without a link."""

    def jump(distance):
        return jumps[REACH + distance] if abs(distance) <= REACH else jumps[FAR]

    weight, last, n = 1.0, -1, scores.shape[1]
    for step, state in enumerate(path):
        if state is None:
            weight *= nulls[step]
        else:
            choices = sum(jump(other - last) for other in range(n))
            weight *= scores[step, state] * jump(state - last) / choices
            last = state
    return weight * (jumps[FAR] if last < 0 else jump(n - last))


@pytest.mark.parametrize("shape", [(1, 1), (4, 2), (3, 9)])
def test_posteriors_sum_over_all_paths(generator, shape):
    sizes = (shape, shape[0], FAR + 1)
    weights = [generator.uniform(0.1, 2, size).astype(np.float32) for size in sizes]
    expected, total = np.zeros(shape), 0.0
    for path in product([None, *range(shape[1])], repeat=shape[0]):
        total += (weight := path_weight(path, *weights))
        for step, state in enumerate(path):
            if state is not None:
                expected[step, state] += weight
    assert posteriors(*weights) == pytest.approx(expected / total, rel=1e-3)


def test_the_best_order_is_the_best_that_nested_swaps_make(generator):
    def is_nested(order):
        patterns = (tuple(np.argsort(four)) for four in combinations(order, 4))
        return {(1, 3, 0, 2), (2, 0, 3, 1)}.isdisjoint(patterns)

    orders = list(filter(is_nested, permutations(range(6))))
    for _ in range(10):
        gains = np.triu(generator.normal(size=(6, 6)), 1)
        totals = [sum(gains[b, a] for a, b in combinations(order, 2)) for order in orders]
        assert tuple(best_order(gains)) == orders[np.argmax(totals)]


def test_a_table_keeps_its_counts_as_it_grows(generator):
    table, expected = pair_counts.PairCounts.blank(), Counter()
    for _ in range(20):
        keys = generator.integers(1, 300, 40)
        table = pair_counts.with_room(table, len(keys))
        pair_counts._refill(table, keys, np.ones(len(keys), np.float32))
        expected.update(keys.tolist())
    used = table.keys != pair_counts.EMPTY
    assert dict(zip(table.keys[used], table.counts[used], strict=True)) == expected


@pytest.mark.parametrize(
    "spellings",
    [
        ("London", "Лондон", "ロンドン", "런던", "لندن"),
        ("America", "Америка", "アメリカ", "अमेरिका"),
        ("2019", "２０１９", "٢٠١٩"),
    ],
)
def test_names_and_numbers_sound_alike_in_any_script(spellings):
    (sound,) = {consonants(plain(word)) for word in spellings}
    assert len(sound) >= 3


@pytest.mark.parametrize("endings", [("", "ssa", "lle"), ("ssa", "lle", "ksi")])
def test_endings_are_found_whether_or_not_stems_stand_alone(generator, endings):
    stems = ["".join(generator.choice(list("abdeghimnoprtuvy"), 7)) for _ in range(60)]
    counts = {stem + ending: 1 for stem in stems for ending in endings}
    splits = split_affixes(counts, Information(counts))
    assert all(splits[stem + end] == ("", stem, end) for stem in stems for end in endings)
