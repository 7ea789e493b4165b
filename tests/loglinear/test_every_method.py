"""What every log-linear method gets from the one training loop."""

import shutil

import numpy as np
import pytest
import safetensors.numpy

from tartib.loglinear.options import LogLinearOptions
from tartib.models.runtime import Runtime
from tartib.registry import METHODS, load_model, model_class

from support import DEV_TREES, REPOSITORY, SAMPLE
from support.methods import (
    LOG_LINEAR,
    saved_weights,
    stopping_at_a_checkpoint,
    train_quickly,
    weights_of,
)
from support.processes import PATIENCE, start, torchrun

WITH_ENCODERS = [method for method in LOG_LINEAR if method != "segmenter"]  # It has no words yet.
COMMANDS = {"parser": "parse", "labeler": "predict", "boundary": "predict"}


@pytest.fixture(scope="module", params=LOG_LINEAR)
def trained(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param) / "model"
    return train_quickly(request.param, folder), folder


@pytest.fixture(scope="module")
def trained_on_two_nodes(tmp_path_factory, encoders):
    folder = tmp_path_factory.mktemp("nodes")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(REPOSITORY / "tests"), prepend=":")
        torchrun(2, 1, folder, encoders["bert"], program=("-m", "support.methods"))
    return folder


def distance(weights, others):
    return max(np.abs(others[name][: len(array)] - array).max() for name, array in weights.items())


def test_no_method_is_left_out_here():
    kinds = {method: model_class(method).options_type for method in METHODS}
    assert {m for m, kind in kinds.items() if issubclass(kind, LogLinearOptions)} == {*LOG_LINEAR}


def test_a_seed_decides_the_weights(trained, tmp_path):
    model, folder = trained
    for seed in (1, 2):
        train_quickly(model.method, tmp_path / str(seed), seed=seed)
    assert saved_weights(folder) == saved_weights(tmp_path / "1") != saved_weights(tmp_path / "2")


def test_fine_tuning_starts_from_the_given_weights(trained, tmp_path):
    model, folder = trained
    slowly = {"learning_rate": 1e-4, "encoder": {"learning_rate": 1e-4}}
    tuned = train_quickly(model.method, tmp_path, init=str(folder), seed=2, **slowly)
    assert 0 < distance(weights_of(model), weights_of(tuned)) < 1e-3
    assert max(np.abs(array).max() for array in weights_of(model).values()) > 1e-2


@pytest.mark.parametrize(("method", "fine_tune"), [("elementary", False), ("parser", True)])
def test_a_run_with_an_encoder_resumes(encoders, tmp_path, method, fine_tune):
    settings = {"encoder": {"name": encoders["bert"], "fine_tune": fine_tune}, "final_epochs": 1}
    train_quickly(method, tmp_path / "unbroken", **settings)
    with stopping_at_a_checkpoint():
        train_quickly(method, tmp_path / "resumed", **settings)
    train_quickly(method, tmp_path / "resumed", **settings)
    assert saved_weights(tmp_path / "resumed") == saved_weights(tmp_path / "unbroken")


@pytest.mark.parametrize(("number", "method"), list(enumerate(WITH_ENCODERS)))
def test_an_encoder_trains_in_bf16_and_stays(command, encoders, tmp_path, number, method):
    encoder = shutil.copytree(encoders["roberta" if number % 2 else "bert"], tmp_path / "encoder")
    settings = {"encoder": {"name": str(encoder), "fine_tune": number % 3 == 0}}
    model = train_quickly(method, tmp_path / "model", precision="bf16", **settings)
    shutil.rmtree(encoder)
    weights = weights_of(load_model(tmp_path / "model", Runtime("cpu")))
    assert distance(weights_of(model), weights) == 0
    assert any(array.any() for name, array in weights.items() if name.endswith(".output.weight"))
    arguments = [DEV_TREES, "--model", tmp_path / "model", "--precision", "bf16"]
    assert len(command(COMMANDS.get(method, "reorder"), *arguments).lines) >= 25


@pytest.mark.parametrize("method", ["text", "ltom", "parser"])
def test_bf16_with_clipping_and_accumulation(tmp_path, method):
    trainer = {"gradient_clip_val": 5.0, "accumulate_grad_batches": 2}
    weights = weights_of(train_quickly(method, tmp_path, precision="bf16", trainer=trainer))
    assert any(array.any() for name, array in weights.items() if name.startswith("tables."))


@pytest.mark.parametrize("method", LOG_LINEAR)
def test_two_nodes_learn_one_model_and_the_first_saves_it(trained_on_two_nodes, method):
    folder = trained_on_two_nodes
    first, second = (
        safetensors.numpy.load_file(folder / f"{method}.{rank}") for rank in ("0.main", "1.other")
    )
    saved = weights_of(load_model(folder / method, Runtime("cpu")))
    assert distance(first, second) == distance(first, saved) == 0
    assert any(array.any() for name, array in saved.items() if name.startswith("tables."))
    assert not (folder / method / "training" / "tartib-resume").exists()


def test_two_nodes_resume_to_the_same_weights(trained_on_two_nodes):
    resumed, unbroken = (trained_on_two_nodes / name for name in ("resumed", "text"))
    assert saved_weights(resumed) == saved_weights(unbroken)


def test_two_devices_align_once_and_save_once(tmp_path):
    sides = ["--source", DEV_TREES, "--target", SAMPLE / "dev.ja", "--output", tmp_path]
    settings = ["--set", "trainer={devices: 2, max_epochs: 1}", "--set", "hash_bits=12"]
    process = start("train", "tree", *sides, *settings, "--device", "cpu")
    said = process.communicate(timeout=PATIENCE)[1].decode()
    assert process.returncode == 0, said
    assert said.count("aligning 25") == said.count("saved the model") == 1
    assert len((tmp_path / "aligned.train.links").read_text().splitlines()) == 25
