import json
import math
import shutil

import pytest

from tartib.corpus.formats.kept_spans import CONTINUES, with_kept_spans

from support import DEV_LINKS, DEV_TREES, SAMPLE
from support.corpora import batch_of, parse, read_all, words_of

CYCLE = "1\tb\t_\tX\t_\t_\t2\tdep\t_\t_\n2\ta\t_\tX\t_\t_\t1\tdep\t_\t_\n\n"
TITLE = parse("She/PRON/2/nsubj read/VERB/0/root Lord/NOUN/2/obj of/ADP/5/case Flies/NOUN/3/nmod")


def with_misc(sentence, values):
    rows = sentence.to_conllu().strip().split("\n")
    return "".join(f"{row[:-1]}{value}\n" for row, value in zip(rows, values.split(), strict=True))


@pytest.fixture
def reorder(command, tree_folder):
    return lambda *arguments: command("reorder", *arguments, "--model", tree_folder)


def test_formats_agree(reorder, write):
    text, order, records = (
        reorder(DEV_TREES, "--format", f).lines for f in ("text", "order", "jsonl")
    )
    trees = read_all(write("out", reorder(DEV_TREES, "--format", "conllu").out))
    for index, words in enumerate(words_of(read_all(DEV_TREES))):
        expected = [words[int(number)] for number in order[index].split()]
        assert (
            text[index].split()
            == json.loads(records[index])["words"]
            == trees.words(index)
            == expected
        )


def test_batch_size_and_threads_do_not_change_the_output(reorder):
    small = reorder(DEV_TREES, "--nbest", 2, "--batch-cost", 60, "--threads", 3).lines
    assert [line.rsplit("|||", 1)[0] for line in small] == [
        line.rsplit("|||", 1)[0] for line in reorder(DEV_TREES, "--nbest", 2).lines
    ]


def test_n_best_lists_name_sentence_and_probability(reorder):
    entries = [line.split(" ||| ") for line in reorder(DEV_TREES, "--nbest", 3).lines]
    first = json.loads(reorder(DEV_TREES, "--nbest", 3, "--format", "jsonl").lines[0])
    assert [number for number, _, _ in entries[:4]] == ["0", "0", "0", "1"]
    for (_, text, log_prob), listed in zip(entries, first["nbest"], strict=False):
        assert text.split() == listed["words"]
        assert math.exp(float(log_prob)) == pytest.approx(listed["probability"], rel=1e-4)


def test_an_empty_corpus_gives_empty_output(reorder, write, tmp_path):
    assert reorder(write("empty", "")).lines == []
    assert reorder(write("empty", ""), "--output", tmp_path / "out").status == 0
    assert (tmp_path / "out").read_bytes() == b""


def test_a_broken_sentence_stops_the_job_or_is_kept(reorder, write):
    path, output = (
        write("bad.conllu", TITLE.to_conllu() + CYCLE + TITLE.to_conllu()),
        write("out", "old"),
    )
    assert "bad.conllu:7: the heads form a cycle" in reorder(path, "--output", output).error
    assert output.read_text() == "old"
    assert sorted(entry.name for entry in output.parent.iterdir()) == ["bad.conllu", "out"]
    kept = reorder(path, "--on-error", "keep")
    assert kept.lines == ["She Flies of Lord read", "b a", "She Flies of Lord read"]
    assert "kept 1 of 3 sentences" in kept.err
    assert CYCLE in reorder(path, "--on-error", "keep", "--format", "conllu").out


def test_mistakes_get_one_line(reorder, command, write):
    assert "nowhere: no such file" in reorder("nowhere").error
    assert "dev.en:1: this sentence has no tree" in reorder(SAMPLE / "dev.en").error
    assert "nowhere: no such model" in command("reorder", DEV_TREES, "--model", "nowhere").error
    assert "'xml' is not one of" in reorder(DEV_TREES, "--format", "xml").error
    assert "no device cuda:99" in reorder(DEV_TREES, "--device", "cuda:99").error
    assert "would replace the input" in reorder(path := write("c", CYCLE), "--output", path).error
    assert (
        "cannot write the file" in reorder(DEV_TREES, "--output", path.parent / "no" / "out").error
    )


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        ("model.safetensors", lambda data: data[:-9], "model.safetensors: the model is damaged"),
        ("config.json", lambda data: data[:-9], "config.json: the model is damaged"),
        ("config.json", lambda d: d.replace(b'version": 2', b'version": 99'), "format version 99"),
        ("config.json", lambda d: d.replace(b'"n_outputs": 3', b'"n_outputs": 2'), "is damaged"),
        ("config.json", lambda d: d.replace(b'"tree"', b'"os.system"'), "unknown method"),
    ],
)
def test_a_damaged_or_later_model_is_refused(
    command, tree_folder, tmp_path, name, change, expected
):
    folder = shutil.copytree(tree_folder, tmp_path / "model")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    assert expected in command("reorder", DEV_TREES, "--model", folder).error


def test_a_model_reads_nothing_outside_its_folder(command, tree_folder, tmp_path):
    shutil.copy(tree_folder / "config.json", tmp_path)
    (tmp_path / "model.safetensors").symlink_to(tree_folder / "model.safetensors")
    assert (
        "leads out of the model folder" in command("reorder", DEV_TREES, "--model", tmp_path).error
    )


@pytest.mark.parametrize(
    "values",
    [
        "NER=O NER=O NER=B-WORK NER=I-WORK A=b|NER=I-WORK",
        "_ _ NER=WORK NER=WORK|A=b NER=WORK",
        "NER=(1) XNER=(7 NER=(2 _ NER=(3)2)",
    ],
)
def test_marked_spans_stay_whole_and_in_order(reorder, write, values):
    path = write("names.conllu", with_misc(TITLE, values))
    assert reorder(path, "--keep-spans", "NER").lines == ["She Lord of Flies read"]
    assert values.split()[-1] in reorder(path, "--keep-spans", "NER", "--format", "conllu").out


def test_neighbouring_spans_stay_apart():
    batch = batch_of(*[with_misc(TITLE, "N=I-A N=I-A N=B-A N=I-B N=I-B")] * 2)
    assert with_kept_spans(batch, "N").columns[CONTINUES].tolist() == [0, 1, 0, 0, 1] * 2


def test_a_model_is_not_overwritten(reorder, tree_folder):
    assert "a part of a model" in reorder(DEV_TREES, "--output", tree_folder / "config.json").error


@pytest.mark.parametrize(
    "arguments",
    [
        ("report", DEV_TREES, "--model", "en-ja"),
        ("align", SAMPLE / "dev.en", SAMPLE / "dev.ja"),
        ("chunk", DEV_TREES),
        ("symmetrize", DEV_TREES, SAMPLE / "dev.ja.conllu", "--links", DEV_LINKS),
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_other_command_overwrites_a_model(command, write, arguments):
    config, _ = write("config.json", "{}"), write("model.safetensors", "")
    assert "a part of a model" in command(*arguments, "--output", config).error
    assert config.read_text() == "{}"


def test_the_file_on_standard_input_is_not_overwritten(reorder, write, monkeypatch):
    corpus = write("corpus", DEV_TREES.read_bytes())
    with corpus.open() as file:
        monkeypatch.setattr("sys.stdin", file)
        assert "would replace" in reorder("-", "--output", corpus).error
