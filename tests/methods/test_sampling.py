"""Every reordering method's draws, against the enumeration of its whole forest."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tartib.corpus.scored_spans import ScoredSpans
from tartib.methods.steering import Steering
from tartib.models.runtime import Runtime
from tartib.ordering.sampling import EVERY
from tartib.registry import load_model
from tartib.text.sentence_breaks import BEGINS_SENTENCE

from support import DEV_TREES, FIXTURES
from support.corpora import batch_of, parse, read_all
from support.draws import assert_drawn_from
from support.forests import derivations

SENTENCE = parse(
    "said/VERB/0/root heads/NOUN/1/nsubj of/ADP/4/case states/NOUN/1/obl "
    "it/PRON/1/obj ./PUNCT/1/punct"
)
every_method = pytest.mark.parametrize(
    "name",
    ["tree", "text", "rules", "ltom", "ltom-counts", "swaps", "subject", "elementary"],
)


@cache
def stored(name):
    return load_model(FIXTURES / "format-1" / name, Runtime("cpu"))


@cache
def corpus():
    return read_all(DEV_TREES).select(slice(12))


def listed(orders):
    return [tuple(orders[number].tolist()) for number in range(len(orders))]


def check_against_enumeration(model, batch, temperature):
    found, weights = defaultdict(list), {}
    for order, log_prob in derivations(model.forest(batch, EVERY), 0):
        found[order].append(log_prob)
        weights[order] = np.logaddexp(weights.get(order, -np.inf), log_prob / temperature)
    assert np.exp(np.concatenate([*found.values()])).sum() == pytest.approx(1, abs=1e-4)
    drawn = model.sample(batch, 3000, temperature=temperature, indices=np.array([7]))
    assert_drawn_from(listed(drawn), weights)
    for order, log_prob in set(zip(listed(drawn), drawn.log_probs.tolist(), strict=True)):
        assert np.abs(np.subtract(found[order], log_prob)).min() < 1e-4
    return len(set(listed(drawn)))


@every_method
@pytest.mark.parametrize("temperature", [1.0, 3.0])
def test_draws_have_the_frequencies_of_enumeration(name, temperature):
    batch = batch_of(SENTENCE)
    if name == "swaps":  # It licenses no swap in that sentence.
        batch = corpus().select(np.diff(stored(name).axes(corpus()).offsets).argmax(keepdims=True))
    assert check_against_enumeration(stored(name), batch, temperature) > 1


@pytest.mark.parametrize("name", ["tree", "text"])
def test_steered_draws_have_the_steered_frequencies(name):
    def predict(batch):
        ends = {"start": np.array([3]), "end": np.array([5])}
        return ScoredSpans.of(batch, np.array([0]), ("X",), np.array([0.95]), **ends)

    model = stored(name).steered(Steering(predict, 1.0))
    check_against_enumeration(model, batch_of(SENTENCE), 2.0)


@every_method
def test_a_draw_depends_on_seed_epoch_and_index_alone(name):
    def sample(rows, n=3, shift=0, **options):
        rows = np.array(rows)
        batch = corpus().select(rows)
        return listed(stored(name).sample(batch, n, temperature=5, indices=rows + shift, **options))

    everything = sample(range(12))
    assert sample([9, 2]) == everything[27:30] + everything[6:9]
    assert sample(range(12), n=1) == everything[::3]
    if name != "subject":  # These sentences have no subject after its verb.
        others = (
            sample(range(12), **change) for change in ({"seed": 1}, {"epoch": 1}, {"shift": 1})
        )
        assert len({tuple(everything), *map(tuple, others)}) == 4


@every_method
def test_the_coldest_draws_are_the_best_orders(name):
    model, indices = stored(name), np.arange(12)
    best = model.orders(corpus())
    assert listed(model.sample(corpus(), 2, temperature=0, indices=indices))[::2] == listed(best)
    cold = model.sample(corpus(), temperature=1e-30, indices=indices)
    assert cold.log_probs == pytest.approx(best.log_probs, abs=1e-2)


@pytest.mark.parametrize("name", ["tree", "text", "rules"])
def test_two_equal_sentences_of_a_record_are_drawn_independently(name):
    two = batch_of(SENTENCE, SENTENCE)
    columns = two.columns | {
        "head": two.heads.astype(np.int32),
        BEGINS_SENTENCE: (np.arange(12) == 6).astype(np.int32),
    }
    record = replace(
        two.select(slice(1)), offsets=np.array([0, 12]), forms=two.forms, columns=columns
    )
    drawn = listed(stored(name).sample(record, 50, temperature=5, indices=np.array([0])))
    assert all(sorted(order[:6]) == list(range(6)) for order in drawn)
    assert any(order[:6] != tuple(word - 6 for word in order[6:]) for order in drawn)
