import gzip
import json

import pyarrow
import pytest
from pyarrow import parquet

from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import read_sentences

from support.corpora import sentences_in

PAIRS = [("a b c", "z y", "0-1 2-0"), ("", "", ""), ("(d e) {f}", "x", "")]
ROWS = [dict(zip(("source", "target", "links"), pair, strict=True)) for pair in PAIRS]
EXPECTED = [
    (["a", "b", "c"], ["z", "y"], [[0, 1], [2, 0]]),
    ([], [], []),
    (["(d", "e)", "{f}"], ["x"], []),
]


def json_lines(rows):
    return "".join(f"{json.dumps(row)}\n" for row in rows)


def contents(corpus, **options):
    options = ReadingOptions(**options)
    return [
        (
            examples.source.words(pair),
            examples.target and examples.target.words(pair),
            examples.links and examples.links.select([pair]).pairs.tolist(),
        )
        for examples in corpus.completed(options).read(options)
        for pair in range(len(examples))
    ]


@pytest.mark.parametrize(
    "content",
    [
        json_lines(ROWS),
        json_lines(ROWS).replace("\n", "\r\n\r\n").encode("utf-16"),
        gzip.compress(json_lines(ROWS).encode()),
        "".join("\t".join(pair) + "\t\t\n" for pair in PAIRS),
        "".join(" ||| ".join(pair) + "\n" for pair in PAIRS),
    ],
    ids=["jsonl", "jsonl-from-windows", "jsonl.gz", "tsv", "bars"],
)
def test_one_file_gives_all_sides(write, content):
    path = write("corpus", content)
    assert contents(Corpus(path)) == contents(Corpus(path, path, path)) == EXPECTED
    assert sentences_in(f"{path}:target") == [target for _, target, _ in EXPECTED]


def test_parquet_with_a_translation_column(tmp_path):
    rows = [{"translation": {"en": source, "ja": target}} for source, target, _ in PAIRS]
    parquet.write_table(pyarrow.Table.from_pylist(rows), path := tmp_path / "pairs")
    assert contents(Corpus(f"{path}:ja")) == [(t, s, None) for s, t, _ in EXPECTED]
    with pytest.raises(TartibError, match="pairs:1: no column for the source; name one of en, ja"):
        sentences_in(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(TartibError, match="damaged"):
        sentences_in(path)


def test_rows_of_a_treebank_leave_out_multiword_tokens(write):
    row = {"tokens": ["don't", "do", "n't"], "head": ["None", "0", "1"], "upos": ["_", "AUX", "X"]}
    (batch,) = read_sentences(write("rows", json_lines([row])), ReadingOptions())
    assert (batch.words(0), batch.heads.tolist()) == (["do", "n't"], [-1, 0])


@pytest.mark.parametrize("text", ["a ||| b\n", "a ||| b\nc\n", "a\tb\nc\td\n", "{ a }\nb\n"])
def test_plain_text_is_not_taken_for_a_table(write, text):
    assert sentences_in(write("text", text)) == [line.split() for line in text.splitlines()]


def test_a_named_format_wins_over_bitext(write):
    assert (
        sentences_in(write("text", "a ||| b\n" * 2), input_format="text") == [["a", "|||", "b"]] * 2
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a ||| b\n" * 60 + "c\n", "table:61: a line of bitext is"),
        (
            "en\tja\tlinks\n" + "a b\tc\t0-0\n" * 2,
            "table:2: no column for the source; name one of en",
        ),
        ('{"text": "a"}\n{"text"\n', "table:2: not a JSON object"),
        ('{"text": "a"}\n{"text": 3}\n', "table:2: the column 'text' holds '3', not text"),
        ('{"tokens": [{"text": "a"}]}\n', "table:1: the column 'tokens' holds .* name another"),
        ('{"tokens": ["a", "b"], "head": "2 0"}\n', "table:1: head must be a list"),
        ('{"tokens": ["a"], "heads": [0, 1]}\n', "table:1: heads must be a list"),
    ],
    ids=["no-separator", "header", "cut-short", "number", "objects", "spaced-heads", "uneven"],
)
def test_a_faulty_row_is_named(write, content, message):
    with pytest.raises(TartibError, match=message):
        sentences_in(write("table", content))


def test_links_over_surface_tokens_go_to_all_their_words(write):
    rows = ["1-2\tdon't", "1\tdo", "2\tn't", "3\tgo"]
    trees = write("trees", "".join(row + "\t_" * 8 + "\n" for row in rows) + "\n")
    ((_, _, links),) = contents(Corpus(trees, write("links", "0-1 1-0\n")), links_over="tokens")
    assert links == [[0, 1], [1, 1], [2, 0]]


def test_one_based_links_in_range_are_named_once(write, caplog):
    corpus = Corpus(write("text", "a b c\n" * 30), write("links", "1-2 2-1\n" * 30))
    assert contents(corpus) == contents(corpus)
    (warning,) = caplog.messages
    assert "--links-base 1" in warning


def test_a_missing_line_is_blamed_before_the_misfit_that_it_causes(write):
    corpus = Corpus(write("text", "a\nb c\nd\n"), write("links", "1-0\n0-0\n"))
    with pytest.raises(TartibError, match="unequal sentence counts"):
        contents(corpus)


def test_blank_lines_at_the_end_of_one_side_do_no_harm(write):
    text, links = write("text", "a\n\nb\n"), write("links", "0-0\n\n0-1\n\n \n")
    assert [pair[2] for pair in contents(Corpus(text, links))] == [[[0, 0]], [], [[0, 1]]]
