"""What must hold for any sentences and any rules, with the shipped models."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tartib

from support.strategies import as_conllu, examples, joined, lines, running_lines, trees

NODES = st.sampled_from(["nsubj", "obj|obl", "case", "aux", "conj", "[NOUN]", "obl/+case"])
RULES = st.lists(
    st.builds("{} {}".format, NODES, st.sampled_from(["first", "last"]))
    | st.builds(
        "{} {} {}".format,
        NODES,
        st.sampled_from(["before", "after", "right before", "right after"]),
        NODES | st.just("head"),
    ).filter(lambda rule: rule.split()[0] != rule.split()[-1]),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def model():
    return tartib.load("en-ja")


@pytest.fixture(scope="module")
def tokenizing():
    return tartib.load("en-ja", tokenize=True, input_format="text")


def check_permutation(result):
    assert sorted(result.order) == list(range(len(result.source)))
    assert list(result.words) == [result.source[word] for word in result.order]


@examples(15)
@given(st.lists(lines | running_lines, min_size=2, max_size=4))
def test_an_order_is_a_permutation_whatever_its_neighbours(tokenizing, texts):
    for text, result in zip(texts, tokenizing.reorder(texts), strict=True):
        check_permutation(result)
        assert tokenizing.reorder(text).words == result.words


@examples(15)
@given(st.lists(trees().map(as_conllu), min_size=1, max_size=3), RULES)
def test_any_rules_leave_permutations_whatever_the_neighbours(model, some, rules):
    results = list(model.reorder(some, rules=rules))
    assert results[-1].words == model.reorder(some[-1], rules=rules).words
    for result in [*results, *model.sample(some[0], 2, temperature=9, rules=rules)]:
        check_permutation(result)


@examples(40)
@given(
    joined(
        NODES | st.sampled_from([*"[]|/!+@# ", "before", "head", "if", "has", "not", "and", "\n"]),
        " ",
        max_size=7,
    )
    | st.text(max_size=9)
)
def test_any_text_gives_rules_or_our_own_error(model, text):
    with suppress(tartib.TartibError):
        check_permutation(model.reorder(as_conllu([("a", "X", 0, "root")]), rules=[text]))
