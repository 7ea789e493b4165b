"""The models in checkpoints/, and plain text on its way through `en-parser`."""

import json
import shutil
from pathlib import Path

import pytest

import tartib
from tartib.languages.clause_words import clause_words
from tartib.methods.tree.model import TreeModel
from tartib.methods.tree.templates import UNIVERSAL_FACTORS
from tartib.models import shipped
from tartib.models.config import read_config, weights_checksum
from tartib.models.folder import StoredModel
from tartib.models.names import ModelName, find_model
from tartib.models.shipped import shipped_names, target_orders
from tartib.syntax.rules.order_rules import grammar_rules

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS
from support.corpora import batch_of, parse

DEV_TEXT = SAMPLE / "dev.en"


def test_all_are_listed_load_and_are_small(command):
    folders = {row.folder.name: row.folder for row in shipped_names()}
    assert {*folders.values()} == set(filter(Path.is_dir, shipped.home().iterdir()))
    listing, names = command("inspect").out.split(), [row.spelled() for row in shipped_names()]
    assert {*names, *(own.code for own in target_orders())} <= set(listing)
    released = {"en-ja", "en-ar", "en-ko", "en-zh", "ar-en", "ja-en", "en-parser", "en-ja-boundary"}
    assert released - {"ar-en", "ja-en"} < json.loads(command("inspect", "--json").out).keys()
    for name in (*folders, *released):
        assert "## Data and licence" in command("inspect", name).lines
    sizes = {name: sum(f.stat().st_size for f in own.rglob("*")) for name, own in folders.items()}
    assert sizes["ud-parser"] < 25e6
    assert sum(sizes.values()) < 95e6  # The package index takes a wheel of up to 100 MB.


def test_the_shared_factors_pass_the_trial_that_loading_skips(monkeypatch):
    monkeypatch.setattr(TreeModel, "other_factors", ())
    assert dict(tartib.load("en-hi").module.factors) == UNIVERSAL_FACTORS


def test_every_language_is_in_the_model():
    stored = StoredModel.read_whole(find_model("en-multilingual").folder)
    assert sorted(stored.target_languages) == sorted(own.code for own in target_orders())
    assert len(stored.target_languages) == 124


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("en-hin", "hi"),
        ("en-Hindi", "hi"),
        ("en-zho", "zh"),
        ("en-zh-TW", "zh-TW"),
        ("en-zho_tw", "zh-TW"),
        ("en-arb", "ar"),
        ("en-yue", "yue"),
    ],
)
def test_a_language_has_several_names(typed, code):
    assert find_model(typed) == ModelName(shipped.home() / "en-multilingual", "", code)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("en-hindu", "did you mean en-hi "),
        ("hi", "did you mean en-hi "),
        ("en-jp", "did you mean en-ja "),
        ("yo-en", "en-yo goes the other way"),
        ("hi-jp", "did you mean hi-ja "),
    ],
)
def test_a_near_miss_gets_a_suggestion(command, typed, hint):
    assert hint in command("inspect", typed).error.replace("?", " ")


def test_a_language_shows_only_its_own_rows_of_the_card(command):
    rows = [line for line in command("inspect", "en-hi").lines if line.startswith("|")]
    assert len(rows) == 3
    assert rows[2].startswith("| `en-hi` | Hindi | SOV post AN |")


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("hi", "The teacher Angela Merkel to a new book gave ."),
        ("ga", "gave The teacher a book new to Angela Merkel ."),
        ("fr", "The teacher gave a new book to Angela Merkel ."),
        ("sv", "The teacher gave a new book to Angela Merkel ."),
    ],
)
def test_languages_get_their_textbook_order(code, expected):
    model = tartib.load(f"en-{code}", tokenize=True)
    assert model.reorder("The teacher gave a new book to Angela Merkel.").text == expected


@pytest.mark.parametrize("input", [DEV_TREES, DEV_TEXT], ids=["trees", "words"])
def test_en_ja_suits_sentences_unlike_its_own(command, write, input):
    orders = write("orders", command("reorder", input, "-m", "en-ja", "--format", "order").out)
    report = tartib.evaluate(orders, links=DEV_LINKS)
    assert report["tau"] > report["unchanged"]["tau"] + 15


@pytest.mark.parametrize(
    ("name", "ending"), [("en-ja", " the red car sold ."), ("en-ar", " the car red .")]
)
def test_function_words_and_punctuation_land_sensibly(name, ending):
    model = tartib.load(name, tokenize=True)
    assert model.reorder("She sold the red car.").text.endswith(ending)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("de-en", "Wir haben das neue Haus gekauft.", "Wir haben gekauft das neue Haus ."),
        ("fr-ja", "Marie lit un livre dans le jardin.", "Marie le jardin dans un livre lit ."),
        ("ar-en", "قرأ الولد كتابا جديدا.", "الولد قرأ جديدا كتابا ."),
        ("sv-da", "Anna köpte en ny bil i Malmö.", "Anna köpte en ny bil i Malmö ."),
    ],
)
def test_other_sources_get_their_textbook_order_from_raw_text(name, text, expected):
    assert tartib.load(name, tokenize=True).reorder(text).text == expected


@pytest.mark.parametrize(("source", "longest"), [("en", 20), ("de", 8)])
def test_the_rules_of_grammar_leave_long_sentences_to_the_model(source, longest):
    def has_a_match(n_words):
        nouns = ["x/NOUN/1/conj"] * (n_words - 1)
        batch = batch_of(parse(" ".join(["x/NOUN/0/root", *nouns]))).in_languages(source)
        return grammar_rules("ja").match(batch).named.any()

    assert has_a_match(longest)
    assert not has_a_match(longest + 1)


def test_every_source_has_its_question_words_and_every_target_a_vector():
    stored = StoredModel.read_whole(find_model("ud-multilingual").folder)
    assert len(stored.source_languages) == 46
    assert all(clause_words(code).question_words for code in stored.source_languages)
    assert {*stored.target_languages} == {"en", *(own.code for own in target_orders())}


def test_the_parser_leaves_parsed_sentences_alone(command, tree_folder, write):
    backwards = tartib.Sentence(["She", "sold", "it"], [0, 1, 2], ["root", "dep", "dep"])
    corpus = write("corpus", backwards.to_conllu() + tartib.Sentence(backwards.words).to_conllu())
    flags = ["--model", tree_folder, "--parser", "en-parser", "--format", "conllu"]
    given, parsed, _ = command("reorder", corpus, *flags).out.split("\n\n")
    assert (given.count("\tdep\t"), parsed.count("\tnsubj\t")) == (2, 1)
    assert "name a `parser`" in command("reorder", corpus, *flags[:3], "en-ja").error


def test_a_model_trained_through_a_parser_keeps_it(command, tmp_path):
    corpus = ["--source", SAMPLE / "train.en", "--links", TRAIN_LINKS]
    assert command("train", "rules", *corpus, "--parser", "en-parser", "-o", tmp_path).lines == []
    assert tartib.load(tmp_path).reorder("She sold the car .").text == "She the car sold ."


def test_the_api_parses_and_predicts_as_the_commands_do(command):
    parsed = tartib.load("en-parser").parse("She sold the car .")
    assert (parsed.heads, parsed.relations[0], parsed.tags[1]) == ([2, 0, 4, 2, 2], "nsubj", "VERB")
    lines = command("predict", DEV_TEXT, "--model", "en-ja-boundary").lines
    spans = list(tartib.load("en-ja-boundary").predict(DEV_TEXT))
    assert spans == [json.loads(line)["spans"] for line in lines]


def test_training_through_a_parser_decodes_its_source_once(command, tmp_path, write):
    text = (SAMPLE / "train.en").read_text().replace("the ", "thé ")
    arrays = []
    for encoding in ("utf-8", "cp1252"):
        source = ["--source", write("source", text.encode(encoding, "replace")), "-q"]
        flags = ["--links", TRAIN_LINKS, "--parser", "en-parser", "--encoding", encoding]
        assert command("train", "rules", *source, *flags, "-o", tmp_path / encoding).lines == []
        arrays.append((tmp_path / encoding / "model.safetensors").read_bytes())
    assert arrays[0] == arrays[1]


def test_running_text_is_noticed(command, write):
    text = write("text", "She sold the car.\n")
    assert "add --tokenize" in command("reorder", text, "--model", "en-ja").err
    assert command("reorder", text, "--model", "en-ja", "--tokenize").err == ""


def test_a_translator_inherits_the_parser_of_its_preorderer(command, tmp_path):
    corpus = ["--source", DEV_TEXT, "--target", SAMPLE / "dev.ja", "--links", DEV_LINKS]
    assert (
        command("train", "translator", *corpus, "--preorder", "en-ja", "-o", tmp_path).lines == []
    )
    assert tartib.load(tmp_path).translate("The central bank").startswith("中央 銀行")


@pytest.mark.parametrize(
    ("text", "root", "subject"),
    [
        ("The man who wrote this book lives in London.", "lives", "man"),
        ("the company that makes these phones plans a new factory", "plans", "company"),
        ("Why can't we go home?", "go", "we"),
        ("“I won’t sign it,” the well-known author said.", "said", "author"),
    ],
)
def test_the_parser_finds_the_main_clause_of_raw_text(text, root, subject):
    parsed = tartib.load("en-parser", tokenize=True).parse(text)
    verb = parsed.heads.index(0)
    arcs = zip(parsed.words, parsed.heads, parsed.relations, strict=True)
    assert (parsed.words[verb], parsed.tags[verb]) == (root, "VERB")
    assert (subject, verb + 1, "nsubj") in arcs


@pytest.mark.parametrize("row", shipped_names(), ids=lambda row: row.folder.name)
def test_a_shipped_model_states_its_name_and_its_parts(row):
    config = read_config(row.folder)
    assert config.name == row.pattern
    for place in config.parts.values():
        assert place.folder or place.sha256 == weights_checksum(find_model(place.shipped).folder)


@pytest.mark.parametrize(
    ("name", "language", "arguments"),
    [
        ("en-multilingual", ":hi", ["reorder", "She sold the red car.\n", "--tokenize"]),
        ("en-multilingual-boundary", ":ja", ["predict", "She sold the car .\n"]),
        ("en-parser", "", ["parse", "She so@@ ld the red ca@@ r .\n"]),
        (
            "ud-multilingual",
            ":ja-en",
            ["reorder", "本@@ 棚 を 見る\n", "--parser", "en-parser", "--notation", "bpe"],
        ),
    ],
)
def test_a_copy_behaves_as_the_original(name, language, arguments, command, write, tmp_path):
    original = shipped.home() / name
    copy = shutil.copytree(original, tmp_path / "any-name")
    verb, text, *flags = arguments
    for call in ([verb, write("input", text), *flags, "-m"], ["inspect"]):
        ours, theirs = (command(*call, f"{folder}{language}") for folder in (original, copy))
        assert ours.lines == theirs.lines
        assert ours.err == theirs.err


def test_a_copy_says_when_its_shipped_parser_has_new_weights(command, write, tmp_path):
    copy = shutil.copytree(shipped.home() / "en-multilingual", tmp_path / "copy")
    config = read_config(copy)
    config.parts["source-parser"].sha256 = "0" * 64
    config.write(copy)
    outcome = command("reorder", write("input", "She left .\n"), "-m", f"{copy}:hi")
    assert "en-parser has other weights" in outcome.err
    assert outcome.lines == ["She left ."]


def test_loaded_languages_share_their_parser_and_their_arrays():
    first, second = (tartib.load(name)._inference.model for name in ("en-hi", "en-ga"))
    assert first.source_parser.model is second.source_parser.model
    assert first.stored.whole is second.stored.whole
