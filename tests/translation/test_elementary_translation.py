import math
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from tartib import Sentence
from tartib.corpus.parallel import Examples
from tartib.jobs.training import train_model
from tartib.translation.chart.decoder import ChartDecoder
from tartib.translation.chart.extraction import model_one_scores
from tartib.translation.text import Text

from support.corpora import batch_of, read_all

NOUNS, VERBS = ["dog", "cat", "bird", "fox", "owl"], ["sees", "bites", "likes"]


def pair(subject, verb, noun):
    """A language that puts the verb last, drops articles and adds two unlinked particles."""
    tree = f"(S (NP-SBJ (DT the) (NN {subject})) (VP (VBZ {verb}) (NP (NN {noun}))))"
    return tree, f"{subject.upper()} ga {noun.upper()} o {verb.upper()}", "1-0 2-4 3-2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("elementary")


@pytest.fixture(scope="module")
def model(folder):
    pairs = [pair(*words) for words in product(NOUNS, VERBS, NOUNS) if words[0] != words[2]]
    settings = {"hash_bits": 14, "max_epochs": 2, "max_validation_sentences": 6}
    for side, lines in zip(("source", "target", "links"), zip(*pairs, strict=True), strict=True):
        (folder / side).write_text("\n".join(lines) + "\n")
        settings[side] = str(folder / side)
    settings["translation"] = {"ngram_order": 3, "tuning": {"max_rounds": 1, "restarts": 1}}
    return train_model("elementary", settings | {"output": str(folder / "model")}, quiet=True)


def test_it_translates_new_sentences(command, write, model, folder):
    trees = [pair("owl", "sees", "owl")[0], "(())", pair("fox", "bites", "emu")[0]]
    call = ("translate", write("trees", "\n".join(trees) + "\n"), "-m", folder / "model")
    assert command(*call).lines == ["OWL ga OWL o SEES", "", "FOX ga emu o BITES"]
    assert command(*call, "--nbest", 3).lines[0].startswith("0 ||| OWL ga OWL o SEES |||")
    assert "lexicalised rules" in command("inspect", folder / "model").out
    assert model.scores["tuning_bleu"] == 100


def test_rules_hold_the_unlinked_words_between_their_variables(model):
    rules, spellings = model.system.rules, model.system.phrases.vocabulary.spellings
    symbols = [f"x{~s}" if s < 0 else spellings[s] for s in rules.symbols]
    targets = {" ".join(symbols[start:end]) for start, end in pairwise(rules.offsets)}
    assert {"x0 ga x1", "x1 o x0", "x1 o SEES", "x1"} <= targets
    assert not any(target.endswith((" ga", " o")) for target in targets)


def test_the_search_equals_enumeration(model, write, generator):
    tree = "(S (NN dog) (VP (VBZ sees) (NP (NN cat))))"
    (graph,) = model.graphs(Examples(read_all(write("tree", tree))))
    rules, language_model = graph.rules, model.system.language_model
    weights = generator.normal(size=len(model.weights))

    @cache
    def of_symbol(symbol):
        """The best score of each translation, without the language model."""
        if symbol >= 0:
            return {(graph.vocabulary.spellings[symbol],): 0.0}
        best = {}
        for rule in np.flatnonzero(rules.cells == ~symbol):
            parts = map(of_symbol, rules.symbols[slice(*rules.offsets[rule : rule + 2])].tolist())
            for below in product(*(part.items() for part in parts)):
                pieces, scores = zip(*below, strict=True)
                words, score = sum(pieces, ()), rules.features[rule] @ weights[:-1] + sum(scores)
                best[words] = max(score, best.get(words, -math.inf))
        return best

    every = of_symbol(~int(graph.bottom_up[-1]))
    totals = list(every.values()) + weights[-1] * language_model.score(Text.of(every))
    found = ChartDecoder(language_model, 10_000).decode(graph, weights, 20)
    assert len(every) > 20 == len(set(found.text.lines()))
    assert found.features @ weights == pytest.approx(sorted(totals, reverse=True)[:20], abs=1e-3)
    assert found.features[:, -1] == pytest.approx(language_model.score(found.text), abs=1e-3)


def test_long_deep_and_wide_sentences_keep_every_word(model):
    deep = Sentence(["a"] * 1000, list(range(1000)), ["obj"] * 1000, ["VERB"] * 1000)
    wide = Sentence(["a"] * 201, [0] + [1] * 200, ["obj"] * 201, ["VERB"] * 201)
    found = model.translate(batch_of(deep, wide, Sentence([], [], [], [])), 2)
    assert [best.text.split().count("a") for best, *_ in found] == [1000, 201, 0]


def test_model_one_on_a_worked_example():
    text = Text.of([["a", "b", "a"], ["X", "Y", "Z", "Y"], ["X", "Y"], ["a", "b"]])
    source, target, words, given = (text.select(slice(n, n + 1)) for n in range(4))
    links = np.array([[0, 0], [1, 1], [3, 2]])  # X-a, Y-b and Y-a; Z is left to the empty word.
    (score,) = model_one_scores(words, given, (target, source), links)
    assert score == pytest.approx(math.log((1 / 2) / 3 * (1 / 2 + 1) / 3))
