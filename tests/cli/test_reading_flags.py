"""Every command takes the flags that the errors of its readers name."""

import json

import pytest
import typer

from tartib.cli.main import app
from tartib.cli.reading import LINKED_SENTENCES
from tartib.corpus.reading_options import ReadingOptions

from support import DEV_LINKS, DEV_TREES, SAMPLE

ROOT = typer.main.get_command(app)
COMMANDS = ROOT.commands | {
    f"evaluate {n}": c for n, c in ROOT.commands["evaluate"].commands.items()
}


def test_there_is_a_flag_for_each_option():
    assert set(LINKED_SENTENCES) == set(ReadingOptions.model_fields)


@pytest.mark.parametrize(
    "name", sorted(COMMANDS.keys() - {"evaluate", "export", "inspect", "warm-up"})
)
def test_a_command_offers_the_flags_of_what_it_reads(name):
    flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert "--encoding" in flags
    if "--links" in flags:
        assert {"--links-format", "--links-base", "--links-reversed"} <= flags


def test_gold_links_may_be_counted_another_way(command, write):
    found, gold = write("found", "0-1 2-0\n"), write("gold", "2-1 1-3\n".encode("utf-16-le"))
    flags = ["--links-base", 1, "--links-reversed", "--json"]
    assert "--encoding" in command("evaluate", "alignment", found, "--gold", gold, *flags).error
    gold = write("gold", "2-1 1-3\n")
    assert (
        json.loads(command("evaluate", "alignment", found, "--gold", gold, *flags).out)["aer"] == 0
    )


def test_a_flag_that_is_left_out_leaves_the_config_alone(command, tmp_path, write):
    config = write("config.yaml", "reading: {links_base: 1}\n")
    corpus = ["--source", DEV_TREES, "--links", DEV_LINKS, "--config", config, "-o", tmp_path / "m"]
    assert "do not count from 1" in command("train", "rules", *corpus, "--on-error", "keep").error
    assert command("train", "rules", *corpus, "--links-base", 0).status == 0


def test_a_table_is_not_replaced_through_its_column(command, write):
    table = write("pairs", (SAMPLE / "dev.en").read_text().replace("\n", " ||| x\n"))
    arguments = [f"{table}:source", DEV_TREES, "--links", DEV_LINKS, "-o", table]
    assert "would replace the input" in command("symmetrize", *arguments).error
