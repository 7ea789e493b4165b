import copy
import json
import math
from itertools import combinations, permutations

import numpy as np
import pytest
import torch

from tartib import Sentence
from tartib.cli.main import run
from tartib.corpus.hashing import PUNCTUATION
from tartib.corpus.lattices.plf import read_plf
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.loglinear.devices import to_device
from tartib.methods.text.groups import list_spans
from tartib.methods.text.model import PENALTY, fill_charts
from tartib.methods.text.templates import CONTEXT, N_OUTPUTS
from tartib.methods.text.units import build_units
from tartib.methods.text.word_statistics import WordStatistics
from tartib.models.runtime import Runtime
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import batch_of, random_sentence, read_all, sample_examples
from support.devices import META, NoHostTensors, check_cuda_equals_cpu, check_trains_off_the_host
from support.lattices import paths

TRAIN_TEXT, DEV_TEXT = SAMPLE / "train.en", SAMPLE / "dev.en"
SMALL = ("--set", "hash_bits=17", "--set", "max_epochs=3", "--set", "encoder.hidden_size=16")
CLAUSE = "students read books quietly yesterday"


def train(folder, source, *flags):
    arguments = ["--source", source, "--links", TRAIN_LINKS, "--output", folder, *SMALL, *flags]
    assert run(["train", "text", *map(str, arguments), "--quiet"]) == 0
    return folder


@pytest.fixture(scope="module")
def plain_folder(tmp_path_factory):
    return train(tmp_path_factory.mktemp("text") / "plain", TRAIN_TEXT)


@pytest.fixture(scope="module")
def parsed_folder(tmp_path_factory):
    return train(tmp_path_factory.mktemp("text") / "parsed", TRAIN_TREES)


@pytest.fixture(scope="module")
def plain(plain_folder):
    return load_model(plain_folder, Runtime("cpu"))


@pytest.fixture(scope="module")
def parsed(parsed_folder):
    return load_model(parsed_folder, Runtime("cpu"))


def text_batch(*lines):
    return batch_of(*(Sentence(line.split()) for line in lines))


def with_options(model, **options):
    model = copy.copy(model)
    model.options = model.options.model_copy(update=options)
    return model


def listed(orders):
    return [tuple(orders[index].tolist()) for index in range(len(orders))]


def brackets_can_make(order):
    """Such an order holds neither of the two inside-out patterns (Wu 1997)."""
    patterns = {tuple(np.argsort(four)) for four in combinations(order, 4)}
    return not patterns & {(1, 3, 0, 2), (2, 0, 3, 1)}


def pieces_of(line, max_units):
    batch = text_batch(line)
    none = np.zeros(batch.n_words, np.bool_)
    units = build_units(batch, batch.columns["shape"] == PUNCTUATION, none, max_units)
    cuts = units.starts[units.piece_offsets[1:-1]]
    return [" ".join(piece) for piece in np.split(line.split(), cuts)]


def test_it_learns_japanese_order_and_more_from_trees(command, plain_folder, parsed_folder, write):
    def scores(source, folder):
        orders = write(
            "dev.order", command("reorder", source, "-m", folder, "--format", "order").out
        )
        return json.loads(command("evaluate", "order", orders, "--links", DEV_LINKS, "--json").out)

    of_text, of_trees = scores(DEV_TEXT, plain_folder), scores(DEV_TREES, parsed_folder)
    assert of_trees["tau"] > of_text["tau"] > of_text["unchanged"]["tau"] + 10


def test_the_probabilities_of_the_orders_that_brackets_make_sum_to_one(plain):
    orders = plain.orders(text_batch(CLAUSE), 500)
    assert sorted(listed(orders)) == list(filter(brackets_can_make, permutations(range(5))))
    assert np.exp(orders.log_probs).sum() == pytest.approx(1, abs=1e-4)
    assert (np.diff(orders.log_probs) <= 0).all()


@pytest.mark.parametrize("n_best", [1, 2, 7])
def test_the_n_best_head_the_list_of_all_orders(plain, n_best):
    for line in (CLAUSE, "she gave the teacher , my friend , flowers ."):
        every, best = (plain.orders(text_batch(line), n) for n in (2000, n_best))
        assert np.exp(every.log_probs).sum() == pytest.approx(1, abs=1e-4)
        assert listed(best) == listed(every)[:n_best]
        assert best.log_probs == pytest.approx(every.log_probs[:n_best], abs=1e-4)


@pytest.mark.parametrize("margin", [0, 3])
def test_the_loss_equals_enumeration(plain, margin):
    model, batch, targets = (
        with_options(plain, margin=margin),
        text_batch(CLAUSE),
        {0: 0, 1: 2, 2: 1},
    )
    problem = model.supervise(Examples(batch, Links.of([list(targets.items())])))
    loss = model.loss(*model.score(problem, batch)).item()
    orders = model.orders(batch, 500)
    ranks = [[targets[word] for word in order if word in targets] for order in listed(orders)]
    wrong = np.array([sum(a > b for a, b in combinations(row, 2)) for row in ranks])
    of_all = np.exp(orders.log_probs + margin * wrong / len(targets)).sum()
    of_right = np.exp(orders.log_probs - PENALTY * wrong).sum()
    assert loss == pytest.approx(math.log(of_all / of_right), abs=1e-3)


def test_an_encoder_that_ran_away_is_pulled_back(plain):
    problem = plain.supervise(Examples(text_batch(CLAUSE), Links.of([[(0, 0), (1, 2), (2, 1)]])))
    huge = torch.full((len(problem.structure.verdicts), N_OUTPUTS), -600.0, requires_grad=True)
    plain.loss({"words": torch.zeros_like(huge), CONTEXT: huge}, problem.structure).backward()
    assert (huge.grad < -1).all()


@pytest.mark.parametrize("max_units", [2, 9, 64])
def test_any_input_gives_permutations(plain, parsed, generator, max_units):
    sentences = [random_sentence(generator, n) for n in generator.integers(0, 30, size=60)]
    odd = ["", ".", ". , .", "the", "the the", "( )", '" " "', ") a ( b", "a ( b ] , c ) ."]
    bare = [Sentence(words) for words in (*map(str.split, odd), *(s.words for s in sentences))]
    batch = batch_of(*sentences, *bare)
    for model in (with_options(model, max_units=max_units) for model in (plain, parsed)):
        ranked = model.orders(batch, 3)
        assert set(ranked.sentences) == set(range(len(batch)))
        assert np.isfinite(ranked.log_probs).all()
        for order, sentence in zip(listed(ranked), ranked.sentences, strict=True):
            assert sorted(order) == list(range(batch.lengths[sentence]))


@pytest.mark.parametrize("lines", [[""], [". ."], ["", "dog", "dog ."]])
def test_a_batch_without_a_choice_keeps_its_order(plain, lines):
    expected = [tuple(range(len(line.split()))) for line in lines]
    assert listed(plain.orders(text_batch(*lines), 2)) == expected


def test_long_sentences_are_cut_at_stops_then_commas_and_outside_brackets():
    assert pieces_of("a b c . d , e f g h i", 8) == ["a b c .", "d , e f g h i"]
    assert pieces_of("a b c , d e f g h i", 8) == ["a b c ,", "d e f g h i"]
    assert pieces_of("a b c d ( e . f g ) h", 8) == ["a b c d", "( e . f g ) h"]
    assert pieces_of("a b c d e f g h i j", 8) == ["a b c d e f g h", "i j"]
    assert pieces_of("a b c . d e f", 8) == ["a b c . d e f"]


def test_the_work_for_a_long_sentence_grows_linearly(plain):
    def n_splits(n_words):
        groups = list_spans(plain.units(text_batch("dog " * n_words))).groups
        assert max(group.n_units for group in groups) == plain.options.max_units
        return sum(len(group.pieces) * group.n_units**3 for group in groups)

    assert n_splits(4096) == 4 * n_splits(1024)


def test_each_piece_of_a_long_sentence_is_reordered_within_itself(plain):
    words = f"{CLAUSE} . ".split() * 4
    order = with_options(plain, max_units=6).orders(text_batch(" ".join(words)))[0]
    assert (order // 6 == np.arange(24) // 6).all()
    assert (order != np.arange(24)).any()


def test_unlinked_words_and_punctuation_land_sensibly_in_every_order(plain):
    batch = text_batch("- she read the book ( old tales ! ) .")
    words, orders = batch.words(0), plain.orders(batch, 500)
    assert len(orders) > 20
    for order in listed(orders):
        line = " ".join(words[word] for word in order)
        assert (line[0], line[-1]) == ("-", ".")
        assert "the book" in line
        assert "( old tales ! )" in line or "( tales old ! )" in line


def test_rarely_linked_particles_lean_backwards():
    lines = ["私 は 、 本 を 読む 。", "私 は 本 を 、 読む 。"] * 20
    links = [[(0, 0), (3, 2), (5, 1)], [(0, 0), (2, 2), (5, 1)]] * 20
    examples, word_statistics, batch = (
        Examples(text_batch(*lines), Links.of(links)),
        WordStatistics(),
        text_batch(lines[1]),
    )
    word_statistics.count([(examples.source, examples.midpoints)])
    units = build_units(batch, *word_statistics.look_up(batch, 0.1), 64)
    assert list(zip(units.starts, units.ends, strict=True)) == [(0, 2), (2, 4), (5, 6)]


def test_a_sentence_gets_the_same_order_in_any_batch(parsed):
    batch = read_all(DEV_TREES)
    alone = [parsed.orders(batch.select(slice(i, i + 1))) for i in range(len(batch))]
    together = parsed.orders(batch)
    assert [listed(orders)[0] for orders in alone] == listed(together)
    assert [orders.log_probs[0] for orders in alone] == pytest.approx(together.log_probs, abs=1e-3)


def test_a_model_of_plain_text_ignores_trees(plain):
    assert listed(plain.orders(read_all(DEV_TREES))) == listed(plain.orders(read_all(DEV_TEXT)))


def test_a_model_of_trees_warns_of_plain_text(command, parsed_folder):
    outcome = command("reorder", DEV_TEXT, "-m", parsed_folder)
    assert len(outcome.lines) == 25
    assert outcome.err.count("lacks the tags and trees") == 1
    assert "lacks" not in command("reorder", DEV_TREES, "-m", parsed_folder).err


def test_saving_and_loading_change_nothing(parsed, tmp_path):
    parsed.save(tmp_path)
    batch = read_all(DEV_TREES)
    before, after = (m.orders(batch, 3) for m in (parsed, load_model(tmp_path, Runtime("cpu"))))
    assert listed(before) == listed(after)
    assert np.array_equal(before.log_probs, after.log_probs)


def test_fine_tuning_takes_on_trees_and_new_words(plain, plain_folder, tmp_path):
    folder = train(tmp_path / "m", TRAIN_TREES, "--init", plain_folder, "--set", "max_epochs=1")
    tuned = load_model(folder, Runtime("cpu"))
    assert (plain.layers, tuned.layers) == (["words"], ["words", "tags", "trees"])
    assert tuned.scorer.tables["trees"].weight.any()
    assert set(tuned.scorer.encoder.keys) > set(plain.scorer.encoder.keys)


def test_lattices_hold_permutations_and_favour_the_best_order(command, plain_folder, write):
    source = write("in.txt", f"{CLAUSE}\n\nshe gave the teacher , my friend , flowers .\n")
    arguments = (source, "--model", plain_folder)
    (read,) = read_plf(write("out.plf", command("lattice", *arguments, "--positions").out))
    for sentence, line in enumerate(command("reorder", *arguments, "--format", "order").lines):
        best, positions = (
            list(map(int, line.split())),
            read.positions[read.batch.offsets[sentence] :],
        )
        found = [(p, positions[list(arcs)].tolist()) for arcs, p in paths(read.lattices, sentence)]
        assert max(found)[1] == best
        assert len(found) > 1 or not best
        assert all(sorted(order) == sorted(best) for _, order in found)
        assert sum(math.exp(p) for p, _ in found) == pytest.approx(1, abs=1e-4)


def test_tensor_code_runs_off_the_host(parsed):
    examples, model = sample_examples(), copy.deepcopy(parsed)
    examples = examples.select(np.flatnonzero(examples.source.lengths < 8))
    model.scorer.train()
    check_trains_off_the_host(model, examples)
    units = parsed.units(examples.source)
    problem = parsed.with_encoder_input(
        parsed.build_problem(units, list_spans(units)), examples.source
    )
    problem, scorer = to_device(problem, META), model.scorer.eval().to(META)
    with NoHostTensors(), torch.no_grad():
        charts = fill_charts(parsed.pooled(scorer(problem)), problem.structure, weighted=True)
    assert [chart.device for chart in charts] == [META, META]


def test_bf16_gives_nearly_the_same_probabilities(plain, plain_folder):
    batch = read_all(DEV_TEXT)
    rounded = load_model(plain_folder, Runtime("cpu", "bf16")).orders(batch)
    assert rounded.log_probs == pytest.approx(plain.orders(batch).log_probs, abs=0.2)


@pytest.mark.gpu
def test_cuda_equals_cpu(command, parsed_folder, parsed):
    check_cuda_equals_cpu(parsed, sample_examples())
    cpu, cuda = (
        command("reorder", DEV_TREES, "-m", parsed_folder, "--device", d) for d in ("cpu", "cuda")
    )
    assert cuda.lines == cpu.lines
