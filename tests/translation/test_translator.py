import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import safetensors.numpy

from tartib.cli.main import run
from tartib.errors import TartibError
from tartib.models.folder import StoredModel
from tartib.options import read_config
from tartib.registry import load_model, open_stored
from tartib.translation.options import TranslatorOptions

from support import DEV_TREES, REPOSITORY, SAMPLE, TRAIN_LINKS, TRAIN_TREES
from support.corpora import parse, read_all
from support.processes import torchrun
from support.translation import entries_of

TRAIN, TARGET, DEV = SAMPLE / "train.en", SAMPLE / "train.ja", SAMPLE / "dev.en"
TUNED = ("--validation-source", DEV_TREES, "--validation-target", SAMPLE / "dev.ja")


def training(folder, *flags, source=TRAIN_TREES, target=TARGET, links=TRAIN_LINKS, **settings):
    arguments = ["train", "translator", "--source", source, "--target", target, "-o", folder, "-q"]
    arguments += [*flags, *(["--links", links] if links else []), "--set", "tuning.max_rounds=2"]
    arguments += [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    return [str(argument) for argument in arguments]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("translator") / "model"
    assert run(training(folder)) == 0
    return folder


def test_the_config_lists_the_defaults():
    config = read_config(REPOSITORY / "configs" / "translator.yaml")
    assert config == TranslatorOptions().model_dump(mode="json")


def test_translates_what_it_has_seen(command, folder, tmp_path):
    command("translate", TRAIN, "-m", folder, "-o", tmp_path / "out")
    report = command("evaluate", "translation", tmp_path / "out", "--reference", TARGET, "--json")
    assert json.loads(report.out)["bleu"] > 50
    assert "phrase table: " in command("inspect", folder).out


def test_unknown_words_pass_through_and_every_line_keeps_its_place(command, folder, write):
    long, too_long = " ".join(["qq"] * 1000), " ".join(["I"] * 10_001)
    lines = ["qq <s> a\u00a0b |||", "", long, too_long, "</s>", ""]
    path = write("input", "".join(line + "\n" for line in lines))
    assert command("translate", path, "-m", folder, "--on-error", "keep").lines == lines
    assert command("translate", write("blank", "\n\n"), "-m", folder).lines == ["", ""]
    assert command("translate", write("empty", ""), "-m", folder).lines == []


def test_n_best_lists_are_ranked_and_add_up(command, folder):
    arguments = ("translate", DEV, "-m", folder, "--batch-cost", 40)
    entries = [line.split(" ||| ") for line in command(*arguments, "--nbest", 4).lines]
    weights = load_model(folder).weights
    for number, best in enumerate(command(*arguments).lines):
        own = [entry for entry in entries if entry[0] == str(number)]
        scores = [float(entry[3]) for entry in own]
        assert (own[0][1], scores) == (best, sorted(scores, reverse=True))
        features = np.array([entry[2].split()[1::2] for entry in own], float)
        assert features @ weights == pytest.approx(scores, abs=1e-2)


def test_a_word_of_bars_adds_no_field_to_an_n_best_list(command, folder, write):
    (line,) = command("translate", write("bars", "|||\n"), "-m", folder, "--nbest", 2).lines
    assert line.split(" ||| ")[:2] == ["0", "&#124;" * 3]


def test_pairs_are_set_aside_for_tuning_and_learned_afterwards(folder, tmp_path):
    assert run(training(tmp_path / "model", validation_share=0.5, distortion_limit=3)) == 0
    model = load_model(tmp_path / "model")
    assert model.scores["tuning_pairs"] == len(TRAIN.read_text().splitlines()) // 2
    assert len(model.phrase_table) == len(load_model(folder).phrase_table)


def test_preordering_equals_reordering_by_hand(command, tree_folder, tmp_path, write):
    shutil.copytree(tree_folder, tmp_path / "tree")
    assert run(training(tmp_path / "inside", preorder=tmp_path / "tree")) == 0
    shutil.rmtree(tmp_path / "tree")

    def reordered(path, format="text"):
        return command("reorder", path, "-m", tree_folder, "--format", format).out

    places = [line.split() for line in reordered(TRAIN_TREES, "positions").splitlines()]
    links = "".join(
        " ".join(f"{new[int(i)]}-{j}" for i, j in (link.split("-") for link in line.split())) + "\n"
        for new, line in zip(places, TRAIN_LINKS.read_text().splitlines(), strict=True)
    )
    files = {"source": write("source", reordered(TRAIN_TREES)), "links": write("links", links)}
    assert run(training(tmp_path / "by hand", **files)) == 0
    by_hand = command("translate", write("dev", reordered(DEV_TREES)), "-m", tmp_path / "by hand")
    assert command("translate", DEV_TREES, "-m", tmp_path / "inside").lines == by_hand.lines
    assert "has no tree" in command("translate", DEV, "-m", tmp_path / "inside").error


def test_its_own_lattices_equal_those_from_a_file(command, tree_folder, tmp_path):
    model, plf = tmp_path / "model", tmp_path / "dev.plf"
    assert run(training(model, *TUNED, preorder=tree_folder, reorder_input="lattice")) == 0
    command("lattice", DEV_TREES, "-m", tree_folder, "-o", plf)
    own = command("translate", DEV_TREES, "-m", model).lines
    assert command("translate", plf, "-m", model, "--batch-cost", 10).lines == own
    plf.write_text(plf.read_text() + "((('a',1.0,2),),)\n")
    assert f"dev.plf:{len(own) + 1}: " in command("translate", plf, "-m", model).error


def test_a_faulty_lattice_can_be_kept(command, folder, write):
    lines = ["((('qq',0.9,1),('rr',0.1,1),),)", "((('qq',1.0,2),),)", "", "((('zz',1,1),),)"]
    path = write("some.plf", "".join(line + "\n" for line in lines))
    assert "some.plf:2: " in command("translate", path, "-m", folder).error
    kept = command("translate", path, "-m", folder, "--on-error", "keep")
    assert kept.lines == ["qq", lines[1], "", "zz"]
    assert "kept 1 of" in kept.err


def test_a_stream_of_lattices_must_be_named(command, folder, monkeypatch):
    def piped(*flags):
        stream = io.TextIOWrapper(io.BufferedReader(io.BytesIO(b"((('qq',1.0,1),),)\n")))
        monkeypatch.setattr(sys, "stdin", stream)
        return command("translate", "-", "-m", folder, *flags)

    assert "add --plf" in piped().error
    assert piped("--plf").lines == ["qq"]


def test_two_ranks_translate_as_one_does(command, folder, tmp_path):
    arguments = ["translate", DEV, "-m", folder, "--batch-cost", 40, "--nbest", 2]
    assert torchrun(1, 2, *arguments, "--output", tmp_path / "out") == b""
    assert (tmp_path / "out").read_text() == command(*arguments).out


def test_every_proposed_swap_is_counted(command, tmp_path, write):
    swaps, model = tmp_path / "swaps", tmp_path / "model"
    command("train", "swaps", "--source", TRAIN_TREES, "--links", TRAIN_LINKS, "-o", swaps)
    settings = {"reorder_training": "none", "reorder_input": "lattice", "lattice_weights": "target"}
    assert run(training(model, *TUNED, preorder=swaps, **settings)) == 0
    choices = load_model(model).scores["swap_choices"]
    assert sum(choices.values()) == len(load_model(swaps).axes(read_all(DEV_TREES)).start)
    assert choices["phrase_external"] > 0
    odd = ["# text =\n\n", parse("qq/X/0/root").to_conllu()]
    odd.append(parse(" ".join(f"qq/NOUN/{head}/obj" for head in range(1000))).to_conllu())
    lines = command("translate", write("odd.conllu", "".join(odd)), "-m", model).lines
    assert [len(line.split()) for line in lines] == [0, 1, 1000]
    assert command(
        "translate", write("empty.conllu", odd[0]), "-m", model, "--input-format", "conllu"
    ).lines == [""]


def test_reordering_for_alignment_only_keeps_phrases_in_source_order(
    command, tree_folder, tmp_path
):
    settings = {"preorder": tree_folder, "reorder_training": "alignment", "reorder_input": "none"}
    assert run(training(tmp_path / "model", links=None, **settings)) == 0
    phrases, text = entries_of(load_model(tmp_path / "model").phrase_table), TRAIN.read_text()
    assert len(phrases) > 500
    assert all(phrase in text for phrase in phrases)
    assert command("translate", DEV, "-m", tmp_path / "model").lines
    assert run(training(tmp_path / "union", "--symmetrize", "union", links=None, **settings)) == 0
    assert len(entries_of(load_model(tmp_path / "union").phrase_table)) < len(phrases)


def test_a_model_made_of_its_exported_files_translates_alike(command, folder, tmp_path):
    files = {"phrase_table": tmp_path / "table.gz", "language_model": tmp_path / "model.arpa"}
    flags = ("--phrase-table", files["phrase_table"], "--language-model", files["language_model"])
    assert command("export", folder, *flags).status == 0
    assert run(training(tmp_path / "copy", links=None, **files)) == 0
    lists = [command("translate", DEV, "-m", m, "--nbest", 1) for m in (folder, tmp_path / "copy")]
    own, copied = ([float(line.split()[-1]) for line in found.lines] for found in lists)
    assert copied == pytest.approx(own, abs=1e-2)


def test_mistakes_are_named(command, folder, tree_folder, tmp_path, write):
    def error(**settings):
        return command(*training(tmp_path / "model", **settings)).error

    assert "--preorder" in error(reorder_input="lattice")
    assert "cannot reorder" in error(preorder=folder)
    assert "leave out --links" in error(preorder=tree_folder, reorder_training="both")
    assert "`swaps`" in error(
        preorder=tree_folder, reorder_input="lattice", lattice_weights="target"
    )
    assert "no phrase pair" in error(links=write("none", "\n" * TRAIN.read_text().count("\n")))
    assert "cannot translate" in command("translate", DEV_TREES, "-m", tree_folder).error
    assert "nothing to write" in command("export", folder).error
    assert "name a `translator`" in command("export", tree_folder, "--phrase-table", "-").error


def test_damaged_arrays_are_refused(folder):
    whole = safetensors.numpy.load_file(folder / "model.safetensors")
    for name, array in whole.items():
        wrong = np.nan if array.dtype.kind == "f" else -1
        for damaged in (array[: len(array) // 2], np.full(array.shape, wrong).astype(array.dtype)):
            stored = StoredModel.read(folder)
            stored.state.arrays[name] = damaged
            with pytest.raises(TartibError, match="damaged"):
                open_stored(stored)


def test_translating_needs_no_torch(folder):
    arguments = ["translate", str(DEV), "-m", str(folder)]
    script = "import sys; from tartib.cli.main import run;"
    script += f"sys.exit(run({arguments}) or 'torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
