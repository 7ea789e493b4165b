import json
import re

import nltk
import numpy as np
import pytest

from tartib.jobs.training import train_model
from tartib.metrics.boundaries import boundary_scores, judged
from tartib.registry import load_model

from support import DEV_TREES, TRAIN_LINKS, TRAIN_TREES
from support.brackets import TREES
from support.corpora import read_all, sample_examples, words_of
from support.devices import check_trains_off_the_host


def trained(folder, source, **settings):
    settings |= {"hash_bits": 16, "max_epochs": 3, "validation_share": 0, "output": str(folder)}
    train_model("boundary", settings | {"source": str(source), "links": str(TRAIN_LINKS)})
    return folder


@pytest.fixture(scope="module")
def of_trees(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("boundary") / "model", TRAIN_TREES)


@pytest.fixture(scope="module")
def of_text(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boundary") / "model"
    encoder = {"name": "lstm", "hidden_size": 8, "embedding_size": 8, "layers": 1}
    return trained(folder, TRAIN_TREES.with_suffix(""), max_span_words=4, encoder=encoder)


def spans_of(line):
    return [(span["start"], span["end"], span["label"]) for span in json.loads(line)["spans"]]


def test_it_fits_the_links(of_trees):
    examples = sample_examples()
    scores = boundary_scores(*judged(load_model(of_trees).predict(examples.source), examples.links))
    assert scores["auc"] > 80
    assert scores["calibration_error"] < 10


def test_the_spans_are_the_trees_nodes(command, write, of_trees):
    first, empty = command("predict", write("trees", f"{TREES[2]}\n(())\n"), "-m", of_trees).lines
    assert spans_of(first) == [(0, 3, "NP"), (0, 1, "NP"), (1, 3, "PP"), (2, 3, "NP")]
    assert json.loads(first)["spans"][0]["probability"] == 1
    assert spans_of(empty) == []
    assert "has no tree" in command("predict", write("text", "a b\n"), "-m", of_trees).error


def test_without_trees_every_short_span_is_judged(command, write, of_text):
    lines = command("predict", write("text", "a b c d e\n\nf\n"), "-m", of_text).lines
    expected = [(s, e, "X") for s in range(5) for e in range(s + 2, min(s + 4, 5) + 1)]
    assert list(map(spans_of, lines)) == [expected, [], []]


def test_tags_follow_the_probabilities(command, of_trees):
    call = ("predict", DEV_TREES, "-m", of_trees)
    trees = command(*call, "--format", "brackets", "--threshold", 0.9).lines
    for line, record in zip(trees, command(*call).lines, strict=True):
        tree = nltk.Tree.fromstring(line)[0]
        tags = [node.label().rpartition("-")[2] for node in tree.subtrees(lambda t: t.height() > 2)]
        spans = json.loads(record)["spans"]
        assert tags == ["TB" if span["probability"] >= 0.9 else "NTB" for span in spans]


@pytest.mark.parametrize("model", ["of_trees", "of_text"])
def test_zones_nest_and_keep_the_words(command, request, model):
    source = DEV_TREES if model == "of_trees" else DEV_TREES.with_suffix("")
    call = ("predict", source, "-m", request.getfixturevalue(model), "--format", "zones")
    lines = command(*call).lines
    assert [re.sub("</?zone>", "", line).split() for line in lines] == words_of(read_all(source))
    for line in lines:
        depths = np.cumsum([(w == "<zone>") - (w == "</zone>") for w in line.split()])
        assert depths.min() >= depths[-1] == 0
    assert any("<zone>" in line for line in lines)


def test_tensor_code_runs_off_the_host(of_trees):
    check_trains_off_the_host(load_model(of_trees), sample_examples())
