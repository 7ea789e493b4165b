"""A damaged model is refused on loading, or else it works."""

import json
import shutil

import numpy as np
import pytest

import tartib
from tartib.corpus.reading_options import ReadingOptions
from tartib.models.folder import StoredModel
from tartib.models.names import find_model
from tartib.models.runtime import Runtime
from tartib.registry import open_stored

from support import DEV_LINKS, DEV_TREES
from support.corpora import read_all
from support.damages import damaged_models
from support.methods import LOG_LINEAR, train_quickly


@pytest.fixture
def edited(tree_folder, tmp_path):
    """Copies a `tree` model, with its factors changed by a function."""

    def call(edit):
        folder = shutil.copytree(tree_folder, tmp_path / "model")
        config = json.loads((folder / "config.json").read_text())
        edit(config["details"]["factors"])
        (folder / "config.json").write_text(json.dumps(config))
        return folder

    return call


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda factors: factors.pop("rule"), "the factor `rule`"),
        (lambda factors: factors["pair"]["templates"].clear(), "`pair` or its templates"),
        (lambda factors: factors["pair"]["templates"].append("left.hue"), "atom 'left.hue'"),
        (lambda factors: factors["pair"]["templates"].append("top.tag"), "atom 'top.tag'"),
        (lambda factors: factors["pair"]["templates"].append("tag"), "malformed template 'tag'"),
        (lambda factors: factors["pair"]["encoded_roles"].append("top"), "encodes other roles"),
    ],
)
def test_a_faulty_factor_is_named(command, edited, tmp_path, edit, named):
    folder = edited(edit)
    assert named in command("inspect", folder).error
    corpus = ["--source", DEV_TREES, "--links", DEV_LINKS, "-o", tmp_path / "tuned", "-q"]
    assert named in command("train", "tree", *corpus, "--init", folder).error


def test_a_faulty_setting_is_named_with_its_file(command, tree_folder, tmp_path):
    config = shutil.copytree(tree_folder, tmp_path / "model") / "config.json"
    values = json.loads(config.read_text())
    values["settings"]["encoder"] = None
    config.write_text(json.dumps(values, indent="\t"))
    corpus = ["--source", DEV_TREES, "--links", DEV_LINKS, "-o", tmp_path / "tuned", "--init"]
    for arguments in (["inspect"], ["train", "tree", *corpus]):
        error = command(*arguments, config.parent).error
        assert f"{config}: the model is damaged (option encoder" in error


def test_a_factor_that_is_gone_with_its_weights_is_named():
    stored = StoredModel.read(find_model("en-ja"))
    del stored.state.details["factors"]["rule"]
    for suffix in ("", ".rows"):
        del stored.state.arrays[f"scorer.tables.rule.weight{suffix}"]
    with pytest.raises(tartib.TartibError, match="the factor `rule` is missing"):
        open_stored(stored)


def test_templates_need_not_be_the_default_ones(command, edited):
    folder = edited(
        lambda factors: factors["pair"]["templates"].append("left.tag left.side left.size")
    )
    assert len(command("reorder", DEV_TREES, "-m", folder).lines) == len(read_all(DEV_TREES))


@pytest.mark.parametrize("method", LOG_LINEAR)
def test_every_method_takes_older_templates_but_no_unknown_atom(method, tmp_path):
    train_quickly(method, tmp_path)
    stored = StoredModel.read(tmp_path)
    factors = stored.state.details["factors"].values()
    templates = next(factor["templates"] for factor in factors if len(factor["templates"]) > 1)
    role = templates.pop().partition(".")[0]
    assert open_stored(stored).method == method
    templates.append(f"{role}.hue")
    with pytest.raises(tartib.TartibError, match=f"unknown atom '{role}.hue'"):
        open_stored(stored)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["en-ja", "en-ja-boundary", "ar-subject"])
def test_no_damage_shows_only_later(name):
    whole, batch = StoredModel.read(find_model(name)), read_all(DEV_TREES).select(slice(3))
    for damage, stored in damaged_models(whole):
        try:
            model = open_stored(stored, Runtime("cpu"))
        except tartib.TartibError:
            continue
        checked = model.check_input(batch, ReadingOptions())
        if whole.method == "tree":
            assert np.isfinite(model.orders(checked, 2).log_probs).all(), damage
        else:
            assert np.isfinite(model.predict(checked).probabilities).all(), damage
