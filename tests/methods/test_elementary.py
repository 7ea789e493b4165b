import math
from functools import cache
from itertools import product

import numpy as np
import pytest
import torch

from tartib.jobs.training import train_model
from tartib.loglinear.devices import to_device
from tartib.methods.elementary.chart import NO_CELL
from tartib.methods.elementary.choices import rank_choices
from tartib.methods.elementary.grammar import Occurrences
from tartib.methods.elementary.operators import CUT
from tartib.methods.elementary.rule_scores import RuleGroup
from tartib.registry import load_model
from tartib.structures.permutations import listed_orders

from support import DEV_LINKS, DEV_TREES, TRAIN_LINKS, TRAIN_TREES
from support.brackets import TREES
from support.corpora import batch_of, random_sentence, read_all, sample_examples
from support.devices import META, NoHostTensors, check_trains_off_the_host


def trained(folder, **settings):
    settings = {"hash_bits": 17, "max_epochs": 2, "validation_share": 0} | settings
    files = {"source": TRAIN_TREES, "links": TRAIN_LINKS, "output": folder}
    return train_model("elementary", settings | {k: str(v) for k, v in files.items()}, quiet=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("elementary") / "model"


@pytest.fixture(scope="module")
def model(folder):
    return trained(folder)


def test_it_learns_and_survives_saving(model, folder):
    examples = sample_examples(DEV_TREES, DEV_LINKS)
    assert np.nanmean(model.measure(examples)["tau"]) > 75
    before, after = (m.orders(examples.source) for m in (model, load_model(folder)))
    assert before.words.tolist() == after.words.tolist()


def test_the_chart_equals_enumeration(model, generator):
    for _ in range(8):
        batch = batch_of(random_sentence(generator, 5))
        scored = model.score_chart(model.populate(batch), 120)
        derivations = enumerated(scored)
        total = np.logaddexp.reduce([score for _, score in derivations])
        best = dict(sorted(derivations, key=lambda derivation: derivation[1]))
        expected = sorted(best.values(), reverse=True)[:3]
        orders = model.orders(batch, 3)
        assert orders.log_probs == pytest.approx(np.array(expected) - total, abs=1e-4)
        found = [best[tuple(order)] for order in orders.words.reshape(-1, 5).tolist()]
        assert found == pytest.approx(expected, abs=1e-4)


def enumerated(scored):
    """The order and the score of every derivation of one sentence."""
    chart = scored.chart

    @cache
    def of_cell(cell):
        found = [((cell,), 0.0)] if cell < chart.batch.n_words else []
        for rule in np.flatnonzero(chart.cells[scored.edges] == cell):
            parts = [part for part in scored.parts[rule].tolist() if part != NO_CELL]
            own = scored.transforming[scored.edges[rule]] + scored.ordering[rule]
            for below in product(*map(of_cell, parts)):
                orders, scores = zip(*below, strict=True)
                found.append((sum(orders, ()), own + scored.boundaries[parts].sum() + sum(scores)))
        return found

    return of_cell(chart.goals[0])


def test_an_unlinked_node_may_go_anywhere():
    rules = RuleGroup(3, *[None] * 5)
    linked = torch.tensor([[0.0, 1, 0], [1, 1, 1]])  # The pairs are 0-1, 0-2 and 1-2.
    last_first, exact = rules.agreeing(torch.tensor([5, 2]), linked).numpy()
    assert listed_orders(3)[last_first].tolist() == [[1, 2, 0], [2, 0, 1], [2, 1, 0]]
    assert listed_orders(3)[exact].tolist() == [[1, 0, 2]]


def test_each_trees_orders_make_a_distribution(model):
    scored = model.score_chart(model.populate(sample_examples().source.select(slice(3))), 120)
    assert np.bincount(scored.edges, np.exp(scored.ordering)) == pytest.approx(1, abs=1e-4)
    assert -math.inf < scored.transforming.min() < scored.transforming.max() < 1e-6


def test_orders_and_lattices_of_bracketed_trees(command, write, model, folder):
    trees = write("trees", "\n".join(["(())", *TREES, "(NP (NN tea))"]) + "\n")
    orders = [
        line.split() for line in command("reorder", trees, "-m", folder, "--format", "order").lines
    ]
    assert [sorted(map(int, order)) for order in orders] == [
        list(range(n)) for n in (0, 9, 5, 3, 1)
    ]
    assert len(command("lattice", trees, "-m", folder).lines) == 5
    assert "train one with --target" in command("translate", trees, "-m", folder).error


def test_tensor_code_runs_off_the_host(model, folder):
    examples, loaded = sample_examples().select(slice(10)), load_model(folder)
    check_trains_off_the_host(loaded, examples)
    populated = loaded.populate(examples.source)
    problem = to_device(loaded.build_problem(populated, ~populated.cells.chart.is_glue), META)
    scorer = loaded.scorer.to(META)
    with NoHostTensors():
        assert rank_choices(scorer(problem), problem.structure, 2)[0].is_meta


def test_fine_tuning_with_an_encoder(model, folder, tmp_path):
    encoder = {"name": "lstm", "hidden_size": 8, "embedding_size": 8, "dense_size": 8, "layers": 1}
    trained(tmp_path / "tuned", init=str(folder), encoder=encoder, max_epochs=1)
    tuned = load_model(tmp_path / "tuned")
    assert tuned.grammar.rules.counts.sum() >= 2 * model.grammar.rules.counts.sum()
    assert torch.count_nonzero(tuned.scorer.dense["inversion"].output.weight)
    assert np.nanmean(tuned.measure(sample_examples(DEV_TREES, DEV_LINKS))["tau"]) > 75


def test_the_preference_can_follow_the_neighbourhood(model, folder, write):
    """Two trees that one operator makes are equally frequent, but one only under these marks."""
    tree = "(S (VP (VBD left)) (ADVP (RB early)))"
    marked = load_model(folder)
    marked.options = marked.options.model_copy(update={"preference": "marked"})
    populated = model.populate(read_all(write("tree", tree)))
    pair = np.flatnonzero(populated.cells.chart.bits == 1 << CUT)
    assert len(pair) == 2
    populated = populated._replace(
        plain=Occurrences(pair, np.zeros(2, int), np.array([5, 5])),
        marked=Occurrences(pair[:1], np.zeros(1, int), np.array([4])),
    )
    for system, odds in ((model, 1), (marked, (4 + 0.5) / 0.5)):
        first, second = system.score_chart(populated, 1).transforming[pair]
        assert math.exp(first - second) == pytest.approx(odds, rel=1e-4)
