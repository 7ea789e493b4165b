"""Rules of order: masked models against filtered enumeration, conflicts, and attached words."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import logsumexp

from tartib.corpus.sentence import Sentence
from tartib.errors import TartibError
from tartib.models.runtime import Runtime
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.sampling import EVERY
from tartib.registry import load_model
from tartib.syntax.rules.order_rules import OrderRules

from support import FIXTURES
from support.corpora import batch_of, parse, random_sentence
from support.draws import assert_drawn_from
from support.forests import derivations
from support.lattices import paths

CLAUSE = parse(
    "Then/ADV/4/advmod Ann/PROPN/4/nsubj has/AUX/4/aux given/VERB/0/root him/PRON/4/iobj "
    "books/NOUN/4/obj"
)
THEN, ANN, HAS, GIVEN, HIM, BOOKS = range(6)
NEGATED = parse(
    "I/PRON/4/nsubj did/AUX/4/aux n't/PART/4/advmod see/VERB/0/root the/DET/7/det "
    "old/ADJ/7/amod dog/NOUN/4/obj ./PUNCT/4/punct"
)
WIDE = parse("Ann/PROPN/2/nsubj ran/VERB/0/root " + "far/ADV/2/advmod " * 11 + "it/PRON/2/obj")

# Each case says again, of the words' places, what its rules ask.
CASES = {
    "obj before head": lambda p: p[BOOKS] < p[GIVEN],
    "obj|iobj/PRON right before [VERB]": lambda p: p[HIM] + 1 == p[GIVEN],
    'head after obj|"THEN"': lambda p: p[GIVEN] > max(p[BOOKS], p[THEN]),
    "aux last\niobj first": lambda p: (p[HAS], p[HIM]) == (5, 0),
    "nsubj stays": lambda p: (p[THEN], p[ANN]) == (0, 1),
    "@finite second": lambda p: (p[THEN], p[HAS]) == (0, 1),
    "obj first\n@finite second": lambda p: (p[BOOKS], p[HAS]) == (0, 1),
    "obj|iobj right after head": lambda p: (p[HIM], p[BOOKS]) == (p[GIVEN] + 1, p[GIVEN] + 2),
    "iobj right before aux\nobj right before aux": lambda p: p[BOOKS] + 2 == p[HIM] + 1 == p[HAS],
    "obj first if main and has aux and not [NOUN]": lambda p: p[BOOKS] == 0,
    "obj first if question\nobj first if not has aux\nobj/+det first": lambda p: True,
    # In a conflict, the later rule gives up only the pairs that it must.
    "obj after head\nobj before head": lambda p: p[BOOKS] > p[GIVEN],
    "nsubj before obj\nobj first": lambda p: (p[ANN], p[BOOKS]) == (0, 1),
    "aux before obj\nobj before head\naux right before head": lambda p: (
        p[HAS] < p[BOOKS] < p[GIVEN]
    ),
}


@cache
def stored(name, **changes):
    model = load_model(FIXTURES / "format-1" / name, Runtime("cpu"))
    model.options = model.options.model_copy(update=changes)
    return model


def tree(**changes):
    return stored("tree", min_link_rate=0.0, **changes)


def ruled(model, rules):
    return model.ruled(OrderRules.read(rules.splitlines()))


def best_text(model, sentence):
    return " ".join(sentence.words[word] for word in model.orders(batch_of(sentence))[0])


@cache
def whole(name):
    model = tree() if name == "tree" else stored(name)
    return model, dict(derivations(model.forest(batch_of(CLAUSE), EVERY), 0))


@pytest.mark.parametrize("name", ["tree", "ltom"])
@pytest.mark.parametrize("rules", CASES)
def test_rules_leave_the_model_conditioned_on_them(name, rules):
    (model, everything), batch = whole(name), batch_of(CLAUSE)
    allowed = {order: p for order, p in everything.items() if CASES[rules](np.argsort(order))}
    total = logsumexp([*allowed.values()])
    expected = {order: log_prob - total for order, log_prob in allowed.items()}
    model = ruled(model, rules)
    ranked = model.orders(batch, 720)
    found = {tuple(ranked[k].tolist()): ranked.log_probs[k] for k in range(len(ranked))}
    assert found == pytest.approx(expected, abs=1e-3)
    assert expected[tuple(model.orders(batch)[0].tolist())] == pytest.approx(
        max(expected.values()), abs=1e-3
    )
    drawn = model.sample(batch, 500, indices=np.array([0]))
    assert_drawn_from([tuple(drawn[k].tolist()) for k in range(500)], expected)


@pytest.mark.parametrize("rules", CASES)
def test_counted_rules_keep_the_orders_that_obey_or_else_mend_their_best(rules):
    model, batch = stored("rules", min_link_rate=0.0), batch_of(CLAUSE)
    model.use(model.rules | counted_orders(model))
    seen = dict(derivations(model.forest(batch, EVERY), 0))
    allowed = {order: p for order, p in seen.items() if CASES[rules](np.argsort(order))}
    found = dict(derivations(ruled(model, rules).forest(batch, EVERY), 0))
    assert len(seen) == 3
    if allowed:
        total = logsumexp([*allowed.values()])
        assert found == pytest.approx({order: p - total for order, p in allowed.items()})
    else:
        ((order, log_prob),) = found.items()
        assert CASES[rules](np.argsort(order))
        assert log_prob == 0


def counted_orders(model):
    from tartib.methods.rules.notation import parse_rules

    condition = "advmod/ADV01,nsubj/PROPN02,aux/AUX03,[VERB]4,iobj/PRON05,obj/NOUN06"
    orders = ("1,2,3,4,5,6 0.5", "1,2,5,6,4,3 0.3", "2,6,1,5,4,3 0.2")
    return parse_rules([f"{condition} => {order}" for order in orders], model.options)


def test_a_lattice_has_only_orders_that_obey():
    batch = batch_of(CLAUSE)
    forest = ruled(tree(), "iobj last").forest(batch, 24)
    found = paths(build_lattices(forest, batch.offsets), 0)
    assert len(found) > 1
    assert all(order[-1] == HIM for order, _ in found)


@pytest.mark.parametrize("name", ["tree", "ltom", "rules"])
def test_any_rules_leave_any_tree_an_order(generator, name):
    batch = batch_of(*(random_sentence(generator, n) for n in generator.integers(25, size=60)))
    nodes = ["head", "*", "NOUN", "VERB|DET", "PUNCT", "!NOUN", "head|ADP", "@finite"]
    places = ["before", "after", "right before", "right after", "second among"]
    for _ in range(5):
        pairs = (generator.choice(nodes, 2, replace=False) for _ in range(8))
        lines = [f"{one} {generator.choice(places)} {other}" for one, other in pairs]
        orders = stored(name).ruled(OrderRules.read([*lines, "NOUN stays"])).orders(batch, 3)
        assert np.isfinite(orders.log_probs).all()
        assert orders.n_sentences == len(batch)
        for k, sentence in enumerate(orders.sentences):
            assert sorted(orders[k]) == list(range(batch.lengths[sentence]))


@pytest.mark.parametrize("name", ["tree", "ltom", "rules"])
def test_rules_hold_across_a_family_too_wide_to_search_at_once(name):
    assert best_text(ruled(stored(name), "obj before nsubj\nhead last"), WIDE).endswith("ran")
    words = best_text(ruled(stored(name), "obj first\nnsubj last"), WIDE).split()
    assert (words[0], words[-1]) == ("it", "Ann")


ATTACHING = {"attached_words": ("the",), "keep_whole": ("clitics", "contractions", "names")}


@pytest.mark.parametrize(
    ("rules", "neighbours"),
    [
        ("det after head", ("old", "the")),
        ("det right after amod", ("old", "the")),
        ("@negation right after obj\nhead last if [NOUN]", ("dog", "n't")),
        ("punct right after head", ("see", ".")),
    ],
)
def test_rules_reach_attached_words_clitics_and_punctuation(rules, neighbours):
    model = tree(**ATTACHING)
    assert neighbours not in pairwise(best_text(model, NEGATED).split())
    assert neighbours in pairwise(best_text(ruled(model, rules), NEGATED).split())


def test_a_contraction_leaves_its_host_and_a_name_is_turned_only_when_named():
    model = tree(**ATTACHING)
    sentence = parse("I/PRON/4/nsubj 'm/AUX/4/cop Ann/PROPN/4/compound Lee/PROPN/0/root")
    assert best_text(ruled(model, "cop after head\nnsubj first"), sentence) == "I Ann Lee 'm"
    assert "Lee Ann" in best_text(ruled(model, "compound after head"), sentence)


def test_a_rule_that_an_attached_word_obeys_changes_no_probability():
    model, batch = tree(**ATTACHING), batch_of(NEGATED)
    before, after = (m.orders(batch, 9) for m in (model, ruled(model, "det before head")))
    assert before.words.tolist() == after.words.tolist()
    assert before.log_probs == pytest.approx(after.log_probs)


def test_features_and_lemmas_are_matched():
    sentence = Sentence(
        ["saw", "men", "it"],
        [0, 1, 1],
        ["root", "nsubj", "obj"],
        lemmas=["see", "man", "it"],
        features=["_", "Case=Nom|Number=Plur", "Case=Acc"],
    )
    assert best_text(ruled(tree(), 'Case=Acc first\n"man" last'), sentence) == "it saw men"


def test_idle_and_overruled_rules_are_warned_of_once(caplog):
    rules = OrderRules.read(["obj first", "# A comment", "ojb last", "obj after head"])
    tree().ruled(rules).orders(batch_of(CLAUSE))
    rules.warn_of_idle()
    rules.warn_of_idle()
    never, lost = caplog.messages
    assert never.startswith("rules:3: `ojb last` never fired")
    assert lost.startswith("rules:4: `obj after head` always lost")


def test_the_explanation_names_the_first_rule_that_made_a_difference():
    first = CLAUSE.words[tree().orders(batch_of(CLAUSE))[0][0]]
    model = ruled(tree(), f'"{first}" last\nnsubj/NOUN first\n"{first}" after head')
    (decision,) = model.explain_rules(batch_of(CLAUSE))
    assert decision.rules == (f'"{first}" last',)
    assert "rules:1" in decision.note


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("obj befor head", "is no rule"),
        ("obj", "is no rule"),
        ("[VERB]1,obj/NOUN2 => 2,1", "is no rule"),
        ("obj before", "before what?"),
        ("obj before head now", "'now' is one word too many"),
        ("obj first head", "'head' is one word too many"),
        ("obj before obj", "cannot stand before itself"),
        ("obj/ before head", "names no words"),
        ("“not” before head", "straight quotes"),
        ("obj before [VERB", "names no words"),
        ("@negaton last", "write @negation"),
        ("obj last if", "is no condition"),
        ("obj last if questions", "is no condition"),
        ("obj last if question and", "is no condition"),
    ],
)
def test_a_faulty_line_is_refused_with_its_number(write, line, cause):
    path = write("my.rules", f'"#" first  # A comment\r\n\r\n{line}\r\n')
    with pytest.raises(TartibError, match=r"my\.rules:3: ") as caught:
        OrderRules.read(path)
    assert cause in caught.value.cause


@pytest.mark.parametrize("name", ["text", "swaps", "subject", "elementary"])
def test_other_methods_refuse_rules(name):
    with pytest.raises(TartibError, match="use a `tree`, `ltom` or `rules` model"):
        ruled(stored(name), "obj first")
