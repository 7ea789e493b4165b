import multiprocessing
import os
import resource
import shutil
import signal
import sys
from itertools import count

import pytest
import torch

from tartib.cli.main import run
from tartib.loglinear.training.module import LogLinearModule

from support import DEV_LINKS, DEV_TREES
from support.methods import saved_weights, stopping_at_a_checkpoint

# With dropout, and stopping early after the fourth epoch of three batches.
SETTINGS = [
    "hash_bits=12",
    "encoder={name: lstm, layers: 1, hidden_size: 8, embedding_size: 8}",
    "validation_share=0.2",
    "min_gain=100",
    "patience=3",
    "final_epochs=2",
    "trainer.limit_train_batches=3",
]


def training(output, *more, source=DEV_TREES):
    flags = ["--source", source, "--links", DEV_LINKS, "--output", output, "--device", "cpu"]
    settings = [part for setting in (*SETTINGS, *more) for part in ("--set", setting)]
    return ["train", "tree", *map(str, flags), *settings]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert run(training(folder)) == 0
    return folder


def interrupted(arguments):
    """Run a command up to its next checkpoint, and tell whether one came."""
    with stopping_at_a_checkpoint():
        assert run(arguments) == 0
        return False
    return True


def in_a_process(function, *arguments):
    """The exit status. Forking saves the imports, but CUDA's threads do not survive it."""
    context = multiprocessing.get_context("spawn" if torch.cuda.is_available() else "fork")
    process = context.Process(target=function, args=arguments)
    process.start()
    process.join()
    return process.exitcode


def run_until_signal(arguments, number, n_steps):
    steps, training_step = count(1), LogLinearModule.training_step

    def step_or_signal(module, step):
        if next(steps) == n_steps:
            os.kill(os.getpid(), number)
        return training_step(module, step)

    LogLinearModule.training_step = step_or_signal
    sys.exit(run(arguments))


def run_with_room(arguments, n_bytes):
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, n_bytes))
    sys.exit(run(arguments))


def check_same_model(folder, unbroken):
    assert saved_weights(folder) == saved_weights(unbroken)
    assert (folder / "config.json").read_bytes() == (unbroken / "config.json").read_bytes()
    assert not [*folder.rglob("*.ckpt"), *folder.rglob("*.arrow"), *folder.rglob("*.partial")]


def test_a_run_stopped_after_every_epoch_ends_as_an_unbroken_one(unbroken, tmp_path):
    n_stops = next(n for n in range(10) if not interrupted(training(tmp_path)))
    assert n_stops == 4 + 2
    check_same_model(tmp_path, unbroken)


def test_real_kills_within_epochs(command, unbroken, tmp_path):
    for number in (signal.SIGKILL, signal.SIGTERM):
        assert in_a_process(run_until_signal, training(tmp_path), number, 8) == -number
        assert [path.name for path in tmp_path.iterdir()] == ["training"]
    assert "resuming the main stage after its epoch 4" in command(*training(tmp_path)).err
    check_same_model(tmp_path, unbroken)


def test_a_full_disk_spares_the_last_checkpoint(command, unbroken, tmp_path, capfd):
    assert interrupted(training(tmp_path))
    (checkpoint,) = tmp_path.rglob("*.ckpt")
    before = checkpoint.read_bytes()
    assert in_a_process(run_with_room, training(tmp_path), len(before) // 2) == 1
    assert "main.ckpt: cannot write the file" in capfd.readouterr().err
    assert checkpoint.read_bytes() == before
    assert "resuming" in command(*training(tmp_path)).err
    check_same_model(tmp_path, unbroken)


def test_only_the_same_sentences_and_settings_resume(command, unbroken, tmp_path):
    output, source = tmp_path / "model", tmp_path / "source"
    source.write_bytes(DEV_TREES.read_bytes().replace(b"nsubj", b"obj"))
    assert interrupted(training(output, source=source))
    shutil.copy(DEV_TREES, source)
    assert interrupted(training(output, "l2=1", source=source))
    assert "resuming" not in command(*training(output, source=source)).err
    check_same_model(output, unbroken)


def test_a_damaged_checkpoint_is_named(command, tmp_path):
    assert interrupted(training(tmp_path))
    (checkpoint,) = tmp_path.rglob("*.ckpt")
    checkpoint.write_bytes(checkpoint.read_bytes()[:1000])
    assert f"{checkpoint}: the resume state is damaged" in command(*training(tmp_path), "-q").error
