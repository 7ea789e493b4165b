import math

import numpy as np
import pytest

from tartib.errors import TartibError
from tartib.translation.language_model.arpa import read_arpa, write_arpa
from tartib.translation.language_model.kneser_ney import estimate_language_model
from tartib.translation.language_model.ngrams import LanguageModel

from support import SAMPLE
from support.translation import kneser_ney, random_text, text_of

TRAIN = (SAMPLE / "train.ja").read_text().splitlines()
DEV = [*(SAMPLE / "dev.ja").read_text().splitlines(), ""]

# `a b c` has no suffix `b c`, as after pruning.
ARPA = """\
\\data\\
ngram 1=5
ngram 2=2
ngram 3=1

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>
-0.7\ta\t-0.25
-0.6\tb\t-0.125
-0.9\tc

\\2-grams:
-0.2\t<s> a
-0.3\ta b\t-0.4

\\3-grams:
-0.1\ta b c

\\end\\
"""


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_equals_the_recursive_definition(order):
    model = estimate_language_model(text_of(*TRAIN), order)
    expected = kneser_ney([line.split() for line in TRAIN], order)
    lines = DEV[-6:] + TRAIN[:2]
    assert model.score(text_of(*lines)) == pytest.approx(
        [expected(line.split()) for line in lines], abs=1e-4
    )


def test_each_history_has_a_distribution(generator):
    model = estimate_language_model(random_text(generator, 60, "abcd", 6), 3)
    trie, probs = model.ngrams, np.exp(model.log_probs)
    assert probs[1 : len(model.vocabulary) + 1].sum() == pytest.approx(1)
    for context in np.unique(trie.parents)[1:]:
        seen = np.flatnonzero(trie.parents == context)
        unseen = np.exp(model.backoffs[context]) * (1 - probs[trie.suffixes[seen]].sum())
        assert probs[seen].sum() + unseen == pytest.approx(1, abs=1e-5)


def test_words_spelled_like_marks_are_unknown_words():
    model = estimate_language_model(text_of("a <s> b", "</s> a"), 3)
    one, other = model.score(text_of("a </s> b", "a new b"))
    assert one == other > -20


@pytest.mark.parametrize("order", [1, 2, 4])
def test_kenlm_gives_the_same_scores(order, tmp_path):
    kenlm = pytest.importorskip("kenlm")
    model = estimate_language_model(text_of(*TRAIN), order)
    write_arpa(model, tmp_path / "model.arpa")
    theirs = kenlm.Model(str(tmp_path / "model.arpa"))
    expected = [theirs.score(line) * math.log(10) for line in DEV + TRAIN]
    assert model.score(text_of(*DEV, *TRAIN)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("order", [1, 4])
def test_arpa_and_storage_keep_the_scores(order, tmp_path):
    model = estimate_language_model(text_of(*TRAIN), order)
    write_arpa(model, tmp_path / "model.arpa.gz")
    for copy in (read_arpa(tmp_path / "model.arpa.gz"), LanguageModel.restore(model.export())):
        assert copy.sizes == model.sizes
        assert copy.score(text_of(*DEV)) == pytest.approx(model.score(text_of(*DEV)), abs=1e-3)


def test_backs_off_as_arpa_defines(write):
    scores = read_arpa(write("model.arpa", ARPA)).score(text_of("a b c", "a b a", "new"))
    expected = [-0.2 - 0.3 - 0.1 - 1, -0.2 - 0.3 - 0.4 - 0.125 - 0.7 - 0.25 - 1, -0.5 - 100 - 1]
    assert scores / math.log(10) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", "no \\data\\"),
        ("\\end\\", "", "cut short"),
        ("2=2", "2=3", ":17: the 2-grams are not as many"),
        ("\\3-grams:", "\\4-grams:", ":17: "),
        ("-0.3\ta b", "0.3\ta b", ":15: "),
        ("-0.3\ta b", "nan\ta b", ":15: "),
        ("-0.1\ta b c", "-0.1\ta", ":18: "),
        ("a b c", "b a c", ":18: this n-gram's context"),
        ("a b c", "a b d", ":18: this n-gram's context or last word"),
        ("<s> a", "a b", ":14: this n-gram is listed twice"),
        ("</s>", "d", "lack <s> or </s>"),
    ],
)
def test_a_faulty_file_is_refused(write, old, new, message):
    with pytest.raises(TartibError) as error:
        read_arpa(write("model.arpa", ARPA.replace(old, new)))
    assert message in str(error.value)
