import json

import numpy as np
import pytest
from scipy import stats

from tartib.arrays import offsets_of
from tartib.corpus.links.word_links import Links
from tartib.corpus.orders import Orders
from tartib.metrics.bootstrap import interval, p_value, resampled_means
from tartib.metrics.order import order_scores


def scores_of(order, links):
    offsets = offsets_of([len(order)])
    orders = Orders.one_each(offsets, np.array(order))
    scores = order_scores(orders, offsets, Links.of([links]).midpoints(offsets))
    return {name: values[0] for name, values in scores.items()}


def test_tau_equals_scipy(generator):
    for length in range(2, 30):
        order, targets = generator.permutation(length), generator.permutation(length)
        expected = stats.kendalltau(range(length), targets[order]).statistic
        assert scores_of(order, enumerate(targets))["tau"] == pytest.approx(50 + 50 * expected)


def test_frs_counts_both_edges():
    # Ranks 0 2 3 1: of the five joins, only start-0 and 2-3 are joins in the target too.
    scores = scores_of([0, 1, 2, 3], enumerate([0, 2, 3, 1]))
    assert scores == pytest.approx({"tau": 400 / 6, "frs": 40, "exact": 0})


def test_unlinked_words_are_left_out_and_ties_are_free():
    links = [(0, 7), (2, 1), (2, 5), (3, 3)]  # Words 2 and 3 share the midpoint 3.
    assert scores_of([3, 1, 2, 0], links) == {"tau": 100, "frs": 100, "exact": 100}
    assert np.isnan(scores_of([1, 0], [(0, 0), (0, 1)])["tau"])


def test_interval_and_p_value_agree_with_the_normal_approximation(generator):
    values = generator.normal(0.15, 2, size=800)
    resampled = resampled_means(values, 4000)
    expected = stats.norm.interval(0.95, values.mean(), stats.sem(values))
    assert interval(resampled) == pytest.approx(expected, abs=0.01)
    expected_p = stats.ttest_1samp(values, 0).pvalue
    assert p_value(values.mean(), resampled) == pytest.approx(expected_p, abs=0.02)


def test_report_has_baseline_skips_and_paired_test(command, write):
    links = write("links", "0-1 1-0\n" * 20 + "0-0\n\n")
    good = write("good", "1 0\n" * 20 + "0 1\n\n")
    outcome = command("evaluate", "order", good, "--links", links, "--against", good, "--json")
    report = json.loads(outcome.out)
    assert (report["tau"], report["frs"], report["sentences"], report["skipped"]) == (
        100,
        100,
        22,
        2,
    )
    assert report["unchanged"]["tau"] == 0
    assert report["unchanged"]["p_values"]["tau"] < 0.01
    assert report["against"]["p_values"]["tau"] == 1
    table = command("evaluate", "order", good, "--links", links).lines
    assert table[2].split()[:2] == ["unchanged", "0.00"]


@pytest.mark.parametrize(
    ("orders", "links", "expected"),
    [
        ("0 1\n1 1\n", "0-0\n0-0\n", "orders:2: '1' does not fit"),
        ("0 1\nthe dog\n", "0-0\n0-0\n", "orders:2: 'the' does not fit"),
        ("0 1\n1 0\n", "0-0\n2-0\n", "links:2: the link 2-0 is out of range"),
        ("0 1\n", "0-0\n0-0\n", "links:2: unequal sentence counts"),
        ("0 1\n", "0-0\n", "links: no sentence has two linked words"),
    ],
)
def test_wrong_input_is_named(command, write, orders, links, expected):
    arguments = write("orders", orders), "--links", write("links", links)
    assert expected in command("evaluate", "order", *arguments).error
