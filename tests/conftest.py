import os
from typing import NamedTuple

import numpy as np
import pytest
import torch

from tartib.cli.main import run
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import TRAIN_LINKS, TRAIN_TREES

os.environ["HF_HUB_OFFLINE"] = "1"
torch.set_num_threads(1)  # Tiny tensors gain nothing from more.


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        assert self.status == 0, self.err
        return self.out.split("\n")[:-1]

    @property
    def error(self):
        """The one line that a user's mistake must give."""
        assert self.status != 0
        (line,) = self.err.splitlines()
        return line


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not torch.cuda.is_available():
        pytest.skip("no GPU")


@pytest.fixture
def generator():
    torch.manual_seed(0)
    return np.random.default_rng(0)


@pytest.fixture
def command(capfd):
    """Runs a `tartib` command line in this process."""

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file of the given name, and returns its path."""

    def call(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return call


@pytest.fixture(scope="session")
def tree_folder(tmp_path_factory):
    """A `tree` model trained on the sample."""
    folder = tmp_path_factory.mktemp("tree") / "model"
    arguments = ["--source", TRAIN_TREES, "--links", TRAIN_LINKS, "--output", folder]
    assert run(["train", "tree", *map(str, arguments), "--set", "hash_bits=17", "--quiet"]) == 0
    return folder


@pytest.fixture(scope="session")
def tree_model(tree_folder):
    return load_model(tree_folder, Runtime("cpu"))


@pytest.fixture(scope="session")
def encoders(tmp_path_factory):
    """The folders of a tiny `bert` and a tiny `roberta`."""
    from support.encoders import save_tiny_encoder  # It imports transformers, which takes long.

    return {
        kind: str(save_tiny_encoder(kind, tmp_path_factory.mktemp(kind)))
        for kind in ("bert", "roberta")
    }
