"""Options that would have no effect on training."""

import json
import shutil

import pytest

from support import DEV_LINKS, DEV_TREES, FIXTURES

SWAPS = ("swaps", "--links", DEV_LINKS)
COUNTS = ("ltom", "--set", "estimator=counts")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("subject", "--encoder", "lstm"), "--gold"),
        ((*SWAPS, "--set", "learning_rate=0.5", "--set", "l2=1"), "learning_rate, l2 would"),
        ((*SWAPS, "--encoder", "lstm"), "learner=loglinear"),
        ((*COUNTS, "--validation-source", DEV_TREES), "validation files"),
    ],
)
def test_they_are_refused_before_any_work(arguments, cause, command, tmp_path):
    output = tmp_path / "model"
    assert cause in command("train", *arguments, "--source", DEV_TREES, "-o", output).error
    assert not output.exists()


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (("subject",), "nothing is learned"),
        ((*COUNTS, "--set", "l2=1"), "uses l2"),
        ((*SWAPS, "--set", "loader_workers=4"), "uses loader_workers"),
    ],
)
def test_others_get_a_warning(arguments, warning, command, tmp_path):
    outcome = command("train", *arguments, "--source", DEV_TREES, "-o", tmp_path / "model")
    assert outcome.status == 0
    assert warning in outcome.err


def test_a_stored_model_may_hold_them(command, tmp_path):
    original = FIXTURES / "format-1" / "swaps"
    folder = shutil.copytree(original, tmp_path / "model")
    config = json.loads((folder / "config.json").read_text())
    config["settings"]["learning_rate"] = 0.5
    (folder / "config.json").write_text(json.dumps(config))
    expected = command("reorder", DEV_TREES, "-m", original).lines
    assert command("reorder", DEV_TREES, "-m", folder).lines == expected
