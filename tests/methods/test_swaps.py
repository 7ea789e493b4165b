import json
import math
import shutil
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import yaml

from tartib import Sentence, TartibError
from tartib.arrays import offsets_of
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.jobs.training import train_model
from tartib.methods.swaps.axes import Axes, swap_forest
from tartib.methods.swaps.extraction import NO_SWAP, linked_swaps
from tartib.methods.swaps.learning import Labelled
from tartib.methods.swaps.model import SwapsModel
from tartib.methods.swaps.options import SwapsOptions
from tartib.methods.swaps.ripper.features import SLOTS, slot_entries, slot_sets
from tartib.methods.swaps.ripper.rules import Condition, RuleList, SwapRule
from tartib.methods.swaps.sequences import (
    FINE_POS,
    LEVELS,
    POS,
    PS,
    SUBORD,
    WORD,
    Sequences,
    value_of,
)
from tartib.ordering.lattice_builder import build_lattices
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, REPOSITORY, TRAIN_LINKS, TRAIN_TREES
from support.corpora import batch_of, parse, random_sentence, read_all, sample_examples
from support.devices import check_trains_off_the_host
from support.forests import derivations
from support.lattices import paths

TABLE_1 = "(S (NP (NN he)) (VP (VBD bought) (NP (JJ new) (NNS books)) (NP (NN today))) (. .))\n"
SAMPLE_JOB = {"source": str(TRAIN_TREES), "links": str(TRAIN_LINKS)}


def swaps_in(links, n_words):
    linked_before, starts, ends = linked_swaps(Links.of([links]), offsets_of([n_words]))
    words = np.flatnonzero(np.diff(linked_before))
    return {
        (words[starts[axis]], words[axis], words[ends[axis] - 1] + 1)
        for axis in np.flatnonzero(starts != NO_SWAP)
    }


def with_rules(*rules):
    model = SwapsModel(SwapsOptions())
    model.rules = RuleList(rules)
    return model


def phrase(generator):
    """A random clause, and its links into a language that puts adjectives after their nouns."""
    words, links = [("saw", "VERB", 0, "root")], [(0, 0)]
    for relation in ("obj", "obl"):
        start, n = len(words), generator.integers(40)
        modifier = [("ADJ", "amod"), ("NUM", "nummod")][generator.integers(2)]
        words += [(f"m{n}", modifier[0], start + 2, modifier[1]), (f"n{n}", "NOUN", 1, relation)]
        shift = int(modifier[0] == "ADJ")
        links += [(start, start + shift), (start + 1, start + 1 - shift)]
    forms, tags, heads, relations = zip(*words, strict=True)
    return Sentence(forms, heads, relations, tags), links


@pytest.fixture(scope="module", params=["ripper", "loglinear"])
def trained(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("swaps") / "model"
    quick = {"hash_bits": 16, "max_epochs": 3, "final_epochs": 0, "learning_rate": 0.1}
    settings = SAMPLE_JOB | {"output": str(folder), "learner": request.param}
    settings |= quick if request.param == "loglinear" else {}
    return train_model("swaps", settings, quiet=True), folder


def test_the_papers_figure_has_two_swaps():
    target_order = [1, 4, 6, 5, 2, 3, 7]
    links = [(word - 1, place) for place, word in enumerate(target_order)]
    assert swaps_in(links, 7) == {(1, 3, 6), (4, 5, 6)}


def test_swaps_equal_their_definition(generator):
    def run(links, start, end):
        own = [t for s, t in links if start <= s < end]
        intruded = any(min(own) <= t <= max(own) for s, t in links if not start <= s < end)
        return None if intruded else (min(own), max(own))

    for _ in range(200):
        links = [(s, t) for s in range(6) for t in generator.integers(14, size=1 + (s == 3))]
        found = set()
        for start, middle, end in combinations(range(7), 3):
            left, right = run(links, start, middle), run(links, middle, end)
            apart = left and right and right[1] < left[0]
            if apart and not any(right[1] < t < left[0] for _, t in links):
                found.add((start, middle, end))
        assert swaps_in(links, 6) == {
            (start, middle, end)
            for start, middle, end in found
            if not any(m == middle and (s < start or e > end) for s, m, e in found)
        }


def test_unlinked_words_join_a_swap_where_they_complete_a_phrase():
    sentence = parse(
        "he/PRON/2/nsubj bought/VERB/0/root the/DET/4/det book/NOUN/2/obj ./PUNCT/2/punct"
    )
    examples = Examples(batch_of(sentence), Links.of([[(0, 0), (1, 4), (3, 2)]]))
    sequences, candidates, labels = Labelled.of(examples)
    assert np.stack(sequences.word_bounds(candidates))[:, labels].T.tolist() == [[1, 2, 4]]


def test_features_are_those_of_the_papers_table(write):
    sequences = Sequences.of(read_all(write("t.mrg", TABLE_1)))
    candidates = sequences.candidates()
    chosen = np.stack(sequences.word_bounds(candidates)).T.tolist().index([2, 3, 4])
    found = {}
    for slot, owners in enumerate(slot_sets(sequences, candidates)):
        entries = slot_entries(sequences, *np.nonzero(sequences.values), slot)
        for _, row, level in np.stack(entries).T[entries.owners == owners[chosen]]:
            names = sequences.spell(row, level)
            assert value_of(LEVELS[level], names) == sequences.values[row, level]
            found.setdefault(level, [set() for _ in SLOTS])[slot].add(" ".join(names))
    del found[POS]  # The same in universal tags, which also stand for single words in PS.
    table = {
        WORD: ["<s> he bought|he bought|bought", "new", "books", "today|today .|today . </s>"],
        FINE_POS: ["<S> NN VBD|NN VBD|VBD", "JJ", "NNS", "NN|NN .|NN . </S>"],
        PS: ["<S> NP VERB|NP VERB|VERB", "ADJ", "NOUN", "NP|NP PUNCT|NP PUNCT </S>"],
        SUBORD: ["MAIN"] * 4,
    }
    assert found == {level: [set(c.split("|")) for c in cells] for level, cells in table.items()}


def test_sequences_are_all_that_are_not_too_long(generator):
    sequences = Sequences.of(batch_of(*(random_sentence(generator, n) for n in (12, 0, 1, 15, 9))))
    batch, phrases, expected = sequences.batch, sequences.phrases, {}
    for first, last in zip(batch.offsets, batch.offsets[1:], strict=False):
        for start, end in combinations(range(first, last + 1), 2):
            place, n_units = start, 0
            while place < end:
                place = phrases.ends[(phrases.starts == place) & (phrases.ends <= end)].max()
                n_units += 1
            if end - start <= 4 or n_units <= 3:
                expected[start, end] = n_units
    found = np.stack(sequences.word_bounds(sequences.candidates())).T.tolist()
    pairs = [
        [a, b, d] for a, b in expected for c, d in expected if b == c and c not in batch.offsets
    ]
    assert sorted(found) == sorted(pairs)


def test_rules_see_subordination_and_absence_and_apply_in_order(write):
    tree = "(S (JJ a) (NN b) (SBAR (JJ c) (NN d) (JJ e) (JJ f) (NN g)))\n"
    pair = (Condition("LS", "POS", ("JJ",)), Condition("RS", "POS", ("NN",)))
    model = with_rules(
        SwapRule((*pair, Condition("LS", "SUBORD", ("MAIN",))), 3, 9),
        SwapRule((*pair, Condition("LC", "POS", ("JJ",), negated=True)), 8, 9),
    )
    batch = read_all(write("t.mrg", tree * 2))
    axes = model.axes(replace(batch, broken=np.array([True, False])))
    assert [column.tolist() for column in axes] == [[0, 0, 2], [0, 2], [1, 3], [2, 4], [0.35, 0.85]]
    assert model.orders(batch)[0].tolist() == [0, 1, 3, 2, 4, 5, 6]
    assert len(paths(build_lattices(model.forest(batch), batch.offsets), 0)) == 4
    assert [" ".join(line.split()) for line in model.describe().splitlines()] == [
        "No LC LS RS RC Prob. Swapped",
        "1 POS: JJ POS: NN 35% 3 of 9",
        "SUBORD: MAIN",
        "2 ! POS: JJ POS: JJ POS: NN 85% 8 of 9",
    ]


def test_the_forest_holds_each_compatible_set_with_its_weight(generator):
    def inside(a, b):
        return (b[0] <= a[0] and a[2] <= b[1]) or (b[1] <= a[0] and a[2] <= b[2])

    def compatible(a, b):
        return a[2] <= b[0] or b[2] <= a[0] or inside(a, b) or inside(b, a)

    lengths = [6, 0, 1, 7, 7, 2, 0]
    swaps = [
        [swap for swap in combinations(range(n + 1), 3) if generator.random() < 1 / n]
        for n in lengths
    ]
    flat = np.array([swap for own in swaps for swap in own])
    axes = Axes(offsets_of(list(map(len, swaps))), *flat.T, generator.uniform(0.1, 0.9, len(flat)))
    forest = swap_forest(axes, offsets_of(lengths))
    for sentence, own in enumerate(swaps):
        probabilities, expected = axes.probability[axes.offsets[sentence] :], []
        for chosen in (set_ for k in range(len(own) + 1) for set_ in combinations(own, k)):
            if all(compatible(a, b) for a, b in combinations(chosen, 2)):
                order = list(range(lengths[sentence]))
                for start, middle, end in sorted(chosen, key=lambda swap: swap[2] - swap[0]):
                    order[start:end] = order[middle:end] + order[start:middle]
                factors = zip(own, probabilities, strict=False)
                expected.append((order, math.prod(p if s in chosen else 1 - p for s, p in factors)))
        expected.sort()
        found, total = sorted(derivations(forest, sentence)), sum(w for _, w in expected)
        assert [list(order) for order, _ in found] == [order for order, _ in expected]
        assert [math.exp(p) for _, p in found] == pytest.approx([w / total for _, w in expected])


def test_adjective_noun_inversion_is_learned_from_a_sample(generator, tmp_path):
    source, links = zip(*(phrase(generator) for _ in range(300)), strict=True)
    settings = {"output": str(tmp_path), "max_words": 800}
    model = train_model("swaps", settings, None, {"source": source, "links": links}, quiet=True)
    assert model.scores["swaps"] == model.scores["swaps_covered"] > 250
    assert "ADJ" in model.describe()
    batch = batch_of(
        parse("saw/VERB/0/root odd/ADJ/3/amod cats/NOUN/1/obj 2/NUM/5/nummod times/NOUN/1/obl")
    )
    assert model.orders(batch).words.tolist() == [0, 2, 1, 3, 4]


def test_a_saved_model_is_the_trained_one_and_beats_the_source_order(trained, command, write):
    model, folder = trained
    batch = sample_examples(DEV_TREES, DEV_LINKS).source
    assert load_model(folder).axes(batch).probability == pytest.approx(
        model.axes(batch).probability
    )
    orders = write("order", command("reorder", TRAIN_TREES, "-m", folder, "--format", "order").out)
    report = json.loads(command("evaluate", "order", orders, "--links", TRAIN_LINKS, "--json").out)
    assert report["tau"] > report["unchanged"]["tau"]
    assert model.describe() in command("inspect", folder).out


def test_extreme_sentences_give_permutations(trained, generator):
    chain, flat = Sentence(["w"] * 1000, list(range(1000))), Sentence(["w"] * 201, [0] + [1] * 200)
    random = [random_sentence(generator, n) for n in (0, 1, 1000)]
    for sentences in ([*random, chain, flat], random[:1], random[1:2]):
        orders = trained[0].orders(batch_of(*sentences))
        for row, sentence in enumerate(sentences):
            assert sorted(orders[row]) == list(range(len(sentence.words)))


def test_the_scorer_runs_off_the_host_and_rules_are_checked_on_loading(trained, tmp_path):
    model, folder = trained
    if model.loglinear:
        check_trains_off_the_host(model.loglinear, sample_examples(DEV_TREES, DEV_LINKS))
        return
    config = shutil.copytree(folder, tmp_path / "copy") / "config.json"
    config.write_text(config.read_text().replace('"slot": "', '"slot": "X'))
    with pytest.raises(TartibError, match="damaged"):
        load_model(config.parent)


def test_links_without_swaps_give_a_model_that_changes_nothing(tmp_path):
    sentence = parse("red/ADJ/2/amod car/NOUN/0/root")
    values = {"source": [sentence], "links": ["0-0 1-1"]}
    model = train_model("swaps", {"output": str(tmp_path)}, None, values, quiet=True)
    assert model.orders(batch_of(sentence)).words.tolist() == [0, 1]


def test_the_config_holds_the_defaults():
    config = yaml.safe_load((REPOSITORY / "configs" / "swaps.yaml").read_text())
    assert SwapsOptions.checked(config) == SwapsOptions()
