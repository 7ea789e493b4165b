"""What holds for every method, trained as the README says."""

import ast
import json
import shutil

import pytest

from tartib.cli.main import run
from tartib.options import read_config
from tartib.registry import METHODS, model_class

from support import REPOSITORY
from support.manual import RECIPES

REORDERERS = [name for name, recipe in RECIPES.items() if recipe.command in ("reorder", "lattice")]
BRACKETS = "(S (NP (PRP He)) (VP (VBD read) (NP (JJ new) (NNS books))) (. .))\n"


def config_of(method):
    return REPOSITORY / "configs" / f"{method}.yaml"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    home = tmp_path_factory.mktemp("models")

    def folder(method):
        if not (home / method).exists():
            flags = [*RECIPES[method].training, "--config", config_of(method), "--quiet"]
            assert run(["train", method, *map(str, flags), "--output", str(home / method)]) == 0
        return home / method

    return folder


@pytest.fixture
def records(command, trained):
    """Runs a method on a file, and returns its output record by record."""

    def call(method, input, *flags):
        name = RECIPES[method].command
        outcome = command(name, input, "--model", trained(method), *flags)
        return outcome.out.split("\n\n")[:-1] if name == "parse" else outcome.lines

    return call


def block(heads):
    tags, relations = ("VERB", "NOUN", "ADJ"), ("nsubj", "obj", "amod", "obl")
    return (
        "".join(
            f"{word}\tw{word}\t_\t{tags[(word - 1) % 3]}\t_\t_\t{head}\t"
            f"{relations[word % 4] if head else 'root'}\t_\t_\n"
            for word, head in enumerate(heads, 1)
        )
        or "# text =\n"
    ) + "\n"


EXTREMES = [
    [word // 3 + (word > 0) for word in range(1000)],  # Bushy.
    [],
    list(range(1000)),  # A chain.
    [0] + [1] * 200,
    [0],
]


def test_the_readme_lists_them_all():
    assert RECIPES.keys() == METHODS.keys()


@pytest.mark.parametrize("method", METHODS)
def test_its_config_holds_its_defaults(method):
    options = model_class(method).options_type
    settings = read_config(config_of(method))
    own = {key: value for key, value in settings.items() if key in options.model_fields}
    assert options.checked(own) == options()


@pytest.mark.parametrize("method", METHODS)
def test_it_trains_runs_and_can_be_inspected(method, records, command, trained):
    assert len(records(method, RECIPES[method].input)) == 25
    assert f"method: {method}" in command("inspect", trained(method)).lines


@pytest.mark.parametrize("method", METHODS)
def test_nothing_shifts_a_corpus(method, records, write):
    assert records(method, write("nothing", "")) == []
    cycle = block([2, 1])
    corpus = write("corpus", "".join(map(block, EXTREMES)) + cycle)
    assert len(records(method, corpus, "--on-error", "keep")) == len(EXTREMES) + 1
    assert (
        len(records(method, write("trees", f"{BRACKETS}(())\n{BRACKETS}"), "--on-error", "keep"))
        == 3
    )


@pytest.mark.parametrize("method", REORDERERS)
def test_extreme_trees_give_permutations_and_lattices(method, command, trained, write):
    corpus, model = write("corpus", "".join(map(block, EXTREMES))), trained(method)
    lines = command("reorder", corpus, "--model", model, "--format", "jsonl", "--nbest", 2).lines
    lattices = command("lattice", corpus, "--model", model).lines
    for heads, line, lattice in zip(EXTREMES, lines, lattices, strict=True):
        for entry in json.loads(line)["nbest"]:
            assert sorted(entry["order"]) == list(range(len(heads)))
        words = {word for node in ast.literal_eval(lattice) for word, _, _ in node}
        assert len(words) == max(len(heads), 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_model_without_its_weights_is_refused_by_name(method, command, trained, tmp_path):
    folder = shutil.copytree(trained(method), tmp_path / "model")
    weights = folder / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:-3])
    assert f"{weights}: the model is damaged" in command("inspect", folder).error
