import numpy as np
import pytest
from sacrebleu.metrics import BLEU

from tartib.translation.tuning.bleu import bleu, bleu_statistics
from tartib.translation.tuning.mert import NBestLists, TuningOptions, downhill_simplex, tune

from support.translation import random_text


@pytest.mark.parametrize("words", ["ab", "abcdefghijk"])
def test_bleu_equals_sacrebleu(generator, words):
    candidates = random_text(generator, 30, words + "z", 12)
    references = random_text(generator, 30, words, 14)
    statistics = bleu_statistics(candidates, np.arange(30), references).sum(axis=0)
    expected = BLEU(tokenize="none").corpus_score(candidates.lines(), [references.lines()])
    assert statistics[2:].tolist() == expected.counts + expected.totals
    assert bleu(statistics) == pytest.approx(expected.score)


def test_simplex_finds_the_bottom_of_a_narrow_valley():
    def cost(point):
        return (point[0] + point[1] - 3) ** 2 + 30 * (point[0] - 2 * point[1]) ** 2

    point, lowest = downhill_simplex(cost, np.array([-4.0, 5.0]), np.eye(2))
    assert point == pytest.approx([2, 1], abs=0.01)
    assert lowest == cost(point)


@pytest.mark.parametrize("units", [(1, 1, 1, 1), (20, 1, 0.1, 1)])
def test_tuning_recovers_the_weights_that_chose_the_references(generator, units):
    n_sentences, n_choices = 60, 20
    text = random_text(generator, n_sentences * n_choices, "abcdefgh", 12)
    features = generator.normal(size=(n_sentences, n_choices, 4)) * [1, 1, 1, 0] * units

    def decode(weights, n_best):
        best = np.argsort(-features @ weights)[:, :n_best]
        rows = (best + n_choices * np.arange(n_sentences)[:, None]).ravel()
        offsets = n_best * np.arange(n_sentences + 1)
        return NBestLists(offsets, text.select(rows), features.reshape(-1, 4)[rows])

    references = decode(np.array([0.5, -0.3, 0.2, 0]) / units, 1).best
    runs = [tune(decode, references, np.ones(4), TuningOptions(n_best=8), 1) for _ in range(2)]
    (weights, score), (again, _) = runs
    assert score > 95
    found = (weights * units)[:3]
    assert found / np.abs(found).sum() == pytest.approx([0.5, -0.3, 0.2], abs=0.03)
    assert weights[3] > 0
    assert (weights == again).all()
