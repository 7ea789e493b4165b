"""Offsets, inline slots, nested texts and shards, written again in given orders."""

import csv
import io
import json
import random

import numpy as np
import pytest

from tartib import TartibError
from tartib.corpus.formats.labels.spelling import Spelling
from tartib.corpus.shards import Several
from tartib.corpus.writing.same import for_rewriting

from support.corpora import read_all, relabelled, rewritten, sentences_in

TEXT = "Ana flew to Cape Town"
MOVED = "Cape Town to flew Ana"
SQUAD = {
    "version": "1.1",
    "data": [
        {
            "title": "Trips",
            "paragraphs": [
                {
                    "context": TEXT,
                    "qas": [
                        {"question": "Who flew", "answers": [{"text": "Ana", "answer_start": 0}]},
                        {"question": "Ana flew where", "answers": []},
                    ],
                },
                {"context": "It rained", "qas": []},
            ],
        },
        {"title": "Empty", "paragraphs": []},
    ],
    "note": {"by": "us"},
}


@pytest.fixture
def moved(write):
    """Rows of JSON lines, with their words and spans in reverse."""

    def run(*rows, column="", **options):
        path = write("rows.jsonl", "".join(f"{json.dumps(row)}\n" for row in rows))
        lines = relabelled(f"{path}{column}", **options).splitlines()
        return [json.loads(line) for line in lines]

    return run


@pytest.mark.parametrize(
    "labels",
    [
        lambda s: {"entities": [[s, s + 9, "LOC"]]},
        lambda s: {"label": [[s, s + 9, "LOC"]]},
        lambda s: {"spans": [["LOC", s, s + 9]]},
        lambda s: {"answers": {"text": ["Cape Town"], "answer_start": [s]}},
        lambda s: {"answer": "Cape Town", "answer_start": str(s)},
        lambda s: {"mentions": [{"startOffset": s, "endOffset": s + 9}]},
        lambda s: {"slots": [{"slot": "to", "start": s, "exclusive_end": s + 9}]},
        lambda s: {"entities": [{"offset": s, "length": 9}]},
        lambda s: {"char_spans": [[s, s + 8]]},
        lambda s: {"B": "Cape Town", "B-offset": s},
        lambda s: {"aspects": [{"term": "Cape Town", "from": s, "to": s + 9}]},
        lambda s: {"h": {"pos": [s, s + 9]}},
        lambda s: {"start": s, "end": s + 9},
        lambda s: {"slots": f"{s}:{s + 9}:SL:TO"},
        lambda s: {"entities": json.dumps([{"start": s, "end": s + 9}])},
    ],
)
def test_offsets_of_any_shape_follow_their_span(moved, labels):
    assert moved({"text": TEXT} | labels(12)) == [{"text": MOVED} | labels(0)]


@pytest.mark.parametrize(
    "labels",
    [
        lambda s: {"subj_start": s, "subj_end": s + 1},
        lambda s: {"entities": [{"start": s, "end": s + 2, "type": "LOC"}]},
    ],
)
def test_offsets_may_count_words(moved, labels):
    assert moved({"tokens": TEXT.split()} | labels(3)) == [{"tokens": MOVED.split()} | labels(0)]


@pytest.mark.parametrize(("start", "end"), [(5, 10), (6, 11), (8, 14)])
def test_offsets_may_count_utf_16_or_bytes(moved, start, end):
    row = {"text": "Hi 😀 Lomé. now", "entities": [{"start": start, "end": end, "text": "Lomé."}]}
    (new,) = moved(row)
    assert new["text"] == "now Lomé. 😀 Hi"
    assert (new["entities"][0]["start"], new["entities"][0]["end"]) == (4, 4 + end - start)


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff“Yes,” she said (twice).\n\nIt's 3½ km. ",
        "他说：“我们在1998年去了New York。”",
        "ذهب والده، إلى السوق.",
    ],
)
def test_any_spans_survive_any_order(moved, text):
    generator, rows = random.Random(0), []
    for _ in range(60):
        spans = [sorted(generator.sample(range(len(text) + 1), 2)) for _ in range(2)]
        answers = [{"text": text[s:e], "answer_start": s} for s, e in spans]
        rows.append({"context": text, "answers": answers})
    shuffled = moved(
        *rows, column=":context", tokenize=True, arrange=lambda u: generator.sample(u, len(u))
    )
    assert sum(row["context"] != text for row in shuffled) > 20
    for row in shuffled:
        assert sorted("".join(row["context"].split())) == sorted("".join(text.split()))
        assert all(row["context"].startswith(a["text"], a["answer_start"]) for a in row["answers"])


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("I  ate (ripe) figs.", [0, 2, 3, 4, 5, 1, 6], "I  (ripe) figs ate."),
        ("I ate.\n\nWe  left.", [1, 0, 2, 4, 3, 5], "ate I.\n\nleft We."),
    ],
)
def test_text_keeps_its_own_spacing(write, text, order, expected):
    path = write("rows.jsonl", json.dumps({"text": text}))
    assert json.loads(rewritten(path, order, tokenize=True))["text"] == expected


def test_one_answer_is_no_label_for_each_word_of_a_chinese_line(moved):
    row = {"context": "我吃苹果", "answers": {"text": ["苹果"], "answer_start": [2]}}
    (new,) = moved(row, column=":context", tokenize=True)
    assert (new["context"][:2], new["answers"]["answer_start"]) == ("苹果", [0])


def test_only_segmented_chinese_gets_spaces():
    running = Spelling(
        "我买iPhone了苹果", ["我", "买", "iPhone", "了", "苹果"], [0, 1, 2, 8, 9], [1, 2, 8, 9, 11]
    )
    assert running.reordered([4, 2, 0, 3, 1])[0] == "苹果iPhone我了买"
    assert Spelling.spaced(["我", "买", "苹果"]).reordered([0, 2, 1])[0] == "我 苹果 买"


def test_the_words_of_one_token_are_spelled_out_only_if_they_part():
    french = Spelling("vin du pays", ["vin", "de", "le", "pays"], [0, 4, 4, 7], [3, 6, 6, 11])
    assert french.reordered([1, 2, 3, 0])[0] == "du pays vin"
    assert french.reordered([2, 3, 1, 0])[0] == "le pays de vin"
    assert french.words_in((5, 6)) == range(1, 3)


def test_offsets_follow_only_the_text_that_they_point_into(moved):
    row = {"context": TEXT, "question": "Ana did what", "answer": "flew", "answer_start": 4}
    assert moved(row, column=":question") == [row | {"question": "what did Ana"}]
    both = {"context": "Town Cape to flew Ana", "question": "what did Ana", "answer_start": 13}
    assert moved(row, column=":context,question") == [row | both]
    row = {"sentence1": "a b", "sentence2": "c d", "start1": 0, "end1": 1, "start2": 2, "end2": 3}
    assert moved(row, column=":sentence2") == [row | {"sentence2": "d c", "start2": 0, "end2": 1}]


@pytest.mark.parametrize(
    ("labels", "column"),
    [
        ({"entities": [[12, 99, "LOC"]]}, "entities"),
        ({"answers": {"text": ["Oslo"], "answer_start": [12]}}, "answers.answer_start"),
        ({"answer_start": 12}, "answer_start"),
        ({"spans": [4, 5, 6, 7]}, "spans"),
    ],
)
def test_offsets_that_cannot_be_carried_are_named(moved, labels, column):
    rows = {"text": "a b"}, {"text": TEXT} | labels
    with pytest.raises(TartibError, match=f"rows.jsonl:2: cannot carry the offsets in '{column}'"):
        moved(*rows)
    assert moved(*rows, on_error="keep") == [{"text": "b a"}, rows[1]]


def test_numbers_that_are_no_offsets_stay(moved, caplog):
    others = {"idx": 0, "word": "Ana", "start_time": 0, "end_time": 3, "start": 0.0, "end": 3.0}
    others |= {"answer": "Ana", "answer_index": 0, "bbox": [[0, 3, 4, 8]], "answer_start": -1}
    assert moved({"text": "Ana flew"} | others) == [{"text": "flew Ana"} | others]
    assert not caplog.text
    assert moved({"text": "Ana flew", "start": 1200, "end": 3400})[0]["start"] == 1200
    assert "start is kept as it is" in caplog.text


def test_an_order_that_tears_a_span_is_refused(write):
    path = write("rows.jsonl", json.dumps({"text": TEXT, "entities": [[12, 21, "LOC"]]}))
    with pytest.raises(TartibError, match="tears 'Cape Town', which 'entities' marks"):
        rewritten(path, [4, 3, 2, 1, 0])


@pytest.mark.parametrize(
    "slot",
    [
        "[time : six thirty]",
        "[six thirty](time)",
        '[six thirty]{"entity": "time"}',
        "<t>six thirty</t>",
        "[SL:TIME six thirty ]",
    ],
)
@pytest.mark.parametrize("tokenize", [False, True])
def test_an_inline_slot_moves_whole_and_shows_only_its_words(write, moved, slot, tokenize):
    seen = []

    def arrange(units):
        seen.append(list(map(len, units)))
        return reversed(units)

    row, new = {"text": f"wake at {slot} today"}, f"today {slot} at wake"
    assert moved(row, arrange=arrange, tokenize=tokenize) == [{"text": new}]
    assert seen == [[1, 1, 2, 1]]
    assert relabelled(write("lines", row["text"]), tokenize=tokenize) == f"{new}\n"


def test_an_intent_s_brackets_stay_around_the_sentence(moved):
    (row,) = moved({"text": "[IN:WAKE wake me [SL:TIME at six ] ]"})
    assert row["text"] == "[IN:WAKE [SL:TIME at six ] me wake ]"


@pytest.mark.parametrize("column", ["", ":utt,annot_utt", ":annot_utt,utt"])
def test_a_second_spelling_with_slots_follows_the_first(moved, column):
    row = {"utt": "wake me at six", "annot_utt": "wake me [time : at six]"}
    new = {"utt": "at six me wake", "annot_utt": "[time : at six] me wake"}
    assert moved(row, column=column) == [new]


def test_offsets_in_comments(write):
    rows = ["play\tO", "cool\tB-genre", "jazz\tI-genre", "!\tO"]

    def sentence(text, slots, order):
        lines = [f"{n}\t{rows[word]}" for n, word in enumerate(order, 1)]
        return "\n".join([f"# text = {text}", "# at = 12:30:45", f"# slots: {slots}", *lines, "\n"])

    path = write("xsid.conll", sentence("play cool jazz!", "0:4:verb,5:14:genre", range(4)))
    new = sentence("cool jazz play!", "10:14:verb,0:9:genre", [1, 2, 0, 3])
    assert relabelled(path, lambda units: [units[1], units[0], units[2]]) == new


def test_an_empty_word_adds_nothing_to_the_text(write):
    path = write("xsid.conll", "# text = 吃苹果\n1\t\tx\tO\n2\t吃\tx\tO\n3\t苹果\tx\tB-food\n\n")
    assert rewritten(path, [2, 0, 1]).startswith("# text = 苹果吃\n")


def test_offsets_in_the_comments_of_conllu(write):
    rows = "1\tplay\t_\tVERB\t_\t_\t0\troot\t_\t_\n2\tjazz\t_\tNOUN\t_\t_\t1\tobj\t_\t_\n\n"
    path = write("trees", f"# text = play jazz\n# slots = 5:9:genre\n{rows}")
    assert relabelled(path).startswith("# text = jazz play\n# slots = 0:4:genre\n")


def test_an_expression_s_category_stands_at_its_first_word(write):
    header = "# global.columns = ID FORM PARSEME:MWE\n"
    path = write("x.cupt", f"{header}1\tgave\t1:VPC;2:VID\n2\tit\t*\n3\tup\t1\n4\tnow\t2\n\n")
    assert rewritten(path, [2, 1, 0, 3]) == (
        f"{header}1\tup\t1:VPC\n2\tit\t*\n3\tgave\t1;2:VID\n4\tnow\t2\n\n"
    )


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"separators": (",", ":")}])
@pytest.mark.parametrize("column", ["context,question", "data.paragraphs.context,qas.question"])
def test_squad_s_own_json(write, style, column):
    text = json.dumps(SQUAD, **style) + "\n"
    path = write("squad.json", text)
    for old, new in [
        (TEXT, "Town Cape to flew Ana"),
        ("Who flew", "flew Who"),
        ("Ana flew where", "where flew Ana"),
        ("It rained", "rained It"),
        ("0", "18"),
    ]:
        text = text.replace(old, new)
    assert relabelled(f"{path}:{column}") == text
    assert len(json.loads(relabelled(f"{path}:{column}", n_orders=3))["data"]) == 6
    with pytest.raises(TartibError, match=r"as in FILE:data\.paragraphs\.context"):
        sentences_in(path)


def test_paths_lead_through_lists(write, moved):
    messages = [{"content": "I ate figs", "tags": ["O", "O", "B-X"]}, {"content": None}, {}]
    row = {"messages": messages, "choices": ["a b", "c d"]}
    path = write("chat.jsonl", json.dumps(row))
    assert sentences_in(f"{path}:messages.content") == [["I", "ate", "figs"], []]
    assert sentences_in(f"{path}:messages.0.content,choices.1") == [
        ["I", "ate", "figs"],
        ["c", "d"],
    ]
    first = {"content": "figs ate I", "tags": ["B-X", "O", "O"]}
    new = {"messages": [first, *messages[1:]], "choices": ["b a", "d c"]}
    assert moved(row, column=":messages.content,choices.*") == [new]
    for column in ("", ":messages", ":messages.contnet"):
        with pytest.raises(TartibError, match=r"as in FILE:messages\.content"):
            sentences_in(f"{path}{column}")
    with pytest.raises(TartibError, match="no column 'txet'"):
        sentences_in(f"{path}:messages.content,txet")


def test_links_follow_both_sides(write):
    path = write("pairs.tsv", "source\ttarget\tlinks\na b\tx y z\t0-0 1-1\n")
    assert relabelled(f"{path}:source,target").endswith("\nb a\tz y x\t1-2 0-1\n")


def test_a_text_that_looks_factored_stays_in_its_row(moved):
    row = {"a": "x|X y|Y z|Z", "b": "we ate"}
    assert moved(row, column=":a,b") == [{"a": "z|Z y|Y x|X", "b": "ate we"}]


def test_a_batch_is_not_cut_inside_a_row(write):
    path = write("rows.jsonl", '{"a": "x", "b": "y"}\n' * 3)
    batch = for_rewriting(read_all(f"{path}:a,b"), None)
    assert [len(part) for part in batch.split(np.ones(6, int), 3)] == [2, 2, 2]


def test_a_source_that_only_says_where_a_text_came_from(write, caplog):
    def read(**row):
        return " ".join(sentences_in(write("rows.jsonl", json.dumps(row)))[0])

    assert read(text=TEXT, source="wikipedia") == read(source=TEXT, text="x", target="y") == TEXT
    assert not caplog.text
    assert read(body=TEXT, source="wikipedia") == "wikipedia"
    assert "source is read, not body" in caplog.text


@pytest.mark.parametrize("spell", [json.dumps, repr])
def test_no_cell_becomes_a_formula(write, spell):
    def table(*rows):
        csv.writer(stream := io.StringIO(), lineterminator="\n").writerows(rows)
        return stream.getvalue()

    def answer(start):
        return spell({"text": ["Ask"], "answer_start": [start]})

    header, own = ("text", "answers"), ("=A1 or =B1", "")
    path = write("sheet.csv", table(header, ("Ask @bob", answer(0)), own))
    assert relabelled(path) == table(header, ("'@bob Ask", answer(6)), ("=B1 or =A1", ""))


@pytest.mark.parametrize(
    ("suffix", "spell"),
    [
        ("txt", lambda texts: "".join(f"{text}\n" for text in texts)),
        ("csv", lambda texts: "id,text\n" + "".join(f"1,{text}\n" for text in texts)),
        ("json", lambda texts: "[" + ",\n".join(f'{{"text": "{text}"}}' for text in texts) + "]\n"),
        (
            "conll",
            lambda texts: "\n".join("".join(f"{w}\tNOUN\tO\n" for w in t.split()) for t in texts),
        ),
    ],
)
def test_shards_are_read_in_order_and_written_as_one_file(write, tmp_path, suffix, spell):
    later = write(f"part-10.{suffix}", spell(["they left us"]))
    first = write(f"part-2.{suffix}", spell(["we ate figs"]))
    write("README.md", "Our data")
    for path in (tmp_path, f"{tmp_path}/part-*", Several([first, later])):
        assert sentences_in(path) == [["we", "ate", "figs"], ["they", "left", "us"]]
        assert relabelled(path) == spell(["figs ate we", "us left they"])


def test_shards_that_do_not_fit_together(write, tmp_path):
    write("a.csv", "id,text\n1,a b\n")
    write("b.csv", "text,id\nc d,2\n")
    assert sentences_in(f"{tmp_path}/*.csv:text") == [["a", "b"], ["c", "d"]]
    with pytest.raises(TartibError, match=r"b\.csv: this is laid out otherwise"):
        relabelled(f"{tmp_path}:text")
    write("c.txt", "e f\n")
    with pytest.raises(TartibError, match="several kinds; choose one with a pattern"):
        sentences_in(tmp_path)
