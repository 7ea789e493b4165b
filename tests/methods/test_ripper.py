import numpy as np
import pytest

from tartib.arrays import offsets_of
from tartib.methods.swaps.ripper.induction import Ripper
from tartib.methods.swaps.ripper.instances import NO_RULE, Instances

N_FEATURES = 24


@pytest.fixture
def problem(generator):
    """Instances with two slots of shared sets, and the same as a matrix of truth values."""
    slots, slot_of_set = np.arange(N_FEATURES) % 2, np.arange(600) % 2
    members = (generator.random((600, N_FEATURES)) < 0.3) & (slot_of_set[:, None] == slots)
    sets = 2 * generator.integers(300, size=(2, 6000)) + np.array([[0], [1]])
    features = np.nonzero(members)[1].copy()
    return Instances(sets, offsets_of(members.sum(axis=1)), features, slots), members[sets].any(0)


def meets(matrix, rule):
    return np.all([matrix[:, c] if c >= 0 else ~matrix[:, ~c] for c in rule], axis=0)


def test_counting_and_matching_equal_the_matrix(problem, generator):
    instances, matrix = problem
    rules = [tuple(generator.integers(-8, N_FEATURES, size=5).tolist()) for _ in range(150)]
    met = np.array([meets(matrix, rule) for rule in rules])
    assert (instances.first_rules(rules) == np.where(met.any(0), met.argmax(0), NO_RULE)).all()
    assert (instances.first_rules([]) == NO_RULE).all()
    for rule, expected in zip(rules, met, strict=True):
        rows = instances.satisfying(rule, np.arange(len(instances)))
        assert rows.tolist() == np.flatnonzero(expected).tolist()
        assert (instances.tally(rows) == matrix[rows].sum(axis=0)).all()


@pytest.mark.parametrize("noise", [0, 0.03])
def test_planted_rules_are_recovered(problem, generator, noise):
    instances, matrix = problem
    planted = [(0, 1, ~2), (5, 8)]
    labels = meets(matrix, planted[0]) | meets(matrix, planted[1])
    rules = Ripper(instances, labels ^ (generator.random(len(labels)) < noise), 0.5, 1).learn(2)
    assert sorted(map(sorted, rules)) == sorted(map(sorted, planted))


@pytest.mark.parametrize("rate", [0, 0.1])
def test_noise_alone_gives_no_rule(problem, generator, rate):
    assert Ripper(problem[0], generator.random(6000) < rate, 0.3, 1).learn(2) == []


def test_an_uncertain_rule_needs_a_low_minimum(problem, generator):
    instances, matrix = problem
    labels = matrix[:, 3] & (generator.random(6000) < 0.4)
    assert Ripper(instances, labels, 0.2, 1).learn(2) == [(3,)]
    strict = Ripper(instances, labels, 0.7, 1).learn(2)
    assert (instances.first_rules(strict) != NO_RULE).sum() < 0.1 * matrix[:, 3].sum()
