import json
import shutil

import conllu
import pytest
import torch

from tartib import Sentence
from tartib.cli.main import run
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.jobs.training import train_model
from tartib.loglinear.devices import to_device
from tartib.methods.labeler.dependents import LABELS, Dependents
from tartib.methods.labeler.model import Chains, decode
from tartib.methods.labeler.options import LabelerOptions
from tartib.options import read_config
from tartib.registry import load_model

from support import DEV_TREES, REPOSITORY, TRAIN_LINKS, TRAIN_TREES
from support.corpora import batch_of, read_all
from support.devices import META, NoHostTensors, check_trains_off_the_host
from support.methods import train_quickly


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labeler") / "model"
    settings = {"hash_bits": 17, "max_epochs": 3, "final_epochs": 0, "source": str(TRAIN_TREES)}
    train_model("labeler", settings | {"output": str(folder)}, quiet=True)
    return folder


def test_it_labels_unseen_trees(folder):
    measures = load_model(folder).measure(Examples(read_all(DEV_TREES)))
    always_mod = (Dependents.of(read_all(DEV_TREES)).labels() == LABELS.index("MOD")).mean()
    assert measures["accuracy"].mean() > 88 > 100 * always_mod + 10


def test_it_labels_a_parsers_bare_brackets(command, write, folder):
    tree = "(S (NP (PRP She)) (VP (VBD read) (NP (DT the) (NN book))) (. .))"
    trees = write("trees", f"{tree}\n(())\n(NP (NN tea))\n")
    first, *others = map(json.loads, command("predict", trees, "-m", folder).lines)
    assert others == [{"spans": []}] * 2
    found = [(s["start"], s["end"], s["label"], s["verb"]) for s in first["spans"]]
    assert found == [(0, 1, "SBJ", 1), (2, 4, "OBJ", 1), (4, 5, "MOD", 1)]
    written = conllu.parse(command("predict", trees, "-m", folder, "--format", "conllu").out)
    assert [word["deprel"] for word in written[0]] == ["SBJ", "root", "MOD", "OBJ", "MOD"]
    assert len(written) == 3
    assert "use --format" in command("predict", trees, "-m", folder, "--format", "zones").error


def test_it_does_not_see_the_relations(folder):
    batch, model = read_all(DEV_TREES), load_model(folder)
    expected = model.predict(batch).to_jsonl()
    for name in ("relation", "base_relation"):
        batch.columns[name][:] = 0
    assert model.predict(batch).to_jsonl() == expected


def test_nor_does_its_encoder(tmp_path):
    train_quickly("labeler", tmp_path / "model", encoder={"name": "lstm"})
    test_it_does_not_see_the_relations(tmp_path / "model")
    with pytest.raises(TartibError, match="what a labeler predicts"):
        LabelerOptions.checked({"encoder": {"name": "lstm", "columns": ["relation"]}})


def test_decoding_sees_its_own_earlier_labels_as_training_sees_the_true_ones(folder):
    model = load_model(folder)
    wide = Sentence(["saw"] * 201, [0] + [1] * 200, ["obj"] * 201, ["VERB"] * 201)
    problem = model.supervise(Examples(batch_of(wide)))
    scores, chains = model.scorer(problem), problem.structure
    labels, probabilities = decode(scores, chains)
    loss = model.loss(scores, Chains(chains.earlier, chains.steps, labels))
    torch.testing.assert_close(loss, -probabilities.log().sum(), rtol=1e-3, atol=1e-3)


def test_tensor_code_runs_off_the_host(folder):
    model, examples = load_model(folder), Examples(read_all(DEV_TREES))
    check_trains_off_the_host(model, examples)
    problem, scorer = to_device(model.supervise(examples), META), model.scorer.to(META)
    with NoHostTensors():
        assert decode(scorer(problem), problem.structure)[0].is_meta


def test_the_config_holds_the_defaults():
    config = read_config(REPOSITORY / "configs" / "labeler.yaml")
    assert LabelerOptions.checked(config) == LabelerOptions()


@pytest.fixture(scope="module")
def rules(folder, tmp_path_factory):
    """Rules that keep a labeler, whose own folder is gone."""
    home = tmp_path_factory.mktemp("rules")
    labeler = shutil.copytree(folder, home / "labeler")
    flags = ["--source", TRAIN_TREES, "--links", TRAIN_LINKS, "--labeler", labeler, "-q"]
    assert run(["train", "rules", *map(str, flags), "-o", str(home / "model")]) == 0
    shutil.rmtree(labeler)
    return home / "model"


def test_rules_keep_a_labeler_and_equal_the_pipeline_by_hand(command, folder, rules, write):
    train, dev = (
        write(path.name, command("predict", path, "-m", folder, "--format", "conllu").out)
        for path in (TRAIN_TREES, DEV_TREES)
    )
    by_hand = train.with_name("by-hand")
    command("train", "rules", "--source", train, "--links", TRAIN_LINKS, "-o", by_hand)
    text = (rules / "rules.txt").read_text()
    assert text == (by_hand / "rules.txt").read_text()
    assert "OBJ/" in text
    assert "obj/" not in text
    for name, *flags in (("reorder", "--nbest", 3), ("lattice",)):
        expected = command(name, dev, "-m", by_hand, *flags).lines
        assert command(name, DEV_TREES, "-m", rules, *flags).lines == expected
    kept, piped = load_model(rules), load_model(by_hand)
    kept.labeler.inference_cost = 40
    batch, labelled = read_all(DEV_TREES), read_all(dev)
    assert kept.orders(batch).words.tolist() == piped.orders(labelled).words.tolist()
    first = slice(1)
    assert list(kept.explain(batch.select(first))) == list(piped.explain(labelled.select(first)))


def test_such_rules_reorder_bare_brackets(command, rules, write):
    tree = "(S (NP (PRP She)) (VP (VBD read) (NP (DT the) (NN book))) (. .))"
    trees = write("trees", f"{tree}\n(())\n(NP (NN tea))\n")
    lines = command("reorder", trees, "-m", rules, "--on-error", "keep").lines
    assert lines == ["She the book read .", "", "tea"]


def test_a_labeler_that_rules_cannot_use_is_refused(command, folder, rules, tmp_path):
    train = ("train", "rules", "--source", TRAIN_TREES, "--links", TRAIN_LINKS, "-o", tmp_path)
    assert "name a `labeler`" in command(*train, "--labeler", rules).error
    assert "no relations" in command(*train, "--labeler", folder, "--set", "dependency=DEP").error
    copy = shutil.copytree(rules, tmp_path / "copy", ignore=shutil.ignore_patterns("labeler"))
    assert str(copy / "labeler") in command("reorder", DEV_TREES, "-m", copy).error
