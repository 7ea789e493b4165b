import shutil

import pytest
import yaml
from sacrebleu import corpus_bleu

from tartib.jobs.training import train_model
from tartib.translation.postorder.options import PostorderOptions

from support import REPOSITORY, SAMPLE, TRAIN_LINKS

SOURCE = SAMPLE / "train.en"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    output = tmp_path_factory.mktemp("postorder") / "model"
    files = {"source": SOURCE, "target": SAMPLE / "train.ja.conllu", "links": TRAIN_LINKS}
    settings = {key: str(path) for key, path in (files | {"output": output}).items()}
    small = {"parser": {"hash_bits": 17, "max_epochs": 3}, "ltom": {"estimator": "counts"}}
    train_model("postorder", settings | small | {"max_parser_sentences": 100}, quiet=True)
    return output


def test_it_restores_the_order_of_monotone_translations(command, folder):
    monotone, ordered = (
        command("translate", SOURCE, "-m", model).lines for model in (folder / "translator", folder)
    )
    assert [sorted(line.split()) for line in monotone] == [sorted(s.split()) for s in ordered]
    references = [(SAMPLE / "train.ja").read_text().splitlines()]
    before, after = (
        corpus_bleu(lines, references, tokenize="none") for lines in (monotone, ordered)
    )
    assert after.score > before.score + 10


def test_every_sentence_gets_its_own_list(command, folder, write):
    path = write("input", "\nxyzzy\n" + SOURCE.read_text().partition("\n")[0] + "\n\n")
    best = command("translate", path, "-m", folder).lines
    assert (best[:2], best[3]) == (["", "xyzzy"], "")
    ranked = command("translate", path, "-m", folder, "--nbest", 4).lines
    entries = [tuple(line.split(" ||| ")[:2]) for line in ranked]
    assert len(set(entries)) == len(entries) > len(best)
    assert list(dict(reversed(entries)).values())[::-1] == best


def test_inspect_shows_the_parts_and_a_wrong_part_is_refused(command, folder, tmp_path):
    assert "[ltom]" in command("inspect", folder).out
    assert "sentences: 100" in command("inspect", folder / "parser").out
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("training"))
    shutil.copytree(copy / "parser", copy / "ltom", dirs_exist_ok=True)
    assert "damaged" in command("translate", SOURCE, "-m", copy).error


def test_the_target_needs_trees(command, tmp_path):
    files = ("--source", SOURCE, "--target", SAMPLE / "train.ja", "--links", TRAIN_LINKS)
    outcome = command("train", "postorder", *files, "-o", tmp_path / "m")
    assert "train.ja:1: this sentence has no tree" in outcome.error


def test_the_config_holds_the_defaults():
    values = yaml.safe_load((REPOSITORY / "configs" / "postorder.yaml").read_text())
    assert PostorderOptions.checked(values) == PostorderOptions()
