import json
import math
import os
import shutil
import subprocess

import pytest

from tartib import Sentence
from tartib.corpus.lattices.plf import read_plf

from support import DEV_LINKS, DEV_TREES
from support.corpora import random_sentence
from support.lattices import AWKWARD_WORDS, paths
from support.processes import torchrun

needs_openfst = pytest.mark.skipif(
    not shutil.which("fstcompile") and os.environ.get("CI") != "true", reason="no OpenFst"
)


@pytest.fixture
def corpus(write):
    """Real sentences, then awkward words and an empty sentence."""
    real = DEV_TREES.read_text().split("\n\n")[:6]
    awkward = Sentence(AWKWARD_WORDS, [0] + [1] * 3 + list(range(4, len(AWKWARD_WORDS))))
    return write("c.conllu", "\n\n".join([*real, awkward.to_conllu() + Sentence([]).to_conllu()]))


def plf_paths(path):
    """For each sentence, the log probability of each order."""
    (read,) = read_plf(path)
    return [
        {
            tuple(read.positions[read.batch.offsets[sentence] + arc] for arc in arcs): log_prob
            for arcs, log_prob in paths(read.lattices, sentence)
        }
        for sentence in range(len(read))
    ]


def openfst(*commands):
    data = b""
    for arguments in commands:
        data = subprocess.run(arguments, input=data, capture_output=True, check=True).stdout
    return [line.split("\t") for line in data.decode().split("\n")[:-1]]


def test_paths_are_the_models_orders_with_its_weights(command, tree_folder, corpus, tmp_path):
    plf, run = tmp_path / "l.plf", (corpus, "--model", tree_folder)
    assert command("lattice", *run, "--positions", "--output", plf).status == 0
    lines = command("reorder", *run, "--format", "jsonl", "--nbest", 20).lines
    for found, line in zip(plf_paths(plf), map(json.loads, lines), strict=True):
        best = tuple(line["order"])
        assert found[best] == pytest.approx(max(found.values()), abs=1e-5)
        assert all(sorted(order) == sorted(best) for order in found)
        assert sum(map(math.exp, found.values())) == pytest.approx(1, abs=1e-5)
        for entry in line["nbest"]:
            if (order := tuple(entry["order"])) in found:
                ratio = entry["probability"] / line["probability"]
                assert math.exp(found[order] - found[best]) == pytest.approx(ratio, rel=1e-3)


@needs_openfst
def test_openfst_agrees_on_the_best_path_and_the_total(command, tree_folder, corpus, tmp_path):
    plf, folder = tmp_path / "l.plf", tmp_path / "fst"
    run = ("lattice", corpus, "--model", tree_folder, "--positions", "--output")
    assert command(*run, plf).status == command(*run, folder, "--format", "fst").status == 0
    tables = [f"--isymbols={folder}/words.syms", f"--osymbols={folder}/positions.syms"]
    texts = command("reorder", corpus, "--model", tree_folder).lines
    files = sorted(folder.glob("*.fst.txt"))
    for file, found, text in zip(files, plf_paths(plf), texts, strict=True):
        compiled = ["fstcompile", *tables, file]
        *arcs, _ = openfst(compiled, ["fstshortestpath"], ["fsttopsort"], ["fstprint", *tables])
        cost = sum(float(arc[4]) for arc in arcs if len(arc) > 4)
        assert -cost == pytest.approx(max(found.values()), abs=1e-4)
        assert -cost == pytest.approx(found[tuple(int(arc[3]) for arc in arcs)], abs=1e-4)
        words = [arc[2].replace("&lt;eps&gt;", "<eps>") for arc in arcs]
        assert sorted(words) == sorted(filter(None, text.split(" ")))
        summing = ["fstcompile", "--arc_type=log", *tables, file]
        totals = openfst(summing, ["fstshortestdistance", "--reverse"])
        assert float(totals[0][1]) == pytest.approx(0, abs=1e-3)


def test_a_folder_is_needed_and_never_overwritten(command, tree_folder, corpus, tmp_path):
    run = ("lattice", corpus, "--model", tree_folder, "--format", "fst")
    assert "--output" in command(*run).error
    assert "no empty folder" in command(*run, "--output", tmp_path).error
    assert command(*run, "--output", tmp_path / "fst").status == 0
    assert (tmp_path / "fst" / "000007.fst.txt").read_text() == "0\n"


def test_a_larger_budget_holds_a_better_order(command, tree_folder, tmp_path):
    def report(budget):
        plf, flags = tmp_path / "l.plf", ("--positions", "--arcs-per-word", budget)
        assert command("lattice", DEV_TREES, "-m", tree_folder, "-o", plf, *flags).status == 0
        return json.loads(command("evaluate", "lattice", plf, "--links", DEV_LINKS, "--json").out)

    small, large = report(1), report(4)
    assert small["oracle"] == small["best"] == large["best"]
    assert large["oracle"]["frs"] > large["best"]["frs"]
    assert small["arcs_per_word"] == 1 < large["arcs_per_word"] <= 4


def test_long_sentences_stay_within_what_moses_reads(command, tree_folder, generator, write):
    chain, flat = Sentence(["w"] * 1000, list(range(1000))), Sentence(["w"] * 201, [0] + [1] * 200)
    sentences = [random_sentence(generator, 1000), chain, flat]
    corpus = write("c.conllu", "".join(sentence.to_conllu() for sentence in sentences))
    text = command("lattice", corpus, "--model", tree_folder, "--keep-original").out
    (read,) = read_plf(write("l.plf", text))
    assert read.lattices.jumps.max() <= 20
    assert (read.batch.lengths <= [4000, 4000, 804]).all()


def test_two_ranks_write_the_folder_of_one(command, tree_folder, corpus, tmp_path):
    run = ("lattice", corpus, "--model", tree_folder, "--format", "fst", "--batch-cost", 20)
    assert command(*run, "--output", tmp_path / "one").status == 0
    torchrun(1, 2, *run, "--output", tmp_path / "two")
    one, two = ({f.name: f.read_bytes() for f in (tmp_path / n).iterdir()} for n in ("one", "two"))
    assert one == two
    assert len(one) == 8 + 1
