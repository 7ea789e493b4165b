import json
import re

import pytest
from nltk.translate import Alignment, alignment_error_rate

import tartib
from tartib.alignment import aligner
from tartib.threads import using_threads

from support import TRAIN_LINKS, TRAIN_TREES

QUICK = ["--set", "hash_bits=12", "--set", "max_epochs=1", "--set", "final_epochs=0"]
ALIGNERS = ["reordering", "sampling"]
TRANSLATIONS = TRAIN_TREES.with_name("train.ja")


def cipher(generator, n_pairs):
    """Sentences, their word-for-word translations with the first word last, and the links."""
    rows = [generator.permutation(30)[: generator.integers(3, 8)] for _ in range(n_pairs)]
    sources = [" ".join(f"s{word}" for word in row) for row in rows]
    targets = [" ".join(f"t{word}" for word in [*row[1:], row[0]]) for row in rows]
    links = [" ".join(f"{i}-{(i - 1) % len(row)}" for i in range(len(row))) for row in rows]
    return sources, targets, links


def check_nearly_all(lines, right_lines, name):
    """So few pairs let the sampler's jumps drop about half of the links that cross."""
    for line, right in zip(lines, right_lines, strict=True):
        assert set(line.split()) <= set(right.split())
    share = {"reordering": 0.98, "sampling": 0.85}[name]
    assert " ".join(lines).count("-") > share * " ".join(right_lines).count("-")


@pytest.fixture
def align(command, write):
    def call(sources, targets, *flags):
        source = write("source", "".join(line + "\n" for line in sources))
        target = write("target", "".join(line + "\n" for line in targets))
        return command("align", source, target, *flags)

    return call


@pytest.mark.parametrize("heuristic", ["intersection", "forward", "reverse", "grow-diag-final"])
@pytest.mark.parametrize("name", ALIGNERS)
def test_finds_the_links_of_a_cipher(align, generator, heuristic, name):
    sources, targets, links = cipher(generator, 100)
    check_nearly_all(
        align(sources, targets, "--symmetrize", heuristic, "--aligner", name).lines, links, name
    )


@pytest.mark.parametrize("name", ALIGNERS)
def test_a_seed_decides_the_links(command, name):
    call = ("align", TRAIN_TREES, TRANSLATIONS, "--aligner", name, "--seed")
    first, other = (command(*call, seed).lines for seed in (0, 5))
    with using_threads(2):
        again = command(*call, 0).lines
    assert first == again != other


@pytest.mark.parametrize(("heuristic", "side"), [("forward", 1), ("reverse", 0)])
def test_a_direction_links_each_word_of_one_side_once(command, heuristic, side):
    for line in command("align", TRAIN_TREES, TRANSLATIONS, "--symmetrize", heuristic).lines:
        words = [link.split("-")[side] for link in line.split()]
        assert len(set(words)) == len(words)


@pytest.mark.parametrize("name", ALIGNERS)
def test_empty_sentences_keep_their_lines(align, generator, name):
    sources, targets, links = cipher(generator, 100)
    sources[0] = targets[5] = sources[99] = targets[99] = links[0] = links[5] = links[99] = ""
    check_nearly_all(align(sources, targets, "--aligner", name).lines, links, name)
    assert len(align(["a"], ["b"], "--aligner", name, "--lexical").lines) == 1
    assert align(["", "a"], ["b", ""]).lines == ["", ""]
    assert align([], []).lines == []


@pytest.mark.parametrize("name", ALIGNERS)
def test_long_pairs_are_aligned_in_pieces(align, generator, monkeypatch, name):
    monkeypatch.setattr(aligner, "MAX_PIECE", 10)
    sources, targets, _ = cipher(generator, 100)
    source, target = (" ".join(f"{side}{word}" for word in range(25)) for side in "st")
    outcome = align([*sources, source, "s24"], [*targets, target, target], "--aligner", name)
    assert outcome.lines[-2:] == [" ".join(f"{i}-{i}" for i in range(25)), "0-24"]
    assert "2 pairs of over 10 words" in outcome.err


def test_refuses_unequal_files_and_overwriting(align, tmp_path):
    assert "unequal sentence counts" in align(["a", "b"], ["c"]).error
    assert "would replace" in align(["a"], ["c"], "--output", tmp_path / "target").error
    assert (tmp_path / "target").read_text() == "c\n"


def test_error_rate_agrees_with_nltk(command, write):
    found, sure, possible = "0-0 1-1 2-3 3-2 3-2", "0-0 1-2 3-2", "1-1 4-4"
    gold = write("gold", f"{sure} {possible.replace('-', 'p')}\n\n")
    outcome = command("evaluate", "alignment", write("a", found + "\n\n"), "--gold", gold, "--json")
    report = json.loads(outcome.out)
    sets = map(Alignment.fromstring, (sure, found, f"{sure} {possible}"))
    assert report["aer"] == pytest.approx(100 * alignment_error_rate(*sets))
    assert (report["precision"], report["recall"]) == pytest.approx((75, 200 / 3))


def test_error_rate_needs_gold_links(command, write):
    empty = write("empty", "\n")
    assert "no sure link" in command("evaluate", "alignment", empty, "--gold", empty).error
    table = command("evaluate", "alignment", TRAIN_LINKS, "--gold", TRAIN_LINKS).lines
    assert table[1].split()[-3:] == ["0.00", "100.00", "100.00"]


def test_training_aligns_and_keeps_the_links(command, tmp_path):
    train = ["--source", TRAIN_TREES, "--target", TRANSLATIONS, "--output", tmp_path]
    assert command("train", "tree", *train, *QUICK).status == 0
    for kind, flags in (("links", []), ("units", ["--units"])):
        kept = (tmp_path / f"aligned.train.{kind}").read_text().splitlines()
        assert kept == command("align", TRAIN_TREES, TRANSLATIONS, *flags).lines
    kept = [re.sub(":[0-9.]+", "", line) for line in kept]
    targets = [[int(link.split("-")[1]) for link in line.split()] for line in kept]
    assert sum(row != sorted(row) for row in targets) > 15


def test_validation_pairs_are_aligned_with_the_training_pairs(command, tmp_path):
    train = ["--source", TRAIN_TREES, "--target", TRANSLATIONS, "--links", TRAIN_LINKS]
    validation = ["--validation-source", TRAIN_TREES.with_name("dev.en.conllu")]
    validation += ["--validation-target", TRAIN_TREES.with_name("dev.ja")]
    outcome = command("train", "tree", *train, *validation, "--output", tmp_path, *QUICK)
    assert "aligning 130 sentence pairs" in outcome.err
    (kept,) = tmp_path.glob("*.links")
    assert (kept.name, len(kept.read_text().splitlines())) == ("aligned.validation.links", 25)


def test_each_target_language_is_aligned_by_itself(command, tmp_path):
    corpora = ["--source", TRAIN_TREES, "--target", TRANSLATIONS]
    corpora += ["--source", TRAIN_TREES, "--target", TRAIN_TREES, "--set", "languages=[ja,en]"]
    assert command("train", "tree", *corpora, "--output", tmp_path, *QUICK).status == 0
    alone = command("align", TRAIN_TREES, TRANSLATIONS, "--units").out
    assert (tmp_path / "aligned.train-1.units").read_text() == alone


def test_the_source_can_be_parsed_first(command):
    call = ("align", TRAIN_TREES.with_name("train.en"), TRANSLATIONS)
    with_trees = command(*call, "--parser", "en-parser").lines
    assert len(with_trees) == 105
    assert with_trees != command(*call).lines
    assert "leave it or --units out" in command(*call, "--units", "--symmetrize", "union").error


def test_training_aligns_sentences_that_can_be_read_only_once(tmp_path):
    trees = iter(TRAIN_TREES.read_text().strip().split("\n\n"))
    translations = iter(TRANSLATIONS.read_text().splitlines())
    options = {"hash_bits": 12, "max_epochs": 1, "final_epochs": 0}
    model = tartib.train("tree", trees, target=translations, output=tmp_path, options=options)
    assert model.scores["sentences"] > 85


def test_training_without_links_or_translations_names_both(command, tmp_path):
    error = command("train", "tree", "--source", TRAIN_TREES, "--output", tmp_path / "m").error
    assert "--links" in error
    assert "--target" in error
