"""`--boundary`, with the stored models of every method that reorders."""

import json
import math
import pickle

import numpy as np
import pytest

import tartib
from tartib.ordering.applier import best_orders
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, FIXTURES, SAMPLE
from support.corpora import read_all
from support.forests import is_whole

STORED = FIXTURES / "format-1"
TEXT, BOUNDARY = STORED / "text", STORED / "boundary"
ALL = 10_000
SENTENCE = tartib.Sentence(
    words=["old", "men", "read", "new", "books"],
    heads=[2, 3, 0, 5, 3],
    relations=["amod", "nsubj", "root", "amod", "obj"],
    tags=["ADJ", "NOUN", "VERB", "ADJ", "NOUN"],
)


def plf_paths(lattice, state=0):
    if state == len(lattice):
        return [((), 1.0)]
    return [
        ((word, *rest), score * probability)
        for word, score, jump in lattice[state]
        for rest, probability in plf_paths(lattice, state + jump)
    ]


def expected_probabilities(model, weight):
    """The model's own list of all orders, times p or 1 - p of what `predict` lists."""
    spans = {}
    for span in tartib.load(BOUNDARY).predict(SENTENCE):
        if 1 < span["end"] - span["start"] < len(SENTENCE.words):
            bounds = span["start"], span["end"]
            spans[bounds] = max(spans.get(bounds, 0), span["probability"])
    scores = {
        tuple(own.order): own.probability
        * math.prod(p if is_whole(own.order, *s) else 1 - p for s, p in spans.items()) ** weight
        for own in tartib.load(model).nbest(SENTENCE, ALL)
    }
    return {order: score / sum(scores.values()) for order, score in scores.items()}


@pytest.mark.parametrize("weight", [0, 0.5, 3])
def test_the_n_best_have_the_enumerated_probabilities(weight):
    expected = expected_probabilities(TEXT, weight)
    model = tartib.load(TEXT, boundary=BOUNDARY, boundary_weight=weight)
    found = {tuple(own.order): own.probability for own in model.nbest(SENTENCE, ALL)}
    assert len(found) > 20
    assert found == pytest.approx(expected, rel=1e-3)
    assert sum(found.values()) == pytest.approx(1)
    ranked = sorted(expected.values(), reverse=True)
    assert [own.probability for own in model.nbest(SENTENCE, 3)] == pytest.approx(ranked[:3], 1e-3)
    assert model.reorder(SENTENCE).probability == pytest.approx(ranked[0], 1e-3)


def test_a_lattice_keeps_the_ratios_of_the_steered_orders():
    expected = expected_probabilities(TEXT, 2)
    model = pickle.loads(pickle.dumps(tartib.load(TEXT, boundary=BOUNDARY, boundary_weight=2)))
    paths = plf_paths(eval(model.lattice(SENTENCE)))
    own = np.array([expected[tuple(map(SENTENCE.words.index, words))] for words, _ in paths])
    assert len(paths) > 3
    assert [probability for _, probability in paths] == pytest.approx(own / own.sum(), rel=1e-2)


@pytest.mark.parametrize("method", ["text", "tree", "rules", "swaps", "elementary", "ltom"])
def test_a_great_weight_tears_no_more_spans_under_any_method(method):
    model = tartib.load(STORED / method, boundary=BOUNDARY, boundary_weight=50)._inference.model
    batch = read_all(DEV_TREES).select(slice(12))
    odds = model.steering.log_odds(batch)

    def kept(orders):
        rows = zip(np.arange(12).repeat(np.diff(odds.offsets)), *odds[1:], strict=True)
        return sum(score * is_whole(orders[number], *span) for number, *span, score in rows)

    before = kept(load_model(STORED / method).orders(batch))
    after = kept(best_orders(model.forest(batch), batch.offsets))
    assert after > before if method == "text" else after >= before


def test_tuning_scores_each_weight_as_reorder_and_evaluate_do(command, write, tmp_path):
    trees = write("trees", "\n\n".join(DEV_TREES.read_text().split("\n\n")[:10]) + "\n\n")
    links = write("links", "".join(DEV_LINKS.read_text().splitlines(True)[:10]))
    models = ("--model", TEXT, "--boundary", BOUNDARY)
    report = json.loads(command("tune", trees, "--links", links, *models, "--json").out)
    best = max(report["tried"], key=lambda row: row["tau"] + row["frs"])
    assert report["boundary_weight"] == best["weight"] > 0
    assert tartib.load(TEXT, boundary=BOUNDARY).tune_boundary(trees, links) == best["weight"]
    for row in (report["tried"][0], best):
        flags = ("--boundary-weight", row["weight"], "--format", "order")
        command("reorder", trees, *models, *flags, "-o", tmp_path / "orders")
        scores = tartib.evaluate(tmp_path / "orders", links=links)
        assert (scores["tau"], scores["frs"]) == pytest.approx((row["tau"], row["frs"]))


def test_a_shipped_boundary_model_parses_for_itself(command, write):
    lines = ["", *(SAMPLE / "dev.en").read_text().splitlines()[:3], "Yes"]
    call = (write("text", "\n".join(lines) + "\n"), "-m", TEXT, "--boundary", "en-ja-boundary")
    found = command("reorder", *call).lines
    assert [sorted(line.split()) for line in found] == [sorted(line.split()) for line in lines]
    assert command("lattice", *call).lines != command("lattice", *call[:3]).lines


def test_a_broken_sentence_keeps_its_order(command, write):
    flags = ("-m", TEXT, "--boundary", BOUNDARY, "--on-error", "keep")
    loop = "1\ta\t_\t_\t_\t_\t2\tdep\t_\t_\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_\n\n"
    assert command("reorder", write("loop.conllu", loop), *flags).lines == ["a b"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-m", TEXT, "--boundary", TEXT), "give --boundary a `boundary` model"),
        (("-m", TEXT, "--boundary-weight", 1), "add --boundary"),
        (("-m", TEXT, "--boundary", BOUNDARY, "--boundary-weight", "nan"), "from 0 to"),
        (("-m", TEXT, "--boundary", BOUNDARY, "--boundary-weight", -1), "from 0 to"),
        (("-m", STORED / "tree", "--boundary", "nothing"), "no such model"),
        (("-m", BOUNDARY, "--boundary", BOUNDARY), "cannot be steered"),
    ],
)
def test_mistakes(command, write, flags, cause):
    assert cause in command("reorder", write("text", "a b c\n"), *flags).error


def test_a_boundary_model_of_trees_asks_for_a_parser(command, write):
    outcome = command("reorder", write("text", "a b c\n"), "-m", TEXT, "--boundary", BOUNDARY)
    assert outcome.status
    assert "`boundary` needs one; add --parser" in outcome.err
