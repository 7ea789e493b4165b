"""The shipped rules of grammar: on correct trees of several sources, and who follows them."""

import csv
import json
import re
import shutil

import pytest

import tartib
from tartib.languages import grammars
from tartib.languages.table import all_languages
from tartib.models.runtime import Runtime
from tartib.ordering.sampling import EVERY
from tartib.registry import load_model
from tartib.syntax.rules.order_rules import grammar_rules

from support import FIXTURES, REPOSITORY
from support.corpora import batch_of, parse
from support.forests import derivations

SENTENCES = {
    "asks": (
        "en",
        "What/PRON/4/obj has/AUX/4/aux Tom/PROPN/4/nsubj sung/VERB/0/root ?/PUNCT/4/punct",
    ),
    "asks in Japanese": (
        "ja",
        "トム/PROPN/3/nsubj 何/PRON/3/obj 歌う/VERB/0/root ？/PUNCT/3/punct",
    ),
    "asks at length": (
        "ja",
        "何/PRON/2/obj 歌う/VERB/0/root " + "、/PUNCT/2/punct " * 8 + "？/PUNCT/2/punct",
    ),
    "denies": (
        "en",
        "Tom/PROPN/4/nsubj has/AUX/4/aux n't/PART/4/advmod seen/VERB/0/root her/PRON/4/obj",
    ),
    "denies in Spanish": (
        "es",
        "Tom/PROPN/4/nsubj no/ADV/4/advmod la/PRON/4/obj ve/VERB/0/root",
    ),
    "fronts": (
        "en",
        "Then/ADV/4/advmod Tom/PROPN/4/nsubj must/AUX/4/aux sing/VERB/0/root songs/NOUN/4/obj",
    ),
    "embeds in Chinese": (
        "zh",
        "我/PRON/2/nsubj 知道/VERB/0/root 他/PRON/4/nsubj 买/VERB/2/ccomp 什么/PRON/4/obj",
    ),
}


@pytest.fixture(scope="module")
def unrelated():
    """A model that knows none of these target languages."""
    model = load_model(FIXTURES / "format-1" / "tree", Runtime("cpu"))
    model.options = model.options.model_copy(update={"min_link_rate": 0.0})
    return model


@pytest.mark.parametrize(
    ("sentence", "target", "expected"),
    [
        ("asks", "ja", "Tom What sung has ?"),
        ("asks", "zh", "Tom has sung What ?"),
        ("asks", "vi", "Tom has sung What ?"),
        ("asks", "nl", "What has Tom sung ?"),
        ("asks in Japanese", "sv", "何 歌う トム ？"),
        ("asks in Japanese", "es-MX", "何 歌う トム ？"),
        ("asks in Japanese", "th", "トム 歌う 何 ？"),
        ("asks at length", "th", "歌う 何"),
        ("denies", "hi", "her n't seen has"),
        ("denies", "de", "Tom has her n't seen"),
        ("denies", "it", "n't her has"),
        ("denies", "fr", "her has n't"),
        ("denies in Spanish", "fr", "la ve no"),
        ("denies in Spanish", "tr", "la ve no"),
        ("fronts", "de", "Then must Tom songs sing"),
        ("fronts", "ga", "must Tom songs"),
        ("embeds in Chinese", "de", "我 知道 什么 他 买"),
    ],
)
def test_every_order_that_is_left_has_the_language_s_construction(
    unrelated, sentence, target, expected
):
    source, notation = SENTENCES[sentence]
    batch, wanted = batch_of(parse(notation)).in_languages(source), expected.split()
    forest = unrelated.ruled(grammar_rules(target)).forest(batch, EVERY)
    for order, _ in derivations(forest, 0):
        assert [word for k in order if (word := batch.words(0)[k]) in wanted] == wanted


def test_the_tables_name_known_languages_once_and_every_trait_cites_a_source():
    folder = REPOSITORY / "src" / "tartib" / "languages" / "rules"
    for table in ("words.tsv", "grammars.tsv"):
        rows = list(
            csv.DictReader((folder / table).read_text("utf-8").splitlines(), delimiter="\t")
        )
        codes = [code for row in rows for code in row["codes"].split()]
        assert len(codes) == len(set(codes) & set(all_languages()))
    files = {name: text for code in codes for name, text in grammars.grammar_files(code).items()}
    assert set(files) == {path.name for path in folder.glob("*.rules")}
    assert all(grammar_rules(code) for code in codes)
    assert all(re.search(r"[A-Z]\w+\s(# )?(19|20)\d\d", text) for text in files.values())


def test_a_copy_follows_them_but_a_model_saved_from_it_does_not(tmp_path):
    copy = shutil.copytree(REPOSITORY / "checkpoints" / "en-multilingual", tmp_path / "copy")
    sentence = "We must close the door ."

    def orders(*name, **options):
        return {result.text for result in tartib.load(*name, **options).nbest(sentence, 99)}

    assert orders(f"{copy}:de") == orders("en-de") == {"We must the door close ."}
    assert len(orders("en-de", grammar=False)) == 24
    assert tartib.load("en-ja").reorder(sentence, target="de").text == "We must the door close ."

    load_model("en-de", Runtime("cpu")).save(tmp_path / "own")  # As training and translators do.
    assert "grammar" not in json.loads((tmp_path / "own" / "config.json").read_text("utf-8"))
    assert len(orders(tmp_path / "own")) == 24


def test_inspect_shows_them_and_a_flag_turns_them_off(command, write):
    assert "# verb-second.rules" in command("inspect", "en-de").lines
    rules = json.loads(command("inspect", "en-de", "--json").out)["grammar"]
    assert "conj/!+case after head" in rules
    base = ("reorder", write("in.txt", "We must close the door .\n"), "-m", "en-de", "--nbest", 2)
    assert (len(command(*base).lines), len(command(*base, "--no-grammar").lines)) == (1, 2)
