import networkx as nx
import numpy as np
import pytest

from tartib.methods.family_orders import FamilyOrders, family_forest
from tartib.ordering.applier import best_orders
from tartib.syntax.attachment import ATTACHED_AFTER, ATTACHED_BEFORE, MOVES, SEPARATES, attach
from tartib.syntax.families import build_families
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.trees import depths, subtrees

from support import TRAIN_TREES
from support.corpora import batch_of, parse, random_sentence, read_all


def families_of(batch, function_words=(), max_units=9):
    punctuation = is_punctuation(batch)
    roles = np.where(punctuation, SEPARATES, MOVES)
    for word, role in function_words:
        roles[word] = role
    attachments = attach(batch.offsets, batch.heads, roles, enclosed_spans(batch, punctuation))
    return build_families(batch, attachments, max_units)


def ordered(batch, families, permute):
    groups = [
        FamilyOrders(np.array([family]), permute(np.arange(width))[None, None], np.zeros((1, 1)))
        for family, width in enumerate(np.diff(families.unit_offsets))
        if width
    ]
    return best_orders(family_forest(families, groups), batch.offsets)


def mirrored(notation, function_words=()):
    batch = batch_of(parse(notation))
    order = ordered(batch, families_of(batch, function_words), np.flip)[0]
    return " ".join(np.array(batch.words(0))[order])


def test_subtrees_and_depths_equal_networkx(generator):
    batch = batch_of(*(random_sentence(generator, 12) for _ in range(20)))
    graph = nx.DiGraph((head, word) for word, head in enumerate(batch.heads))
    first, last, size = subtrees(batch.heads)
    for word, depth in enumerate(depths(batch.heads)):
        below = nx.descendants(graph, word) | {word}
        assert (first[word], last[word], size[word]) == (min(below), max(below), len(below))
        assert depth == len(nx.ancestors(graph, word)) - 1


@pytest.mark.parametrize("max_units", [2, 3, 9])
def test_source_order_of_every_family_gives_the_source_sentence(max_units):
    batch = read_all(TRAIN_TREES)
    families = families_of(batch, max_units=max_units)
    assert np.diff(families.unit_offsets).max() <= max_units
    orders = ordered(batch, families, lambda units: units)
    assert all(list(orders[s]) == list(range(n)) for s, n in enumerate(batch.lengths))


@pytest.mark.parametrize("max_units", [2, 4, 9])
def test_any_tree_in_any_order_is_a_permutation_with_spans_whole(generator, max_units):
    batch = batch_of(*(random_sentence(generator, n) for n in generator.integers(0, 30, size=400)))
    leaves = np.setdiff1d(np.flatnonzero((batch.heads >= 0) & ~is_punctuation(batch)), batch.heads)
    function_words = [
        (word, generator.choice([ATTACHED_BEFORE, ATTACHED_AFTER])) for word in leaves[::3]
    ]
    orders = ordered(batch, families_of(batch, function_words, max_units), generator.permutation)
    assert all(sorted(orders[s]) == list(range(n)) for s, n in enumerate(batch.lengths))
    spans = enclosed_spans(batch, is_punctuation(batch))
    assert len(spans) > 100
    for first, last in spans:
        inside = orders.positions[first : last + 1]
        assert (inside[0], inside[-1]) == (inside.min(), inside.min() + last - first)
        assert inside.max() == inside[-1]


@pytest.mark.parametrize(
    ("notation", "function_words", "expected"),
    [
        ("the/DET/3/det big/ADJ/3/amod dog/NOUN/0/root", [(0, ATTACHED_BEFORE)], "the dog big"),
        ("the/DET/2/det dog/NOUN/0/root here/ADV/2/advmod", [(0, ATTACHED_BEFORE)], "here the dog"),
        (
            "to/ADP/3/case the/DET/3/det park/NOUN/0/root",
            [(0, ATTACHED_AFTER), (1, ATTACHED_BEFORE)],
            "the park to",
        ),
        ("I/PRON/2/nsubj ran/VERB/0/root ./PUNCT/1/punct", [], "ran I ."),
        ("left/VERB/0/root ,/PUNCT/3/punct smiling/VERB/1/advcl", [], "smiling , left"),
        (
            "Jo/PROPN/5/nsubj ,/PUNCT/3/punct vet/NOUN/1/appos ,/PUNCT/3/punct ran/VERB/0/root",
            [],
            "ran , vet , Jo",
        ),
        (
            "a/X/4/dep (/PUNCT/4/punct b/X/4/dep c/X/0/root )/PUNCT/4/punct d/X/3/dep",
            [],
            "d ( c b ) a",
        ),
        ("a/X/2/dep b/X/0/root ./PUNCT/2/punct c/X/5/dep d/X/0/root", [], "b a . d c"),
    ],
)
def test_function_words_and_punctuation_land_sensibly(notation, function_words, expected):
    assert mirrored(notation, function_words) == expected
