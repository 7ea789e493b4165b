"""Signs inside words, characters that cannot be seen, and the brackets of every script."""

import numpy as np
import pytest

import tartib
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.text.cleaning import garbled_word
from tartib.text.words import RuleSegmenter

from support.corpora import batch_of, parse, sentences_in


@pytest.mark.parametrize(
    ("language", "cut"),
    [
        ("ca", "L'|home se|'n va i porta|'ls|."),
        ("fr", "Aujourd’hui quelqu'un l'|aime"),
        ("it", "L'|11 maggio dell'|800"),
        ("fi", "YK:n 5 %:n osuus|, sanoi|:|tämä"),
        ("sv", "EU:s 1:a"),
        ("de", "EU|:|n"),
        ("ja", "３．５|％|と|１，０００|円"),
        ("zh", "2010|，|300|人"),
        ("he", "ג'ירף ומנכ\"לית של צה\"ל אצל פרופ' לוי"),
        ("he", "אמר '|שלום|' ב|\"|הארץ|\""),
    ],
)
def test_a_sign_is_inside_a_word_where_the_language_says(language, cut):
    line = f"{cut.replace('|', '')}\n".encode()
    spans = RuleSegmenter().words(line, language).spans
    assert [line[start:end].decode() for start, end in spans] == cut.replace("|", " ").split()


def test_invisible_characters_change_no_word(write):
    text = "\u200eThe gov\u00adern\u00adment\u200e \u00ad left\u2060.\n\u200f\nمی\u200c\u200fروم\n"
    words = sentences_in(write("in", text), tokenize=True)
    assert words == [["The", "government", "left", "."], [], ["می\u200cروم"]]


@pytest.mark.parametrize("word", ["isn’t", "Martín", "à", "Привет", "“so", "Łódź", "ok😀"])
def test_a_word_that_was_encoded_twice_keeps_all_its_bytes(write, word):
    garbled = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in word.encode())
    [sentence] = sentences_in(write("in", f"We saw {garbled} here.\n"), tokenize=True)
    assert sentence == ["We", "saw", garbled, "here", "."]
    assert garbled_word(f"We saw {garbled} here".encode()) == garbled


def test_sound_text_is_not_taken_for_garbled():
    assert (
        garbled_word("„groß“ « été\u00a0» “IRMÃ”, Fuß\u00adball 3\u00a0×\u00a04".encode()) is None
    )


def test_double_encoding_gets_a_warning(command, write):
    outcome = command("reorder", write("in", "The cafÃ© is new.\n"), "-m", "en-ja", "--tokenize")
    assert "'cafÃ©' shows double encoding" in outcome.err


def test_special_tokens_among_subwords_change_no_order():
    model, pieces = tartib.load("en-ja"), "▁Ann ▁keep s ▁a ▁dog ▁in ▁the ▁yard ."
    expected = model.reorder(pieces).text
    assert expected != pieces
    for before, after in (("<s>", "</s>"), ("eng_Latn", "</s>"), ("en_XX", "</s> en_XX")):
        assert model.reorder(f"{before} {pieces} {after}").text == f"{before} {expected} {after}"


@pytest.mark.parametrize("pair", ["「」", "｢｣", "〖〗", "﹁﹂", "〝〟", "༺༻", "﴿﴾", "„“", "‚’"])
def test_the_brackets_of_every_script_pair(pair):
    batch = batch_of(f"a {pair[0]} b ( c ) {pair[1]} d")
    assert enclosed_spans(batch, is_punctuation(batch)).tolist() == [[3, 5], [1, 6]]


def test_a_bracket_is_punctuation_whatever_a_parser_calls_it():
    batch = batch_of(parse("「/NOUN/2/nmod 本/NOUN/0/root 」/ADP/2/case"))
    assert np.flatnonzero(is_punctuation(batch)).tolist() == [0, 2]
