"""Input that a model cannot understand, real spaCy and Stanza documents, and the API's wording."""

import subprocess
import sys

import pytest
import torch
import transformers

import tartib
from tartib.api.wording import naming_arguments
from tartib.errors import option
from tartib.threads import ordered_map

from support import REPOSITORY, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import parse
from support.manual import code_blocks

IN_SPACY_LABELS = parse(
    "She/PRON/2/nsubj sent/VERB/0/ROOT mail/NOUN/2/dobj to/ADP/2/prep Oslo/PROPN/4/pobj"
)


@pytest.fixture
def model():
    return tartib.load("en-ja")


def test_foreign_labels_get_one_warning(model, tree_folder, caplog):
    for _ in range(2):
        model.reorder(IN_SPACY_LABELS)
    tartib.load(tree_folder).reorder(parse("She/PRP/2/nsubj left/VBD/0/root"))
    shipped, trained = caplog.messages
    assert all(text in shipped for text in ("dobj", "prep", "pobj", "give the words alone"))
    assert "never saw the tags" in trained
    assert "PRP" in trained


def test_a_rare_label_of_the_same_scheme_is_not_foreign(tree_folder, caplog):
    tartib.load(tree_folder).reorder(
        parse("Oh/INTJ/3/reparandum Al/PROPN/3/vocative go/VERB/0/root")
    )
    assert not caplog.text


def test_another_script_gets_one_warning(command, write, tree_folder):
    path = write("in", "Она читает новую книгу.\n")
    for flags in (["-m", "en-ja"], ["-m", tree_folder, "--parser", "en-parser"]):
        (warning,) = command("reorder", path, *flags).err.splitlines()
        assert "in Cyrillic script, but the model was trained on Latin" in warning


def test_a_model_of_the_target_s_treebank_takes_any_script(command, tmp_path):
    flags = ["--source", SAMPLE / "train.ja.conllu", "--set", "estimator=counts", "-q"]
    assert command("train", "ltom", *flags, "-o", tmp_path).status == 0
    assert command("reorder", SAMPLE / "dev.en.conllu", "-m", tmp_path).err == ""


@pytest.mark.parametrize("line", ["本 を 読む", "قرأ الولد كتابا"])
def test_the_english_parser_is_advised_only_for_english(command, write, tree_folder, line):
    error = command("reorder", write("in", f"{line}\n"), "-m", tree_folder).err.splitlines()[-1]
    assert "--parser" in error
    assert "ud-parser" in error
    assert "en-parser" not in error
    assert "en-parser" in command("reorder", write("en", "Go home\n"), "-m", tree_folder).error


def test_a_list_of_words_is_likely_one_sentence(model, caplog):
    list(model.reorder(["We left", "early"]))
    assert not caplog.text
    assert len(list(model.reorder(["We", "left", "early"]))) == 3
    assert "pass [words]" in caplog.text


def test_messages_name_arguments(model, tree_folder, caplog, tmp_path):
    list(model.reorder(["We left early."]))
    assert caplog.messages[0].endswith("add tokenize=True")
    with pytest.raises(tartib.TartibError, match=r"add parser=\.\.\., such as en-parser"):
        list(tartib.load(tree_folder).reorder(["We left"]))
    with pytest.raises(tartib.TartibError, match="needs `links` for this file, or `target` to"):
        tartib.train("tree", TRAIN_TREES, output=tmp_path)
    with pytest.raises(tartib.TartibError, match="give `output`"):
        tartib.train("tree", TRAIN_TREES, links=TRAIN_LINKS)


@pytest.mark.parametrize(
    ("named", "flag", "argument"),
    [
        (("on_error", "keep"), "--on-error keep", 'options={"reading": {"on_error": "keep"}}'),
        (("links_base", 1), "--links-base 1", 'options={"reading": {"links_base": 1}}'),
        (
            ("set", "learner=loglinear"),
            "--set learner=loglinear",
            'options={"learner": "loglinear"}',
        ),
        (("device", "cpu"), "--device cpu", 'device="cpu"'),
        (("gold",), "--gold", "`target`"),
    ],
)
def test_options_are_spelt_for_the_caller_in_lazy_results_and_threads(named, flag, argument):
    @naming_arguments
    def train(device=None, target=None, options=None):
        return ordered_map(lambda _: option(*named), range(2), 2)

    assert [(spelt, option(*named)) for spelt in train()] == [(argument, flag)] * 2


def test_warnings_reach_a_program_that_sets_up_no_logging():
    program = "import logging, tartib.api.wording; logging.getLogger('tartib.x').warning('seen')"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).stderr == b"seen\n"


def test_spacy_documents(model):
    spacy = pytest.importorskip("spacy")
    vocabulary = (tokenizer := spacy.blank("en")).vocab
    document = tokenizer("\n We  missed the train.\n\nYou called a taxi. ")
    result = model.reorder(document)
    assert result.source == [token.text for token in document]
    assert result.text.split() == [
        "We",
        "the",
        "train",
        "missed",
        ".",
        "You",
        "a",
        "taxi",
        "called",
        ".",
    ]
    assert model.reorder(tokenizer(" \n")).order == [0]
    assert model.lattice(document).count("\n") == 0

    words, starts = ["We", "missed", "trains", "you", "called", "taxis"], [True, False, False] * 2
    own_sentences = spacy.tokens.Doc(vocabulary, words, sent_starts=starts)
    assert model.reorder(own_sentences).text == "We trains missed you taxis called"
    assert model.reorder(own_sentences[3:]).text == "you taxis called"

    parsed = spacy.tokens.Doc(
        vocabulary,
        ["We", " ", "missed", "trains"],
        heads=[2, 0, 2, 2],
        deps=["nsubj", "dep", "ROOT", "obj"],
        pos=["PRON", "SPACE", "VERB", "NOUN"],
    )
    assert model.reorder(parsed).order == [0, 1, 3, 2]

    named = tokenizer("She  read Lord of the Flies.")
    named.ents = [spacy.tokens.Span(named, 3, 7, "WORK")]
    assert "Lord of the Flies" not in model.reorder(named).text
    assert "Lord of the Flies read" in tartib.load("en-ja", keep_spans="ents").reorder(named).text


def test_stanza_documents(model):
    stanza = pytest.importorskip("stanza")

    def document(*sentences):
        return stanza.Document(
            [
                [
                    dict(zip(("text", "ner"), w.split("/"), strict=False), id=n)
                    for n, w in enumerate(s.split(), 1)
                ]
                for s in sentences
            ]
        )

    unparsed = document("We missed trains", "you called taxis")
    assert model.reorder(unparsed).text == "We trains missed you taxis called"
    assert model.reorder(unparsed.sentences[1]).text == "you taxis called"
    named = document("She/O read/O Lord/B-WORK of/I-WORK Flies/E-WORK")
    assert tartib.load("en-ja", keep_spans="ner").reorder(named).text == "She Lord of Flies read"


def test_subword_positions():
    result = tartib.Reordering(["a", "b", "c"], [2, 0, 1], 0.0)
    assert result.subword_positions([None, 0, 0, 1, 2, 2, None, None]) == [0, 3, 4, 5, 1, 2, 6, 7]
    assert result.subword_positions([None, 0, 1, 1, None]) == [0, 1, 2, 3, 4]
    for wrong in ([0, 1, 3], [0, 1, None, 0]):
        with pytest.raises(tartib.TartibError, match="is_split_into_words"):
            result.subword_positions(wrong)


def test_the_manual_s_data_loader_puts_subwords_in_the_new_order(monkeypatch):
    lines = ["He rewrote the manuscript in Kyoto.", "She reads books."]
    tokenizer = transformers.BertTokenizer().train_new_from_iterator(lines, 40, show_progress=False)
    monkeypatch.setattr(transformers.AutoTokenizer, "from_pretrained", lambda _: tokenizer)
    exec(*code_blocks(REPOSITORY / "docs" / "text.md", "python"), found := {})
    ids, positions = found["batch"]["input_ids"], found["batch"]["position_ids"]
    expected = tokenizer([r.text for r in found["results"]], padding=True, return_tensors="pt")
    assert torch.equal(ids.gather(1, positions.argsort()), expected["input_ids"])
    assert not torch.equal(ids, expected["input_ids"])
