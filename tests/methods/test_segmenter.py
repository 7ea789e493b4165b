import json
import random
from itertools import product

import conllu
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from udtools import Validator

from tartib.jobs.training import train_model
from tartib.languages.table import closest_language
from tartib.methods.segmenter.characters import Characters
from tartib.registry import load_model

from support.methods import train_quickly
from support.strategies import examples, running_lines

STEMS = ["".join(letters) for letters in product("تدرسعفقن", "جحزشص", "خضطظغ")]
NOUNS = ["".join(letters) for letters in product("bcfgmprt", ["ar", "ol", "in"], ["de", "te"])]


def block(*tokens):
    """A token is its form, whether a space follows, and its words if it has several."""
    rows, text, number = [], "", 0
    for form, spaced, *words in tokens:
        misc, text = "_" if spaced else "SpaceAfter=No", text + form + " " * spaced
        if words:
            rows.append(f"{number + 1}-{number + len(words)}\t{form}" + "\t_" * 7 + f"\t{misc}")
        for word in words or [form]:
            number += 1
            arc = "1\tdep" if number > 1 else "0\troot"
            rows.append(f"{number}\t{word}\t_\tX\t_\t_\t{arc}\t_\t{'_' if words else misc}")
    return "\n".join([f"# text = {text.strip()}", *rows]) + "\n\n"


def treebanks():
    """Made-up text with clitics, with contractions, and with spaces in words."""
    pick = random.Random(1).choice
    stems, nouns = STEMS[1:], NOUNS[1:]
    clitics = (
        block((pick(stems), 1), ("و", 0), (pick(stems), 1), (pick(stems), 0), ("ها", 0), (".", 1))
        for _ in range(120)
    )
    contractions = (
        block(
            *(("des", 1), (pick(nouns), 1), ("parlent", 1), ("des", 1, "de", "les")),
            *((pick(nouns), 1), ("du", 1, "de", "le")),
            (f"{(noun := pick(nouns))}-se", 0, noun, "se"),
            (".", 1),
        )
        for _ in range(120)
    )
    spaced = (block((pick(nouns), 1), ("sinh viên", 1), (pick(nouns), 1)) for _ in range(120))
    whole = (block((pick(stems), 1), (f"و{pick(stems)}", 0), (".", 1)) for _ in range(120))
    return {"ar_one": clitics, "fr": contractions, "vi": spaced, "ar_other": whole}


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    home, texts = tmp_path_factory.mktemp("segmenter"), treebanks()
    for name, blocks in texts.items():
        (home / name).write_text("".join(blocks))
    corpora = {"source": [str(home / name) for name in texts], "source_languages": list(texts)}
    settings = {"max_epochs": 1, "final_epochs": 0, "hash_bits": 12, "output": str(home / "model")}
    train_model("parser", corpora | settings, quiet=True)
    return home / "model"


@pytest.fixture
def cut(command, write, parser):
    def call(text, language, model=parser):
        return command("tokenize", write("in", text), "-m", model, "--language", language).lines

    return call


def test_each_treebank_keeps_its_conventions_on_a_new_word(cut):
    new = STEMS[0]
    line = f"{new} و{new} {new}ها."
    assert cut(line, "ar") == cut(line, "ar_one") == [f"{new} و {new} {new} ها ."]
    assert cut(line, "ar_other") == cut(line, "ur") == [f"{new} و{new} {new}ها ."]


def test_vowel_marks_change_no_cut_and_stay_on_their_letters(cut):
    assert cut("تَجَخَ وَتَجَخَ تَجَخُهَا.", "ar") == ["تَجَخَ وَ تَجَخَ تَجَخُ هَا ."]


def test_a_contraction_is_expanded_by_its_context_with_its_capital(cut):
    assert cut("des barde parlent des barde du barde-se.\n\nDu barde", "fr") == [
        "des barde parlent de les barde de le barde se .",
        "",
        "De le barde",
    ]


def test_addresses_placeholders_and_other_scripts_are_left_to_the_rules(cut):
    line = "Oslo www.a.org/du {name} a@b.org 3.5 <unk>"
    assert cut(line, "ar") == cut(line, "fr") == cut(line, "vi") == [line]


def test_a_treebank_s_slips_glue_no_brackets_or_elisions(cut, write, tmp_path):
    slips = write("slips", block(("(a", 1), ("'b", 1), ("l'", 1), ("c", 0), (",", 1)) * 30)
    settings = {"source": str(slips), "source_languages": ["it"], "max_epochs": 3}
    assert len(train_quickly("segmenter", tmp_path / "model", **settings).open_kinds)
    assert cut("(a) l'b", "it", tmp_path / "model") == ["( a ) l' b"]


@pytest.fixture(scope="module")
def segmenter(parser):
    return load_model(parser).segmenter


@examples(30)
@given(st.lists(running_lines, max_size=3), st.sampled_from(["ar", "fr", "vi"]))
def test_a_line_gets_the_same_words_among_any_others(segmenter, drawn, language):
    lines = ["و", "", "تجخها", *drawn, "\u064e ها", "\u200fوتجخ", " ", "du barde"]
    lines = [f"{line}\n".encode() for line in lines]
    together, start = segmenter.words(b"".join(lines), language), 0
    for number, line in enumerate(lines):
        own = together.spans[slice(*together.offsets[number : number + 2])] - start
        assert own.tolist() == segmenter.words(line, language).spans.tolist()
        words = "".join(line[a:b].decode() for a, b in dict.fromkeys(map(tuple, own.tolist())))
        assert list(filter(str.isalnum, words)) == list(filter(str.isalnum, line.decode()))
        start += len(line)


@pytest.mark.parametrize(
    ("language", "line", "tokens"),
    [
        ("fr", "Du barde parlent  des (barde) du.", ["Du", "des", "du"]),
        ("ar", "تجخ وتجخ تجخها.", ["وتجخ", "تجخها"]),
        ("vi", "barde sinh viên barde", []),
    ],
)
def test_parse_writes_the_user_s_tokens_as_valid_conllu(
    command, write, parser, language, line, tokens
):
    flags = ["-m", parser, "--language", language, "--tokenize"]
    parsed = command("parse", write("in", f"{line}\n{line}\n"), *flags).out
    for tree in conllu.parse(parsed):
        assert tree.metadata["text"] == " ".join(line.split())
        assert [row["form"] for row in tree if isinstance(row["id"], tuple)] == tokens
    assert ("\tsinh viên\t" in parsed) == (language == "vi")
    assert Validator(lang=language, level=2).validate_files([str(write("out", parsed))]).passed()


def test_a_parser_can_take_a_segmenter_or_go_without(parser, tmp_path):
    for name, choice in (("given", str(parser)), ("none", False)):
        train_quickly("parser", tmp_path / name, segmenter=choice)
    assert load_model(tmp_path / "given").segmenter.treebanks == list(treebanks())
    assert "segmenter" not in json.loads((tmp_path / "none" / "config.json").read_text())["parts"]


def test_text_with_a_space_after_every_word_teaches_no_joining(write, tmp_path):
    spaced = write("spaced", block(("well-known", 1), (".", 1)) * 20)
    assert not len(train_quickly("segmenter", tmp_path / "model", source=str(spaced)).open_kinds)


def test_mistakes_get_their_remedy(command, write, parser, tmp_path):
    assert "add --language" in command("tokenize", write("in", "a\n"), "-m", parser).error
    bare = write("bare", block(("a", 1)).replace("= a", "= b"))
    assert "`# text`" in command("train", "segmenter", "--source", bare, "-o", tmp_path / "m").error


def test_a_stretch_has_one_hash_wherever_it_stands():
    characters = Characters.of([(b"abcab ba\n", "")])
    starts = np.array([0, 3, 6, 1])
    first, again, *others = characters.hashes(starts, starts + 2).tolist()
    assert first == again
    assert len({first, *others}) == 3


@pytest.mark.parametrize(
    ("typed", "closest"),
    [
        ("ko", "ko_pud"),
        ("ko_kaist", "ko_kaist"),
        ("yue", "zh-TW_gsd"),
        ("zh", "zh_pud"),
        ("", None),
    ],
)
def test_a_language_finds_its_closest_treebank(typed, closest):
    assert closest_language(typed, ["ko_pud", "ko_kaist", "zh-TW_gsd", "zh_pud"]) == closest
