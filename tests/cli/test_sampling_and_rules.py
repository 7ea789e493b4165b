"""`--sample` and `--rules`, and the same in Python."""

import csv
import json
import pickle

import conllu
import pytest
from pyarrow import parquet, table

import tartib

from support import DEV_TREES

WORDS = ["She", "bought", "red", "apples", "in", "New", "York"]
TAGS = ["O", "O", "O", "B-FOOD", "O", "B-LOC", "I-LOC"]
ROWS = [{"id": number, "tokens": WORDS, "ner_tags": TAGS} for number in range(2)]
HOT = ("--model", "en-ja", "--sample", 4, "--temperature", 5)


def test_samples_are_written_as_n_best_lists_whatever_the_batches(command, tree_folder):
    base = ("reorder", DEV_TREES, "--model", tree_folder, "--format", "order")
    lines = command(*base, "--sample", 3, "--seed", 5).lines
    assert (
        command(*base, "--sample", 3, "--seed", 5, "--batch-cost", 200, "--threads", 2).lines
        == lines
    )
    assert command(*base, "--sample", 3).lines != lines
    entries = [line.split(" ||| ") for line in lines]
    assert [int(entry[0]) for entry in entries] == [k // 3 for k in range(len(lines))]
    ranked = (line.split(" ||| ") for line in command(*base, "--nbest", 5).lines)
    known = {(number, order): float(log_prob) for number, order, log_prob in ranked}
    both = [(float(p), known[k, order]) for k, order, p in entries if (k, order) in known]
    assert len(both) > 10
    assert [drawn for drawn, _ in both] == pytest.approx([listed for _, listed in both], abs=1e-3)

    model = tartib.load(tree_folder)
    orders = [
        " ".join(map(str, r.order)) for own in model.sample(DEV_TREES, 3, seed=5) for r in own
    ]
    assert orders == [entry[1] for entry in entries]
    third = DEV_TREES.read_text("utf-8").split("\n\n")[2] + "\n"
    assert [" ".join(map(str, r.order)) for r in model.sample(third, 3, seed=5, start=2)] == orders[
        6:9
    ]


def test_each_sentence_is_drawn_for_its_own_target():
    model, sentence = tartib.load("en-ja"), " ".join(WORDS)
    mixed = list(model.sample([sentence] * 2, 5, target=["hi", "ar"]))
    assert mixed[1] == tartib.load("en-ar").sample(sentence, 5, start=1)


def _labelled(rows):
    assert len({tuple(words) for words, _ in rows}) > 1
    assert [dict(zip(*row, strict=True)) for row in rows] == [
        dict(zip(WORDS, TAGS, strict=True))
    ] * 8


@pytest.mark.parametrize("spelling", ["lines", "array"])
def test_json_rows_are_repeated_with_their_labels(command, write, spelling):
    text = json.dumps(ROWS, indent=1) if spelling == "array" else "\n".join(map(json.dumps, ROWS))
    found = command("reorder", write("rows.json", text), *HOT, "--format", "same")
    rows = json.loads(found.out) if spelling == "array" else list(map(json.loads, found.lines))
    assert [row["id"] for row in rows] == [0] * 4 + [1] * 4
    _labelled([(row["tokens"], row["ner_tags"]) for row in rows])


def test_other_formats_are_repeated_too(command, write, tmp_path):
    def same(path, *more):
        return command("reorder", path, *HOT, "--format", "same", *more)

    block = "\n".join(map("\t".join, zip(WORDS, TAGS, strict=True)))
    blocks = same(write("a.conll", f"-DOCSTART-\tO\n\n{block}\n\n{block}\n")).out.split("\n\n")
    assert blocks[0] == "-DOCSTART-\tO"
    _labelled([list(zip(*map(str.split, b.splitlines()), strict=True)) for b in blocks[1:]])

    lines = same(write("a.csv", f"id,text\n7,{' '.join(WORDS)}\n")).lines
    assert [row["id"] for row in csv.DictReader(lines)] == ["7"] * 4

    parquet.write_table(
        table({key: [row[key] for row in ROWS] for key in ROWS[0]}), tmp_path / "a.parquet"
    )
    assert same(tmp_path / "a.parquet", "-o", tmp_path / "b.parquet").status == 0
    rows = parquet.read_table(tmp_path / "b.parquet").to_pylist()
    _labelled([(row["tokens"], row["ner_tags"]) for row in rows])

    names = [tree.metadata["sent_id"] for tree in conllu.parse(same(DEV_TREES).out)]
    assert len(set(names)) == 4 * len(conllu.parse(DEV_TREES.read_text("utf-8")))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--sample", 0], "from 1 to"),
        (["--sample", 2, "--nbest", 2], "either --sample or --nbest"),
        (["--sample", 2, "--temperature", -1], "0 or more"),
        (["--sample", 2, "--temperature", "nan"], "0 or more"),
        (["--seed", 3], "add --sample 1"),
        (["--rules", "missing.rules"], "missing.rules"),
    ],
)
def test_mistakes_are_one_line(command, tree_folder, flags, cause):
    assert cause in command("reorder", DEV_TREES, "--model", tree_folder, *flags).error


def test_rules_reach_every_command_and_idle_ones_are_told(command, write):
    text, rules = (
        write("in.txt", "She bought apples .\n"),
        write("my.rules", "nsubj last\nojb first\n"),
    )
    base = (text, "--model", "en-ja", "--rules", rules)
    found = command("reorder", *base)
    assert found.lines == ["apples bought She ."]
    assert "my.rules:2: `ojb first` never fired" in found.err
    assert all("She . |||" in line for line in command("reorder", *base, "--sample", 9).lines)
    assert command("lattice", *base).out.count("'She'") == 1
    assert "my.rules:1 decided" in command("report", *base).out


def test_rules_in_python_are_a_file_or_lines_for_a_model_or_a_call(write):
    sentence, path = "She bought apples .", write("my.rules", "nsubj last\n")
    plain, ruled = tartib.load("en-ja"), tartib.load("en-ja", rules=str(path))
    path.unlink()
    assert pickle.loads(pickle.dumps(ruled)).reorder(sentence).text == "apples bought She ."
    assert ruled.reorder(sentence, target="ko").text == "apples bought She ."
    assert ruled.reorder(sentence, rules="head first\nobj last").text == "bought She apples ."
    assert {r.words[2] for r in plain.nbest(sentence, 9, rules=["nsubj last"])} == {"She"}
    assert plain.lattice(sentence, rules="nsubj last") == ruled.lattice(sentence)
    assert plain.reorder(sentence).text == "She apples bought ."
    with pytest.raises(tartib.TartibError, match="rules:1: "):
        plain.reorder(sentence, rules="obj befor head")
