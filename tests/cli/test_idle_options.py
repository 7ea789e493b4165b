"""Options that would have no effect on training."""

import json
import shutil

import pytest

from support import DEV_LINKS, DEV_TREES, FIXTURES

SWAPS = ("swaps", "--links", DEV_LINKS)
COUNTS = ("ltom", "--set", "estimator=counts")


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (("subject",), "nothing is learned"),
        (("subject", "--encoder", "lstm"), "no option but `strategy`"),
        ((*SWAPS, "--set", "learning_rate=0.5", "--set", "l2=1"), "uses learning_rate, l2"),
        ((*SWAPS, "--set", "trainer.max_steps=1"), "uses trainer"),
        ((*COUNTS, "--set", "l2=1"), "uses l2"),
        ((*COUNTS, "--validation-source", DEV_TREES), "validation files"),
    ],
)
def test_they_get_a_warning_as_the_first_release_took_them(arguments, warning, command, tmp_path):
    outcome = command("train", *arguments, "--source", DEV_TREES, "-o", tmp_path / "model")
    assert outcome.status == 0
    assert warning in outcome.err
    assert command("reorder", DEV_TREES, "-m", tmp_path / "model").lines


def test_an_encoder_for_ripper_is_refused_before_any_work(command, tmp_path):
    flags = ["--encoder", "lstm", "--source", DEV_TREES, "-o", tmp_path / "model"]
    assert "learner=loglinear" in command("train", *SWAPS, *flags).error
    assert not (tmp_path / "model").exists()


def test_a_stored_model_may_hold_them(command, tmp_path):
    original = FIXTURES / "format-1" / "swaps"
    folder = shutil.copytree(original, tmp_path / "model")
    config = json.loads((folder / "config.json").read_text())
    config["settings"]["learning_rate"] = 0.5
    (folder / "config.json").write_text(json.dumps(config))
    expected = command("reorder", DEV_TREES, "-m", original).lines
    assert command("reorder", DEV_TREES, "-m", folder).lines == expected
