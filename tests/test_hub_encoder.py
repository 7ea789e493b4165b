"""`ud-parser-large` on the real XLM-R. Only these tests' own processes may reach the Hub."""

import pytest

from support import DEV_TREES
from support.corpora import read_all
from support.processes import PATIENCE, finish, start

ONLINE = {"HF_HUB_OFFLINE": "0"}
ENCODER = "FacebookAI/xlm-roberta-base"
PARSE = ("parse", DEV_TREES, "--model", "ud-parser-large", "--language", "en")


@pytest.fixture(scope="module")
def parsed():
    """What the parser writes, after any download."""
    program = start(*PARSE, environment=ONLINE)
    out, err = program.communicate(timeout=PATIENCE)
    if program.returncode and f"{ENCODER}: the Hub" in err.decode():
        pytest.skip(err.decode().splitlines()[-1])
    assert program.returncode == 0, err.decode()
    return out


@pytest.mark.hub
def test_the_large_parser_finds_the_samples_trees(parsed, write):
    found, gold = read_all(write("parsed.conllu", parsed)), read_all(DEV_TREES)
    assert (found.heads == gold.heads).mean() > 0.9


@pytest.mark.hub
def test_once_fetched_it_needs_no_network(parsed):
    assert finish(start(*PARSE, environment={"HF_HUB_OFFLINE": "1"})) == parsed


def test_inspect_needs_no_encoder(command, monkeypatch):
    monkeypatch.setenv("TARTIB_ENCODER", "no/such/folder")
    card = "\n".join(command("inspect", "ud-parser-large").lines)
    assert "| Korean | ko_kaist | UD_Korean-Kaist | CC BY-SA 4.0 |" in card


def test_offline_and_with_nothing_cached_one_line_says_what_to_do(tmp_path):
    caches = dict.fromkeys(("HF_HOME", "HF_HUB_CACHE", "HF_ASSETS_CACHE"), str(tmp_path))
    program = start(*PARSE, environment=caches | {"HF_HUB_OFFLINE": "1"})
    out, err = program.communicate(timeout=PATIENCE)
    (line,) = err.decode().splitlines()
    assert (program.returncode, out) == (1, b"")
    assert ENCODER in line
    assert "HF_HUB_OFFLINE" in line
    assert "TARTIB_ENCODER" in line
