"""What only a process of its own can show: imports, pipes, signals and ranks."""

import time

import pytest

from support import DEV_TREES
from support.processes import PATIENCE, start, torchrun


@pytest.fixture
def corpus(write):
    return write("corpus.conllu", DEV_TREES.read_bytes() * 200)


def imported(*arguments):
    process = start(*arguments, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    lines = process.communicate(timeout=PATIENCE)[1].decode().splitlines()
    assert process.returncode == 0
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_and_inference_import_only_what_they_need(tree_folder):
    assert not imported("--help") & {"torch", "numpy", "numba", "pydantic"}
    modules = imported("reorder", DEV_TREES, "--model", tree_folder)
    assert "torch" in modules
    assert not modules & {"pytorch_lightning", "datasets", "transformers", "pyarrow"}


def test_a_closed_pipe_ends_the_command_quietly(tree_folder, corpus):
    with start("reorder", corpus, "--model", tree_folder, "--format", "conllu", "-q") as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_killed_job_resumes_and_spares_the_old_output(command, tree_folder, corpus, write):
    output = write("out", "old")
    arguments = [
        "reorder",
        corpus,
        "--model",
        tree_folder,
        "--batch-cost",
        100,
        "--format",
        "conllu",
    ]
    journal = output.with_name(".out.journal")
    with start(*arguments, "--output", output) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 200):
            time.sleep(0.005)
        process.kill()
    assert output.read_text() == "old"
    assert "resuming after" in command(*arguments, "--output", output).err
    assert output.read_text() == command(*arguments[:4], *arguments[6:]).out


@pytest.mark.parametrize(("n_nodes", "per_node"), [(1, 2), (2, 1)])
def test_two_ranks_write_what_one_does(command, tree_folder, tmp_path, n_nodes, per_node):
    arguments = ["reorder", DEV_TREES, "--model", tree_folder, "--batch-cost", 150, "--nbest", 2]
    assert torchrun(n_nodes, per_node, *arguments, "--output", tmp_path / "out") == b""
    assert (tmp_path / "out").read_text() == command(*arguments).out
