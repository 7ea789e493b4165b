import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import conllu
import numpy as np
import pytest

from tartib import TartibError
from tartib.corpus.io.inputs import read_lines
from tartib.corpus.io.outputs import open_output
from tartib.corpus.io.resumable import open_pieces
from tartib.corpus.orders import Orders
from tartib.corpus.writing.orders import format_orders

from support import TRAIN_TREES
from support.corpora import batch_of, read_all, words_of

ENHANCED = """\
# sent_id = gapping
# text = Jo won't swim, nor Al.
1 Jo Jo PROPN NNP _ 4 nsubj 4:nsubj CxnElt=4:Clause.Subject
2-3 won't _ _ _ _ _ _ _ _
2 wo will AUX MD _ 4 aux 4:aux|7.1:aux _
3 n't not PART RB _ 4 advmod 4:advmod _
4 swim swim VERB VB _ 0 root 0:root SpaceAfter=No
5 , , PUNCT , _ 7 punct 7.1:punct _
6 nor nor CCONJ CC _ 7 cc 7.1:cc _
7 Al Al PROPN NNP _ 4 conj 7.1:nsubj SpaceAfter=No
7.1 swim swim VERB VB _ _ _ 4:conj CopyOf=4
8 . . PUNCT . _ 4 punct 4:punct _

"""
ENHANCED = "\n".join(x if x.startswith("#") else x.replace(" ", "\t") for x in ENHANCED.split("\n"))


def shuffled(batch, generator):
    return Orders.one_each(
        batch.offsets, np.concatenate([generator.permutation(n) for n in batch.lengths])
    )


def test_each_format_of_one_order():
    batch = batch_of(['"a"', "b c", "d\u2028"])
    orders = Orders.one_each(batch.offsets, np.array([2, 0, 1]))
    written = {
        f: format_orders(batch, orders, f).decode() for f in ("text", "order", "positions", "jsonl")
    }
    assert written["text"] == 'd\u2028 "a" b_c\n'
    assert (written["order"], written["positions"]) == ("2 0 1\n", "1 2 0\n")
    (line,) = written["jsonl"].splitlines()
    assert json.loads(line) == {
        "words": ["d\u2028", '"a"', "b c"],
        "order": [2, 0, 1],
        "positions": [1, 2, 0],
        "probability": 1,
    }


@pytest.mark.parametrize("format", ["text", "order", "positions", "jsonl", "conllu"])
def test_an_empty_sentence_keeps_its_place(write, format):
    batch = read_all(write("text", "a b\n\nc\n"))
    path = write("out", format_orders(batch, Orders.unchanged(batch.offsets), format))
    if format == "conllu":
        assert words_of(read_all(path)) == [["a", "b"], [], ["c"]]
    else:
        assert len(list(read_lines(path))) == 3


def test_the_unchanged_order_gives_back_the_same_conllu():
    batch = batch_of(ENHANCED)
    assert format_orders(batch, Orders.unchanged(batch.offsets), "conllu").decode() == ENHANCED


def test_reordered_conllu_keeps_every_reference():
    batch = batch_of(ENHANCED)
    orders = Orders.one_each(batch.offsets, np.array([6, 5, 4, 3, 1, 2, 0, 7]))
    (sentence,) = conllu.parse(format_orders(batch, orders, "conllu").decode())
    assert sentence.metadata["text"] == "Al nor , swim won't Jo ."
    rows = {row["id"]: row for row in sentence}
    assert rows[1, ".", 1]["misc"] == {"CopyOf": "4"}
    assert rows[5]["deps"] == [("aux", (1, ".", 1)), ("aux", 4)]
    assert (rows[2]["head"], rows[5, "-", 6]["form"]) == (1, "won't")


@pytest.mark.parametrize("ranked", [False, True])
def test_shuffled_conllu_passes_the_ud_validator(write, generator, ranked):
    validator = shutil.which("udvalidate", path=str(Path(sys.executable).parent))
    enhanced = batch_of(*(ENHANCED.replace("gapping", f"s{number}") for number in range(40)))
    batch = enhanced if ranked else read_all(TRAIN_TREES)
    path = write(
        "out.conllu", format_orders(batch, shuffled(batch, generator), "conllu", ranked=ranked)
    )
    check = subprocess.run(
        [validator, "--lang", "en", "--level", "2", path], capture_output=True, text=True
    )
    assert check.returncode == 0, check.stderr


@pytest.mark.parametrize("name", ["out", "out.gz", "out.bz2", "out.xz", "out.zst"])
def test_output_is_compressed_by_its_name(tmp_path, name):
    with open_output(tmp_path / name) as file:
        file.write(b"a\n" * 1000)
    assert list(read_lines(tmp_path / name)) == ["a"] * 1000
    assert ((tmp_path / name).stat().st_size < 200) == ("." in name)


def test_a_failed_job_leaves_the_old_file_alone(write, tmp_path):
    path = write("out", "old")

    def fail(opened):
        with opened as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(TartibError, match="out: cannot write the file: No space"):
        fail(open_output(path))
    assert [entry.name for entry in tmp_path.iterdir()] == ["out"]
    with pytest.raises(TartibError, match="No space"):
        fail(open_pieces(path, "job"))
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("job", "damage", "kept"), [("same", 0, 2), ("same", 1, 1), ("other", 0, 0)]
)
def test_pieces_resume_as_far_as_they_are_sound(tmp_path, job, damage, kept):
    path, texts = tmp_path / "out.gz", [b"a\n", b"b\n", b"c\n"]

    def interrupted():
        with open_pieces(path, "same") as pieces:
            pieces.write(texts[0])
            pieces.write(texts[1])
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    partial = tmp_path / ".out.gz.partial"
    partial.write_bytes(partial.read_bytes()[: -damage or None] + b"half a piece")
    with open_pieces(path, job) as pieces:
        assert pieces.n_done == kept
        for text in texts[kept:]:
            pieces.write(text)
    assert gzip.decompress(path.read_bytes()) == b"a\nb\nc\n"
    assert list(tmp_path.iterdir()) == [path]
