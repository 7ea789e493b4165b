"""A pair of one's own: the parser that training picks, and its verdict on the new model."""

import json

import pytest

import tartib

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import read_all

QUICK = "--set", "hash_bits=15", "--set", "max_epochs=2", "--set", "final_epochs=0"


def scores_of(folder):
    return json.loads((folder / "config.json").read_bytes())["scores"]


def test_the_baselines_are_what_evaluate_gives(command, write, tmp_path):
    corpus = "--source", TRAIN_TREES, "--links", TRAIN_LINKS, "--target-language", "ja"
    validation = "--validation-source", DEV_TREES, "--validation-links", DEV_LINKS
    outcome = command("train", "tree", *corpus, *validation, *QUICK, "-o", tmp_path / "model")
    orders = write("orders", command("reorder", DEV_TREES, "-m", "en-ja", "--format", "order").out)
    report = tartib.evaluate(orders, links=DEV_LINKS)
    baselines = scores_of(tmp_path / "model")["baselines"]
    for name, expected in (("en-ja", report), ("unchanged order", report["unchanged"])):
        assert baselines[name] == pytest.approx({k: expected[k] for k in ("tau", "frs")}, abs=0.01)
        assert f"{name:16} {baselines[name]['tau']:6.2f}" in outcome.err
    assert "not worth using" not in outcome.err


@pytest.mark.parametrize("method", ["tree", "rules"])
def test_a_model_that_gains_nothing_gets_a_warning(method, command, write, tmp_path):
    lines = (" ".join(f"{n}-{n}" for n in range(size)) for size in read_all(TRAIN_TREES).lengths)
    corpus = "--source", TRAIN_TREES, "--links", write("links", "\n".join(lines) + "\n")
    flags = QUICK if method == "tree" else ()
    outcome = command("train", method, *corpus, *flags, "-q", "-o", tmp_path / "model")
    assert outcome.status == 0
    assert "not worth using" in outcome.err


def test_plain_text_gets_the_shipped_parser_for_its_language(command, tmp_path):
    corpus = "--source", SAMPLE / "dev.en", "--target", SAMPLE / "dev.ja", "--tokenize"
    outcome = command("train", "tree", *corpus, *QUICK, "-o", tmp_path)
    assert "the source looks English" in outcome.err
    assert "en-parser will parse it" in outcome.err
    assert len(tartib.load(tmp_path).reorder("We sold the car .").order) == 5
