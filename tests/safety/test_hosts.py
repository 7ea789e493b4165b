"""Inside another program, tartib gives its usual results and leaves the process as it was."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from contextlib import contextmanager

import datasets
import numpy as np
import pytest
import pytorch_lightning as pl
import safetensors.torch
import torch
from fsspec.implementations.memory import MemoryFileSystem
from pytorch_lightning.callbacks import ModelCheckpoint

import tartib
from tartib.threads import available_cpus

from support import DEV_LINKS, DEV_TREES, FIXTURES
from support.methods import saved_weights
from support.processes import PATIENCE

STORED = FIXTURES / "format-1"
SENTENCES = ["She read a long book about the sea .", "We missed the train to Paris yesterday ."]


def train(output, **arguments):
    options = {"hash_bits": 10, "max_epochs": 2, "final_epochs": 0}
    return tartib.train(
        "tree", DEV_TREES, links=DEV_LINKS, output=output, options=options, **arguments
    )


@contextmanager
def default_type(kind):
    torch.set_default_dtype(kind)
    try:
        yield
        assert torch.get_default_dtype() == kind
    finally:
        torch.set_default_dtype(torch.float32)


HOSTS = {
    "autocast": lambda: torch.autocast("cpu"),
    "float64": lambda: default_type(torch.float64),
    "bfloat16": lambda: default_type(torch.bfloat16),
    "inference": torch.inference_mode,
    "meta": lambda: torch.device("meta"),
}


def results():
    model = tartib.load("en-ja", device="cpu")
    return [model.nbest(SENTENCES[0], 3), model.lattice(SENTENCES[1]), *model.reorder(SENTENCES)]


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    train(folder := tmp_path_factory.mktemp("usual"))
    return results(), saved_weights(folder)


@pytest.mark.parametrize("host", HOSTS)
def test_the_results_are_the_usual_ones(usual, tmp_path, host):
    with HOSTS[host]():
        train(tmp_path, device="cpu")
        found = results()
    assert (found, saved_weights(tmp_path)) == usual


def test_the_host_s_loop_keeps_its_own_default_type():
    model = tartib.load(STORED / "text")
    with default_type(torch.float64):
        kinds = {torch.zeros(1).dtype for _ in model.reorder(SENTENCES * 3000)}
    assert kinds == {torch.float64}


TRAINING_HOST = """
import json, multiprocessing, os, random, sys, warnings, numpy, torch, tartib

def state():
    return dict(
        start=multiprocessing.get_start_method(allow_none=True),
        python=random.getstate(),
        numpy=numpy.random.get_state()[1].tolist(),
        torch=torch.get_rng_state().tolist(),
        filters=list(warnings.filters),
        benchmark=torch.backends.cudnn.benchmark,
        threads=torch.get_num_threads(),
        variables=dict(os.environ),
    )

torch.backends.cudnn.benchmark = True
before = state()
options = {"hash_bits": 10, "max_epochs": 1, "trainer": {"deterministic": True}}
tartib.train("tree", sys.argv[1], links=sys.argv[2], output=sys.argv[3], options=options, threads=2)
tartib.load("en-ja").reorder("She read a book .")
print(json.dumps([name for name, value in state().items() if value != before[name]]))
"""


def test_training_leaves_the_process_as_it_was_and_minds_no_stray_rank(tmp_path):
    line = [sys.executable, "-c", TRAINING_HOST, DEV_TREES, DEV_LINKS, tmp_path]
    stray = {"RANK": "1", "LOCAL_RANK": "1", "WORLD_SIZE": "2"}
    assert json.loads(subprocess.check_output(line, env=os.environ | stray, timeout=PATIENCE)) == []
    assert (tmp_path / "config.json").exists()
    assert list(tmp_path.rglob("metrics.csv"))


PINNED_HOST = """
import os, torch
from tartib.threads import available_cpus, ordered_map

def cores(_):
    torch.set_num_threads(2)
    torch.ones(10**6).exp()
    return len(os.sched_getaffinity(0))

print(available_cpus(), *ordered_map(cores, [0], 2))
"""


@pytest.mark.skipif(sys.platform != "linux" or available_cpus() < 2, reason="needs 2 CPUs")
def test_workers_use_every_core_though_openmp_has_pinned_the_main_thread():
    line, pinned = [sys.executable, "-c", PINNED_HOST], os.environ | {"OMP_PROC_BIND": "true"}
    printed = subprocess.check_output(line, env=pinned, timeout=PATIENCE)
    assert list(map(int, printed.split())) == [available_cpus(), len(os.sched_getaffinity(0))]


class Stopping(pl.Callback):
    """Keeps NumPy's values, and interrupts the second epoch unless it has resumed."""

    resumed = None

    def state_dict(self):
        return {"losses": np.arange(3.0), "best": np.float32(2)}

    def load_state_dict(self, state):
        self.resumed = state

    def on_train_epoch_start(self, trainer, _):
        if trainer.current_epoch and not self.resumed:
            raise KeyboardInterrupt


def test_ctrl_c_reaches_the_host_and_a_callback_s_numpy_state_resumes(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, callbacks=[Stopping()])
    train(tmp_path, callbacks=[callback := Stopping()])
    assert (callback.resumed["losses"].tolist(), callback.resumed["best"]) == ([0, 1, 2], 2)


def test_a_checkpoint_goes_to_its_url(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    train("model", callbacks=[ModelCheckpoint("memory://tartib-test")])
    assert MemoryFileSystem().glob("/tartib-test/*.ckpt")
    assert os.listdir() == ["model"]


def test_changed_weights_reach_a_stored_dataset_and_another_process(tmp_path):
    datasets.Dataset.from_dict({"text": SENTENCES}).save_to_disk(tmp_path)
    stored, model = datasets.load_from_disk(tmp_path), tartib.load(STORED / "text")
    before = list(model.reorder_dataset(stored)["order"])
    for weight in model.module.parameters():
        weight.data.neg_()
    changed = [result.order for result in model.reorder(SENTENCES)]
    assert list(model.reorder_dataset(stored)["order"]) == changed != before
    assert [r.order for r in pickle.loads(pickle.dumps(model)).reorder(SENTENCES)] == changed


def test_an_empty_dataset_gets_the_columns():
    empty = datasets.Dataset.from_dict({"text": SENTENCES}).select([])
    result = tartib.load(STORED / "text").reorder_dataset(empty)
    assert (len(result), result.column_names) == (0, ["text", "reordered", "order", "positions"])


def test_bf16_weights_are_refused_in_one_line(tmp_path):
    file = shutil.copytree(STORED / "text", tmp_path / "model") / "model.safetensors"
    weights = safetensors.torch.load_file(file)
    halved = {k: v.bfloat16() if v.is_floating_point() else v.clone() for k, v in weights.items()}
    safetensors.torch.save_file(halved, file)
    with pytest.raises(tartib.TartibError, match="bfloat16"):
        tartib.load(file.parent)


@pytest.mark.parametrize(
    "error",
    [
        RuntimeError("MPS backend out of memory"),
        torch.OutOfMemoryError("CUDA out of memory"),
        MemoryError(),
    ],
)
def test_memory_that_runs_out_is_one_line(command, monkeypatch, tmp_path, error):
    def fail(*_, **__):
        raise error

    model = tartib.load(STORED / "text")
    monkeypatch.setattr(type(model.module), "forward", fail)
    with pytest.raises(tartib.TartibError, match="memory"):
        model.reorder(SENTENCES[0])
    with pytest.raises(tartib.TartibError, match="memory"):
        train(tmp_path)
    monkeypatch.setattr(torch.nn.Module, "to", fail)
    assert "memory ran out" in command("reorder", DEV_TREES, "--model", STORED / "tree").error
