"""Models of every format version still open, and write what they wrote."""

import re

import pytest

from tartib.models.folder import FORMAT_VERSION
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
