"""`tree` on many target languages at once, and the runs of words that it keeps whole."""

import json
import math
import pickle
from itertools import combinations, permutations

import numpy as np
import pytest
import safetensors.numpy
import torch

import tartib
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.training import train_model
from tartib.methods.tree.groups import pair_rows
from tartib.methods.tree.multilingual.votes import count_votes
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import read_sentences
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS
from support.corpora import parse

TRAIN_TREES = SAMPLE / "train.en.conllu"
QUICK = {"device": "cpu", "hash_bits": 16, "max_epochs": 3, "validation_share": 0, "min_count": 2}


def lines_of_links(trees, place):
    lengths = [n for batch in read_sentences(trees, ReadingOptions()) for n in batch.lengths]
    return "".join(" ".join(f"{w}-{place(w, n)}:0.9" for w in range(n)) + "\n" for n in lengths)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Japanese, English itself, and English backwards."""
    home = tmp_path_factory.mktemp("multilingual")
    (home / "same").write_text(lines_of_links(TRAIN_TREES, lambda word, _: word))
    (home / "mirror").write_text(lines_of_links(TRAIN_TREES, lambda word, n: n - 1 - word))
    settings = QUICK | {
        "source": [str(TRAIN_TREES)] * 3,
        "links": [str(TRAIN_LINKS), str(home / "same"), str(home / "mirror")],
        "languages": ["ja", "same", "mirror"],
        "corpus_weights": [1, 0.5, 2],
        "output": str(home / "model"),
    }
    return train_model("tree", settings, quiet=True), home / "model", settings


def test_each_language_gets_its_own_order(trained, command, write):
    def tau(language, links):
        flags = ["--model", f"{trained[1]}:{language}", "--format", "order"]
        orders = write("orders", command("reorder", DEV_TREES, *flags).out)
        return tartib.evaluate(orders, links=links)["tau"]

    same = write("same", lines_of_links(DEV_TREES, lambda word, _: word))
    assert tau("same", same) > 98
    assert tau("mirror", same) < 30
    assert tau("ja", DEV_LINKS) > tau("same", DEV_LINKS) + 15


def test_a_language_folds_into_the_scores_that_training_gave_it(trained):
    shared, folder, _ = trained
    (batch,) = read_sentences(DEV_TREES, ReadingOptions())
    problem = shared.build_problem(shared.units(batch))
    components = shared.score(problem, batch)[0]["pair"].view(-1, 3, shared.vectors.shape[1])
    for language, vector in zip(shared.languages, shared.vectors.detach(), strict=True):
        folded = load_model(folder.with_name(f"model:{language}")).score(problem, batch)[0]["pair"]
        assert folded.abs().max() > 1
        assert torch.allclose(folded, components @ vector, atol=0.03)


def test_votes_and_loss_equal_enumeration(trained, write):
    shared = trained[0]
    trees = write("trees", parse("dogs/NOUN/2/nsubj bit/VERB/0/root men/NOUN/2/obj").to_conllu())
    links = [{0: (0, 1), 1: (2, 0.5), 2: (1, 0.8)}, {0: (1, 1), 2: (0, 0.25)}]
    corpora = [
        Corpus(trees, write(f"links{n}", " ".join(f"{w}-{t}:{c}" for w, (t, c) in own.items())))
        for n, own in enumerate(links)
    ]
    (examples,) = shared.read_examples(corpora, ReadingOptions())
    units = shared.units(examples.source)
    (group,) = groups = shared.build_problem(units).structure
    votes = count_votes(units, examples.links, *pair_rows(groups))
    assert np.allclose(votes.straight.reshape(2, 3), [[0.5, 0.8, 0], [0, 0, 0]])
    assert np.allclose(votes.inverted.reshape(2, 3), [[0, 0, 0.4], [0, 0.25, 0]])
    # Only `dogs` and `men` are siblings, whose votes count in full.
    assert np.allclose(votes.lead(0.4).reshape(2, 3), [[-0.2, -0.8, 0.4], [0, 0.25, 0]])

    problem = shared.supervise(examples)
    scores, expected = shared.scorer(problem), 0.0
    for corpus, own in enumerate(links):
        vector = shared.vectors[corpus]
        folded = {name: s.view(len(s), -1, len(vector)) @ vector for name, s in scores.items()}
        orders, totals = (found[0].tolist() for found in group.scores(folded).best(6))
        assert sorted(map(tuple, orders)) == list(permutations(range(3)))
        handicapped = explaining = 0.0
        for order, total in zip(orders, totals, strict=True):
            wrong = [
                own[a][1] * own[b][1]
                for a, b in combinations(order, 2)
                if a in own and b in own and own[a][0] > own[b][0]
            ]
            mass = sum(confidence for _, confidence in own.values())
            handicapped += math.exp(total + sum(10 * vote**0.5 / mass for vote in wrong))
            explaining += math.exp(total - sum(5 * vote / (vote + 0.5) for vote in wrong))
        expected += (1, 0.5)[corpus] * math.log(handicapped / explaining)
    assert shared.loss(scores, problem.structure).item() == pytest.approx(expected, rel=2e-3)


def test_a_language_must_be_named_and_known(trained, command):
    folder = trained[1]
    assert f"as in {folder}:ja" in command("reorder", DEV_TREES, "--model", folder).error
    assert "one of ja, same, mirror" in command("reorder", DEV_TREES, "-m", f"{folder}:ko").error
    assert "languages: ja same mirror" in command("inspect", folder).lines


def test_a_language_fine_tunes_into_a_model_of_its_own(trained, tmp_path):
    options = {"max_epochs": 1, "final_epochs": 0}
    tuned = tartib.train(
        "tree",
        DEV_TREES,
        links=DEV_LINKS,
        init=f"{trained[1]}:ja",
        output=tmp_path,
        options=options,
    )
    assert sorted(next(iter(tuned.reorder(DEV_TREES))).order)[:2] == [0, 1]
    assert "names" in json.loads((tmp_path / "config.json").read_text())["settings"]["keep_whole"]


def test_the_number_of_weights_can_be_bounded(trained, tmp_path):
    bounds = {"max_weights": 3000, "max_epochs": 1, "output": str(tmp_path)}
    train_model("tree", trained[2] | bounds, quiet=True)
    arrays = safetensors.numpy.load_file(tmp_path / "model.safetensors")
    assert 2500 < sum(own[..., 0].size for own in arrays.values() if own.ndim == 3) <= 3000


def test_languages_do_not_share_finished_work(trained):
    assert len({pickle.dumps(tartib.load(f"{trained[1]}:{name}")) for name in ("ja", "same")}) == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"languages": ["ja"]}, "3 corpora but 1 target_languages"),
        ({"source_languages": ["en", "", "de"]}, "some corpora have no language"),
        ({"corpus_weights": [1, 2]}, "3 corpora but 2 corpus_weights"),
        ({"encoder": {"name": "lstm"}}, "neither --encoder nor --init"),
        ({"languages": ["a:b", "c", "d"]}, "option target_languages.0"),
    ],
)
def test_what_does_not_fit_is_refused(trained, tmp_path, change, cause):
    with pytest.raises(tartib.TartibError, match=cause):
        train_model("tree", trained[2] | change | {"output": str(tmp_path)}, quiet=True)


@pytest.mark.parametrize("name", ["languages", "scorer.tables.pair.weight.scales"])
def test_damaged_shared_weights_are_refused(trained, command, tmp_path, name):
    (tmp_path / "config.json").write_bytes((trained[1] / "config.json").read_bytes())
    arrays = safetensors.numpy.load_file(trained[1] / "model.safetensors")
    safetensors.numpy.save_file(arrays | {name: arrays[name][1:]}, tmp_path / "model.safetensors")
    assert "the model is damaged" in command("inspect", f"{tmp_path}:ja").error


@pytest.mark.parametrize(
    ("sentence", "run"),
    [
        ("met/VERB/0/root Angela/PROPN/1/obj Merkel/PROPN/2/flat", "Angela Merkel"),
        (
            "left/VERB/0/root New/PROPN/3/amod York/PROPN/4/compound City/PROPN/1/obj",
            "New York City",
        ),
        ("cost/VERB/0/root $/SYM/1/obj 2.5/NUM/4/compound million/NUM/2/nummod", "$ 2.5 million"),
        (
            "on/ADP/2/case August/PROPN/0/root 15/NUM/2/nummod ,/PUNCT/5/punct 1945/NUM/2/nmod",
            "August 15 , 1945",
        ),
        ("well/ADV/3/advmod -/PUNCT/3/punct known/ADJ/4/amod men/NOUN/0/root", "well - known"),
        ("ca/AUX/4/aux n't/PART/4/advmod we/PRON/4/nsubj go/VERB/0/root", "ca n't"),
        ("John/PROPN/3/nmod 's/PART/1/case dog/NOUN/0/root", "John 's"),
        ("I/PRON/3/nsubj 'm/AUX/3/cop late/ADJ/0/root", "I 'm"),
    ],
)
def test_runs_stay_whole_in_every_order(trained, command, write, sentence, run):
    flags = ["--model", f"{trained[1]}:mirror", "--nbest", 24, "--format", "jsonl"]
    (line,) = command("reorder", write("trees", parse(sentence).to_conllu()), *flags).lines
    words = parse(sentence).words
    texts = [" ".join(words[w] for w in entry["order"]) for entry in json.loads(line)["nbest"]]
    assert len(texts) > 1
    assert all(run in text for text in texts)
