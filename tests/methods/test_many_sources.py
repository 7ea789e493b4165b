"""`tree` on many sources and targets at once, and the inertia of each pair."""

import shutil
from itertools import combinations

import numpy as np
import pytest
import torch

import tartib
from scripts.shipping.inertia import set_inertia
from scripts.shipping.joining import Pivoted
from scripts.shipping.parallel import SpanLinks
from tartib.corpus.links.word_links import Links
from tartib.jobs.training import train_model
from tartib.loglinear.low_rank import _RowSums
from tartib.methods.tree.templates import INVERTED
from tartib.models.folder import StoredModel
from tartib.registry import load_model
from tartib.syntax.attachment import MOVES, attach
from tartib.syntax.trees import subtrees, without_crossings

from support import DEV_TREES, SAMPLE
from support.corpora import batch_of, parse, random_sentence, read_all

TREES = SAMPLE / "train.en.conllu"
# The same trees stand for both sources, so only the pair can tell whether to mirror them.
MIRRORS = {("de", "a"): False, ("de", "b"): True, ("nl", "a"): True, ("nl", "b"): False}


def links_of(batch, mirrored):
    return [[(w, n - 1 - w if mirrored else w) for w in range(n)] for n in batch.lengths]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    home = tmp_path_factory.mktemp("sources")
    for mirrored in (False, True):
        rows = links_of(read_all(TREES), mirrored)
        lines = (" ".join(f"{w}-{t}" for w, t in row) + "\n" for row in rows)
        (home / str(mirrored)).write_text("".join(lines))
    settings = {
        "source": [str(TREES)] * len(MIRRORS),
        "links": [str(home / str(mirrored)) for mirrored in MIRRORS.values()],
        "source_languages": [source for source, _ in MIRRORS],
        "target_languages": [target for _, target in MIRRORS],
        "output": str(home / "model"),
        "device": "cpu",
        "hash_bits": 16,
        "max_epochs": 2,
        "validation_share": 0,
    }
    return train_model("tree", settings, quiet=True), home / "model"


def pair_scores(model):
    batch = read_all(DEV_TREES).in_languages("nl")
    return model.score(model.build_problem(model.units(batch)), batch)[0]["pair"]


@pytest.mark.parametrize(("source", "target"), MIRRORS)
def test_each_pair_gets_its_own_order(trained, source, target):
    results = tartib.load(f"{trained[1]}:{source}-{target}").reorder(DEV_TREES)
    tau = 100 * np.mean([a < b for own in results for a, b in combinations(own.order, 2)])
    assert tau < 30 if MIRRORS[source, target] else tau > 95


def test_a_pair_folds_into_the_scores_that_training_gave_it(trained):
    shared, folder = trained
    vector = (shared.source_vectors[1] * shared.vectors[0]).detach()
    expected = pair_scores(shared).view(-1, 3, len(vector)) @ vector
    assert torch.allclose(pair_scores(load_model(f"{folder}:nl-a")), expected, atol=0.05)


def test_inertia_holds_back_only_the_pairs_that_lose_by_moving(trained, tmp_path, monkeypatch):
    """The held-out links say that `nl-a` keeps its order, though it learned to mirror."""
    monkeypatch.setattr("scripts.shipping.inertia.STEPS", (0.0, 50.0))
    folder, trees = shutil.copytree(trained[1], tmp_path / "model"), read_all(DEV_TREES)

    def held_out(source):
        return trees, [Links.of(links_of(trees, own)) for own in (False, source == "de")]

    outcome = set_inertia(folder, held_out)
    assert outcome.inertia[0, 1] == 0 < outcome.inertia[1, 0]
    assert outcome.reordered[0, 1] > outcome.unchanged[0, 1] + 50
    before, after = (load_model(f"{own}:nl-a") for own in (trained[1], folder))
    assert after.options.lift_crossing_arcs
    assert not load_model(f"{folder}:de-b").options.lift_crossing_arcs
    after.options = before.options
    change = (pair_scores(before) - pair_scores(after)).median(dim=0).values.tolist()
    assert change == pytest.approx(outcome.inertia[1, 0] * np.eye(3)[INVERTED], abs=1e-3)


@pytest.mark.parametrize(
    "damage",
    [
        {"source_languages": np.ones((3, 5), np.float32)},
        {"inertia": np.ones((2, 1), np.float32)},
        {"scorer.tables.pair.weight.inertia": np.array([[0, 3]], np.int32)},
        {"scorer.tables.pair.weight.inertia": np.zeros(2, np.float32)},
    ],
)
def test_damaged_arrays_are_refused(trained, command, tmp_path, damage):
    stored = StoredModel.read_whole(shutil.copytree(trained[1], tmp_path / "model"))
    stored.state.arrays |= damage
    stored.write()
    assert "the model is damaged" in command("inspect", f"{stored.folder}:de-a").error


def test_lifting_leaves_no_gap_in_any_subtree():
    """Then every family can keep its order, and so can the sentence."""
    generator = np.random.default_rng(1)
    batch = batch_of(*(random_sentence(generator, n % 14 + 1, root_share=0) for n in range(300)))
    roles, no_spans = np.full(batch.n_words, MOVES), np.empty((0, 2), np.int64)
    for lift in (False, True):
        first, last, size = subtrees(
            attach(batch.offsets, batch.heads, roles, no_spans, lift=lift).heads
        )
        assert (last - first + 1 == size).all() == lift


def test_lifting_moves_only_the_arcs_that_cross():
    heads = np.array([1, 2, -1, 2, 1, 4])  # A man came today who sang.
    assert without_crossings(heads, np.ones(6, bool)).tolist() == [1, 2, -1, 2, 2, 4]
    heads = np.array([2, -1, -1, 2])  # The second word is a comma that hangs nowhere.
    assert without_crossings(heads, np.array([1, 0, 1, 1], bool)).tolist() == heads.tolist()


def test_the_sums_of_rows_have_the_gradient_of_an_embedding_bag():
    torch.manual_seed(1)
    weight, rows, shares = torch.randn(6, 4), torch.randint(6, (9, 5)), torch.randn(9, 4)
    weight[0] = 0
    weight.requires_grad_()
    expected = torch.nn.functional.embedding_bag(rows, weight, mode="sum", padding_idx=0)
    found = _RowSums.apply(weight, rows)
    assert torch.allclose(found, expected)
    ours, theirs = (torch.autograd.grad(sums, weight, shares)[0] for sums in (found, expected))
    assert torch.allclose(ours, theirs)


def test_a_relation_attaches_words_of_any_language(trained):
    sentence = parse("Hund/NOUN/0/root und/CCONJ/3/cc Katze/NOUN/1/conj")
    model = load_model(f"{trained[1]}:de-b")
    assert model.orders(batch_of(sentence), 6).words.tolist() == [2, 1, 0, 0, 1, 2]


def test_links_are_joined_through_english_by_characters(write):
    """`im` is two words in the tree, and only the stem of `Hause` says where it goes."""
    english, german, turkish = "sleep in the house", "im Hause schlafen", "evde uyumak"
    tree = parse("in/ADP/3/case dem/DET/3/det Hause/NOUN/4/obl schlafen/VERB/0/root")

    def links(line, *pairs):
        ours, theirs = (
            np.array([(text.index(part), text.index(part) + len(part)) for part in parts])
            for text, parts in zip((english, line), zip(*pairs, strict=True), strict=True)
        )
        return SpanLinks(np.zeros(len(pairs), int), ours, theirs, np.full(len(pairs), 0.8))

    own = links(german, ("sleep", "schlafen"), ("in", "i"), ("the", "e"), ("house", "Haus"))
    pivoted = Pivoted.of(write("de", tree.to_conllu()), [german], own)
    joined = pivoted.into(links(turkish, ("sleep", "uyu"), ("in", "de"), ("house", "ev")), 0.5)
    assert joined.pairs.tolist() == [[0, 1], [2, 0], [3, 2]]
    assert joined.confidences == pytest.approx([0.64] * 3)
    assert pivoted.into(None, 0.5).pairs.tolist() == [[0, 1], [2, 2], [3, 0]]
