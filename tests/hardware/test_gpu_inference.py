"""Every inference command on the emulated GPU, and what its batches cost there."""

import gc
import logging
import multiprocessing
import re
from unittest.mock import patch

import datasets
import pytest

import tartib
from tartib.corpus.io import inputs
from tartib.corpus.io.resumable import Pieces
from tartib.methods.text.model import TextModel
from tartib.methods.tree.model import TreeModel

from support import DEV_LINKS, DEV_TREES, FIXTURES, SAMPLE
from support.fixtures import arguments

STORED = FIXTURES / "format-1"
COUNTED = {"rules", "swaps", "ltom-counts", "translator"}  # They compute nothing on a device.
DECIMAL = re.compile(r"\d+(?:\.\d+)?e[+-]\d+|\d+\.\d+")
GIB = 2**30
PARSER = ["--parser", STORED / "parser"]


@pytest.fixture
def small_batches(monkeypatch):
    """The sample is then as many reads and batches of a CPU's size as a large corpus is."""
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(TreeModel, "inference_cost", 25, raising=False)
    monkeypatch.setattr(TextModel, "inference_cost", 60)


def check_equals_cpu(gpu, command, *arguments):
    expected = command(*arguments, "--device", "cpu")
    assert expected.lines
    assert not gpu.counts
    found = command(*arguments, "--device", "cuda")
    assert DECIMAL.sub("", found.out) == DECIMAL.sub("", expected.out), found.err
    numbers = [list(map(float, DECIMAL.findall(outcome.out))) for outcome in (found, expected)]
    assert numbers[0] == pytest.approx(numbers[1], rel=2e-3, abs=1e-5)
    return found


def counts_of(gpu, model, path):
    gpu.counts.clear()
    list(model.reorder(path))
    return gpu.counts.copy()


@pytest.mark.parametrize(
    "model", [p for p in sorted(STORED.iterdir()) if p.name not in COUNTED], ids=lambda p: p.name
)
def test_every_method_writes_what_it_does_on_a_cpu(gpu, command, model):
    check_equals_cpu(gpu, command, *arguments(model))
    assert gpu.counts["launches"]


@pytest.mark.parametrize(
    "line",
    [
        ["reorder", DEV_TREES, "--nbest", 3, "--format", "conllu"],
        ["reorder", SAMPLE / "dev.en", *PARSER, "--tokenize", "--format", "jsonl"],
        ["reorder", DEV_TREES, "--boundary", STORED / "boundary"],
        ["lattice", DEV_TREES],
        ["report", DEV_TREES, "--links", DEV_LINKS, "--batch-cost", 10_000],
    ],
    ids=["nbest", "raw", "steered", "lattice", "report"],
)
def test_joined_batches_give_the_same_output(gpu, command, small_batches, tree_folder, line):
    gpu.reset(8 * GIB)
    check_equals_cpu(gpu, command, *line, "--model", tree_folder)


@pytest.mark.parametrize("precision", ["bf16", "16"])
@pytest.mark.parametrize("name", ["parser", "tree-bert", "text"])
def test_encoders_infer_in_16_bits(gpu, command, name, precision):
    expected = command(*arguments(STORED / name), "--device", "cpu").lines
    found = command(*arguments(STORED / name), "--precision", precision).lines
    assert len(found) == len(expected)
    assert gpu.operations["_to_copy"]


@pytest.mark.parametrize(
    ("name", "source", "n_stages"),
    [("tree", DEV_TREES, 1), ("text", SAMPLE / "dev.en", 1), ("tree", SAMPLE / "dev.en", 4)],
    ids=["trees", "text", "parsed"],
)
def test_a_stage_is_one_pinned_upload_and_one_read_back(gpu, name, source, n_stages):
    model = tartib.load(STORED / name, parser=STORED / "parser" if n_stages > 1 else None)
    counts_of(gpu, model, source)  # The weights and the constant tables go up once.
    counts = counts_of(gpu, model, source)
    assert counts["read-backs"] == n_stages
    assert counts["uploads"] == n_stages + (n_stages > 1)  # The parser's encoder has its own.
    assert not counts["blocking uploads"]


@pytest.mark.parametrize("name", ["tree", "text"])
def test_batches_grow_with_the_memory(gpu, small_batches, name):
    model = tartib.load(STORED / name)
    gpu.reset(GIB)
    small = counts_of(gpu, model, DEV_TREES)
    gpu.reset(16 * GIB)
    large = counts_of(gpu, model, DEV_TREES)
    assert small["read-backs"] >= 10 * large["read-backs"]
    assert small["launches"] >= 5 * large["launches"]  # Such small batches lack the wide cases.


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_are_halved_when_memory_runs_out(gpu, command, tmp_path, threads):
    line = ["reorder", SAMPLE / "dev.en", "--model", STORED / "tree", *PARSER, "--format", "conllu"]
    line += ["--batch-cost", 160]
    gc.collect()
    gpu.reset()
    expected = command(*line, "--threads", 1).out
    gc.collect()
    gpu.capacity = gpu.peak - 1
    found = command(*line, "--threads", threads, "--output", tmp_path / "out")
    assert "going on with a batch cost of" in found.err
    assert (tmp_path / "out").read_text() == expected


def test_a_sentence_that_cannot_fit_is_named(gpu):
    model = tartib.load(STORED / "tree")
    gpu.capacity = 0
    with pytest.raises(tartib.TartibError, match="too little memory") as caught:
        list(model.reorder(DEV_TREES))
    assert caught.value.line == 1


@pytest.mark.parametrize(("memory", "resumes"), [(2 * GIB, True), (3 * GIB, False)])
def test_a_file_resumes_only_with_batches_of_the_same_size(
    gpu, command, small_batches, tmp_path, memory, resumes
):
    line, write = ["reorder", DEV_TREES, "--model", STORED / "tree"], Pieces.write

    def write_and_stop(pieces, piece):
        write(pieces, piece)
        raise KeyboardInterrupt

    gpu.reset(2 * GIB)
    with patch.object(Pieces, "write", write_and_stop):
        command(*line, "--output", tmp_path / "out")
    gpu.reset(memory)
    assert ("resuming" in command(*line, "--output", tmp_path / "out").err) == resumes
    assert (tmp_path / "out").read_text() == command(*line, "--device", "cpu").out


def test_a_dataset_goes_in_large_batches_too(gpu):
    dataset = datasets.Dataset.from_dict({"text": ["He read it ."] * 2500})
    reordered = tartib.load(STORED / "text").reorder_dataset(dataset, "text")
    assert len(set(reordered["reordered"])) == 1
    assert gpu.counts["read-backs"] == 1


def test_the_forked_workers_of_a_dataset_compute_on_the_cpu(gpu, caplog):
    model, lines = tartib.load(STORED / "text"), (SAMPLE / "dev.en").read_text().splitlines()[:4]
    expected = [result.text for result in model.reorder(lines)]
    assert gpu.counts["launches"]
    dataset = datasets.Dataset.from_dict({"en": lines})
    mapped = dataset.map(lambda row: {"text": model.reorder(row["en"]).text}, num_proc=2)
    assert mapped["text"][:] == expected

    def reorder_without_pickling(results):
        with caplog.at_level(logging.WARNING):
            results.put(([result.text for result in model.reorder(lines)], caplog.text))

    context = multiprocessing.get_context("fork")
    worker = context.Process(target=reorder_without_pickling, args=[results := context.Queue()])
    worker.start()
    worker.join()
    assert worker.exitcode == 0
    texts, said = results.get()
    assert texts == expected
    assert "computes on the CPU" in said
