"""A value in a config or after --set means what was typed."""

from tartib.jobs.training import JobOptions
from tartib.loglinear.options import LogLinearOptions
from tartib.options import parse_assignments, read_config


def test_words_that_yaml_would_take_for_other_things_stay_words(write):
    values = parse_assignments(["source=[no,sv,on]", "output=2026-01-31", "init=1e5"])
    options = JobOptions.checked(values)
    assert (options.source, options.output, options.init) == (
        ("no", "sv", "on"),
        "2026-01-31",
        "1e5",
    )
    config = write("config.yaml", "reading:\n  language: no\n  tokenize: yes\n")
    reading = JobOptions.checked(read_config(config)).reading
    assert (reading.language, reading.tokenize) == ("no", True)


def test_numbers_and_truth_values_reach_their_options():
    assignments = ["l2=1e-1", "batch_cost=1e4", "init_step=5e-1", "encoder.fine_tune=no"]
    assignments += ["trainer.val_check_interval=1e-1", "trainer.benchmark=off"]
    options = LogLinearOptions.checked(parse_assignments(assignments))
    assert (options.l2, options.batch_cost, options.init_step) == (0.1, 10_000, 0.5)
    assert options.encoder.fine_tune is False
    assert options.trainer == {"val_check_interval": 0.1, "benchmark": False}
