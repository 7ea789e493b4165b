"""Figures 3 and 4 are those of Na, Li, Kim and Lee (2009)."""

import numpy as np
import pytest

from tartib.corpus.links.word_links import Links, read_links
from tartib.syntax.constituents import Constituents
from tartib.syntax.source_order import source_places

from support import SAMPLE, TRAIN_LINKS
from support.bunsetsu import constituent_tree
from support.corpora import batch_of, read_all, words_of


def places(tree, links, heuristic):
    batch = batch_of(tree)
    found = source_places(batch, Constituents.of_trees(batch), Links.of([links]), heuristic)
    return "".join(map(str, found))


@pytest.fixture
def symmetrize(command, write):
    def call(source, target, links, *flags):
        files = write("source", source), write("target", target), "--links", write("links", links)
        return command("symmetrize", *files, *flags)

    return call


@pytest.mark.parametrize(
    ("heuristic", "expected"),
    [
        ("min", "04020"),
        ("borrow", "04422"),
        ("inherit", "44220"),
        ("borrow-inherit", "44422"),
        ("inherit-borrow", "44222"),
    ],
)
def test_figure_3(heuristic, expected):
    """The paper prints the last four results, which this chain with two links gives."""
    assert places(constituent_tree("a b c d e", "23450"), [(3, 1), (1, 3)], heuristic) == expected


def test_figure_4(symmetrize):
    tree = constituent_tree("f1+f2 f3+=f4+f5 f6+f7", "230")
    assert places(tree, [(0, 0), (2, 2), (3, 3), (1, 5)], "min") == "132"
    batch = batch_of(symmetrize("a b c d\n", tree, "0-0 2-2 3-3 1-5\n", "--format", "conllu").out)
    assert " ".join(batch.words(0)) == "f1 f2 f6 f7 f3 f4 f5"
    assert (Constituents.of_trees(batch).heads(batch.heads) + 1).tolist() == [3, 0, 2]


def test_function_words_give_no_place_and_the_first_dependent_lends():
    assert places(constituent_tree("a+x b c+y", "330"), [(0, 1), (4, 0), (2, 2)], "borrow") == "533"


def test_final_punctuation_stays_unless_asked(symmetrize):
    tree = constituent_tree("彼女+は 本+を 読ん+だ+。", "330")
    corpus = ("she read the book .\n", tree, "0-0 1-4 3-2 4-6\n")
    assert symmetrize(*corpus).lines == ["彼女 は 読ん だ 本 を 。"]
    assert symmetrize(*corpus, "--move-ending").lines == ["彼女 は 読ん だ 。 本 を"]


def test_links_and_trees_move_with_their_words(command, tmp_path):
    def pairs(trees, links):
        batch, (read,) = read_all(trees), read_links(links)
        words = np.array([word for sentence in words_of(batch) for word in sentence])
        sentences = np.repeat(np.arange(len(batch)), np.diff(read.offsets))
        linked = words[batch.offsets[sentences] + read.pairs[:, 1]]
        heads = np.where(batch.heads < 0, "", words[batch.heads])
        return (
            sorted(zip(sentences, read.pairs[:, 0], linked, strict=True)),
            sorted(zip(batch.sentence_of_word, words, heads, strict=True)),
        )

    target, output, links = SAMPLE / "train.ja.conllu", tmp_path / "out", tmp_path / "links"
    flags = ("--links", TRAIN_LINKS, "--format", "conllu", "-o", output, "--links-output", links)
    assert command("symmetrize", SAMPLE / "train.en", target, *flags).status == 0
    assert words_of(read_all(output)) != words_of(read_all(target))
    assert pairs(output, links) == pairs(target, TRAIN_LINKS)


def test_without_a_tree_unlinked_words_go_with_the_one_before(symmetrize, tmp_path):
    corpus = (
        "she read the book .\n",
        "さて 彼女 は 「 本 」 を 読ん だ 。\n",
        "0-1 1-7:0.50 3-4:0.75 4-9\n",
    )
    outcome = symmetrize(*corpus, "--links-output", tmp_path / "new")
    assert outcome.lines == ["さて 彼女 は 読ん だ 「 本 」 を 。"]
    assert (tmp_path / "new").read_text() == "0-1:1.00 1-3:0.50 3-6:0.75 4-9:1.00\n"


def test_without_a_tree_words_that_open_sentences_go_with_the_next(symmetrize):
    sources = "猫 魚 食べる\n魚 猫 見る\n"
    targets = "the cat eats the fish .\nthe fish sees the cat .\n"
    outcome = symmetrize(sources, targets, "0-1 1-4 2-2\n" * 2)
    assert outcome.lines == ["the cat the fish eats .", "the fish the cat sees ."]


def test_a_tagged_source_s_function_words_give_no_place(symmetrize):
    corpus = ("猫 は 魚 を 見る\n", "0-0 1-4 2-2 3-3 3-1\n")
    assert symmetrize(constituent_tree("cats see fish+x", "202"), *corpus).lines == [
        "猫 は 見る 魚 を"
    ]


def test_a_parser_gives_the_target_its_trees(symmetrize):
    corpus = ("彼女 は 本 を 読ん だ 。\n", "She has read the book .\n", "0-0 2-4 4-2\n")
    assert symmetrize(*corpus, "--parser", "en-parser").lines == ["She the book has read ."]
    assert "\tnsubj\t" in symmetrize(*corpus, "--parser", "en-parser", "--format", "conllu").out


def test_faults_are_told_or_kept(symmetrize, tmp_path):
    corpus = ("a b\n\n", "x y\n\n", "0-1 1-0\n\n")
    assert symmetrize(*corpus).lines == ["y x", ""]
    cycle = ("a b\n", constituent_tree("x y", "21"), "0-1 1-0\n")
    assert "target:" in symmetrize(*cycle).error
    assert symmetrize(*cycle, "--on-error", "keep").lines == ["x y"]
    assert "name a `parser`" in symmetrize(*corpus, "--parser", "en-ja").error
    assert "replace the input" in symmetrize(*corpus, "--links-output", tmp_path / "links").error
    assert "would mix" in symmetrize(*corpus, "--links-output", "-").error
