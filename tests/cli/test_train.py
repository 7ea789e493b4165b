"""`tartib train` on files as people have them."""

import json
import math
import re

import pytest

from tartib.jobs import training

from support import DEV_LINKS, DEV_TREES, SAMPLE
from support.methods import saved_weights, train_quickly

QUICK = ["--set", "hash_bits=12", "--set", "max_epochs=1", "--set", "final_epochs=0"]
TREES = [block + "\n\n" for block in DEV_TREES.read_text(encoding="utf-8").strip().split("\n\n")]
LINKS = DEV_LINKS.read_text().splitlines(keepends=True)


@pytest.fixture
def train(command, tmp_path):
    def call(*flags, method="tree", output="model"):
        quick = [] if method == "rules" else QUICK
        return command("train", method, *flags, *quick, "--output", tmp_path / output)

    return call


@pytest.fixture
def counted(train, tmp_path):
    """The weights of a `rules` model, which trains in no time."""

    def call(output, *flags):
        outcome = train(*flags, method="rules", output=output)
        assert outcome.status == 0, outcome.err
        return saved_weights(tmp_path / output)

    return call


def test_flags_read_links_that_are_one_based_and_reversed(counted, write):
    other = re.sub(r"(\d+)-(\d+)", lambda m: f"{int(m[2]) + 1}-{int(m[1]) + 1}", "".join(LINKS))
    flags = ["--links-base", 1, "--links-reversed", "--links-format", "pharaoh"]
    found = counted("other", "--source", DEV_TREES, "--links", write("links", other), *flags)
    assert found == counted("plain", "--source", DEV_TREES, "--links", DEV_LINKS)


def test_flags_for_links_leave_those_aligned_here_alone(counted):
    sides = ["--source", DEV_TREES, "--target", SAMPLE / "dev.ja"]
    assert counted("plain", *sides) == counted("other", *sides, "--links-base", 1)


def test_several_corpora_train_as_their_concatenation(train, write, tmp_path):
    flags = []
    for number, part in enumerate((slice(10), slice(10, None))):
        flags += ["--source", write(f"trees{number}", "".join(TREES[part]))]
        flags += ["--links", write(f"links{number}", "".join(LINKS[part]))]
    assert train(*flags, output="parts").status == 0
    assert train("--source", DEV_TREES, "--links", DEV_LINKS).status == 0
    assert saved_weights(tmp_path / "parts") == saved_weights(tmp_path / "model")
    assert "2 --source but 1 --links" in train(*flags[:-2], output="third").error


@pytest.mark.parametrize("method", ["tree", "rules"])
def test_broken_sentences_and_empty_sides_are_counted_once(train, write, method):
    targets = (SAMPLE / "dev.ja").read_text(encoding="utf-8").splitlines(keepends=True)
    trees = [TREES[0].replace("\t0\troot", "\t99\troot"), *TREES[1:]]
    source = write("trees", "".join(trees))
    sides = ["--source", source, "--target", write("target", "".join([*targets[:-2], "\n\n"]))]
    assert f"{source}:" in train(*sides, "--quiet", method=method).error
    said = train(*sides, "--on-error", "keep", method=method).err
    assert said.count(f"{source}: 25 sentences, 1 broken, 2 with an empty side") == 1
    assert all(math.isfinite(float(loss)) for loss in re.findall(r"loss (\w+)", said))


@pytest.mark.parametrize("content", ["", "\n\n"])
@pytest.mark.parametrize("side", ["--links", "--target"])
def test_an_empty_corpus_is_an_error_that_leaves_nothing(train, write, tmp_path, content, side):
    empty = write("empty", content)
    outcome = train("--source", empty, side, empty, "--quiet", method="text")
    assert f"{empty}: the corpus has no sentence" in outcome.error
    assert not (tmp_path / "model").exists()


def test_init_takes_a_shipped_model_s_name(train):
    sides = ["--source", DEV_TREES, "--links", DEV_LINKS]
    assert "this is a `subject` model" in train(*sides, "--init", "subject-base").error
    assert "no such model" in train(*sides, "--init", "subject-bass").error


def test_preorder_reaches_the_translator(train, monkeypatch):
    seen = {}
    monkeypatch.setattr(training, "train_model", lambda _, given, *a, **k: seen.update(given))
    train("--preorder", "en-ja", "--head-table", "arabic", method="translator")
    assert (seen["preorder"], seen["reading"]) == ("en-ja", {"head_table": "arabic"})


def test_a_parser_gives_plain_text_trees_and_stays(command, train, tmp_path):
    train_quickly("parser", tmp_path / "parser")
    sides = ["--source", SAMPLE / "dev.en", "--links", DEV_LINKS]
    unknown = train(*sides, "--language", "tlh")  # No shipped parser knows this language.
    assert unknown.status != 0
    assert "add --parser" in unknown.err
    assert train(*sides, "--parser", tmp_path / "parser").status == 0
    assert json.loads((tmp_path / "model" / "config.json").read_text())["scores"]["sentences"] == 25
    assert not list((tmp_path / "model").rglob("*.conllu"))
    assert len(command("reorder", SAMPLE / "dev.en", "--model", tmp_path / "model").lines) == 25
