import json
from itertools import product

import numpy as np
import pytest

from tartib import Sentence
from tartib.corpus.parallel import Examples
from tartib.jobs.training import train_model
from tartib.methods.subject.model import SubjectModel
from tartib.methods.subject.options import SubjectOptions
from tartib.models.names import find_model
from tartib.options import read_config
from tartib.registry import load_model

from support import REPOSITORY
from support.corpora import batch_of, parse, random_sentence
from support.devices import check_trains_off_the_host
from support.forests import derivations
from support.manual import RECIPES

# The paper's Figure 1 in CATiB, with the last phrase wrongly hung on the verb: "Two attacks with
# two car bombs shook Riyadh this evening".
FIGURE = (
    "hz/VRB/0/--- AlryAD/PROP/1/OBJ msA/NOM/1/MOD Alywm/NOM/3/IDF hjwmAn/NOM/1/SBJ "
    "b+/PRT/{}/MOD syArtyn/NOM/6/OBJ mfxxtyn/NOM/7/MOD ./PNX/1/MOD"
)
PARSED, GOLD = parse(FIGURE.format(1)), parse(FIGURE.format(5))


def untrained(strategy):
    return SubjectModel(SubjectOptions(strategy=strategy))


def paths(model, sentence):
    found = derivations(model.forest(batch_of(sentence)), 0)
    assert np.exp([score for _, score in found]).sum() == pytest.approx(1)
    return {order for order, _ in found}


def section_4_2(sentence):
    """The paper's algorithm for a projective tree whose first word is its verb."""
    heads, words = [head - 1 for head in sentence.heads], range(len(sentence.words))
    below = [[word] for word in words]
    for word in words:
        ancestor = word
        while (ancestor := heads[ancestor]) >= 0:
            below[ancestor].append(word)
    edges, lists = [(min(own), max(own)) for own in below], []
    for word in words:
        if heads[word] == 0 and sentence.relations[word] == "nsubj":
            left, right = edges[word]
            rights = {right} | {last for first, last in edges if first == right + 1}
            rights |= {first - 1 for first, last in edges if last == right and first > word}
            lists.append([range(left, last + 1) for last in rights])
    moved = ([word for span in spans for word in span] for spans in product(*lists))
    valid = (front for front in moved if len(set(front)) == len(front))
    return {(*front, *(w for w in words if w not in front)) for front in [[], *valid]}


def verb_initial(generator, n_words):
    heads, spine = [0], [1]
    for word in range(2, n_words + 1):
        spine = spine[: generator.integers(1, len(spine) + 1)]
        heads.append(spine[-1])
        spine.append(word)
    relations = generator.choice(["nsubj", "obl"], n_words).tolist()
    return Sentence(["w"] * n_words, heads, relations, ["VERB"] + ["NOUN"] * (n_words - 1))


def corpus(generator):
    """A parser that hangs every phrase on the verb, though `of` belongs to the subject."""
    pattern = "said/VERB/0/root head/NOUN/1/nsubj {}/ADP/4/case it/NOUN/{}/obl ./PUNCT/1/punct"
    words = generator.choice(["of", "on"], 60)
    parsed = [parse(pattern.format(word, 1)) for word in words]
    return parsed, [parse(pattern.format(word, 2 if word == "of" else 1)) for word in words]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("subject") / "model"
    parsed, gold = corpus(np.random.default_rng(0))
    settings = {"output": str(folder), "hash_bits": 12, "max_epochs": 3, "final_epochs": 0}
    train_model("subject", settings, values={"source": parsed, "target": gold}, quiet=True)
    return folder


def test_the_four_strategies_on_the_papers_figure():
    kept, forced = tuple(range(9)), (4, 0, 1, 2, 3, 5, 6, 7, 8)
    assert paths(untrained("base"), PARSED) == {kept}
    assert paths(untrained("force"), PARSED) == {forced}
    assert paths(untrained("opt"), PARSED) == {kept, forced}
    assert paths(untrained("span"), PARSED) == {kept, forced, (4, 5, 6, 7, 0, 1, 2, 3, 8)}
    assert tuple(untrained("span").orders(batch_of(PARSED))[0]) == forced


def test_span_is_the_papers_algorithm(generator):
    for sentence in (verb_initial(generator, n) for n in generator.integers(1, 10, size=100)):
        assert paths(untrained("span"), sentence) == section_4_2(sentence)


@pytest.mark.parametrize("strategy", ["base", "force", "opt", "span", "trained"])
def test_any_tree_gives_permutations(generator, trained, strategy):
    model = load_model(trained) if strategy == "trained" else untrained(strategy)
    sentences = [random_sentence(generator, n, 0.2) for n in generator.integers(0, 25, size=500)]
    for heads in (list(range(1000)), [0] + [1] * 200):
        n = len(heads)
        sentences.append(Sentence(["w"] * n, heads, ["nsubj"] * n, ["VERB"] * n))
    batch = batch_of(*sentences)
    orders = model.orders(batch, 5)
    assert (len(orders) > len(batch)) == (strategy not in ("base", "force"))
    for index, sentence in enumerate(orders.sentences):
        assert sorted(orders[index]) == list(range(batch.lengths[sentence]))
    assert model.orders(batch_of(Sentence([]))).words.size == 0


def test_the_correction_model_chooses_the_span(command, write, trained, generator):
    parsed, gold = (
        write(name, "".join(sentence.to_conllu() for sentence in side))
        for name, side in zip(["parsed", "gold"], corpus(generator), strict=True)
    )
    orders = set(command("reorder", parsed, "-m", trained).lines)
    assert orders == {"head of it said .", "head said on it ."}
    predictions = write("predictions", command("predict", parsed, "-m", trained).out)
    spans = json.loads(predictions.read_text().split("\n")[0])["spans"]
    assert [(s["start"], s["end"], s["verb"], s["label"]) for s in spans] == [
        (1, end, 0, "nsubj") for end in (2, 3, 4)
    ]
    arguments = ["evaluate", "subject", parsed, "--gold", gold, "--predictions", predictions]
    counts = json.loads(command(*arguments, "--json").out)
    assert counts["chosen"] == counts["recalled"] == counts["correct"] + counts["short"] == 60
    assert counts["short"] > 20
    write("predictions", "a b\n")
    assert "predictions:1: 'a b' does not list spans" in command(*arguments).error


def test_the_error_analysis_tells_the_kinds_apart(command, write):
    no_subject = parse(FIGURE.format(5).replace("SBJ", "MOD"))
    misattached = parse(FIGURE.format(5).replace("1/SBJ", "3/SBJ"))
    pairs = [(PARSED, GOLD), (GOLD, PARSED), (GOLD, GOLD), (GOLD, no_subject), (no_subject, GOLD)]
    parsed, gold = (
        write(name, "".join(sentence.to_conllu() for sentence in side))
        for name, side in zip("pg", zip(*pairs, (misattached, GOLD), strict=True), strict=True)
    )
    counts = json.loads(command("evaluate", "subject", parsed, "--gold", gold, "--json").out)
    ones = dict.fromkeys(["false", "missed", "misattached", "long", "short", "correct"], 1)
    others = {"predicted": 4, "gold": 5, "attached": 3, "left_wrong": 0, "recalled": 3}
    assert counts == ones | others
    assert "33.3" in command("evaluate", "subject", parsed, "--gold", gold).out


def test_gold_trees_must_have_the_same_words(command, write, tmp_path):
    parsed, gold = write("p", PARSED.to_conllu()), write("g", parse("a/X/0/root").to_conllu())
    outcome = command("train", "subject", "--source", parsed, "--gold", gold, "-o", tmp_path / "m")
    assert "g:1: the word count differs" in outcome.error


def test_the_strategies_need_no_training(command, write, tmp_path):
    parsed = write("parsed", PARSED.to_conllu())
    command("train", "subject", "--source", parsed, "--set", "strategy=force", "-o", tmp_path / "m")
    for model in (tmp_path / "m", "subject-force"):
        assert command("reorder", parsed, "-m", model).out.startswith("hjwmAn hz AlryAD")
    for strategy in ("base", "force", "opt", "span"):
        assert load_model(find_model(f"subject-{strategy}")).options.strategy == strategy


def test_tensor_code_runs_off_the_host(trained):
    check_trains_off_the_host(load_model(trained), Examples(batch_of(PARSED), None, batch_of(GOLD)))


def test_the_config_holds_the_defaults():
    config = read_config(REPOSITORY / "configs" / "subject.yaml")
    assert SubjectOptions.checked(config) == SubjectOptions()


def test_the_readme_s_sample_teaches(command, tmp_path):
    recipe, model, spans = RECIPES["subject"], tmp_path / "model", tmp_path / "spans"
    command("train", "subject", *recipe.training, "-o", model)
    command("predict", recipe.input, "-m", model, "-o", spans)
    gold = recipe.input.with_name("dev.conllu")
    outcome = command(
        "evaluate", "subject", recipe.input, "--gold", gold, "--predictions", spans, "--json"
    )
    counts = json.loads(outcome.out)
    assert counts["chosen"] >= counts["correct"] + 4
