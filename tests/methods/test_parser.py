import json
import shutil
from dataclasses import replace

import conllu
import numpy as np
import pytest
import torch
import yaml

from tartib import Sentence
from tartib.cli.main import run
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.methods.parser import decoding
from tartib.methods.parser.options import ParserOptions
from tartib.models.runtime import Runtime
from tartib.registry import load_model
from tartib.syntax.constituents import labelled_beginnings

from support import DEV_TREES, REPOSITORY, SAMPLE, TRAIN_TREES
from support.corpora import batch_of, read_all, words_of
from support.devices import check_cuda_equals_cpu, check_trains_off_the_host
from support.mutations import mutated

JAPANESE = SAMPLE / "train.ja.conllu"


def trained(folder, source, *settings):
    settings = ("hash_bits=16", "final_epochs=0", "validation_share=0", *settings)
    flags = [part for setting in settings for part in ("--set", setting)]
    assert run(["train", "parser", "--source", str(source), "-o", str(folder), "-q", *flags]) == 0
    return folder


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    sizes = ("encoder.hidden_size=24", "encoder.embedding_size=24", "encoder.layers=1")
    folder = tmp_path_factory.mktemp("parser") / "en"
    return trained(folder, TRAIN_TREES, *sizes, "max_epochs=6", "encoder.learning_rate=0.02")


@pytest.fixture(scope="module")
def japanese(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parser") / "ja"
    return trained(folder, JAPANESE, "encoder.name=null", "nodes=constituents", "max_epochs=4")


@pytest.fixture(scope="module", params=["english", "japanese"])
def model(request):
    return load_model(request.getfixturevalue(request.param), Runtime("cpu"))


def scores(command, tmp_path, folder, language, *flags):
    output = tmp_path / "parsed.conllu"
    assert command("parse", SAMPLE / f"dev.{language}", "-m", folder, "-o", output).status == 0
    gold = SAMPLE / f"dev.{language}.conllu"
    return json.loads(command("evaluate", "parse", output, "--gold", gold, "--json", *flags).out)


def test_it_learns_to_parse_words(command, tmp_path, english):
    report = scores(command, tmp_path, english, "en")
    assert min(report["uas"], report["tags"]) > 50


def test_it_learns_to_chunk_and_to_parse_constituents(command, tmp_path, japanese):
    assert scores(command, tmp_path, japanese, "ja", "--constituents")["uas"] > 45


def test_given_constituents_are_kept(japanese):
    given = JAPANESE.read_text().replace("Label=I", "Label=B")
    parsed = load_model(japanese).parse(batch_of(*given.split("\n\n")[:5]))
    assert b"Label=I" not in parsed.data


def test_any_sentence_gets_one_tree(model):
    batch = batch_of("", "dog", "# _ 1 | cafe\u0301 a\u00a0b", "the dog , " * 334, "")
    parsed = model.parse(batch, n_before=7)
    assert words_of(parsed) == words_of(batch)
    assert np.array_equal(parsed.columns["word"], batch.columns["word"])
    assert not parsed.unparsed.any()
    assert parsed.sentence_of_word[parsed.heads < 0].tolist() == [1, 2, 3]
    sentences = conllu.parse(parsed.data.decode())
    assert [sentence.metadata["sent_id"] for sentence in sentences] == ["8", "9", "10", "11", "12"]
    assert all((row["deprel"] == "root") == (row["head"] == 0) for s in sentences for row in s)


def test_parsed_text_is_the_batch_that_reading_it_back_gives(model, write):
    text = batch_of("", "# _ 1 | caf\xe9", "left alone", "", "She sold the car .")
    parsed = model.parse(replace(text, broken=np.arange(5) == 2))
    read = read_all(write("parsed.conllu", parsed.data))
    assert parsed.unparsed.tolist() == [False, False, True, False, False]
    for name in ("records", "offsets", "forms"):
        assert np.array_equal(getattr(parsed, name), getattr(read, name))
    for name, column in read.columns.items():
        np.testing.assert_array_equal(parsed.columns[name], column, strict=True)


def test_only_the_words_are_read_in_any_batch(model):
    trees, text = model.parse(read_all(DEV_TREES)), read_all(SAMPLE / "dev.en")
    alone = [model.parse(text.select(slice(i, i + 1))) for i in range(len(text))]
    for name in ("tag", "relation", "head"):
        assert np.array_equal(trees.columns[name], np.concatenate([s.columns[name] for s in alone]))


def test_arcs_may_be_scored_in_runs_of_any_size(model, monkeypatch):
    batch = read_all(DEV_TREES)
    expected = model.parse(batch).data
    for name in ("_ARCS_AT_ONCE", "_ARCS_ON_A_CPU"):
        monkeypatch.setattr(decoding, name, 97)
    assert model.parse(batch).data == expected


def test_all_else_in_conllu_passes_through(command, write, english):
    broken = "1\ta\t_\t_\t_\t_\t2\tdep\t_\t_\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_\n\n"
    sound = (
        "# note = kept\n1-2\tdon't\t_\t_\t_\t_\t_\t_\t_\t_\n"
        "1\tdo\tDO\t_\t_\tMood=Imp\t_\t_\t_\tA=1\n2\tn't\tnot\t_\t_\t_\t_\t_\t_\t_\n\n"
    )
    out = command("parse", write("in", broken + sound), "-m", english, "--on-error", "keep").out
    assert out.startswith(broken)
    (found,), (given,) = conllu.parse(out[len(broken) :]), conllu.parse(sound)
    for row in found[1:]:
        assert row["upos"] != "_"
        row.update(upos="_", xpos=None, head=None, deprel="_")
    assert (found, found.metadata) == (given, given.metadata)


def test_mutated_input_keeps_its_words_and_gets_trees(japanese, write, generator):
    model, n_parsed = load_model(japanese), 0
    original = b"\n\n".join(JAPANESE.read_bytes().split(b"\n\n")[:2])
    for _ in range(150):
        try:
            batch = read_all(write("in", mutated(original, generator) + b"\n"), on_error="keep")
        except TartibError:
            continue
        parsed = model.parse(batch)
        assert words_of(parsed) == words_of(batch)
        assert not (parsed.unparsed & ~batch.broken).any()
        assert labelled_beginnings(parsed)[0][~batch.broken[batch.sentence_of_word]].all()
        n_parsed += 1
    assert n_parsed > 50


def test_tensor_code_runs_off_the_host(model):
    check_trains_off_the_host(model, Examples(read_all(JAPANESE).select(slice(20))))


@pytest.mark.gpu
def test_cuda_equals_cpu(model):
    check_cuda_equals_cpu(model, Examples(read_all(DEV_TREES)))


def test_new_classes_leave_the_scores_of_the_old_alone(english, japanese):
    relations = [f"dep:kind{number}" for number in range(100)]
    novel = batch_of(Sentence(["x"] * 100, list(range(100)), relations, relations))
    batch = read_all(DEV_TREES)
    for folder in (english, japanese):
        before, after = (load_model(folder, Runtime("cpu")) for _ in range(2))
        after.count_corpus([Examples(novel)])
        after.scorer.eval()
        assert after.options.hash_bits > before.options.hash_bits
        assert len(after.relations) == len(before.relations) + 100
        old, new = (m.score(m.supervise(Examples(batch)), batch)[0] for m in (before, after))
        for name, expected in old.items():
            torch.testing.assert_close(new[name][:, : expected.shape[1]], expected)


def test_fine_tuning_learns_new_classes(command, tmp_path, japanese):
    assert scores(command, tmp_path, japanese, "en")["fine_tags"] < 5
    flags = ("--init", japanese, "-o", tmp_path / "m", "--set", "max_epochs=2")
    outcome = command("train", "parser", "--source", TRAIN_TREES, *flags, "--set", "final_epochs=0")
    assert outcome.status == 0
    assert scores(command, tmp_path, tmp_path / "m", "en")["fine_tags"] > 30


def test_mistakes_are_told(command, tmp_path, english):
    train = ("train", "parser", "-o", tmp_path / "m", "--source")
    assert "dev.en:1: this sentence has no tree" in command(*train, SAMPLE / "dev.en").error
    assert "columns" in command(*train, DEV_TREES, "--set", "encoder.columns=[tag]").error
    config = shutil.copytree(english, tmp_path / "copy") / "config.json"
    stored = json.loads(config.read_text())
    stored["details"]["relations"].pop()
    config.write_text(json.dumps(stored))
    assert "damaged" in command("parse", DEV_TREES, "-m", config.parent).error


def test_the_config_holds_the_defaults():
    values = yaml.safe_load((REPOSITORY / "configs" / "parser.yaml").read_text())
    assert ParserOptions.checked(values) == ParserOptions()
