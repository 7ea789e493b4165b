import json
import shutil
import subprocess
import sys
from contextlib import suppress
from itertools import combinations, permutations

import numpy as np
import pytest
import yaml

from tartib import Sentence, TartibError
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.jobs.training import train_model
from tartib.methods.rules.extraction import RuleCounter, allowed_orders, rule_statistics
from tartib.methods.rules.model import RulesModel
from tartib.methods.rules.notation import Node, format_rules, parse_rules, read_rules
from tartib.methods.rules.options import RulesOptions
from tartib.methods.rules.table import RuleTable
from tartib.registry import load_model

from support import DEV_LINKS, DEV_TREES, REPOSITORY, TRAIN_LINKS, TRAIN_TREES
from support.corpora import batch_of, parse, random_sentence, sample_examples
from support.mutations import mutated

AS_IN_THE_PAPER = {"min_link_rate": 0, "move_punctuation": True}

# Figure 1: "the artistic pieces carry the personal characteristics of the artists ."
FIGURE_1 = parse(
    "tHml/VB/0/ROOT AlmErwDAt/NN/1/SBJ Alfnyp/JJ/2/MOD AlmyzAt/NN/1/OBJ Al$xSyp/JJ/4/MOD "
    "l+/IN/4/MOD AlfnAnyn/NN/6/MOD ./PUNC/1/MOD"
)
FIGURE_1_LINKS = [(0, 3), (1, 2), (2, 1), (3, 6), (4, 5), (5, 7), (6, 8), (6, 9), (7, 10)]


def counted(sentence, links, **options):
    model = RulesModel(RulesOptions(**AS_IN_THE_PAPER, **options))
    examples, counter = Examples(batch_of(sentence), Links.of([links])), RuleCounter(model.options)
    counter.add(examples, model.families(examples.source))
    return counter.rules


def lines_of(rules):
    return {" ".join(line.split()) for line in format_rules(rules)}


def written(*lines):
    model = RulesModel(RulesOptions(**AS_IN_THE_PAPER))
    model.use(parse_rules(lines, model.options))
    return model


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules") / "model"
    settings = {"source": str(TRAIN_TREES), "links": str(TRAIN_LINKS), "output": str(folder)}
    return train_model("rules", settings, quiet=True), folder


def test_the_papers_figure_gives_the_rules_of_its_table():
    assert lines_of(counted(FIGURE_1, FIGURE_1_LINKS)) == {
        "[VB]1,SBJ/NN2,OBJ/NN3,MOD/PUNC04 ⇒ 2,1,3,4 1 of 1",
        "[NN]1,MOD/JJ02 ⇒ 2,1 1 of 1",
        "[NN]1,MOD/JJ02,MOD/IN3 ⇒ 2,1,3 1 of 1",
        "[IN]1,MOD/NN02 ⇒ 1,2 1 of 1",
    }


@pytest.mark.parametrize(
    ("dependency", "condition"),
    [("DEP", "[NN]1,JJ2,IN3"), ("WDEP", "[NN]1,JJ02,IN3"), ("LDEP", "[NN]1,MOD/JJ2,MOD/IN3")],
)
def test_poorer_dependencies_show_less(dependency, condition):
    rules = counted(FIGURE_1, FIGURE_1_LINKS, dependency=dependency)
    assert f"{condition} ⇒ 2,1,3 1 of 1" in lines_of(rules)
    model = RulesModel(RulesOptions(**AS_IN_THE_PAPER, dependency=dependency))
    model.use(parse_rules(format_rules(rules), model.options))
    assert model.orders(batch_of(FIGURE_1)).words.tolist() == [2, 1, 0, 4, 3, 5, 6, 7]


def test_unlinked_children_are_dropped_and_overlaps_share_a_count():
    sentence = parse("v/VB/0/ROOT s/NN/1/SBJ x/RB/1/MOD o/NN/1/OBJ")
    rules = counted(sentence, [(0, 1), (0, 3), (1, 0), (3, 2)])
    assert lines_of(rules) == {"[VB]1,SBJ/NN02,OBJ/NN03 ⇒ 2,1,3 0.5 of 1", "⇒ 2,3,1 0.5"}
    expected = {"rules": 2, "conditions": 1, "ambiguity": 2, "top_1_mass": 50}
    assert rule_statistics(rules) == expected
    assert not counted(sentence, [(1, 0), (3, 2)])


def test_allowed_orders_equal_enumeration(generator):
    for _ in range(100):
        ranges = [tuple(sorted(generator.integers(8, size=2).tolist())) for _ in range(5)]
        assert set(allowed_orders(tuple(ranges))) == {
            order
            for order in permutations(range(5))
            if not any(ranges[b][1] < ranges[a][0] for a, b in combinations(order, 2))
        }
    assert allowed_orders(((0, 0),) * 15) == ()


@pytest.mark.parametrize(
    ("sentence", "order", "probability"),
    [
        ("n/NN/0/ROOT a/JJ/1/MOD", [1, 0], 0.9),
        ("n/NN/0/ROOT a/JJ/1/MOD b/RB/2/MOD", [1, 2, 0], 0.9 * 31 / 40),  # Without weights.
        ("n/NN/0/ROOT a/CD/1/MOD", [0, 1], 31 / 40),  # Without tags.
        ("n/NN/0/ROOT a/JJ/1/TPC", [1, 0], 69 / 100),  # Without relations.
        ("a/JJ/2/MOD n/NN/0/ROOT", [0, 1], 1),  # No match.
    ],
)
def test_back_off_takes_three_steps(sentence, order, probability):
    model = written(
        "[NN]1,MOD/JJ02 => 2,1 0.9 of 10",
        "               => 1,2 0.1  # a comment",
        "[IN]1,MOD/NN2 ⇒ 1,2 of 30",
        "[VB]1,SBJ/NN2 ⇒ 2,1 1 of 60",
    )
    orders = model.orders(batch_of(parse(sentence)))
    assert orders.words.tolist() == order
    assert np.exp(orders.log_probs[0]) == pytest.approx(probability)


def test_any_name_survives_as_text():
    names = [",", "NN0", "0", "a/b", "[x]", "\\", "a b", "#", "=>", "⇒", "12", "名詞"]
    rules = {
        (Node(False, name, name, leaf), Node(True, "", name, False)): {(1, 0): 3.0, (0, 1): 1.0}
        for name in names
        for leaf in (False, True)
    }
    assert parse_rules(format_rules(rules), RulesOptions()) == rules


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nonsense", "is no rule"),
        ("[NN]1,MOD/JJ3 => 2,1", "is not node 2"),
        ("MOD/NN1,MOD/JJ2 => 2,1", "one head"),
        ("[NN]1,JJ2 => 2,1", "RELATION/TAG"),
        ("=> 2,2", "each of 1 to 2 once"),
        ("=> 2,1", "already"),
        ("=> 1,2 -0.5", "no positive number"),
    ],
)
def test_a_faulty_rule_is_named(line, cause):
    with pytest.raises(TartibError, match=rf"rules\.txt:2: .*{cause}"):
        parse_rules(["[NN]1,MOD/JJ2 => 2,1", line], RulesOptions(), "rules.txt")


def test_mutated_text_gives_sound_rules_or_our_own_error(write, generator):
    text, n_read = "[VB]1,SBJ/NN2,OBJ/NN03 ⇒ 2,1,3  0.75  of 8\n  => 1,2,3  0.25\n".encode(), 0
    for _ in range(500):
        with suppress(TartibError):
            rules = read_rules(write("rules.txt", mutated(text, generator)), RulesOptions())
            assert (RuleTable.of(rules).log_probs <= 0).all()
            assert parse_rules(format_rules(rules), RulesOptions()).keys() == rules.keys()
            n_read += 1
    assert 10 < n_read < 490


def test_a_saved_model_is_the_trained_one_and_beats_the_source_order(trained, command, write):
    model, folder = trained
    batch = sample_examples(DEV_TREES, DEV_LINKS).source
    assert (load_model(folder).orders(batch, 3).words == model.orders(batch, 3).words).all()
    orders = write("order", command("reorder", DEV_TREES, "-m", folder, "--format", "order").out)
    report = json.loads(command("evaluate", "order", orders, "--links", DEV_LINKS, "--json").out)
    assert report["tau"] > report["unchanged"]["tau"] + 5
    validation = model.scores["validation"]
    assert 0 < validation["coverage"] < validation["coverage_with_back_off"] <= 100
    assert (folder / "rules.txt").read_text() in command("inspect", folder).out


def test_edited_rules_are_applied(trained, command, write, tmp_path):
    folder = shutil.copytree(trained[1], tmp_path / "edited")
    corpus = write("c.conllu", parse("red/ADJ/2/amod car/NOUN/0/root").to_conllu())
    for rules, text in (("amod/ADJ01,[NOUN]2 => 2,1\n", "car red"), ("", "red car")):
        (folder / "rules.txt").write_text(rules)
        assert command("reorder", corpus, "--model", folder).lines == [text]


def test_extreme_sentences_are_counted_and_reordered(generator, tmp_path):
    chain, flat = Sentence(["w"] * 1000, list(range(1000))), Sentence(["w"] * 201, [0] + [1] * 200)
    sentences = [random_sentence(generator, n) for n in (0, 1, 1000, 5, 9)] + [chain, flat]
    links = [list(enumerate(generator.permutation(len(s.words)).tolist())) for s in sentences]
    values = {"source": iter(sentences), "links": iter(links)}
    model = train_model("rules", {"output": str(tmp_path), "max_units": 15}, None, values)
    orders = model.orders(batch_of(*sentences), 2)
    for row, sentence in enumerate(orders.sentences):
        assert sorted(orders[row]) == list(range(len(sentences[sentence].words)))


def test_reordering_imports_no_torch(trained):
    code = (
        "import sys; from tartib.cli.main import run; "
        "sys.exit(run(sys.argv[1:]) or 'torch' in sys.modules)"
    )
    arguments = [sys.executable, "-c", code, "reorder", DEV_TREES, "--model", trained[1]]
    assert subprocess.run(arguments, capture_output=True).returncode == 0


def test_the_config_holds_the_defaults():
    config = yaml.safe_load((REPOSITORY / "configs" / "rules.yaml").read_text())
    assert config == RulesOptions().model_dump()
