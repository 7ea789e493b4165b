"""`boundary` on many target languages at once."""

import math

import numpy as np
import pytest
import torch

from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.training import train_model
from tartib.methods.boundary.options import MultilingualOptions
from tartib.options import read_config
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, REPOSITORY, SAMPLE
from support.corpora import read_all

WEIGHTS = {"ja": 1, "same": 0.5, "shuffled": 2}


@pytest.fixture(scope="module", params=[DEV_TREES, SAMPLE / "dev.en"], ids=["trees", "text"])
def trained(request, tmp_path_factory):
    """Japanese, English itself, and English shuffled, whose first sentence has no links."""
    home, generator = tmp_path_factory.mktemp("boundary"), np.random.default_rng(0)
    for name, order in (("same", range), ("shuffled", generator.permutation)):
        orders = map(order, read_all(DEV_TREES).lengths)
        lines = [" ".join(f"{w}-{t}" for w, t in enumerate(own)) + "\n" for own in orders]
        (home / name).write_text("".join(["\n", *lines[1:]] if name == "shuffled" else lines))
    corpora = [Corpus(request.param, own) for own in (DEV_LINKS, home / "same", home / "shuffled")]
    settings = {
        "source": [str(corpus.source) for corpus in corpora],
        "links": [str(corpus.links) for corpus in corpora],
        "languages": list(WEIGHTS),
        "corpus_weights": list(WEIGHTS.values()),
        "output": str(home / "model"),
    }
    quick = {"device": "cpu", "hash_bits": 14, "validation_share": 0, "batch_cost": 200, "l2": 2}
    return train_model("boundary", settings | quick | {"max_epochs": 6}, quiet=True), home, corpora


def test_each_language_gets_its_own_probabilities(trained):
    _, home, corpora = trained
    batch = read_all(corpora[0].source)
    means = {
        name: np.median(load_model(home / f"model:{name}").predict(batch).probabilities)
        for name in WEIGHTS
    }
    assert means["same"] > 0.7 > 0.3 > means["shuffled"]


def test_the_loss_is_the_weighted_sum_of_the_folded_models_losses(trained):
    @torch.no_grad()
    def loss(model, examples):
        return model.loss(*model.score(model.supervise(examples), examples.source)).item()

    shared, home, corpora = trained
    expected = 0.0
    for corpus, (name, weight) in zip(corpora, WEIGHTS.items(), strict=True):
        (examples,) = corpus.read(ReadingOptions())
        expected += weight * loss(load_model(home / f"model:{name}"), examples)
    (examples,) = shared.read_examples(corpora, ReadingOptions())
    assert math.isclose(loss(shared, examples), expected, rel_tol=5e-3)


def test_the_config_lists_the_defaults():
    config = read_config(REPOSITORY / "configs" / "boundary-multilingual.yaml")
    defaults = MultilingualOptions().model_dump(mode="json")
    keys = config.keys() - {"source", "target", "target_languages"}
    assert {key: config[key] for key in keys} == {key: defaults[key] for key in keys}
