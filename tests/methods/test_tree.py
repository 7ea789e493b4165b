import copy
import json
import math
from itertools import permutations

import numpy as np
import pytest
import torch

from tartib import Sentence
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.loglinear.devices import to_device
from tartib.methods.tree.model import rank_orders

from support import DEV_LINKS, DEV_TREES
from support.corpora import batch_of, parse, random_sentence, read_all, sample_examples
from support.devices import META, NoHostTensors, check_cuda_equals_cpu, check_trains_off_the_host

CLAUSE = parse(
    "She/PRON/2/nsubj read/VERB/0/root books/NOUN/2/obj quietly/ADV/2/advmod today/NOUN/2/obl"
)


def test_it_learns_japanese_order(command, tree_folder, tmp_path):
    output = tmp_path / "dev.order"
    assert (
        command("reorder", DEV_TREES, "-m", tree_folder, "--format", "order", "-o", output).status
        == 0
    )
    report = json.loads(command("evaluate", "order", output, "--links", DEV_LINKS, "--json").out)
    assert report["tau"] > 85 > 70 > report["unchanged"]["tau"]


def test_probabilities_of_all_orders_sum_to_one(tree_model):
    orders = tree_model.orders(batch_of(CLAUSE), 500)
    assert sorted(tuple(orders[i]) for i in range(len(orders))) == list(permutations(range(5)))
    assert np.exp(orders.log_probs).sum() == pytest.approx(1, abs=1e-4)
    assert (np.diff(orders.log_probs) <= 0).all()


def test_loss_is_the_probability_of_the_orders_that_fit_the_links(tree_model):
    model = copy.copy(tree_model)
    model.options = model.options.model_copy(update={"margin": 0})
    batch = batch_of(CLAUSE)
    problem = model.supervise(Examples(batch, Links.of([[(0, 0), (2, 1), (1, 2)]])))
    orders = model.orders(batch, 500)
    fits = [[word for word in orders[i] if word < 3] == [0, 2, 1] for i in range(len(orders))]
    loss = model.loss(model.scorer(problem), problem.structure).item()
    assert math.exp(-loss) == pytest.approx(np.exp(orders.log_probs[fits]).sum(), rel=1e-3)


def test_any_tree_gives_a_permutation(tree_model, generator):
    batch = batch_of(*(random_sentence(generator, n) for n in generator.integers(0, 60, size=300)))
    best, ranked = tree_model.orders(batch, weighted=False), tree_model.orders(batch, 3)
    for index, sentence in enumerate(ranked.sentences):
        assert sorted(ranked[index]) == list(range(batch.lengths[sentence]))
    first = ranked.log_probs[ranked.sentence_offsets[:-1]]
    assert tree_model.orders(batch).log_probs == pytest.approx(first, abs=1e-3)
    assert np.array_equal(best.words, tree_model.orders(batch).words)


@pytest.mark.parametrize("heads", [range(1000), [0] + [1] * 200], ids=["deep", "wide"])
def test_extreme_trees_give_permutations(tree_model, heads):
    sentence = Sentence(["dog"] * len(heads), list(heads), ["obj"] * len(heads))
    assert sorted(tree_model.orders(batch_of(sentence))[0]) == list(range(len(heads)))


def test_a_sentence_gets_the_same_order_in_any_batch(tree_model):
    batch = read_all(DEV_TREES)
    together = tree_model.orders(batch)
    for sentence in range(len(batch)):
        alone = tree_model.orders(batch.select(slice(sentence, sentence + 1)))
        assert np.array_equal(alone[0], together[sentence])


def test_unlinked_articles_and_punctuation_land_sensibly(tree_model):
    sentence = parse(
        "She/PRON/2/nsubj read/VERB/0/root the/DET/4/det book/NOUN/2/obj of/ADP/8/case "
        '"/PUNCT/8/punct old/ADJ/8/amod tales/NOUN/4/nmod "/PUNCT/8/punct ./PUNCT/2/punct'
    )
    order = tree_model.orders(batch_of(sentence))[0]
    assert " ".join(sentence.words[i] for i in order) == 'She " old tales " of the book read .'


def test_tensor_code_runs_off_the_host(tree_model):
    examples = sample_examples()
    check_trains_off_the_host(tree_model, examples)
    wide = batch_of(Sentence(["dog"] * 8, [0] + [1] * 7), CLAUSE)
    problem = to_device(tree_model.build_problem(tree_model.units(wide)), META)
    scorer = copy.deepcopy(tree_model.scorer).to(META)
    with NoHostTensors(), torch.no_grad():
        for n_best in (1, 3):
            ranked = rank_orders(scorer(problem), problem.structure, n_best, weighted=True)
            assert max(orders.shape[2] for orders, _ in ranked) == 8  # The subset search ran too.


@pytest.mark.gpu
def test_cuda_equals_cpu(command, tree_folder, tree_model):
    check_cuda_equals_cpu(tree_model, sample_examples())
    cpu, cuda = (
        command("reorder", DEV_TREES, "-m", tree_folder, "--device", d) for d in ("cpu", "cuda")
    )
    assert cuda.lines == cpu.lines
