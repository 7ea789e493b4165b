"""Pushing to and loading from the Hugging Face Hub, which here is a mock on loopback."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import tartib
from tartib.loglinear.encoders.naming import locate

from support import FIXTURES
from support.fixtures import INPUT, OUTPUT
from support.hub import TOKEN, mock_hub
from support.processes import PATIENCE

STORED, NAME, SENTENCE = FIXTURES / "format-1", "hf://someone/model", "He bought new books ."

# The client reads its address on import, so it runs in a process of its own.
SESSION = f"""
import json, os, sys, tartib

def refusal(call, name):
    try:
        call(name)
    except tartib.TartibError as error:
        return str(error)

tree, parser, rules = sys.argv[1:]
model = tartib.load(tree, parser=parser)
model.module.tables["pair"].weight.data *= 3
first = model.push_to_hub({NAME!r})
tartib.load(rules).push_to_hub({NAME!r})
seen = dict(
    first=first,
    pushed=model.reorder({SENTENCE!r}).log_probability,
    pinned=tartib.load(first).reorder({SENTENCE!r}).log_probability,
    latest=tartib.load({NAME!r}).method,
    missing=refusal(tartib.load, "hf://someone/nothing"),
    foreign=refusal(tartib.load, "hf://someone/bert"),
    mistyped=refusal(tartib.load, "someone/mistyped"),
)
os.environ["HF_TOKEN"] = "hf_of_nobody"
print(json.dumps(seen | dict(unknown=refusal(model.push_to_hub, "hf://someone/other"))))
"""


def run_python(hub, home, *arguments, **variables):
    own = {"HF_ENDPOINT": hub.address, "HF_HOME": str(home / "cache"), "HF_TOKEN": TOKEN}
    own |= {"HF_HUB_DISABLE_TELEMETRY": "1", "NO_PROXY": "127.0.0.1"} | variables
    others = {k: v for k, v in os.environ.items() if not k.startswith(("HF_", "HUGGING"))}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, env=others | own, timeout=PATIENCE, text=True)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    home = tmp_path_factory.mktemp("hub")
    tree = shutil.copytree(STORED / "tree", home / "tree")
    (tree / "aligned.train.links").write_text("0-0\n")
    with mock_hub() as hub:
        hub.repositories["someone/bert"] = [{"config.json": b"{}", "model.safetensors": b"large"}]
        printed = run_python(hub, home, "-c", SESSION, tree, STORED / "parser", STORED / "rules")
        yield hub, home, json.loads(printed)


def test_a_push_holds_the_model_and_its_parser_and_nothing_else(session):
    hub, _, _ = session
    _, first, second = hub.repositories["someone/model"]
    own = {"config.json", "model.safetensors"}
    assert first.keys() == {*own, "README.md", *(f"source-parser/{name}" for name in own)}
    assert second.keys() == {*own, "README.md", "rules.txt"}
    assert NAME in first["README.md"].decode()
    assert second["README.md"] == first["README.md"]
    created = hub.created["someone/model"]
    assert created.get("private") or created["visibility"] == "private"


def test_a_name_gives_the_latest_version_or_a_pinned_one_as_it_was_in_memory(session):
    _, _, seen = session
    stored = tartib.load(STORED / "tree", parser=STORED / "parser").reorder(SENTENCE)
    assert seen["first"] == f"{NAME}@{2:040x}"
    assert seen["pinned"] == seen["pushed"] != stored.log_probability
    assert seen["latest"] == "rules"


def test_the_command_finds_it_in_the_cache_when_offline(session):
    hub, home, _ = session
    n_requests, line = len(hub.requests), ["reorder", INPUT, "--model", NAME, "--format", "jsonl"]
    printed = run_python(hub, home, "-m", "tartib", *line, HF_HUB_OFFLINE="1")
    expected = (STORED / "rules" / OUTPUT).read_text("utf-8")
    assert [json.loads(line)["order"] for line in printed.splitlines()] == [
        json.loads(line)["order"] for line in expected.splitlines()
    ]
    assert len(hub.requests) == n_requests


def test_refusals_are_told_and_a_mistyped_path_asks_nobody(session):
    hub, _, seen = session
    assert "the Hub has no such repository" in seen["missing"]
    assert "holds no tartib model" in seen["foreign"]
    assert "`hf auth login`" in seen["unknown"]
    assert "no such model" in seen["mistyped"]
    paths = [path for _, path in hub.requests]
    assert not any("mistyped" in path for path in paths)
    assert not any("bert" in path and "safetensors" in path for path in paths)


@pytest.mark.parametrize("name", ["someone/model", "hf://model", "hf://a/b/c", "hf://a/b@main"])
def test_a_push_needs_an_explicit_name(name):
    with pytest.raises(tartib.TartibError, match="name the repository as hf://OWNER/NAME"):
        tartib.load(STORED / "rules").push_to_hub(name)


def test_an_encoder_takes_the_same_kind_of_name():
    assert locate("hf://someone/encoder") == "someone/encoder"
