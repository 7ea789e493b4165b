"""`train translator --boundary` and `train elementary --boundary`."""

import shutil

import numpy as np
import pytest

from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, FIXTURES, SAMPLE
from support.corpora import read_all
from support.methods import train_quickly

BOUNDARY = FIXTURES / "format-1" / "boundary"


def test_a_translator_keeps_the_model_and_tunes_its_weight(command, write, tmp_path):
    given, folder = shutil.copytree(BOUNDARY, tmp_path / "given"), tmp_path / "model"
    sides = ("--source", DEV_TREES, "--target", SAMPLE / "dev.ja", "--links", DEV_LINKS)
    settings = "distortion_limit=6 beam=20 tuning.max_rounds=1"
    settings += " max_validation_sentences=5 validation_share=0.3"
    flags = [part for setting in settings.split() for part in ("--set", setting)]
    assert not command(
        "train", "translator", *sides, "--boundary", given, *flags, "-o", folder
    ).status
    shutil.rmtree(given)
    model = load_model(folder)
    assert model.scores["tuning_pairs"] == 5
    model.weights[-1] = -model.weights.max()  # So that some translations do leave spans.
    lists = model.translate(read_all(SAMPLE / "train.en.conllu").select(slice(5)), 20)
    weights = model.decoder_weights
    assert len({entry.features["boundary"] for entry in lists[0] + lists[1]}) > 1
    for entry in lists[0]:
        assert entry.score == pytest.approx(sum(weights[k] * v for k, v in entry.features.items()))
    assert "add --parser" in command("translate", write("text", "a b\n"), "-m", folder).error
    lattice = write("lattice", "((('qq',1,1),),)\n")
    assert command("translate", lattice, "-m", folder).lines == ["qq"]


def boundary_costs(model, batch):
    scored = model.score_chart(model.populate(batch), 1)
    spans = zip(scored.chart.starts.tolist(), scored.chart.ends.tolist(), strict=True)
    return {s: cost for s, cost in zip(spans, scored.boundaries, strict=False) if s[1] - s[0] > 1}


@pytest.mark.parametrize("source", [DEV_TREES, SAMPLE / "dev.en"], ids=["trees", "text"])
def test_elementary_takes_the_model_s_probabilities(tmp_path, source):
    boundary = train_quickly("boundary", tmp_path / "given", source=str(source))
    train_quickly("elementary", tmp_path / "model", boundary=str(tmp_path / "given"))
    shutil.rmtree(tmp_path / "given")
    model, batch = load_model(tmp_path / "model"), read_all(DEV_TREES).select(slice(1))
    costs, spans = boundary_costs(model, batch), boundary.predict(batch)
    rows = zip(spans.positions["start"], spans.positions["end"], spans.probabilities, strict=True)
    phrases = {(start, end): p for start, end, p in reversed(list(rows)) if (start, end) in costs}
    assert len(phrases) > 2
    assert {span: np.exp(costs[span]) for span in phrases} == pytest.approx(phrases, rel=1e-5)
    model.boundary = None
    own = boundary_costs(model, batch)
    replaced = {span for span in costs if costs[span] != own[span]}
    assert replaced == (phrases if boundary.needs_trees else costs).keys()


def test_elementary_keeps_its_boundary_model_when_it_is_fine_tuned(tmp_path):
    given = shutil.copytree(BOUNDARY, tmp_path / "given")
    train_quickly("elementary", tmp_path / "first", boundary=str(given))
    shutil.rmtree(given)
    train_quickly("elementary", tmp_path / "second", init=str(tmp_path / "first"))
    assert load_model(tmp_path / "second").boundary.needs_trees
