import bz2
import gzip
import io
import lzma
import sys
import unicodedata
import zipfile

import conllu
import numpy as np
import pytest
import zstandard

from tartib import TartibError
from tartib.corpus.hashing import hash_labels, hash_words
from tartib.corpus.io import inputs
from tartib.corpus.io.inputs import MAX_WORDS
from tartib.corpus.reading import read_corpus

from support import DEV_TREES, SAMPLE
from support.corpora import read_all, words_of


def row(number, form="a", head=0):
    return f"{number}\t{form}\t_\tX\t_\t_\t{head}\tdep\t_\t_\n"


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("corpus", data)
    return buffer.getvalue()


CLEAN = "# sent_id = 1\n" + row(1, "Café", 2) + row(2, "한글") + "\n" + row(1, "b") + "\n"
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "two files with a bom": (
        CLEAN[: -len(row(1)) - 1].encode("utf-8-sig") + (row(1, "b") + "\n").encode("utf-8-sig")
    ),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "trailing spaces": CLEAN.replace("\n", " \t\n"),
    "extra blank lines": "\n\n" + CLEAN.replace("\n\n", "\n\n\n\n"),
    "header comment": "# global.columns = ID FORM\n\n" + CLEAN,
    "no final newline": CLEAN.rstrip(),
    "nfd": unicodedata.normalize("NFD", CLEAN),
    "eight columns": CLEAN.replace("\t_\t_\n", "\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstandard": zstandard.compress(CLEAN.encode()[:9]) + zstandard.compress(CLEAN.encode()[9:]),
    "zip": zipped(CLEAN),
}


def assert_same(found, expected):
    assert found.offsets.tolist() == expected.offsets.tolist()
    for name, column in expected.columns.items():
        assert found.columns[name].tolist() == column.tolist()


@pytest.mark.parametrize("name", ["train.en.conllu", "train.ja.conllu"])
def test_columns_equal_the_conllu_package(name):
    batch = read_all(SAMPLE / name)
    sentences = [
        s.filter(id=lambda i: isinstance(i, int)) for s in conllu.parse((SAMPLE / name).read_text())
    ]
    words = [word for sentence in sentences for word in sentence]
    assert words_of(batch) == [[word["form"] for word in sentence] for sentence in sentences]
    assert batch.columns["head"].tolist() == [word["head"] - 1 for word in words]
    assert np.array_equal(batch.columns["word"], hash_words(*(w["form"].lower() for w in words)))
    assert np.array_equal(batch.columns["tag"], hash_labels(*(w["upos"] for w in words)))
    bases = hash_labels(*(word["deprel"].split(":")[0] for word in words))
    assert np.array_equal(batch.columns["base_relation"], bases)


@pytest.mark.parametrize("name", VARIANTS)
def test_variant_reads_as_the_clean_file(write, name):
    assert_same(read_all(write("variant", VARIANTS[name])), read_all(write("clean", CLEAN)))


def test_standard_input_may_be_compressed(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(VARIANTS["gzip"])))
    assert words_of(read_all("-")) == [["Café", "한글"], ["b"]]


def test_small_blocks_give_the_same_corpus(monkeypatch, write):
    path = write("long.conllu", DEV_TREES.read_bytes().replace(b"\n", b"\r\n") * 8)
    whole = read_all(path)
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 777)
    assert len(list(read_corpus(path))) > 10
    assert_same(read_all(path), whole)
    assert read_all(path).lines.tolist() == whole.lines.tolist()


def test_words_are_counted_one_way(write):
    text = "a\u00a0b c\na  b\n\nx\u2028y\u0085z\tw\n"
    assert words_of(read_all(write("t", text))) == [
        ["a\u00a0b", "c"],
        ["a", "b"],
        [],
        ["x\u2028y\u0085z", "w"],
    ]
    rows = (
        row("1-2", "ab", "_")
        + row(1, "New York")
        + row("1.1", "e", "_")
        + row(2, "_", 1)
        + row(3, "#", 1)
    )
    assert words_of(read_all(write("c", rows))) == [["New York", "_", "#"]]


def test_a_code_page_needs_its_option(write):
    path = write("legacy", "a\ncafé\n".encode("cp1252"))
    with pytest.raises(TartibError, match=r"legacy:2: byte 0xe9 .* --encoding"):
        read_all(path)
    assert words_of(read_all(path, encoding="cp1252")) == [["a"], ["café"]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (row(1, head=2) + row(2, head=1), ":3: the heads form a cycle"),
        (row(1) + row(2, head=2), ":4: the heads form a cycle"),
        (row(1) + row(2, head=3), ":4: the head '3' is not a word"),
        (row(1) + row(2, head="x"), ":4: the head 'x' is neither"),
        (row(1) + row(2, head="_"), ":4: some words of this sentence have a head"),
        (row(1) + row(1), ":4: the ID '1' is out of sequence"),
        (row(1) + row("two"), ":4: the ID 'two' is not a number"),
        (row(1) + "2\tb\tc\n", ":4: 3 tab-separated columns"),
        (row(1) + row(2, ""), ":4: the word is empty"),
    ],
)
def test_faults_are_named_or_kept(write, rows, expected):
    path = write("bad.conllu", row(1) + "\n" + rows + "\n" + row(1))
    with pytest.raises(TartibError, match=f"bad.conllu{expected}"):
        read_all(path)
    assert read_all(path, on_error="keep").broken.tolist() == [False, True, False]


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "zstandard", "zip"])
def test_a_cut_archive_is_refused(write, name):
    with pytest.raises(TartibError, match=r"cut: the compressed file is damaged"):
        read_all(write("cut", VARIANTS[name][:-6]))


def test_limits_are_refused(write, monkeypatch):
    with pytest.raises(TartibError, match=f"long:2: a sentence of over {MAX_WORDS} words"):
        read_all(write("long", "a\n" + "a " * (MAX_WORDS + 1)))
    with pytest.raises(TartibError, match=r"endless:1: a record of over 16 MB"):
        read_all(write("endless", b"a" * 2**25))


def test_text_comments_alone_are_empty_sentences(write):
    assert read_all(write("empty", "# text =\n\n# newpar\n# text = \n")).lengths.tolist() == [0, 0]
    assert read_all(write("quoting", "# text = a\nis a comment\n")).lengths.tolist() == [4, 3]
