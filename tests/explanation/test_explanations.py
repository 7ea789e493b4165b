import math
from itertools import chain, pairwise

import numpy as np
import pytest

from tartib.cli.main import run
from tartib.methods.reorderer import Reorderer
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_TREES, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import batch_of, parse, random_sentence, read_all

LINKED = ["--source", TRAIN_TREES, "--links", TRAIN_LINKS]
QUICK = ["--set", "max_epochs=1", "--set", "final_epochs=0", "--set", "hash_bits=16"]
JAPANESE = ["--source", SAMPLE / "train.ja.conllu"]
RECIPES = {
    "tree with an encoder": ["tree", *LINKED, *QUICK, "--encoder", "lstm"],
    "text": ["text", *LINKED, *QUICK, "--set", "max_units=6"],
    "elementary": ["elementary", *LINKED, *QUICK],
    "ltom": ["ltom", *JAPANESE, *QUICK],
    "counted ltom": ["ltom", *JAPANESE, "--set", "estimator=counts"],
    "scored swaps": ["swaps", *LINKED, *QUICK, "--set", "learner=loglinear"],
    "swaps": ["swaps", *LINKED],
    "rules": ["rules", *LINKED],
}


@pytest.fixture(scope="module")
def trained(tmp_path_factory, tree_model):
    models = {"tree": tree_model}

    def get(name):
        if name not in models:
            folder = tmp_path_factory.mktemp("explained") / "model"
            assert run(["train", *map(str, RECIPES[name]), "--output", str(folder), "-q"]) == 0
            models[name] = load_model(folder, Runtime("cpu"))
        return models[name]

    return get


def sentences(count=8):
    real, generator = read_all(DEV_TREES), np.random.default_rng(0)
    odd = [batch_of(random_sentence(generator, n_words)) for n_words in (1, 2, 9, 16)]
    odd.append(batch_of(parse("!/PUNCT/0/root ?/PUNCT/1/punct")))
    return [real.select(slice(row, row + 1)) for row in range(count)] + odd


def follows(order, parts):
    places = [[order.index(word) for word in part] for part in parts]
    return all(max(a) < min(b) for a, b in pairwise(places))


@pytest.mark.parametrize("name", ["tree", *(n for n in RECIPES if n not in ("swaps", "rules"))])
def test_reasons_add_up_to_the_margin(trained, name):
    decisions = list(chain.from_iterable(map(trained(name).explain, sentences())))
    assert len(decisions) > 3
    for decision in decisions:
        total = sum(feature.weight for reason in decision.reasons for feature in reason.features)
        assert total == pytest.approx(decision.margin, abs=1e-3)
        assert sorted(chain(*decision.chosen)) == sorted(chain(*decision.runner_up))
        assert all(reason.claim.count("{}") == len(reason.words) for reason in decision.reasons)


@pytest.mark.parametrize("name", ["tree", "text", "ltom", "counted ltom", "rules"])
def test_margins_are_those_of_the_models_n_best_list(trained, name):
    """The second best order of a sentence takes the runner-up of its closest decision."""
    model = trained(name)
    for sentence in sentences():
        decisions, ranked = list(model.explain(sentence)), model.orders(sentence, 2)
        assert all(follows(model.orders(sentence)[0].tolist(), d.chosen) for d in decisions)
        closest = min((decision.margin for decision in decisions), default=math.inf)
        gap = ranked.log_probs[0] - ranked.log_probs[1] if len(ranked) > 1 else math.inf
        assert closest == pytest.approx(gap, abs=1e-3)


def test_elementary_explains_the_derivation_that_wins(trained):
    model = trained("elementary")
    for sentence in sentences():
        order = model.orders(sentence)[0].tolist()
        assert all(follows(order, decision.chosen) for decision in model.explain(sentence))


def test_a_method_without_reasons_is_compared_with_its_next_best_orders(tree_model):
    sentence = sentences(1)[0]
    ranked, decisions = (
        tree_model.orders(sentence, 2),
        list(Reorderer.explain(tree_model, sentence)),
    )
    assert decisions[0].log_probs == pytest.approx(ranked.log_probs)
    assert follows(ranked[0].tolist(), decisions[0].chosen)
    assert follows(ranked[1].tolist(), decisions[0].runner_up)


def test_the_encoders_term_is_what_the_features_leave(trained):
    """Its share is a remainder, so check it against the scorer with its dense terms silenced."""
    model, sentence = trained("tree with an encoder"), sentences(1)[0]
    kept = {name: value.clone() for name, value in model.scorer.state_dict().items()}
    for weight in model.scorer.dense.parameters():
        weight.data.zero_()
    try:
        reasons = [reason for d in model.explain(sentence) for reason in d.reasons]
    finally:
        model.scorer.load_state_dict(kept)
    assert {round(reason.weight, 3) for reason in reasons if "encoder" in reason.claim} == {0}


def test_features_are_spelled_from_the_sentence(tree_model):
    sentence = parse("She/PRON/2/nsubj slept/VERB/0/root in/ADP/4/case Kyoto/PROPN/2/obl")
    decisions = tree_model.explain(batch_of(sentence))
    features = [f for d in decisions for reason in d.reasons for f in reason.features]
    conditions = {tuple(condition) for feature in features for condition in feature.conditions}
    assert {value for word, name, value in conditions if (word, name) == ("Kyoto", "tag")} <= {
        "PROPN"
    }
    assert {("Kyoto", "", "obl after the head"), ("Kyoto", "marker", "in")} <= conditions
    assert {("", "head's tag", "VERB"), ("Kyoto", "size", "2 words")} <= conditions


@pytest.mark.parametrize("name", ["tree", "text", "elementary", "ltom", "scored swaps"])
def test_no_atom_is_left_a_hash(trained, name):
    decisions = chain.from_iterable(map(trained(name).explain, sentences(4)[:4]))
    features = [f for d in decisions for reason in d.reasons for f in reason.features]
    unspelled = {c.name for feature in features for c in feature.conditions if not c.value}
    assert all(name.startswith("this ") for name in unspelled), unspelled


def test_the_rules_that_fired_are_lines_of_the_rules_file(trained):
    model = trained("rules")
    lines = set(model.describe().splitlines())
    decisions = list(chain.from_iterable(map(model.explain, sentences())))
    assert {line for decision in decisions for line in decision.rules} - lines <= {"…"}
    exact = [decision for decision in decisions if decision.note.startswith("This condition")]
    assert 0 < len(exact) < len(decisions)
    for decision in exact:
        order, probability = decision.rules[0].split("⇒")[1].split()[:2]
        assert math.exp(decision.log_probs[0]) == pytest.approx(float(probability), abs=1e-3)
        assert len(order.split(",")) == len(decision.chosen)


def test_each_licensed_swap_names_its_rule(trained):
    model, n_made = trained("swaps"), 0
    for sentence in sentences():
        decisions, order = list(model.explain(sentence)), model.orders(sentence)[0].tolist()
        assert len(decisions) == len(model.axes(sentence).start)
        for decision in decisions:
            made = decision.chosen[0] > decision.chosen[1]
            rule = model.rules.rules[int(decision.rules[0].split()[1]) - 1]
            assert math.exp(decision.log_probs[not made]) == pytest.approx(rule.probability)
            assert len(decision.rules) == 1 + len(rule.conditions)
            assert not made or follows(order, decision.chosen)
            n_made += made
    assert n_made


def test_a_subjects_features_add_up(write, tmp_path):
    sentence = parse("wrote/VERB/0/root boy/NOUN/1/nsubj tall/ADJ/2/amod letter/NOUN/1/obj")
    trees, folder = str(write("t.conllu", sentence.to_conllu() * 20)), tmp_path / "model"
    files = ["--source", trees, "--gold", trees, "--output", str(folder)]
    assert run(["train", "subject", *files, *QUICK, "-q"]) == 0
    (decision,) = load_model(folder, Runtime("cpu")).explain(batch_of(sentence))
    assert all(c.value for r in decision.reasons for f in r.features for c in f.conditions)
    assert decision.chosen[:2] == ((1, 2), (0,))
    assert sum(r.weight for r in decision.reasons) == pytest.approx(decision.margin, abs=1e-4)
