"""How far `--init` moves, and where `--init auto` starts."""

import json
import logging
import shutil
from unittest.mock import patch

import numpy as np
import pytest
import safetensors.numpy

import tartib
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.training import train_model
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.training import run, steps
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.measures import Measures
from tartib.loglinear.training.nearest import language_losses
from tartib.models import shipped
from tartib.models.config import read_config
from tartib.models.folder import StoredModel
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model, open_stored

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS
from support.methods import LOG_LINEAR, saved_weights, train_quickly, weights_of

TRAIN_TREES = SAMPLE / "train.en.conllu"
GERMAN = "Der Hund , den wir gestern in dem Park gesehen haben , ist so klein wie eine Katze .\n"


def made_links(trees, path, place):
    (examples,) = Corpus(trees).read(ReadingOptions())
    lengths = examples.source.lengths.tolist()
    rows = (" ".join(f"{w}-{place(w, n)}" for w in range(n)) for n in lengths)
    path.write_text("\n".join(rows) + "\n")
    return str(path)


def arrays(folder):
    return safetensors.numpy.load(saved_weights(folder))


def assert_unchanged(folder, start):
    first, second = arrays(start), arrays(folder)
    assert first.keys() == second.keys()
    assert all(np.array_equal(first[name], second[name]) for name in first)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("fine-tuning")


@pytest.fixture(scope="module")
def mirror(home):
    return made_links(DEV_TREES, home / "mirror.links", lambda word, n: n - 1 - word)


@pytest.fixture(scope="module")
def start(home):
    corpus = {"source": str(TRAIN_TREES), "links": str(TRAIN_LINKS), "hash_bits": 14}
    train_quickly(
        "tree", home / "start", **corpus, max_epochs=2, trainer={"limit_train_batches": 16}
    )
    return home / "start"


@pytest.fixture(scope="module")
def languages(home):
    """A package's models: a parser, and Japanese beside English backwards."""
    backwards = made_links(TRAIN_TREES, home / "backwards.links", lambda word, n: n - 1 - word)
    folder = home / "checkpoints" / "en-multilingual"
    settings = {"source": [str(TRAIN_TREES)] * 2, "links": [backwards, str(TRAIN_LINKS)]}
    settings |= {"languages": ["xx", "ja"], "hash_bits": 14, "max_epochs": 2, "validation_share": 0}
    train_model("tree", settings | {"output": str(folder), "device": "cpu"}, quiet=True)
    config = read_config(folder)
    config.name, config.source_languages = "en-{target}", ["en"]
    config.parts = read_config(shipped.home() / "en-multilingual").parts
    config.write(folder)
    (folder.parent / "en-parser").symlink_to(shipped.home() / "en-parser")
    rows = "name\tfolder\nen-parser\ten-parser\nen-{target}\ten-multilingual\n"
    (folder.parent / shipped.NAMES_FILE).write_text(rows)
    return folder


@pytest.fixture
def as_shipped(languages):
    shipped.shipped_names.cache_clear()
    with patch.object(shipped, "home", lambda: languages.parent):
        yield
    shipped.shipped_names.cache_clear()


def tune(start, output, **settings):
    return train_quickly("tree", output, init=str(start), hash_bits=None, **settings)


def test_another_order_takes_the_whole_step(start, mirror, tmp_path, caplog):
    caplog.set_level(logging.INFO, "tartib")
    scores = tune(start, tmp_path / "chosen", links=mirror).scores
    assert "moving all the way" in caplog.text
    assert (scores["fine_tuning"]["start"], scores["fine_tuning"]["step"]) == ("start", 1)
    assert scores["validation"]["sentences"] == scores["sentences"]
    assert scores["validation"]["loss"] < scores["fine_tuning"]["unchanged"]["loss"]
    tune(start, tmp_path / "given", links=mirror, init_step=1)  # The folds leave no trace.
    assert saved_weights(tmp_path / "chosen") == saved_weights(tmp_path / "given")


def test_training_that_only_harms_leaves_the_model_as_it_was(start, tmp_path, caplog):
    caplog.set_level(logging.INFO, "tartib")
    scores = tune(start, tmp_path, learning_rate=30, init_step="auto").scores
    assert scores["fine_tuning"]["step"] == scores["epochs"] == 0
    assert "not moving" in caplog.text
    assert_unchanged(tmp_path, start)
    (examples,) = Corpus(DEV_TREES, DEV_LINKS).read(ReadingOptions())
    tau = np.nanmean(load_model(start).measure(examples)["tau"])
    assert scores["validation"]["tau"] == pytest.approx(tau, abs=1e-3)


@pytest.mark.parametrize("method", LOG_LINEAR)
def test_every_method_can_choose_and_step_zero_undoes_its_counts(method, tmp_path):
    train_quickly(method, first := tmp_path / "first")
    with patch.object(steps, "_ENOUGH_HELD_OUT", 1):  # One fold.
        tuned = train_quickly(method, tmp_path / "tuned", init=str(first), min_gain=1000)
    assert tuned.scores["fine_tuning"]["step"] == 0
    assert_unchanged(tmp_path / "tuned", first)


@pytest.mark.parametrize(
    ("losses", "last_tau", "may_stay", "rough_links", "step"),
    [
        ((9, 8.99, 9.1, 9.3, 9.6), 90, True, False, 0),
        ((9, 9.1, 9.2, 9.3, 9.6), 90, False, False, 0.25),
        ((9, 8, 7, 6, 5), 92, True, False, 1),
        ((9, 8, 7, 6, 5), 92, True, True, 0.5),
        ((9, 8, 7, 6, 5), 97, True, True, 1),
    ],
)
def test_the_rule_of_choice(start, losses, last_tau, may_stay, rough_links, step):
    pairs = zip(losses, (90, 90, 90, 90, last_tau), strict=True)
    trial = [Measures({"loss": (loss, 1), "tau": (tau, 1)}) for loss, tau in pairs]
    line = steps.Line(load_model(start), may_stay=may_stay, rough_links=rough_links)
    assert line.best_step([trial]).step == step


def test_a_step_is_a_share_of_the_way(start, tmp_path):
    origin = weights_of(load_model(start))
    quarter, whole = (weights_of(tune(start, tmp_path / str(s), init_step=s)) for s in (0.25, 1))
    for name, first in origin.items():
        assert np.abs(whole[name] - first).max() > 0.01
        assert np.allclose(quarter[name], 0.75 * first + 0.25 * whole[name], atol=2e-4)


@pytest.mark.parametrize("own", [{"l2": 100}, {"learning_rate": 0.01}, {"validation_share": 0}])
def test_settings_that_say_how_far_are_followed(start, tmp_path, own):
    assert tune(start, tmp_path, **own).scores["fine_tuning"] == {"start": "start", "step": 1}


def test_validation_files_choose_the_step(start, home, tmp_path):
    same = made_links(DEV_TREES, home / "same.links", lambda word, _: word)
    validation = {"validation_source": str(DEV_TREES), "validation_links": str(DEV_LINKS)}
    assert tune(start, tmp_path, links=same, **validation).scores["fine_tuning"]["step"] == 0
    assert not (tmp_path / "training" / "fold-1").exists()
    assert_unchanged(tmp_path, start)


def test_a_large_corpus_needs_no_folds(start, mirror, tmp_path):
    with patch.object(run, "_CROSS_VALIDATED", 10):
        scores = tune(start, tmp_path, links=mirror, final_epochs=1).scores
    assert scores["fine_tuning"]["step"] == 1
    assert scores["validation"]["sentences"] == scores["sentences"] // 5


def test_finished_folds_are_not_trained_again(start, mirror, tmp_path):
    unbroken, write = tune(start, tmp_path / "unbroken", links=mirror), steps.write_trial

    def write_and_stop(trial, path):
        write(trial, path)
        if path.stem == "fold-2":
            raise KeyboardInterrupt

    with patch.object(steps, "write_trial", write_and_stop), pytest.raises(KeyboardInterrupt):
        tune(start, tmp_path / "resumed", links=mirror)
    shutil.copytree(tmp_path / "resumed", tmp_path / "damaged")
    assert tune(start, tmp_path / "resumed", links=mirror).scores == unbroken.scores
    assert saved_weights(tmp_path / "resumed") == saved_weights(tmp_path / "unbroken")
    assert not (tmp_path / "resumed" / "training" / "fold-2-2").exists()
    next((tmp_path / "damaged").rglob("fold-1.json")).write_text("[1]")
    with pytest.raises(tartib.TartibError, match="resume state is damaged"):
        tune(start, tmp_path / "damaged", links=mirror)


@pytest.mark.parametrize("n", [1, 2, 3, 50, 53, 265, 999, 100_000])
def test_folds_are_disjoint_and_leave_most_for_training(n):
    folds = steps.held_out_folds(n, LogLinearOptions())
    held = [row for fold in folds for row in fold.tolist()]
    assert len(held) == len(set(held)) >= (min(n, 200) if n > 1 else 0)
    assert all(0 < len(fold) <= min(n // 4 + 2, n - 1, 1000) for fold in folds)


def test_a_step_needs_a_start_and_a_range(command, start, tmp_path):
    train = "train", "tree", "--source", DEV_TREES, "--links", DEV_LINKS, "-o", tmp_path / "m"
    assert "without --init" in command(*train, "--set", "init_step=0.5").error
    assert "init_step" in command(*train, "--init", start, "--set", "init_step=2").error


def test_shared_scores_give_each_language_its_own_loss(languages, tmp_path):
    whole, corpus = StoredModel.read_whole(languages), Corpus(DEV_TREES, DEV_LINKS)
    data = CachedExamples.prepare(corpus.read(ReadingOptions()), tmp_path / "cache")
    models = [open_stored(whole.for_pair("", code)) for code in whole.target_languages]
    folded = [steps.measured(model, data, with_loss=True).means()["loss"] for model in models]
    assert language_losses(models[0], whole, data) == pytest.approx(folded, rel=1e-4)


@pytest.mark.usefixtures("as_shipped")
def test_auto_names_the_nearest_language(mirror, tmp_path, caplog):
    caplog.set_level(logging.INFO, "tartib")
    assert tune("auto", tmp_path / "ja", init_step=1).scores["fine_tuning"]["start"] == "en-ja"
    assert "starting from en-ja (Japanese" in caplog.text
    words = (SAMPLE / "dev.en").read_text().splitlines()
    options = {"init_step": 0}
    tartib.train("tree", words, links=mirror, init="auto", output=tmp_path / "xx", options=options)
    scores = json.loads((tmp_path / "xx" / "config.json").read_text())["scores"]
    assert scores["fine_tuning"] == {"start": "en-xx", "step": 0}


def test_any_multilingual_model_takes_auto(languages, start, tmp_path):
    scores = tune(f"{languages}:auto", tmp_path / "own", init_step=0).scores
    assert scores["fine_tuning"]["start"] == "en-ja"
    with pytest.raises(tartib.TartibError, match="no language 'auto'"):
        tune(f"{start}:auto", tmp_path / "single")


def test_a_model_named_auto_wins(start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(start, "auto")
    assert tune("auto", "tuned", init_step=0).scores["fine_tuning"]["start"] == "auto"


@pytest.mark.usefixtures("as_shipped")
def test_auto_refuses_other_sources_and_methods(command, write, tmp_path):
    def error(method, source):
        sides = "--source", source, "--target", source
        return command("train", method, *sides, "--init", "auto", "-qo", tmp_path / "m").error

    assert "starts from German" in error("tree", write("de", GERMAN * 5))
    assert "no shipped model starts from" in error("tree", write("ja", "犬 が 走る\n"))
    assert "no languages that are shipped for `text`" in error("text", DEV_TREES)
    assert not (tmp_path / "m").exists()
