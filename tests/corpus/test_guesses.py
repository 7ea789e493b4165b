"""A guess needs evidence, spoils no other line, and keeps within the stated limits."""

import bz2
import datetime
import io
import logging
import tarfile
import tracemalloc
from xml.etree import ElementTree

import pyarrow
import pytest
import zstandard
from pyarrow import parquet

from tartib import TartibError
from tartib.corpus.formats.columns import roles
from tartib.corpus.io import inputs
from tartib.corpus.io.inputs import MAX_WORDS, read_blocks, read_chunks
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import Pipeline, read_sentences

from support import DEV_TREES
from support.corpora import rewritten, sentences_in, words_of

PLAIN = "We walk home .\n"
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 12\n"


@pytest.mark.parametrize("name", ["a.parquet", "a.txt", "a.jsonl.gz", "a.csv"])
def test_a_pointer_to_a_large_file_is_refused(write, name):
    path = write(name, POINTER)
    for given in (path, f"{path}:text"):
        with pytest.raises(TartibError, match="git lfs pull"):
            sentences_in(given)


@pytest.mark.parametrize("suffix", ["parquet", "conllu", "JSON", "jsonl.gz", "tmx", "conll"])
def test_a_name_that_promises_a_format_is_never_plain_text(write, suffix):
    path = write(f"train.{suffix}", "Entry not found\n")
    with pytest.raises(TartibError, match=r"its name says .* 'Entry not.*--input-format text"):
        sentences_in(path)
    assert sentences_in(path, input_format="text") == [["Entry", "not", "found"]]
    assert sentences_in(write(f"empty.{suffix}", "")) == []


def test_a_name_settles_a_doubt(write, caplog):
    path = write("a.conll", "we x\nate y\nfigs x\n\nthey x\nleft y\nhome x\n")
    assert sentences_in(path) == [["we", "ate", "figs"], ["they", "left", "home"]]
    assert not caplog.messages


def tarred(*names, format=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=format) as archive:
        for name in names:
            member = tarfile.TarInfo(name)
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            member.size = 3 * len(PLAIN) * member.isfile()
            archive.addfile(member, io.BytesIO(3 * PLAIN.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize("compress", [bytes, bz2.compress, zstandard.compress])
@pytest.mark.parametrize("format", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_a_tar_archive_of_one_file_is_read(write, monkeypatch, compress, format):
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 16)
    one = compress(tarred("data/", "data/._train", "data/train", format=format))
    assert sentences_in(write("one", one)) == [PLAIN.split()] * 3
    for names in (["a", "b"], ["data/"]):
        with pytest.raises(TartibError, match="archive does not hold exactly one file"):
            sentences_in(write("other", compress(tarred(*names, format=format))))
    with pytest.raises(TartibError, match="cut short"):
        sentences_in(write("cut", compress(tarred("a", format=format)[:520])))


def test_zstandard_with_skipped_frames_or_a_long_window(write):
    skipped = b"\x50\x2a\x4d\x18\x04\0\0\0size"
    frame = zstandard.compress(PLAIN.encode())
    assert sentences_in(write("parallel", (skipped + frame) * 2)) == [PLAIN.split()] * 2
    settings = zstandard.ZstdCompressionParameters(window_log=30)
    writer = zstandard.ZstdCompressor(compression_params=settings).compressobj()
    data = writer.compress(PLAIN.encode()) + writer.flush()
    assert zstandard.get_frame_parameters(data).window_size == 2**30
    assert sentences_in(write("long", data)) == [PLAIN.split()]


def test_zstandard_is_unpacked_a_little_at_a_time(write):
    writer, lines = zstandard.ZstdCompressor().compressobj(), PLAIN.encode() * 2**16
    path = write("dense", b"".join(writer.compress(lines) for _ in range(200)) + writer.flush())
    tracemalloc.start()
    size = sum(map(len, read_blocks(path)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == 200 * len(lines) > 4 * peak


@pytest.mark.parametrize("line", ["\n", "# a remark\n", f"# {'long-' * 20_000}\n"], ids=len)
def test_trees_are_found_behind_any_preamble(write, monkeypatch, line):
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 2**14)
    preamble = line * (1 + 90_000 // len(line))
    assert sentences_in(write("late", preamble + DEV_TREES.read_text())) == sentences_in(DEV_TREES)
    assert len(sentences_in(write("text", preamble + PLAIN))) == preamble.count("\n") + 1


def test_text_that_turns_into_another_format(write, caplog):
    path = write("trees", PLAIN * 6000 + DEV_TREES.read_text())
    with pytest.raises(TartibError, match=r"trees:600\d: the text turns into the format `conllu`"):
        sentences_in(path)
    assert len(sentences_in(path, input_format="text")) > 6000
    sentences_in(write("rows", PLAIN * 6000 + '{"text": "We walk ."}\n' * 9))
    (warning,) = caplog.messages
    assert "rows:6001: the text turns into the format `json`" in warning


def test_the_limit_on_a_line_is_exact(write, monkeypatch):
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 300)
    monkeypatch.setattr(inputs, "MAX_RECORD_BYTES", 1000)
    for before in ("", "b\n" * 77):
        for after in ("", "\n", "\nc\n" * 999):
            text = before + "a" * 1000 + after
            read = b"".join(chunk.data for chunk in read_chunks(write("fits", text)))
            assert read.decode() == text.removesuffix("\n") + "\n"
            with pytest.raises(TartibError, match=f"long:{len(before) // 2 + 1}: a record of over"):
                list(read_chunks(write("long", before + "a" * 1001 + after)))


def test_the_limit_on_words_is_that_of_a_sentence(command, write):
    path = write("many", "The cook walks home. " * 2100 + "\n")
    assert len(command("tokenize", path).out.split()) == 10_500
    pieces = write("pieces", "a@@ b " * MAX_WORDS + "\n")
    assert len(sentences_in(pieces)[0]) == MAX_WORDS
    path = write("one", PLAIN + "We left. " + "So " * MAX_WORDS + "on\n")
    assert f"one:2: a sentence of over {MAX_WORDS} words" in command("tokenize", path).error
    (batch,) = Pipeline.full(None).read(path, ReadingOptions(tokenize=True, on_error="keep"))
    assert batch.broken.tolist() == [False, True]


def test_each_column_of_a_wide_line_is_looked_at_a_few_times(write, monkeypatch):
    class Counted(list):
        n_calls = 0

        def __len__(self):
            Counted.n_calls += 1
            return super().__len__()

    columns = Counted(roles.Values([["1"]]) for _ in range(500))
    roles.inferred_roles(columns, {}, None)
    assert Counted.n_calls < 50 * 500
    assert sentences_in(write("wide", "1," * 3000 + "1\n")) == [["1," * 3000 + "1"]]


ODD_LINES = [
    "What a game ##one ##two ##three ##four ##five",
    "un@@ heard of@@ ten to@@ day in@@ side out@@ ward",
    "▁A ▁line ▁of ▁pie ces",
    "A Ġline Ġof Ġpie ces",
    "Home|1 About|2 Help|3",
    "wel￭ l ￭, ye￭ s",
]


@pytest.mark.parametrize("tokenize", [False, True])
@pytest.mark.parametrize("odd", ODD_LINES)
def test_a_line_is_read_as_it_is_alone(write, odd, tokenize):
    lines = [odd] * 9 + ["He sold a|b, didn't he?", "", odd, "Wow@@ that is great."]
    alone = [words for line in lines for words in sentences_in([line], tokenize=tokenize)]
    assert alone[0] != odd.split()
    assert sentences_in(lines, tokenize=tokenize) == alone
    path = write("lines", "\n".join(lines))
    assert sentences_in(path, tokenize=tokenize, input_format="text") == alone


def test_late_subwords_are_whole_and_the_guess_is_said_once(write, caplog):
    caplog.set_level(logging.INFO, "tartib")
    corpus = Corpus(write("late", PLAIN * 3000 + "over the gar@@ den\n" * 3))
    for _ in range(2):
        (examples,) = corpus.read(ReadingOptions())
    assert examples.source.words(3002) == ["over", "the", "garden"]
    (remark,) = caplog.messages
    assert "late:3001: lines like this are read as bpe" in remark


def test_a_line_that_lacks_the_marks_of_the_others_is_warned_of(write, caplog):
    path = write("bytes", "We Ġwalk Ġhome\nGood bye\nSo Ġlong\nHel lo\n")
    assert sentences_in(path)[1] == ["Good", "bye"]
    (warning,) = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert "bytes:2: this line is read as plain, while others are read as byte-bpe" in warning
    assert sentences_in(path, notation="byte-bpe")[1] == ["Goodbye"]


def test_a_language_s_name_makes_a_header(write):
    path = write("table", "Swahili\tAmharic\nHabari za leo\tሰላም ነው\n")
    assert sentences_in(f"{path}:1") == [["Habari", "za", "leo"]]


def memory(header, *units):
    def unit(source, english, german):
        sides = (("en", english), ("de-DE", german))
        variants = "".join(f'<tuv xml:lang="{c}"><seg>{text}</seg></tuv>' for c, text in sides)
        return f"<tu {source}>{variants}</tu>"

    return f'<tmx><header srclang="{header}"/><body>{"".join(unit(*u) for u in units)}</body></tmx>'


@pytest.mark.parametrize("header", ["*all*", "en", "de"])
def test_a_unit_s_source_language_wins(write, header):
    units = [('srclang="en"', "a b", "x y"), ('srclang="de"', "c d", "z w")]
    path = write("memory", memory(header, *units))
    (pairs,) = Corpus(path).completed(ReadingOptions()).read(ReadingOptions())
    assert words_of(pairs.source) == [["a", "b"], ["z", "w"]]
    assert words_of(pairs.target) == [["x", "y"], ["c", "d"]]
    assert sentences_in(f"{path}:en") == [["a", "b"], ["c", "d"]]
    segments = ElementTree.fromstring(rewritten(path, [1, 0], [1, 0])).iter("seg")
    assert [segment.text for segment in segments] == ["b a", "x y", "c d", "w z"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("<ph>&lt;BR /&gt;</ph>", ["up", "hill"]),
        ('<ph type="lb"/>', ["up", "hill"]),
        ("<ut>\\line </ut>", ["up", "hill"]),
        ('<bpt i="1">&lt;b&gt;</bpt>', ["uphill"]),
    ],
)
def test_only_a_code_that_breaks_the_line_parts_words(write, code, words):
    assert sentences_in(write("memory", memory("en", ("", f"up{code}hill", "")))) == [words]


@pytest.mark.parametrize("codec", ["zstd", "gzip", "lz4", "none"])
def test_parquet_keeps_its_types_and_its_compression(command, tmp_path, codec):
    far = pyarrow.array([2**31 - 1, 0], pyarrow.date32())
    text = pyarrow.array(["She read a long book .", "We left ."], pyarrow.string_view())
    late = pyarrow.array([2**60, 0], pyarrow.timestamp("ms", datetime.UTC))
    nested = pyarrow.StructArray.from_arrays([far, pyarrow.array(["a b", "c"])], ["day", "note"])
    table = pyarrow.table({"text": text, "id": text, "day": far, "time": late, "more": nested})
    parquet.write_table(table, path := tmp_path / "in.parquet", compression=codec)
    assert sentences_in(f"{path}:more.note") == [["a", "b"], ["c"]]
    flags = ("-m", "en-ja", "--format", "same", "-o", output := tmp_path / "out.parquet")
    assert command("reorder", path, *flags).status == 0
    written = parquet.read_table(output)
    assert written["text"].to_pylist() == ["She a long book read .", "We left ."]
    assert written.schema == table.schema
    assert written.drop_columns("text") == table.drop_columns("text")
    before, after = (parquet.read_metadata(p).row_group(0).column(0) for p in (path, output))
    assert after.compression == before.compression


def test_values_are_held_to_the_limit_on_a_line(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_RECORD_BYTES", 100)
    assert len(sentences_in([PLAIN] * 50)) == 50
    with pytest.raises(TartibError, match=":2: a record of over"):
        list(read_sentences([PLAIN, "a" * 101], ReadingOptions()))
