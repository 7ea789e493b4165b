"""Models, paths and pickles of the first release."""

import json
import pickle
import shutil

import pytest

import tartib
from tartib.models.folder import VALIDATIONS

from support import DEV_LINKS, DEV_TREES, FIXTURES, REPOSITORY

OLD_TEXT_MODEL = FIXTURES / "format-1" / "text"
SUBWORDS = "He bou@@ ght Tom &apos;s bo@@ oks to@@ day ."
QUICK = {"max_epochs": 1, "final_epochs": 0}
# Of load("checkpoints/en-ja", device="cpu", tokenize=True, on_error="keep").
PICKLE = (
    b"\x80\x02ctartib.api.model\nModel\nq\x00ctartib.jobs.opening\nOpening\nq\x01)\x81q\x02}"
    b"q\x03(X\x06\x00\x00\x00folderq\x04cpathlib\nPosixPath\nq\x05X\x0b\x00\x00\x00checkpoint"
    b"sq\x06X\x05\x00\x00\x00en-jaq\x07\x86q\x08Rq\tX\x07\x00\x00\x00runtimeq\nctartib.model"
    b"s.runtime\nRuntime\nq\x0b)\x81q\x0c}q\r(X\x06\x00\x00\x00deviceq\x0eX\x03\x00\x00\x00cp"
    b"uq\x0fX\t\x00\x00\x00precisionq\x10X\x02\x00\x00\x0032q\x11X\n\x00\x00\x00local_rankq"
    b"\x12K\x00ubX\x07\x00\x00\x00readingq\x13ctartib.corpus.reading_options\nReadingOptions"
    b"\nq\x14)\x81q\x15}q\x16(X\x08\x00\x00\x00__dict__q\x17}q\x18(X\x0c\x00\x00\x00input_for"
    b"matq\x19NX\x08\x00\x00\x00encodingq\x1aNX\x08\x00\x00\x00on_errorq\x1bX\x04\x00"
    b"\x00\x00keepq\x1cX\n\x00\x00\x00head_tableq\x1dNX\x0c\x00\x00\x00links_formatq\x1eNX\n"
    b"\x00\x00\x00links_baseq\x1fK\x00X\x0e\x00\x00\x00links_reversedq \x89X\n\x00\x00\x00link"
    b's_overq!X\x05\x00\x00\x00wordsq"uX\x12\x00\x00\x00__pydantic_extra__q#NX\x17\x00\x00\x00'
    b"__pydantic_fields_set__q$c__builtin__\nset\nq%]q&h\x1ba\x85q'Rq(X\x14\x00\x00\x00__pydan"
    b"tic_private__q)NubX\x06\x00\x00\x00parserq*NX\x08\x00\x00\x00languageq+X\x02\x00\x00\x00"
    b"enq,X\x08\x00\x00\x00span_keyq-NX\x08\x00\x00\x00contentsq.X\x00\x00\x00\x00q/ub\x85q0R"
    b"q1."
)


def reads_as(folder):
    """The notation whose result a model gives by default."""
    default, plain, bpe = (
        tartib.load(folder, notation=name).reorder(SUBWORDS) for name in (None, "plain", "bpe")
    )
    assert plain != bpe
    return {repr(plain): "plain", repr(bpe): "bpe"}[repr(default)]


def test_its_models_see_tokens_as_they_learned_them():
    assert reads_as(OLD_TEXT_MODEL) == "plain"
    assert reads_as("en-ja") == "bpe"


@pytest.mark.parametrize(
    ("init", "notation", "expected"),
    [
        (OLD_TEXT_MODEL, None, "plain"),
        (OLD_TEXT_MODEL, "bpe", "bpe"),
        (None, "plain", "plain"),
        (None, None, "bpe"),
    ],
)
def test_a_model_remembers_that_it_learned_from_plain_tokens(init, notation, expected, tmp_path):
    options = QUICK | {"reading": {"notation": notation}} | ({"init_step": 1.0} if init else {})
    tartib.train(
        "text", DEV_TREES, links=DEV_LINKS, init=init, output=tmp_path, options=options, quiet=True
    )
    assert reads_as(tmp_path) == expected


@pytest.mark.parametrize(
    ("verb", "name"), [("reorder", "en-ja"), ("reorder", "en-ar"), ("predict", "en-ja-boundary")]
)
def test_the_folders_of_its_shipped_models_still_name_them(verb, name, command, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    expected = command(verb, DEV_TREES, "-m", name).lines
    assert command(verb, DEV_TREES, "-m", f"checkpoints/{name}").lines == expected
    assert "no such model" in command(verb, DEV_TREES, "-m", f"examples/{name}/{name}").error


def test_its_pickle_of_a_model_opens(monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    model = pickle.loads(PICKLE)
    sentence = tartib.Sentence(["She", "left"], [2, 0], ["nsubj", "root"])
    assert model.reorder(sentence) == tartib.load("en-ja").reorder(sentence)
    again = pickle.loads(pickle.dumps(model))
    assert again.reorder("She left.").source == ["She", "left", "."]


def test_a_language_has_its_own_validation_scores(tmp_path):
    folder = shutil.copytree(REPOSITORY / "checkpoints" / "en-multilingual", tmp_path / "model")
    config = json.loads((folder / "config.json").read_bytes())
    config["scores"][VALIDATIONS] = {"ja": {"tau": 90.0}}
    (folder / "config.json").write_text(json.dumps(config))
    assert tartib.load(f"{folder}:ja").scores["validation"] == {"tau": 90.0}
    assert tartib.load(f"{folder}:ko").scores.keys() == {"sentences", "epochs", "language"}


def test_the_sizes_of_its_shipped_models_may_still_be_named(command, tmp_path):
    corpus = ["--source", DEV_TREES, "--links", DEV_LINKS, "--set", "max_epochs=1", "-o", tmp_path]
    outcome = command("train", "tree", *corpus, "--init", "en-ja", "--set", "hash_bits=20")
    assert outcome.status == 0
    assert "so it stays" in outcome.err


@pytest.mark.parametrize(
    "text", ["<s> He left . </s>\n<s> She came . </s>\n", "He left .\n--- | ---\nShe came .\n"]
)
def test_text_that_looks_a_little_like_markup_stays_text(text, command, write):
    lines = command("reorder", write("text", text), "-m", OLD_TEXT_MODEL).lines
    assert len(lines) == text.count("\n")


def test_a_usual_column_wins_over_one_in_another_case():
    row = {"Source": "Wikipedia", "text": "He left"}
    assert tartib.load(OLD_TEXT_MODEL).reorder(row).source == ["He", "left"]


@pytest.mark.parametrize("name", ["en-ja", "en-ko", "en-zh", "en-ar", "en-ja-boundary"])
def test_its_shipped_models_keep_the_keys_of_their_scores(name):
    own = {"auc"} if name.endswith("boundary") else {"tau", "frs"}
    assert tartib.load(name).scores["validation"].keys() >= {"sentences", "loss", *own}
