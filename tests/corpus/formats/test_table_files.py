"""CSV, TSV, JSON and TMX, written by their own libraries where there is one."""

import csv
import io
import json
import tracemalloc
from xml.etree import ElementTree

import pytest

from tartib import TartibError
from tartib.corpus.io import inputs
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import read_sentences

from support.corpora import rewritten, sentences_in

PAIRS = [
    ("We ate figs .", "食べた 。"),
    ('Oh , " yes " ; a | b', "はい 、"),
    ("They\nleft .", "出た 。"),
]
WORDS = [source.split() for source, _ in PAIRS]
TARGETS = [target.split() for _, target in PAIRS]
ORDERS = [list(range(len(words)))[::-1] for words in WORDS]
REVERSED = [" ".join(words[::-1]) for words in WORDS]
TMX = """<?xml version="1.0" encoding="{encoding}"?>
<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="en"/><body>
<tu><note>a note</note><tuv xml:lang="fr"><seg>Un café</seg></tuv>
  <tuv xml:lang="EN-GB">
  <seg>Tea &amp; <bpt i="1">&lt;b></bpt>cake<ept i="1">&lt;/b></ept></seg></tuv></tu>
<tu><tuv xml:lang="fr"><seg>Rien</seg></tuv></tu>
<tu/>
</body></tmx>
"""


def delimited(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def translations(path):
    corpus = Corpus(path).completed(options := ReadingOptions())
    return [e.target.words(s) for e in corpus.read(options) for s in range(len(e))]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_a_table_with_a_header(write, delimiter, quoting):
    dialect = {"delimiter": delimiter, "quoting": quoting}
    rows = [("id", "Target", "Source"), *((n, t, s) for n, (s, t) in enumerate(PAIRS))]
    path = write("table", delimited(rows, **dialect))
    for column in ("", ":source", ":Source", ":3"):
        assert sentences_in(f"{path}{column}") == WORDS
    assert translations(path) == TARGETS
    written = list(csv.reader(io.StringIO(rewritten(path, *ORDERS)), **dialect))
    assert written == [list(rows[0]), *([str(n), PAIRS[n][1], s] for n, s in enumerate(REVERSED))]


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_a_table_without_a_header_takes_a_number(write, delimiter):
    path = write("table", delimited([(0.5, *pair) for pair in PAIRS], delimiter=delimiter))
    assert (sentences_in(f"{path}:2"), sentences_in(f"{path}:3")) == (WORDS, TARGETS)
    for column in ("", ":source", ":text", ":4"):
        with pytest.raises(TartibError, match=r"table:1: .* by its number, as in \S*table:2"):
            sentences_in(f"{path}{column}")


def test_sentences_of_one_length_are_no_words_in_columns(write):
    path = write("table", "fly to Oslo\tO O B-to\ngo to Rome\tO O B-to\n")
    assert rewritten(f"{path}:1", [2, 1, 0]).startswith("Oslo to fly\tB-to O O\n")
    path = write("wide", "".join(f"{n}\tWe ate ripe figs\ta\tb\tc\td\t3\te\n" for n in (1, 2, 3)))
    assert sentences_in(f"{path}:2") == [["We", "ate", "ripe", "figs"]] * 3


def test_the_only_column_of_sentences_is_read_with_a_word_of_warning(write, caplog):
    assert sentences_in(write("t", "pos\tWe ate .\nneg\tThey left .\n"))[1] == ["They", "left", "."]
    assert "read column 2" in caplog.text


def test_unusual_names_in_a_header(write, caplog):
    path = write("table", "premise\thypothesis\nWe ate figs .\tWe ate .\n")
    assert sentences_in(f"{path}:hypothesis") == [["We", "ate", "."]]
    with pytest.raises(TartibError, match="name one of premise, hypothesis"):
        sentences_in(path)
    sentences_in(f"{path}:1")
    assert "if it is a header" in caplog.text
    assert translations(f"{write('codes', delimited([('en', 'ja'), *PAIRS]))}:en") == TARGETS


def test_titles_blank_lines_and_a_single_column(write):
    text = "Export of May\n\ntext;label\n\nWe ate .;1\n"
    assert rewritten(write("table", text), [1, 0, 2]) == text.replace("We ate", "ate We")
    assert sentences_in(write("one.csv", 'text\nWe ate\n"Oh , no"\n')) == [
        ["We", "ate"],
        ["Oh", ",", "no"],
    ]


def test_quotes_between_tabs_are_text(write):
    path = write("pairs", '" Go home\t帰れ\n"Yes"\tはい\nnow "\t今\n')
    assert sentences_in(f"{path}:source") == [['"', "Go", "home"], ['"Yes"'], ["now", '"']]


@pytest.mark.parametrize("spell", [repr, json.dumps, lambda v: repr(v).replace("', '", "' '")])
def test_lists_in_cells_keep_their_spelling(write, spell):
    def table(words, tags):
        return delimited([("tokens", "ner_tags"), (spell(words), spell(tags))], lineterminator="\n")

    path = write("table", table(["in", "New", "York"], ["O", "B-LOC", "I-LOC"]))
    assert rewritten(path, [1, 2, 0]) == table(["New", "York", "in"], ["B-LOC", "I-LOC", "O"])


def test_labels_parted_by_spaces_and_links_follow_the_words(write):
    path = write(
        "table", "text\tslots\ttarget\tlinks\nto New York\tO B-to I-to\ta b c\t0-2 1-0 2p1\n"
    )
    assert rewritten(path, [1, 2, 0]).endswith("\nNew York to\tB-to I-to O\ta b c\t2-2 0-0 1p1\n")
    path = write("bitext", "a b ||| x y ||| 0-0 1-1\n" * 2)
    assert rewritten(f"{path}:target", [1, 0]).startswith("a b ||| y x ||| 0-1 1-0\n")


@pytest.mark.parametrize("style", [{}, {"indent": 2, "ensure_ascii": False}, {"separators": ",:"}])
def test_a_json_array(write, style):
    def array(texts):
        rows = [{"n": 1.5, "source": s, "target": p[1]} for s, p in zip(texts, PAIRS, strict=True)]
        return json.dumps(rows, **style) + "\n"

    path = write("array", array(source for source, _ in PAIRS))
    assert (sentences_in(path), translations(path)) == (WORDS, TARGETS)
    assert rewritten(path, *ORDERS) == array(REVERSED)
    path = write("strings", json.dumps([source for source, _ in PAIRS], **style))
    assert json.loads(rewritten(path, *ORDERS)) == REVERSED
    path = write("lists", json.dumps(WORDS, **style) + "\n")
    assert rewritten(path, *ORDERS) == json.dumps([w[::-1] for w in WORDS], **style) + "\n"


def test_only_the_lists_that_follow_the_words_are_permuted(write):
    rows = [
        {
            "tokens": ["a", "b"],
            "head": [2, 0],
            "ids": [1, 2],
            "topics": ["x", "y"],
            "n": {"f": [5, 6]},
        },
        {
            "tokens": ["c", "d", "e"],
            "head": [0, 1, 1],
            "ids": [1, 2, 3],
            "topics": ["z"],
            "n": {"f": [7, 8, 9]},
        },
    ]
    rows[0]["target"], rows[1]["target"] = ["p", "q"], ["r", "s", "t"]
    path = write("rows", "".join(f"{json.dumps(row)}\n" for row in rows))
    assert json.loads(rewritten(path, [1, 0]).splitlines()[0]) == rows[0] | {
        "tokens": ["b", "a"], "head": [0, 1], "n": {"f": [6, 5]}
    }  # fmt: skip


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_tmx(write, caplog, encoding):
    path = write("memory", TMX.format(encoding=encoding).encode(encoding))
    assert sentences_in(path) == sentences_in(f"{path}:en") == [["Tea", "&", "cake"], [], []]
    assert sentences_in(f"{path}:fr") == translations(path) == [["Un", "café"], ["Rien"], []]
    same = TMX.format(encoding="UTF-8")
    assert rewritten(f"{path}:fr", [1, 0]) == same.replace("Un café", "café Un")
    segments = ElementTree.fromstring(rewritten(path, [2, 1, 0])).iter("seg")
    assert [segment.text for segment in segments] == ["Un café", "cake & Tea", "Rien"]
    assert "inline markup" in caplog.text
    with pytest.raises(TartibError, match="no language 'de'; name one of fr, en-gb"):
        sentences_in(f"{path}:de")


@pytest.mark.parametrize("declaration", ['[<!ENTITY x "words">]', 'SYSTEM "tmx14.dtd"'])
def test_tmx_expands_no_entity(write, declaration):
    text = TMX.format(encoding="UTF-8").replace('SYSTEM "tmx14.dtd"', declaration)
    with pytest.raises(TartibError, match=r"memory:\d: the entity 'x' is not expanded"):
        sentences_in(write("memory", text.replace("Rien", "&x;")))


@pytest.mark.parametrize(
    ("first", "row", "last"),
    [
        (
            '<tmx><header srclang="en"/>',
            '<tu><tuv lang="en"><seg>a b</seg></tuv><note>{}</note></tu>',
            "</tmx>",
        ),
        ("[", '{{"text": "a b", "note": "{}"}},', '{"text": ""}]'),
        ("text,note\n", 'a b,"{}"\n', ""),
    ],
    ids=["tmx", "json", "csv"],
)
def test_tables_are_streamed_with_their_size_foreseen(write, monkeypatch, first, row, last):
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 2**16)
    monkeypatch.setattr("tartib.corpus.values._VALUES_PER_BATCH", 300)
    sentences_in(write("small", first + row.format("") + last))
    path = write("large", first + row.format("x" * 4000) * 3000 + last)
    tracemalloc.start()
    sizes = [(len(b), b.n_expected) for b in read_sentences(path, ReadingOptions())]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(size for size, _ in sizes) in (3000, 3001)
    assert all(2700 < expected < 3300 for _, expected in sizes)
    assert peak < path.stat().st_size * 0.75


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('# saved today\n{"text": "a b"}\n', "table:1: not a JSON object"),
        ('[\n {"text": "a"},\n {"text": "b"\n]\n', "table:4: broken JSON"),
        ('[{"text": "a"}]\n[{"text": "b"}]\n', "table:2: broken JSON: more follows"),
        ('{\n "data": [{"text": "a"}]\n}\n', "table:2: no column .* as in FILE:data.text"),
        ('{"tokens": ["a"], "upos": [3], "head": [0]}\n', "table:1: upos holds .* the words alone"),
        ("id,text\n1,a b\n2,c d\n3,e, f\n", "table:4: 3 columns where this table has 2"),
        ('id,text\n1,"a\nb"\n2,"c d\n', "table:4: a quote opens here"),
        ('<tmx><header srclang="en"/>\n<tu></tmx>', "table:2: broken XML"),
    ],
)
def test_a_fault_is_named(write, content, message):
    with pytest.raises(TartibError, match=message):
        sentences_in(write("table", content))


def test_the_remedy_for_class_numbers_works(write):
    path = write("rows", '{"tokens": ["a", "b"], "upos": [3, 4], "head": [0, 1]}\n')
    assert sentences_in(f"{path}:tokens", input_format="text") == [["a", "b"]]
    assert sentences_in(write("rows", '{"tokens": ["a", "b"], "tags": [3, 4]}\n')) == [["a", "b"]]


def test_a_line_break_in_a_cell_is_a_space(write):
    rows = '{"text": "They\\r\\nleft\\n\\nhome"}\n{"tokens": ["a\\nb", "\\n"]}\n'
    assert sentences_in(write("rows", rows)) == [["They", "left", "home"], ["a b", "_"]]


def test_a_faulty_row_can_be_kept(write):
    text = '{"text": "a b"}\n{"text": \n\n{"tokens": ["c", "d"], "heads": [0]}\n'
    path = write("rows", text)
    assert sentences_in(path, on_error="keep") == [["a", "b"], [], ["c", "d"]]
    assert rewritten(path, [1, 0], [], [1, 0], on_error="keep") == text.replace("a b", "b a")
    with pytest.raises(TartibError, match="no column 'txet'"):
        sentences_in(f"{path}:txet", on_error="keep")
