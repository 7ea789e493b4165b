import json

import numpy as np
import pytest

from tartib.arrays import offsets_of
from tartib.corpus.orders import Orders
from tartib.metrics.lattice import best_paths, log_path_counts, oracle_scores
from tartib.metrics.order import order_scores
from tartib.ordering.lattice_builder import build_lattices

from support.forests import random_forest
from support.lattices import paths

RED_CAR = "((('red|0',0.7,1),('car|1',0.3,2),),(('car|1',1.0,2),),(('red|0',1.0,1),),)\n"


def test_oracles_counts_and_best_paths_equal_enumeration(generator):
    lengths = generator.integers(0, 10, size=80).tolist()
    offsets = offsets_of(lengths)
    lattices = build_lattices(random_forest(generator, lengths), offsets)
    midpoints = np.maximum(generator.integers(-3, 8, size=offsets[-1]), -1)
    oracle, best = oracle_scores(lattices, offsets, midpoints), best_paths(lattices, offsets)
    for sentence, length in enumerate(lengths):
        orders, log_probs = zip(*paths(lattices, sentence), strict=True)
        words, n = np.array(orders, np.int64).ravel(), len(orders)
        listed = Orders(offsets_of([length] * n), words, np.full(n, sentence), np.zeros(n))
        for name, scores in order_scores(listed, offsets, midpoints).items():
            assert oracle[name][sentence] == pytest.approx(scores.max(), nan_ok=True)
        assert np.exp(log_path_counts(lattices)[sentence]) == pytest.approx(n)
        assert tuple(best[sentence]) == orders[np.argmax(log_probs)]


def test_the_report_of_a_file(command, write):
    lattices, links = write("l.plf", RED_CAR + "\n" + RED_CAR), write("links", "0-1 1-0\n\n0-0\n")
    report = json.loads(command("evaluate", "lattice", lattices, "--links", links, "--json").out)
    assert report == {
        "oracle": {"tau": 100, "frs": 100, "exact": 100},
        "best": {"tau": 0, "frs": 0, "exact": 0},
        "skipped": 2,
        "sentences": 3,
        "arcs_per_word": 2,
        "paths": {"median": 2, "max": 2},
        "max_jump": 2,
    }
    assert command("evaluate", "lattice", lattices).lines[0].startswith("2.00 arcs a word")


@pytest.mark.parametrize(
    ("lattice", "cause"),
    [
        (RED_CAR.replace("|0", ""), "--positions"),
        (RED_CAR.replace("'car|1',1.0", "'car|0',1.0"), "each source position once"),
        (RED_CAR.replace("|1", "|5"), "each source position once"),
        (RED_CAR.replace("0.3,2", "0.3,3"), "no path leads through node 2"),
    ],
)
def test_only_lattices_of_orders_are_scored(command, write, lattice, cause):
    lattices, links = write("l.plf", RED_CAR + lattice), write("links", "0-1 1-0\n" * 2)
    error = command("evaluate", "lattice", lattices, "--links", links).error
    assert "l.plf:2: " in error
    assert cause in error
