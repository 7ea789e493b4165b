import json
import re

import pytest

from tartib import Sentence
from tartib.cli.main import run

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import random_sentence
from support.pages import HOSTILE_WORDS, of_class, read_page, text_of
from support.processes import torchrun

LINKED = ("--links", DEV_LINKS, "--target", SAMPLE / "dev.ja")


def trained(factory, method, source):
    folder = factory.mktemp(method) / "model"
    arguments = ["--source", source, "--links", TRAIN_LINKS, "--output", folder]
    quick = ["--set", "max_epochs=1", "--set", "hash_bits=14", "--quiet"]
    assert run(["train", method, *map(str, arguments), *quick]) == 0
    return folder


@pytest.fixture(scope="module")
def boundary_folder(tmp_path_factory):
    return trained(tmp_path_factory, "boundary", TRAIN_TREES)


@pytest.fixture(scope="module")
def text_folder(tmp_path_factory):
    return trained(tmp_path_factory, "text", SAMPLE / "train.en")


@pytest.fixture
def report(command, tree_folder):
    def call(input, *flags, model=tree_folder):
        return read_page("\n".join(command("report", input, "--model", model, *flags).lines))

    return call


def cards(page, section):
    return page.findall(f".//section[@id='{section}']/article")


def tabs(card):
    return [label.text for label in card.iter("label")]


def lines(card):
    return [text_of(line) for line in card.iter("dd")]


def test_scores_are_those_of_evaluate(report, command, tree_folder, tmp_path):
    orders = tmp_path / "orders"
    command("reorder", DEV_TREES, "--model", tree_folder, "--format", "order", "--output", orders)
    scores = json.loads(command("evaluate", "order", orders, "--links", DEV_LINKS, "--json").out)
    expected = [
        "{}{:.1f} [{:.1f}, {:.1f}]".format(name, own[metric], *own["intervals"][metric])
        for metric in ("tau", "frs", "exact")
        for name, own in (("Model", scores), ("Unchanged", scores["unchanged"]))
    ]
    page = report(DEV_TREES, *LINKED, "--sentences", 0, "--batch-cost", 40)
    assert [text_of(estimate) for estimate in of_class(page, "estimate")] == expected


def test_cards_hold_the_models_orders_and_every_picture(
    report, command, tree_folder, boundary_folder
):
    page = report(DEV_TREES, *LINKED, "--boundary", boundary_folder, "--sentences", 3)
    reordered = command("reorder", DEV_TREES, "--model", tree_folder).lines
    sides = [(SAMPLE / name).read_text().splitlines() for name in ("dev.en", "dev.ja")]
    expected = list(map(list, zip(sides[0], reordered, sides[1], strict=True)))
    assert list(map(lines, cards(page, "sentences"))) == expected[:3]
    assert tabs(cards(page, "sentences")[0]) == [
        "Moves",
        "Links",
        "Tree",
        "Lattice",
        "Boundaries",
        "Why",
    ]
    assert cards(page, "sentences")[0].findall(".//dd/span")[2].get("lang") == "ja"


def test_the_worst_sentences_do_not_depend_on_the_batches(report):
    def taus(page, section):
        found = (re.search(r"tau \d+ → (\d+)", text_of(card[0])) for card in cards(page, section))
        return [int(match[1]) for match in found]

    page, cut = (
        report(DEV_TREES, *LINKED, "--sentences", 25),
        ("--sentences", 3, "--batch-cost", 20),
    )
    assert sorted(taus(page, "worst")) == sorted(t for t in taus(page, "sentences") if t < 100)
    assert taus(report(DEV_TREES, *LINKED, *cut), "worst") == taus(page, "worst")[:3]


def test_plain_text_without_links(report, text_folder, write):
    page = report(write("in.txt", "I lost it .\n\nno\nThe bus stops here .\n"), model=text_folder)
    first, empty, single, _ = cards(page, "sentences")
    assert (tabs(first), tabs(empty)) == (["Moves", "Lattice", "Why"], [])
    assert lines(single) == ["no", "no"]
    assert not of_class(page, "estimate")


def test_users_text_stays_text_and_nothing_is_fetched(report, write, boundary_folder):
    words, n_words = HOSTILE_WORDS, len(HOSTILE_WORDS)
    sentence = Sentence(words, [0] + [1] * 3 + [4] * (n_words - 4), *[words] * 5)
    corpus = write('<b>"&.conllu', sentence.to_conllu())
    links = write("links", " ".join(f"{k}-{3 * k % n_words}" for k in range(n_words)) + "\n")
    page = report(corpus, "--links", links, "--target", corpus, "--boundary", boundary_folder)
    assert lines(cards(page, "sentences")[0])[0] == " ".join(words)
    assert text_of(page.find(".//h1")) == corpus.name
    assert not {element.tag for element in page.iter()} & {"script", "img", "link", "iframe"}
    attributes = [item for element in page.iter() for item in element.items()]
    assert not [name for name, _ in attributes if name.startswith(("on", "src"))]
    assert all(value.startswith("#") for name, value in attributes if name == "href")
    assert not re.search(r"url\(|@import", page.find(".//style").text)
    ids = [value for name, value in attributes if name == "id"]
    assert len(ids) == len(set(ids))


def test_long_deep_wide_and_empty_sentences(command, tree_folder, write, generator):
    sentences = [
        random_sentence(generator, 1000),
        Sentence(["w"] * 1000, range(1000)),
        Sentence(["w"] * 120, [0] + [1] * 119),
        Sentence(["x" * 5000] * 120, range(120)),
        Sentence([]),
    ]
    corpus = write("c.conllu", "".join(sentence.to_conllu() for sentence in sentences))
    pairs = (" ".join(f"{k}-{7 * k % 1000}" for k in range(len(s.words))) for s in sentences)
    links = write("links", "\n".join(pairs) + "\n")
    outcome = command("report", corpus, "--model", tree_folder, "--links", links)
    assert len(outcome.out) < 3_000_000
    assert [len(tabs(card)) for card in cards(read_page(outcome.out), "sentences")] == [
        1,
        1,
        5,
        5,
        0,
    ]


def test_an_empty_corpus_and_empty_links(report, write):
    assert "0 sentences" in text_of(report(write("empty", "")))
    page = report(DEV_TREES, "--links", write("links", "\n" * 25), "--sentences", 1)
    assert "No sentence has two linked words" in text_of(page)


def test_broken_sentences_are_kept_and_not_scored(report, write):
    sound = Sentence(["a", "b"], [0, 1]).to_conllu()
    corpus = write("c.conllu", sound + Sentence(["c", "d"], [2, 1]).to_conllu() + sound)
    page = report(
        corpus, "--links", write("links", "0-0 1-1\n7-7\n0-1 1-0\n"), "--on-error", "keep"
    )
    assert "2 sentences scored, 1 skipped" in text_of(page)
    assert lines(cards(page, "sentences")[1]) == ["c d", "c d"]


def test_show_picks_sentences(report):
    page = report(DEV_TREES, "--show", 25, "--show", 7, "--sentences", 0)
    assert [card.get("id") for card in page.iter("article")] == ["sentence-7", "sentence-25"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--links", TRAIN_LINKS], "unequal sentence counts"),
        (["--target", TRAIN_TREES], "unequal sentence counts"),
        (["--show", 26], "no sentence 26"),
        (["--links", DEV_LINKS, "--tokenize"], "leave out --tokenize"),
        (["--boundary", "subject-base"], "needs a `boundary` model"),
    ],
)
def test_mistakes_get_one_line_and_no_page(command, tree_folder, tmp_path, flags, cause):
    output = tmp_path / "page.html"
    assert (
        cause in command("report", DEV_TREES, "-m", tree_folder, "-o", output, "-q", *flags).error
    )
    assert not list(tmp_path.iterdir())


def test_two_ranks_write_what_one_does(command, tree_folder, tmp_path):
    arguments = [
        "report",
        DEV_TREES,
        "-m",
        tree_folder,
        *LINKED,
        "--batch-cost",
        60,
        "--sentences",
        2,
    ]
    assert torchrun(1, 2, *arguments, "--output", tmp_path / "page.html") == b""
    assert (tmp_path / "page.html").read_text() == command(*arguments).out


def test_the_page_replaces_no_input(command, tree_folder, write):
    links = write("links", DEV_LINKS.read_text())
    outcome = command("report", DEV_TREES, "-m", tree_folder, "--links", links, "-o", links)
    assert "would replace" in outcome.error
