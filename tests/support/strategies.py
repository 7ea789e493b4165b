"""Hypothesis's settings and inputs. `TARTIB_SEARCH=50` tries 50 times as many, chosen anew."""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

SEARCH = int(os.environ.get("TARTIB_SEARCH", "1"))


def examples(n_examples):
    return settings(
        max_examples=n_examples * SEARCH,
        derandomize=SEARCH == 1,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def joined(parts, separator="", **sizes):
    return st.lists(parts, **sizes).map(separator.join)


_WORDS = "She he read bought the a old book cat in of New York and not who , . ? Mr. 3.5"
_OF_SCRIPTS = [
    "é",
    "e\u0301",
    "猫が",
    "。",
    "한글",
    "كتاب",
    "😀",
    "\u00ad",
    "\u200f",
    "n't",
    "’",
    "ß",
]
_MARKS = ["@@", "##", "▁", "Ġ", "Ã©", "￭", "|", "|X", "&amp;", "@-@", "<0xC3>", "'", "s", "</s>"]
_SIGNS = [*'"(),;[]{}<>\\#_-=', "\u00a0", "\u2028", "\u3000"]

plain_words = st.sampled_from(_WORDS.split())
tokens = plain_words | joined(
    plain_words | st.sampled_from(_OF_SCRIPTS + _MARKS + _SIGNS), min_size=1, max_size=3
)
lines = joined(tokens, " ", max_size=9)
running_lines = joined(tokens | st.sampled_from([" ", " ", "  ", "\t"]), max_size=16)


@st.composite
def trees(draw, words=plain_words):
    """Rows of a word, a tag, a head and a relation. They may cross, and have several roots."""
    order = draw(st.integers(1, 8).flatmap(lambda n: st.permutations(range(n))))
    tags = st.sampled_from(["NOUN", "VERB", "ADP", "PRON", "AUX", "PUNCT"])
    relations = st.sampled_from(["nsubj", "obj", "obl", "case", "aux", "conj", "punct"])
    heads = {
        word: draw(st.sampled_from([*order[:place], -1])) + 1 for place, word in enumerate(order)
    }
    return [
        (draw(words), draw(tags), heads[word], draw(relations) if heads[word] else "root")
        for word in range(len(order))
    ]


def as_conllu(tree):
    rows = (
        f"{number}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n"
        for number, (word, tag, head, relation) in enumerate(tree, 1)
    )
    return "".join(rows) + "\n"
