"""Whole training jobs on the emulated GPU, against the same jobs on the CPU."""

import multiprocessing
import os
import resource
from unittest.mock import patch

import numpy as np
import pytest
import safetensors.numpy
import torch

from tartib.errors import TartibError
from tartib.loglinear.training.module import LogLinearModule

from support import DEV_LINKS, DEV_TREES
from support.methods import LOG_LINEAR, saved_weights, stopping_at_a_checkpoint, train_quickly

NO_DROPOUT = {"dropout": 0, "word_dropout": 0}  # The CPU draws its own in another way.
SMALL_LSTM = {"name": "lstm", "layers": 1, "hidden_size": 8, "embedding_size": 8, "dense_size": 8}


def check_equals_cpu(gpu, folder, method, **settings):
    train_quickly(method, folder / "cpu", **settings)
    assert not gpu.counts
    train_quickly(method, folder / "gpu", device="cuda", **settings)
    assert gpu.counts["launches"] > 50
    expected, found = (safetensors.numpy.load(saved_weights(folder / d)) for d in ("cpu", "gpu"))
    assert found.keys() == expected.keys()
    for name, array in expected.items():
        np.testing.assert_allclose(found[name], array, atol=1.01 if array.itemsize == 1 else 2e-3)


def counts_of_steps(gpu, *arguments, **settings):
    """What each training step after the first takes, from its upload to the next one's."""
    seen, start = [], LogLinearModule.on_train_batch_start

    def noting(module, *batch):
        seen.append(gpu.counts + gpu.operations)
        start(module, *batch)

    with patch.object(LogLinearModule, "on_train_batch_start", noting):
        train_quickly(*arguments, device="cuda", **settings)
    return seen[2] - seen[1]


@pytest.mark.parametrize("method", LOG_LINEAR)
def test_every_method_learns_what_it_does_on_a_cpu(gpu, tmp_path, method):
    encoder = SMALL_LSTM | NO_DROPOUT if method in ("text", "parser") else {}
    check_equals_cpu(gpu, tmp_path, method, encoder=encoder)


def test_many_languages_learn_what_they_do_on_a_cpu(gpu, tmp_path):
    sides = {"source": [str(DEV_TREES)] * 2, "links": [str(DEV_LINKS)] * 2}
    check_equals_cpu(gpu, tmp_path, "tree", languages=["a", "b"], rank=2, min_count=1, **sides)


@pytest.mark.parametrize("fine_tune", [False, True])
def test_a_pretrained_encoder_learns_and_asks_for_no_kernels(gpu, encoders, tmp_path, fine_tune):
    encoder = {"name": encoders["bert"], "fine_tune": fine_tune} | NO_DROPOUT
    with patch("transformers.modeling_utils.kernelize", create=True) as kernelize:
        check_equals_cpu(gpu, tmp_path, "tree", encoder=encoder)
    kernelize.assert_not_called()


@pytest.mark.parametrize("precision", ["bf16", "16"])
def test_a_run_resumes_and_goes_on_from_a_model(gpu, tmp_path, precision):
    settings = {"device": "cuda", "precision": precision, "encoder": SMALL_LSTM, "final_epochs": 1}
    settings["trainer"] = {"gradient_clip_val": 5.0, "deterministic": True}
    train_quickly("tree", tmp_path / "unbroken", **settings)
    with stopping_at_a_checkpoint():
        train_quickly("tree", tmp_path / "resumed", **settings)
    train_quickly("tree", tmp_path / "resumed", **settings)
    assert saved_weights(tmp_path / "resumed") == saved_weights(tmp_path / "unbroken")
    train_quickly("tree", tmp_path / "tuned", init=str(tmp_path / "resumed"), **settings)
    assert saved_weights(tmp_path / "tuned") != saved_weights(tmp_path / "resumed")
    # Only under `16` does anything scale the loss, as float16 needs.
    assert gpu.lstm_types == {torch.float16 if precision == "16" else torch.float32}
    assert not torch.are_deterministic_algorithms_enabled()


def test_a_step_is_one_upload_and_updates_all_weights_at_once(gpu, tmp_path):
    step = counts_of_steps(gpu, "parser", tmp_path, trainer={"gradient_clip_val": 5.0})
    assert (step["uploads"], step["blocking uploads"], step["read-backs"]) == (1, 0, 0)
    assert step["_foreach_addcdiv_"] == 3  # Adam's last operation, once for each learning rate.
    assert not step["addcdiv_"]


def test_a_full_gpu_is_told_in_one_line(gpu, tmp_path):
    gpu.capacity = gpu.used + 10_000
    with pytest.raises(TartibError, match="lower batch_cost"):
        train_quickly("tree", tmp_path, device="cuda")


def test_loader_workers_keep_no_files_open(gpu, tmp_path):
    settings = {"device": "cuda", "max_epochs": 2, "trainer": {"limit_train_batches": 1.0}}
    train_quickly("labeler", tmp_path / "alone", **settings)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    n_open = len(os.listdir("/dev/fd"))  # The remembered batches have several hundred tensors.
    resource.setrlimit(resource.RLIMIT_NOFILE, (n_open + 100, limits[1]))
    try:
        train_quickly("labeler", tmp_path / "helped", loader_workers=1, **settings)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert saved_weights(tmp_path / "helped") == saved_weights(tmp_path / "alone")


def test_spawned_loader_workers_serve_an_encoder(gpu, encoders, tmp_path):
    settings = {"device": "cuda", "encoder": {"name": encoders["bert"]}}
    train_quickly("tree", tmp_path / "alone", **settings)
    usual = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method("spawn", force=True)
    try:
        train_quickly("tree", tmp_path / "helped", loader_workers=1, **settings)
    finally:
        multiprocessing.set_start_method(usual, force=True)
    assert saved_weights(tmp_path / "helped") == saved_weights(tmp_path / "alone")
