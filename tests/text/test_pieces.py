"""Subwords, factors and escapes: the model sees whole words, and the user's tokens come out."""

import itertools
import json
import re
from typing import get_args

import pytest
import tokenizers
from sacremoses import MosesTokenizer

import tartib
from tartib.corpus.format_names import NotationName
from tartib.corpus.links.word_links import read_links
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions

from support import DEV_LINKS, SAMPLE
from support.corpora import batch_of, read_all, words_of

SENTENCES = [line.split() for line in (SAMPLE / "dev.en").read_text().splitlines()]
SENTENCES += [[], ["He", "typed", '"', "a|b", "|", "R&D", '"', "in", "Malmö", "."]]


def cut(word):
    return re.findall("...?|.", word)


NOTATIONS = {
    "bpe": lambda word: [f"{piece}@@" for piece in cut(word)[:-1]] + cut(word)[-1:],
    "wordpiece": lambda word: cut(word)[:1] + [f"##{piece}" for piece in cut(word)[1:]],
    "sentencepiece": lambda word: ["▁", word] if word.isdecimal() else cut(f"▁{word}"),
    "opennmt": lambda word: cut(word)[:1] + [f"￭{piece}" for piece in cut(word)[1:]],
    "factors": lambda word: [f"{word}|{word[0].isupper()}|X"],
    "factors of pieces": lambda word: [f"{piece}|X" for piece in NOTATIONS["bpe"](word)],
    "pieces of factors": lambda word: [*NOTATIONS["bpe"](word)[:-1], f"{cut(word)[-1]}|X"],
    "escapes": lambda word: [MosesTokenizer().escape_xml(word)],
}


def text_of(sentences, pieces=lambda word: [word]):
    return "".join(
        " ".join(p for word in words for p in pieces(word)) + "\n" for words in sentences
    )


@pytest.fixture(scope="module")
def model():
    return tartib.load("en-ja")


@pytest.fixture(scope="module")
def plain(model):
    return [result.words for result in model.reorder(SENTENCES)]


@pytest.mark.parametrize("pieces", NOTATIONS.values(), ids=NOTATIONS)
def test_pieces_get_the_order_of_their_words(model, plain, write, tmp_path, pieces):
    path, expected = write("in", text_of(SENTENCES, pieces)), text_of(plain, pieces)
    assert words_of(read_all(path)) == SENTENCES
    for format in ("text", "same", "jsonl"):
        model.reorder_file(path, tmp_path / format, format=format)
    assert (tmp_path / "text").read_text() == (tmp_path / "same").read_text() == expected
    tokens = [line.split() for line in path.read_text().splitlines()]
    rows = map(json.loads, (tmp_path / "jsonl").read_text().splitlines())
    assert (
        text_of([own[k] for k in r["order"]] for own, r in zip(tokens, rows, strict=True))
        == expected
    )
    assert text_of(result.words for result in model.reorder(tokens)) == expected


@pytest.mark.parametrize(
    "line",
    [
        "Use a | b or c|d here .",
        "The diff begins @@ -1,3 +1,4 @@ as usual",
        "Write to me@@example.org or shout wow@@",
        "## A heading",
        "C## is no ## language",
        "The load was ▁▂▃ all day long",
        "Ġorġ u Ġanni żaru Għawdex",
    ],
)
def test_stray_signs_are_text(line, caplog):
    assert words_of(batch_of(line)) == [line.split()]
    assert not caplog.text


def test_a_rare_mark_does_not_keep_running_text_from_being_tokenised(write, caplog):
    path = write("in", "We walk home.\nWe saun@@ ter home.\n")
    assert read_all(path, tokenize=True).words(1)[-2:] == ["home", "."]
    assert "in:2: a few words look like subwords" in caplog.text
    assert "--notation bpe" in caplog.text
    assert read_all(path, tokenize=True, notation="bpe").words(1) == ["We", "saunter", "home."]


def test_plain_notation_takes_tokens_as_they_are(write):
    line = "a@@|X &amp;|Y"
    assert words_of(read_all(write("in", f"{line}\n"), notation="plain")) == [line.split()]


def test_tokenising_leaves_pieces_and_factors_whole(write):
    for line, words in (("An e@@ -@@ x- ray .", "An e-x- ray ."), ("Go|VB on|RP", "Go on")):
        assert words_of(read_all(write("in", f"{line}\n"), tokenize=True)) == [words.split()]


@pytest.mark.parametrize("kind", ["SentencePieceBPETokenizer", "ByteLevelBPETokenizer"])
def test_the_pieces_of_raw_text_still_decode(model, kind):
    lines = ["She sent a well-known poem to Zoë.", "Yesterday, we met the author in Lyon."]
    tokenizer = getattr(tokenizers, kind)(add_prefix_space=True)
    tokenizer.train_from_iterator(lines, vocab_size=30, show_progress=False)
    for line in lines:
        result = model.reorder(" ".join(tokenizer.encode(line).tokens))
        decoded = tokenizer.decode(list(map(tokenizer.token_to_id, result.words)))
        assert sorted(re.findall(r"[\w-]+", decoded)) == sorted(re.findall(r"[\w-]+", line))
        assert decoded.endswith(("sent.", "met."))


def test_sentencepiece_may_hold_bytes_and_unsegmented_text():
    assert words_of(batch_of("▁a ▁caf <0xC3> <0xA9> ▁ <0xC3>")) == [
        ["a", "caf<0xC3><0xA9>", "<0xC3>"]
    ]
    assert words_of(batch_of("▁a ▁caf <0xC3> <0xA9>")) == [["a", "café"]]
    assert words_of(batch_of("▁ 私 は 図 書館 で 読む 。")) == [
        ["私", "は", "図書館", "で", "読む", "。"]
    ]


def test_lattices_and_spans_count_pieces(model):
    line = "She trans@@ lated the sur@@ real nov@@ el ."
    best = model.reorder(line).words
    lattice, state, path = eval(model.lattice(line)), 0, []
    while state < len(lattice):
        word, _, jump = max(lattice[state], key=lambda arc: arc[1])
        path, state = [*path, word], state + jump
    assert path == best
    assert "'We|PRP'" in model.lattice("We|PRP read|VBP it|PRP")
    boundary = tartib.load("en-ja-boundary")
    bounds = [0, 1, 3, 4, 6, 8, 9]
    assert [(span["start"], span["end"]) for span in boundary.predict(line)] == [
        (bounds[span["start"]], bounds[span["end"]])
        for span in boundary.predict(line.replace("@@ ", ""))
    ]


def spread_links(sides, pieces):
    """The sample's links, from every piece of a word to every piece of its partner."""
    (links,) = read_links(DEV_LINKS)
    return [
        over_pieces(links.select(slice(n, n + 1)).pairs, pair, pieces)
        for n, pair in enumerate(zip(*sides, strict=True))
    ]


def over_pieces(links, pair, pieces):
    source, target = ([n for n, word in enumerate(side) for _ in pieces(word)] for side in pair)
    linked = {(int(i), int(j)) for i, j in links}
    return [
        f"{i}-{j}" for i, s in enumerate(source) for j, t in enumerate(target) if (s, t) in linked
    ]


@pytest.fixture
def sides():
    return [
        list(map(str.split, (SAMPLE / f"dev.{x}").read_text().splitlines())) for x in ("en", "ja")
    ]


@pytest.mark.parametrize(
    "method", [["text"], ["tree", "--parser", "en-parser"]], ids=lambda m: m[0]
)
def test_training_on_pieces_gives_the_model_of_their_words(command, write, tmp_path, sides, method):
    for name, pieces in (("plain", lambda word: [word]), ("bpe", NOTATIONS["bpe"])):
        source, target = (
            write(f"{name}{n}", text_of(side, pieces)) for n, side in enumerate(sides)
        )
        links = write(f"{name}.links", text_of(spread_links(sides, pieces)))
        files = "--source", source, "--target", target, "--links", links, "-o", tmp_path / name
        options = "--set", "hash_bits=15", "--set", "max_epochs=1", "--set", "final_epochs=1"
        assert command("train", *method, *files, *options, "-q").status == 0
    plain, bpe = ((tmp_path / name / "model.safetensors").read_bytes() for name in ("plain", "bpe"))
    assert plain == bpe


def test_align_links_whole_words_and_counts_pieces(command, write, sides):
    pieces = NOTATIONS["bpe"]
    plain = command("align", SAMPLE / "dev.en", SAMPLE / "dev.ja").lines
    files = (write(f"side{n}", text_of(side, pieces)) for n, side in enumerate(sides))
    assert [line.split() for line in command("align", *files).lines] == [
        over_pieces((link.split("-") for link in line.split()), pair, pieces)
        for line, *pair in zip(plain, *sides, strict=True)
    ]


@pytest.mark.parametrize("notation", [None, *get_args(NotationName)])
def test_any_marks_leave_every_token_in_exactly_one_word(generator, notation):
    parts = [
        *"ab.|▁Ġ￭Ã@#\t\r\n",
        " ",
        " ",
        "@@",
        "##",
        "&amp;",
        "<0xE3>",
        "<0x0A>",
        " @-@ ",
        "日本",
    ]
    for round in range(200):
        text = "".join(generator.choice(parts, generator.integers(1, 25))) + "\n"
        options = ReadingOptions(input_format="text", notation=notation, tokenize=round % 3 == 0)
        (batch,) = read_stream([text.encode()], "", options)
        written = batch.as_written()
        assert batch.piece_offsets[batch.offsets].tolist() == written.offsets.tolist(), text
        assert len(batch.piece_offsets) == batch.n_words + 1, text
        assert "".join(itertools.chain(*words_of(written))) == "".join(text.split())


def test_factors_are_those_that_most_tokens_of_a_line_have(write):
    assert read_all(write("factored", "We|X left|Y\nBye|Z")).words(1) == ["Bye"]
    assert read_all(write("plain", "We|X left|Y\na|b or c|d")).words(1) == ["a|b", "or", "c|d"]


ENTITIES = "Ana|X|B-PER joined|X|O Friends|X|B-ORG of|X|I-ORG Earth|X|I-ORG\n"


@pytest.mark.parametrize(
    "line",
    [ENTITIES, ENTITIES.replace("|", "￨"), ENTITIES.replace("Earth", "Ear@@ th")],
    ids=["moses", "opennmt", "bpe"],
)
def test_factors_mark_spans_as_columns_do(command, write, line):
    path, (ana, joined, *friends) = write("in", line), line.split()

    def reorder(*flags):
        return command("reorder", path, "-m", "en-ja", *flags)

    for flags in (["--format", "same"], ["--keep-spans", 3], ["--keep-spans", "entities"]):
        assert reorder(*flags).out.split() == [ana, *friends, joined]
    torn = reorder("--format", "same", "--keep-spans", "none").out
    assert torn.index("of") < torn.index("Friends")
    assert re.findall("[BI]-ORG", torn) == ["B-ORG", "I-ORG", "I-ORG"]
    assert "from 2 to 3" in reorder("--keep-spans", "ner", "-q").error


def test_contractions_are_whole_again_after_bert(write):
    path = write("in", "he didn ' t re ##read ann ' s note on ' s '\n")
    assert words_of(read_all(path)) == [
        ["he", "didn't", "reread", "ann", "'s", "note", "on", "'", "s", "'"]
    ]
