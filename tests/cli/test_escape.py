"""`--escape` spells a word alike in every output, as Moses' tokenizer does, and only once."""

import ast
import json

import conllu
import pytest
from nltk import Tree
from sacremoses import MosesTokenizer

import tartib

from support import FIXTURES

WORDS = ["[x]", "a|b", "|||", "AT&T", "o'z", 'q"', "<zone>", "<eps>", "c:\\d", "plain"]
ESCAPED = [MosesTokenizer().escape_xml(word) for word in WORDS]
MODELS = FIXTURES / "format-1"


def text(out):
    return [word for word in out.split() if word not in ("<zone>", "</zone>")]


def n_best(out):
    return out.split(" ||| ")[1].split()


def forms(out):
    return [row["form"] for row in conllu.parse(out)[0]]


OUTPUTS = {
    "text": ("reorder", "rules", [], text),
    "n best": ("reorder", "rules", ["--nbest", 2], n_best),
    "jsonl": ("reorder", "rules", ["--format", "jsonl"], lambda out: json.loads(out)["words"]),
    "conllu": ("reorder", "rules", ["--format", "conllu"], forms),
    "plf": (
        "lattice",
        "rules",
        [],
        lambda out: {word for node in ast.literal_eval(out) for word, _, _ in node},
    ),
    "zones": ("predict", "boundary", ["--format", "zones", "--threshold", 0], text),
    "brackets": (
        "predict",
        "boundary",
        ["--format", "brackets"],
        lambda out: Tree.fromstring(out).leaves(),
    ),
    "labels": ("predict", "labeler", ["--format", "conllu"], forms),
    "translation": ("translate", "translator", [], text),
    "translations": ("translate", "translator", ["--nbest", 2], n_best),
}


@pytest.fixture(params=[WORDS, ESCAPED], ids=["raw", "escaped"])
def sentence(request, write):
    rows = (
        f"{n}\t{word}\t_\tNOUN\t_\t_\t{n - 1}\t{'nmod' if n > 1 else 'root'}\t_\t_\n"
        for n, word in enumerate(request.param, 1)
    )
    return write("input.conllu", "".join(rows) + "\n")


@pytest.mark.parametrize("output", OUTPUTS)
def test_every_output_has_the_same_words(output, sentence, command):
    name, model, flags, words_of = OUTPUTS[output]
    outcome = command(name, sentence, "-m", MODELS / model, *flags, "--escape")
    assert sorted(words_of("\n".join(outcome.lines))) == sorted(ESCAPED)


def test_so_have_transducers_symmetrised_text_and_the_api(sentence, command, tmp_path, write):
    folder, model = tmp_path / "fst", MODELS / "rules"
    command("lattice", sentence, "-m", model, "--format", "fst", "-o", folder, "--escape")
    assert (folder / "words.syms").read_text().split()[::2] == ["<eps>", *ESCAPED]
    links = write("links", "0-0\n")
    (line,) = command("symmetrize", sentence, sentence, "--links", links, "--escape").lines
    assert sorted(line.split()) == sorted(ESCAPED)
    loaded = tartib.load(model)
    loaded.reorder_file(sentence, tmp_path / "text", escape=True)
    assert sorted((tmp_path / "text").read_text().split()) == sorted(ESCAPED)
    lattices = command("lattice", sentence, "-m", model, "--escape").lines
    assert list(loaded.lattice(sentence, escape=True)) == lattices


def test_without_the_flag_words_stay_as_they_came(sentence, command):
    (line,) = command("reorder", sentence, "-m", MODELS / "rules").lines
    assert sorted(line.split()) == sorted(forms(sentence.read_text()))


def test_flags_that_a_format_ignores_are_refused(sentence, command):
    reorder = ("reorder", sentence, "-m", MODELS / "rules")
    predict = ("predict", sentence, "-m", MODELS / "boundary")
    assert "no words" in command(*reorder, "--format", "order", "--escape").error
    assert "no words" in command(*predict, "--escape").error
    idle = command(*predict, "--threshold", 0.9)  # The first release took it.
    assert idle.lines == command(*predict).lines
    assert "--threshold" in idle.err
