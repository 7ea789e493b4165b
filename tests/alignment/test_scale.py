"""Large corpora are aligned in parts, and each pair can be scored as it passes."""

import json
import re

import pytest

from tartib.alignment import corpora, gibbs, shelf
from tartib.corpus.io import inputs

from support import SAMPLE, TRAIN_TREES


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(corpora, "WORDS_PER_PART", 2000)
    monkeypatch.setattr(gibbs, "_MAX_SWEEPS", 16)
    monkeypatch.setattr(shelf, "_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 400)
    monkeypatch.setattr(inputs, "SNIFFED_BYTES", 400)


def cipher(generator, n_pairs):
    """Sentences, and their word-for-word translations in reverse."""
    rows = [generator.permutation(30)[: generator.integers(3, 8)] for _ in range(n_pairs)]
    sources = "".join(" ".join(f"s{word}" for word in row) + "\n" for row in rows)
    targets = "".join(" ".join(f"t{word}" for word in row[::-1]) + "\n" for row in rows)
    return sources, targets


def share_right(lines, sources):
    lengths = [len(line.split()) for line in sources.splitlines()]
    right = ({f"{i}-{n - 1 - i}" for i in range(n)} for n in lengths)
    hits = (own & set(line.split()) for own, line in zip(right, lines, strict=True))
    return sum(map(len, hits)) / sum(lengths)


@pytest.mark.parametrize("most", [gibbs.MOST_RANDOM_PAIRS, 0])
def test_parts_give_a_line_for_each_pair(command, write, generator, small_parts, monkeypatch, most):
    monkeypatch.setattr(gibbs, "MOST_RANDOM_PAIRS", most)
    sources, targets = (side + "\n" * 900 for side in cipher(generator, 700))
    files = write("s", sources), write("t", targets)
    outcome = command("align", *files)
    assert share_right(outcome.lines, sources) > 0.98
    assert "aligning over" in outcome.err
    assert "sweep 3 of" in outcome.err


def test_the_first_part_learns_from_the_later_ones(command, write, generator, small_parts):
    sources, targets = cipher(generator, 700)
    sources = "a b c\n" + sources + "a\nb\nc\n" * 9
    targets = "y z x\n" + targets + "x\ny\nz\n" * 9
    outcome = command("align", write("s", sources), write("t", targets), "--lexical")
    assert outcome.lines[0] == "0-2 1-0 2-1"


def test_a_shift_in_a_late_part_is_placed(command, write, generator, small_parts):
    sources, targets = (side.splitlines(True) for side in cipher(generator, 900))
    files = write("s", "".join(sources)), write("t", "".join(targets[:500] + targets[501:]))
    shift, counts = command("align", *files).err.splitlines()[-2:]
    assert 497 < int(re.search(r"from about sentence (\d+)", shift)[1]) < 505
    assert "unequal sentence counts" in counts


def test_the_shelf_gives_back_the_last_value(small_parts):
    with shelf.open_shelf() as values:
        for size in (900, 10, 5000):
            values["a"], values["b"] = "a" * size, "b" * size
            assert (values["a"], values["b"]) == ("a" * size, "b" * size)


def test_training_cuts_the_parts_back_into_corpora(command, write, generator, small_parts):
    (train, of_train), (dev, of_dev) = cipher(generator, 500), cipher(generator, 200)
    flags = ["--source", path := write("s", train), "--target", write("t", of_train)]
    flags += ["--validation-source", write("vs", dev), "--validation-target", write("vt", of_dev)]
    flags += ["--set", "hash_bits=12", "--set", "max_epochs=1", "--set", "final_epochs=0"]
    model = path.with_name("model")
    assert command("train", "text", *flags, "-o", model).status == 0
    for part, sources in (("train", train), ("validation", dev)):
        lines = (model / f"aligned.{part}.links").read_text().splitlines()
        assert share_right(lines, sources) > 0.98


def test_the_scores_of_each_pair(command, write):
    source = write("source", "a b c d\na b c d\n\na b\n")
    links = write("links", "0-0 1-1 2-2 3-3\n0-0 1-2 3-1\n\n0-5\n")
    call = ("evaluate", "pairs", source, "--links", links)
    assert command(*call).lines == ["100\t100\t100\t0", "66.67\t25\t75\t2", "\t\t0\t0", "\t\t50\t0"]
    last = json.loads(command(*call, "--json").lines[-1])
    assert last == {"tau": None, "frs": None, "linked": 50, "wait": 0}
    assert "name the translations" in command("evaluate", "pairs", source).error


def test_two_files_are_scored_by_the_links_of_align(command, write):
    files = TRAIN_TREES, SAMPLE / "train.ja"
    links = write("links", command("align", *files).out)
    scores = command("evaluate", "pairs", *files).lines
    assert scores == command("evaluate", "pairs", *files, "--links", links).lines
    assert len(scores) == 105
