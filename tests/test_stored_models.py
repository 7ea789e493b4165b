"""Models of every format version still open, and write what they wrote."""

import json
import re
import shutil

import pytest

import tartib
from tartib.models.config import FORMAT_VERSION, read_config
from tartib.models.names import find_model
from tartib.registry import METHODS

from support import FIXTURES
from support.fixtures import OUTPUT, arguments
from support.pinned import PINNED

PROBABILITY = re.compile(r'(?<="probability": )[\d.e+-]+')
DECIMAL = re.compile(r"\d+(?:\.\d+)?e[+-]\d+|\d+\.\d+")


def test_each_method_has_a_fixture_of_the_current_version():
    assert {path.name for path in FIXTURES.glob(f"format-{FORMAT_VERSION}/*")} >= METHODS.keys()


@pytest.mark.parametrize(
    "model", sorted(FIXTURES.glob("format-*/*")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_stored_model_writes_what_it_wrote(model, command):
    outcome, then = command(*arguments(model)), (model / OUTPUT).read_text("utf-8")
    assert PROBABILITY.sub("", outcome.out) == PROBABILITY.sub("", then), outcome.err
    found, stored = (list(map(float, PROBABILITY.findall(text))) for text in (outcome.out, then))
    assert found == pytest.approx(stored, rel=1e-3)


@pytest.mark.parametrize("output", PINNED, ids=lambda path: path.stem)
def test_unseen_sentences_get_their_pinned_output(output, command):
    """`support/pinned.py` says how to renew the outputs of a shipped model with new weights."""
    outcome, then = command(*PINNED[output]), output.read_text("utf-8")
    assert DECIMAL.sub("", outcome.out) == DECIMAL.sub("", then), outcome.err
    found, stored = (list(map(float, DECIMAL.findall(text))) for text in (outcome.out, then))
    assert found == pytest.approx(stored, rel=1e-3, abs=1e-6)


def test_a_multilingual_model_of_format_1_states_its_languages():
    config = read_config(FIXTURES / "pinned" / "models" / "tree-multilingual")
    assert config.target_languages == ["ja-dev", "ja"]
    assert "languages" not in config.details


def test_a_model_of_format_1_states_its_parts():
    assert read_config(FIXTURES / "format-1" / "postorder").parts.keys() == {
        "translator",
        "parser",
        "ltom",
    }


def test_a_copy_of_a_shipped_model_of_format_1_is_known_by_its_weights(tmp_path):
    copy = shutil.copytree(find_model("en-parser").folder, tmp_path / "copy")
    values = json.loads((copy / "config.json").read_bytes())
    old = {key: values[key] for key in ("method", "scores", "settings", "details")}
    del old["details"]["inventory"]
    (copy / "config.json").write_text(json.dumps(old | {"format_version": 1}))
    assert read_config(copy).source_languages == ["en"]
    assert tartib.load(copy).parse("We so@@ ld bo@@ oks").words == ["We", "sold", "books"]
