import json
import math

import numpy as np
import pytest
import yaml

from tartib import Sentence
from tartib.corpus.parallel import Examples
from tartib.jobs.training import train_model
from tartib.methods.ltom.options import LtomOptions
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, REPOSITORY, SAMPLE
from support.corpora import batch_of, parse, random_sentence, read_all
from support.devices import check_cuda_equals_cpu, check_trains_off_the_host

JAPANESE = SAMPLE / "train.ja.conllu"
CLAUSE = parse("he/PRON/2/nsubj ate/VERB/0/root fish/NOUN/2/obj there/ADV/2/advmod")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("ltom")
    for estimator in ("loglinear", "counts"):
        for nodes in ("words", "constituents"):
            job = {"source": str(JAPANESE), "output": str(root / f"{estimator}-{nodes}")}
            quick = {"hash_bits": 14, "max_epochs": 3, "final_epochs": 0}
            train_model("ltom", job | quick | {"estimator": estimator, "nodes": nodes}, quiet=True)
    return root


@pytest.fixture(params=["loglinear", "counts"])
def estimator(request):
    return request.param


@pytest.fixture(params=["words", "constituents"])
def model(request, folders, estimator):
    return load_model(folders / f"{estimator}-{request.param}", Runtime("cpu"))


def reordered(folder, sentence):
    batch = batch_of(sentence)
    return " ".join(np.array(batch.words(0))[load_model(folder).orders(batch)[0]])


def test_a_japanese_treebank_reorders_english(command, folders, estimator, tmp_path):
    output, folder = tmp_path / "order", folders / f"{estimator}-words"
    command("reorder", DEV_TREES, "-m", folder, "--format", "order", "-o", output)
    report = json.loads(command("evaluate", "order", output, "--links", DEV_LINKS, "--json").out)
    assert report["tau"] > 85 > 70 > report["unchanged"]["tau"]


def test_names_series_and_marks_land_sensibly(folders, estimator):
    sentence = parse(
        "She/PRON/2/nsubj wrote/VERB/0/root to/ADP/4/case Ann/PROPN/2/obl Lee/PROPN/4/flat "
        ',/PUNCT/7/punct Bo/PROPN/4/conj and/CCONJ/10/cc "/PUNCT/10/punct Cy/PROPN/4/conj '
        '"/PUNCT/10/punct ./PUNCT/2/punct'
    )
    expected = 'She Ann Lee , Bo and " Cy " to wrote .'
    assert reordered(folders / f"{estimator}-words", sentence) == expected


def test_constituents_return_to_japanese_order(folders, estimator):
    sentence = parse(
        "彼/PRON/3/nsubj は/ADP/1/case 見/VERB/0/root た/AUX/3/aux 本/NOUN/3/obj を/ADP/5/case"
    )
    assert reordered(folders / f"{estimator}-constituents", sentence) == "彼 は 本 を 見 た"


def test_counts_are_relative_frequencies_with_minus_one_as_default(tmp_path):
    after, before = parse("ate/V/0/root fish/N/1/obj"), parse("fish/N/2/obj ate/V/0/root")
    settings = {"output": str(tmp_path / "m"), "estimator": "counts", "source_weight": 1e-6}
    model = train_model("ltom", settings, values={"source": [after] * 300 + [before] * 100})
    orders = model.orders(batch_of(before, parse("ate/V/0/root now/N/1/obl")), 2)
    assert orders.words.tolist() == [1, 0, 0, 1, 1, 0, 0, 1]
    assert np.exp(orders.log_probs) == pytest.approx([0.75, 0.25, 1, 0], abs=2e-3)
    assert "-1: 100, +1: 300" in model.describe()


def test_probabilities_sum_to_one_and_the_loss_is_one_of_them(folders):
    model, batch = load_model(folders / "loglinear-words"), batch_of(CLAUSE)
    model.options = model.options.model_copy(update={"source_weight": 0})
    orders = model.orders(batch, 100)
    probabilities = {tuple(orders[i]): math.exp(p) for i, p in enumerate(orders.log_probs)}
    assert (len(probabilities), sum(probabilities.values())) == (24, pytest.approx(1, abs=1e-4))
    problem = model.supervise(Examples(batch))
    loss = model.loss(model.scorer(problem), problem.structure).item()
    assert math.exp(-loss) == pytest.approx(probabilities[0, 1, 2, 3], rel=1e-3)


def test_any_tree_gives_permutations(model, generator):
    def with_series(sentence):
        others = {"advcl": "conj", "amod": "flat"}
        relations = [others.get(relation, relation) for relation in sentence.relations]
        return Sentence(sentence.words, sentence.heads, relations, sentence.tags)

    sentences = [random_sentence(generator, n) for n in generator.integers(0, 40, size=100)]
    sentences += [with_series(sentence) for sentence in sentences]
    for heads in (range(1000), [0] + [1] * 200):
        sentences.append(Sentence(["dog"] * len(heads), list(heads), ["obj"] * len(heads)))
    for batch in (batch_of(*sentences), batch_of(Sentence([])), batch_of(parse("a/X/0/root"))):
        orders = model.orders(batch, 2)
        for index, sentence in enumerate(orders.sentences):
            assert sorted(orders[index]) == list(range(batch.lengths[sentence]))


def test_tensor_code_runs_off_the_host(folders):
    model = load_model(folders / "loglinear-constituents", Runtime("cpu"))
    check_trains_off_the_host(model, Examples(read_all(JAPANESE)))


@pytest.mark.gpu
def test_cuda_equals_cpu(folders):
    model = load_model(folders / "loglinear-words", Runtime("cpu"))
    check_cuda_equals_cpu(model, Examples(read_all(JAPANESE)))


def test_an_encoder_adds_to_the_scores_without_seeing_the_order(folders, tmp_path):
    start = folders / "loglinear-words"
    job = {"source": str(JAPANESE), "output": str(tmp_path / "m"), "init": str(start)}
    settings = {"encoder": {"name": "lstm"}, "max_epochs": 1, "final_epochs": 0}
    train_model("ltom", job | settings, quiet=True)
    model = load_model(tmp_path / "m", Runtime("cpu"))

    def states(sentence):
        batch = batch_of(sentence)
        problem = model.with_encoder_input(model.supervise(Examples(batch)), batch)
        return model.scorer.encode(problem).detach().numpy()

    backwards = parse("there/ADV/3/advmod fish/NOUN/3/obj ate/VERB/0/root he/PRON/3/nsubj")
    assert states(backwards)[::-1] == pytest.approx(states(CLAUSE), abs=1e-6)
    assert model.scorer.dense["offset"].output.weight.any()
    assert reordered(tmp_path / "m", CLAUSE).endswith("ate")


def test_counting_goes_on_from_a_starting_model(command, folders, tmp_path):
    start = folders / "counts-constituents"
    train = ("train", "ltom", "--source", JAPANESE, "-o", tmp_path / "m")
    assert "cannot become words" in command(*train, "--init", start, "--set", "nodes=words").error
    assert "encoder" in command(*train, "--init", start, "--encoder", "lstm").error
    assert command(*train, "--init", start).status == 0
    assert np.array_equal(
        load_model(tmp_path / "m").counts.counts, 2 * load_model(start).counts.counts
    )


def test_the_config_holds_the_defaults():
    values = yaml.safe_load((REPOSITORY / "configs" / "ltom.yaml").read_text())
    assert LtomOptions.checked(values) == LtomOptions()


def test_the_papers_counts_ignore_the_source_order(tmp_path):
    settings = {"output": str(tmp_path / "m"), "estimator": "counts", "source_weight": 0}
    model = train_model("ltom", settings | {"source": str(JAPANESE)}, quiet=True)
    fronted = parse("there/ADV/4/advmod fish/NOUN/4/obj he/PRON/4/nsubj ate/VERB/0/root")

    def probabilities(sentence):
        orders = model.orders(batch_of(sentence), 24)
        lines = (tuple(np.array(sentence.words)[orders[rank]]) for rank in range(24))
        return dict(zip(lines, np.exp(orders.log_probs), strict=True))

    assert probabilities(CLAUSE) == pytest.approx(probabilities(fronted), abs=1e-5)
    batch = read_all(DEV_TREES)  # Like dependents now tie.
    ranked = model.orders(batch, 5)
    firsts = np.searchsorted(ranked.sentences, np.arange(len(batch)))
    best = model.orders(batch, weighted=False)
    assert np.concatenate([ranked[first] for first in firsts]).tolist() == best.words.tolist()
