import ast
import json
import math

import pytest
import yaml

from tartib.cli.main import run
from tartib.corpus.escapes import escape_word
from tartib.registry import load_model
from tartib.translation.language_model.arpa import read_arpa

from support import DEV_TREES, FIXTURES, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.moses import Moses

PAIRS = [
    ("[x] likes a|b", "[X] A|B SUKI", "0-0 1-2 2-1"),
    ("Jo 's cat likes AT&T", "JO <の> NEKO A&T SUKI", "0-0 1-1 2-2 3-4 4-3"),
    ('a|b likes " cat "', 'A|B " NEKO " KONOMU', "0-0 1-4 2-1 3-2 4-3"),
    ("cat likes [x]", "NYAN [X] AISURU", "0-0 1-2 2-1"),
]
INPUT = [
    "[x] likes AT&T",
    "Jo 's a|b likes [x]",
    "likes <new> cat",
    '" cat " likes Jo',
    "cat likes",
]
WEIGHTS = (
    "weights={inverse_phrase: 0.11, inverse_lexical: 0.17, direct_phrase: 0.23, "
    "direct_lexical: 0.29, language_model: 1.3, words: 0.7, distortion: -0.13}"
)


def trained(home, pairs, *settings):
    files = []
    for side, lines in zip(("source", "target", "links"), zip(*pairs, strict=True), strict=False):
        (home / side).write_text("".join(f"{line}\n" for line in lines))
        files += [f"--{side}", str(home / side)]
    flags = [part for setting in settings for part in ("--set", setting)]
    assert run(["train", "translator", *files, *flags, "-o", str(home / "model"), "-q"]) == 0
    return home / "model"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    settings = (WEIGHTS, "distortion_limit=3", "max_translations=2", "beam=null")
    return trained(tmp_path_factory.mktemp("system"), PAIRS, *settings)


def best_entries(command, *arguments):
    lines = command("translate", *arguments, "--nbest", 1, "--escape").lines
    return [(float(line.split(" ||| ")[-1]), line.split(" ||| ")[1]) for line in lines]


def test_moses_features_give_our_scores_and_translations(command, folder, tmp_path, write):
    assert command("export", folder, "--output", tmp_path / "moses").status == 0
    moses, path = Moses(tmp_path / "moses"), write("input", "\n".join(INPUT))
    for line, (score, text) in zip(INPUT, best_entries(command, path, "-m", folder), strict=True):
        assert moses.best(escape_word(line).split()) == (pytest.approx(score, abs=1e-3), text)
    lists = command("translate", path, "-m", folder, "--nbest", 1).lines
    assert all(
        any(f"{name}= 0 " not in e for e in lists) for name in ("distortion", "unknown_words")
    )
    assert len(moses.pairs["likes",]) == 2  # Of three.
    assert moses.features["PhraseDictionaryMemory"]["table-limit"] == "0"
    assert [moses.setting(name) for name in ("inputtype", "xml-input", "stack")] == [
        "0",
        "exclusive",
        "0",
    ]


def test_a_tuned_system_for_lattices_holds_its_whole_pipeline(command, tmp_path, write):
    model, system = tmp_path / "model", tmp_path / "moses"
    files = ["--source", TRAIN_TREES, "--target", SAMPLE / "train.ja", "--links", TRAIN_LINKS]
    files += ["--validation-source", DEV_TREES, "--validation-target", SAMPLE / "dev.ja"]
    settings = ["reorder_input=lattice", "lattice.arcs_per_word=2", "tuning.max_rounds=1"]
    flags = [part for setting in (*settings, "max_translations=2") for part in ("--set", setting)]
    preorder = FIXTURES / "format-1" / "rules"
    command("train", "translator", *files, *flags, "--preorder", preorder, "-o", model)
    assert command("export", model, "-o", system).status == 0
    moses, usage = Moses(system), (system / "moses.ini").read_text().partition("\n")[0]
    assert moses.setting("inputtype") == "2"
    assert moses.weights["LM0"] != [0.5]

    short = [block for block in DEV_TREES.read_text().split("\n\n") if 0 < block.count("\n") < 10]
    path = write("short.conllu", "\n\n".join(short) + "\n\n")
    arguments = usage.partition(" tartib ")[2].partition(" | ")[0].replace("INPUT", str(path))
    lattices = [list(paths(ast.literal_eval(line))) for line in command(*arguments.split()).lines]
    assert max(map(len, lattices)) > 1
    for own, (score, _) in zip(lattices, best_entries(command, path, "-m", model), strict=True):
        assert max(moses.best(*one)[0] for one in own) == pytest.approx(score, abs=1e-3)

    shown, tuned = command("inspect", model).out, load_model(model).decoder_weights
    assert shown.count("  language_model: 0.") == 1
    assert yaml.safe_load(shown.partition("settings:")[0])["weights"] == pytest.approx(
        tuned, abs=1e-6
    )
    assert json.loads(command("inspect", model, "--json").out)["weights"] == tuned


def paths(nodes):
    if not nodes:
        yield [], 0.0
    for word, probability, jump in nodes[0] if nodes else ():
        for rest, log_probability in paths(nodes[jump:]):
            yield [word, *rest], math.log(probability) + log_probability


def test_known_words_are_translated_in_either_spelling(command, folder, tmp_path, write):
    raw = write("raw", "\n".join(INPUT))
    escaped = write("escaped", escape_word(raw.read_text()))
    files = {"phrase_table": tmp_path / "table", "language_model": tmp_path / "arpa"}
    flags = ("--phrase-table", files["phrase_table"], "--language-model", files["language_model"])
    assert command("export", folder, *flags, "--escape").status == 0
    settings = [WEIGHTS, "distortion_limit=3", "max_translations=2"]
    copy = trained(
        tmp_path, [pair[:2] for pair in PAIRS], *settings, *(f"{k}={v}" for k, v in files.items())
    )
    expected = [
        (pytest.approx(s, abs=1e-3), t) for s, t in best_entries(command, raw, "-m", folder)
    ]
    for model, path in ((folder, escaped), (copy, raw), (copy, escaped)):
        assert best_entries(command, path, "-m", model) == expected


def test_words_that_escaping_makes_alike_are_listed_once(command, tmp_path):
    pairs = [("a and b", f"A {word} B", "0-0 1-1 2-2") for word in ("&", "&", "&amp;")]
    command("export", trained(tmp_path, pairs), "-o", tmp_path / "moses")
    assert Moses(tmp_path / "moses").best(["a", "and", "b"])[1] == "A &amp; B"
    assert read_arpa(tmp_path / "moses" / "language-model.arpa").sizes == [6, 4, 3, 2, 1]


def test_a_path_that_moses_cannot_read_is_left_out(command, folder, tmp_path, monkeypatch):
    assert "from inside" in command("export", folder, "-o", tmp_path / "my #1").err
    monkeypatch.chdir(tmp_path / "my #1")
    assert Moses(tmp_path / "my #1").best(["Jo"])[1] == "JO"


def test_nothing_is_replaced(command, folder):
    assert "no empty folder" in command("export", folder, "-o", folder).error
    assert "several files" in command("export", folder, "-o", "-").error
    postorder = FIXTURES / "format-1" / "postorder"
    assert str(postorder / "translator") in command("export", postorder, "-o", folder / "x").error
