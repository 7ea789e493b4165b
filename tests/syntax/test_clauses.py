"""Kinds of clause, question words and negations."""

import numpy as np
import pytest

from tartib.languages.clause_words import clause_words
from tartib.syntax.clauses import CLAUSE_KINDS, Clauses

from support.corpora import batch_of, parse, random_sentence, read_all

WHICH = (
    "Which/DET/2/det song/NOUN/7/obj do/AUX/5/aux you/PRON/5/nsubj want/VERB/0/root "
    "to/PART/7/mark hear/VERB/5/xcomp ?/PUNCT/5/punct"
)
RELATIVE = (
    "Is/AUX/5/cop anyone/PRON/5/nsubj who/PRON/4/nsubj sang/VERB/2/acl here/ADV/0/root "
    "?/PUNCT/5/punct"
)


def kinds(notation, language=""):
    """The first letter of each word's kind of clause."""
    batch = batch_of(parse(notation)).in_languages(language)
    return "".join(CLAUSE_KINDS[kind][0] for kind in Clauses(batch).kinds)


def marked(notation, array, language=""):
    batch = batch_of(parse(notation)).in_languages(language)
    return np.array(batch.words(0))[getattr(Clauses(batch), array)].tolist()


@pytest.mark.parametrize(
    ("notation", "language", "expected"),
    [
        (WHICH, "en", "ssqqqssq"),
        (RELATIVE, "", "qqssqq"),
        ("who/PRON/2/nsubj sang/VERB/0/root", "en", "qq"),
        ("Sit/VERB/0/root and/CCONJ/3/cc wait/VERB/1/conj", "en", "ccc"),
        ("We/PRON/2/nsubj sit/VERB/0/root and/CCONJ/4/cc wait/VERB/2/conj", "en", "mmmm"),
        (
            "Go/VERB/0/root if/SCONJ/3/mark asked/VERB/1/advcl or/CCONJ/5/cc told/VERB/3/conj",
            "en",
            "cssss",
        ),
        (
            "Why/ADV/4/ccomp ?/PUNCT/1/punct she/PRON/4/nsubj asked/VERB/0/root ./PUNCT/4/punct",
            "en",
            "qqmmm",
        ),
        ("Canta/VERB/0/root ./PUNCT/1/punct", "es", "mm"),
        ("Canta/VERB/0/root !/PUNCT/1/punct", "es-MX", "cc"),
        ("你/PRON/2/nsubj 去/VERB/0/root 吗/PART/2/discourse", "zh", "qqq"),
        ("你/PRON/2/nsubj 去/VERB/0/root 吗/PART/2/discourse", "xx", "mmm"),
    ],
)
def test_kinds_of_clause(notation, language, expected):
    assert kinds(notation, language) == expected


def test_a_question_word_is_held_up_to_its_finite_clause():
    assert marked(WHICH, "is_question_word") == ["Which"]
    assert marked(WHICH, "holds_question_word") == ["Which", "song", "want", "hear"]
    assert marked(RELATIVE, "holds_question_word") == []


def test_pronouns_and_auxiliaries():
    assert marked(RELATIVE, "is_pronoun") == ["who"]
    assert marked(WHICH, "has_auxiliary") == ["want"]


def test_each_sentence_has_the_lists_of_its_own_language():
    sentence = parse("nie/PART/2/advmod x/VERB/0/root not/PART/2/advmod")
    batch = batch_of(sentence, sentence).in_languages(np.array(["sk", "en"]))
    assert np.flatnonzero(Clauses(batch).is_negation).tolist() == [0, 5]
    assert np.flatnonzero(Clauses(batch).holds_negation).tolist() == [0, 1, 4, 5]
    assert clause_words("German") == clause_words("de") != clause_words("nl")


def test_a_treebank_marks_them_in_any_language(tmp_path):
    rows = [
        "1 nor _ PRON _ PronType=Int 3 nsubj _ _",
        "2 ez _ PART _ Polarity=Neg 3 advmod _ _",
        "3 dator _ VERB _ Mood=Ind|Number=Sing 0 root _ _",
        "",
        "1 zatoz _ VERB _ Mood=Imp 0 root _ _",
    ]
    (path := tmp_path / "eu.conllu").write_text("\n".join(rows).replace(" ", "\t") + "\n\n")
    clauses = Clauses(read_all(path).in_languages("eu"))
    assert clauses.is_question_word.tolist() == [True, False, False, False]
    assert clauses.is_negation.tolist() == [False, True, False, False]
    assert [CLAUSE_KINDS[kind] for kind in clauses.kinds[2:]] == ["question", "command"]


def test_any_forest_has_clauses_within_its_sentences():
    generator = np.random.default_rng(1)
    batch = batch_of(*(random_sentence(generator, n) for n in range(1, 40)))
    heads = Clauses(batch).heads
    assert (batch.sentence_of_word[heads] == batch.sentence_of_word).all()
    assert (heads[heads] == heads).all()
