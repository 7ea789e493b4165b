"""Files of neighbouring tools through the commands, and what the commands say as they work."""

import io
import json
import re
import sys

import pytest

from tartib.progress import round_counter, sentence_counter

from support import DEV_LINKS, DEV_TREES, SAMPLE

NER = "Ana B-PER\njoined O\nFriends B-ORG\nof I-ORG\nEarth I-ORG\n. O\n\n"
TREE = "1 We we PRON PRP _ 2 nsubj _ _\n2 ate eat VERB VBD _ 0 root _ _\n"
TREE += "3 figs fig NOUN NNS _ 2 obj _ _\n"
TMX = '<tmx><header srclang="en"/><tu><tuv xml:lang="en"><seg>We ate figs</seg></tuv></tu></tmx>\n'


@pytest.fixture
def reorder(command):
    return lambda *arguments: command("reorder", *arguments, "--model", "en-ja")


@pytest.mark.parametrize(
    "content",
    [
        "We ate figs\n",
        "id,text\n1,We ate figs\n",
        "target\tsource\nx y\tWe ate figs\n",
        '{"text": "We ate figs", "n": 1e3}\n',
        '[\n "We ate figs"\n]\n',
        TMX,
    ],
    ids=["text", "csv", "tsv", "jsonl", "json", "tmx"],
)
def test_same_changes_the_sentence_and_nothing_else(reorder, write, content):
    path = write("input", content)
    assert reorder(path).lines == ["We figs ate"]
    assert reorder(path, "--format", "same").out == content.replace("ate figs", "figs ate")


@pytest.mark.parametrize("content", ["id,text\n", "[\n]\n", '<tmx><header srclang="en"/></tmx>\n'])
def test_a_table_without_rows_stays_one(reorder, write, content):
    path = write("input.json" if content[0] == "[" else "input", content)
    assert (reorder(path).lines, reorder(path, "--format", "same").out) == ([], content)


def test_a_file_of_entities_takes_one_command(reorder, write):
    rows, path = NER.splitlines(), write("ner", NER)
    whole = [rows[row] for row in (0, 2, 3, 4, 1, 5, 6)]
    assert reorder(path, "--format", "same").lines == whole
    assert reorder(path, "--keep-spans", 2).lines == ["Ana Friends of Earth joined ."]
    torn = reorder(path, "--format", "same", "--keep-spans", "none").lines
    assert torn[1:4] == ["Earth B-ORG", "of I-ORG", "Friends I-ORG"]
    assert "--format same" in reorder(path).err
    assert reorder(write("plain", "We O\nate O\n\n")).err == ""


def test_a_row_of_entities_takes_one_command(reorder, write):
    words, tags = zip(*(row.split() for row in NER.strip().splitlines()), strict=True)
    path = write("ner", json.dumps({"id": 3, "tokens": words, "ner_tags": tags}))
    assert json.loads(reorder(path, "--format", "same", "--keep-spans", "ner_tags").out) == {
        "id": 3,
        "tokens": ["Ana", "Friends", "of", "Earth", "joined", "."],
        "ner_tags": ["B-PER", "B-ORG", "I-ORG", "I-ORG", "O", "O"],
    }
    assert "name one of id, tokens, ner_tags" in reorder(path, "--keep-spans", "ner").error
    assert "leave out --nbest" in reorder(path, "--format", "same", "--nbest", 2).error


def test_same_on_trees(reorder, write):
    assert (
        reorder(DEV_TREES, "--format", "same").out == reorder(DEV_TREES, "--format", "conllu").out
    )
    tree = "(ROOT (S (NP-SBJ (PRP We)) (VP {} {} (NP (-NONE- *T*)))))\n"
    verb, noun = "(VBD ate)", "(NP (NNS figs))"
    assert reorder(write("tree", tree.format(verb, noun)), "--format", "same").out == tree.format(
        noun, verb
    )
    row = write("row", json.dumps({"text": tree.format(verb, noun)}))
    assert (
        json.loads(reorder(row, "--format", "same").out)["text"] == tree.format(noun, verb).strip()
    )


def test_the_parser_s_trees_stay_out_of_same(reorder, write):
    rows = (f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(["We", "ate", "figs"], 1))
    written = reorder(write("words", "".join(rows)), "--format", "same").lines
    assert written[-3:-1] == ["2\tfigs" + "\t_" * 8, "3\tate" + "\t_" * 8]


def test_other_commands_read_the_same_files(command, write):
    spaced, tabbed = write("spaced", TREE), write("tabbed", TREE.replace(" ", "\t"))
    row = {"tokens": ["We", "ate", "figs"], "head": [2, 0, 2], "deprel": ["nsubj", "root", "obj"]}
    for parsed in (spaced, write("row", json.dumps([row]))):
        assert (
            json.loads(command("evaluate", "parse", parsed, "--gold", tabbed, "--json").out)["las"]
            == 100
        )
    table = write("table", "output,reference\na b c d e,a b c d e\n")
    sides = [f"{table}:output", "--reference", f"{table}:reference"]
    assert json.loads(command("evaluate", "translation", *sides, "--json").out)["bleu"] > 99.9
    assert "HTML" in command("chunk", write("page", "<html>\n</html>\n")).error


def test_evaluations_warn_of_links_that_count_from_one(command, write):
    links = write("links", "1-3 2-1\n")
    spans = [{"start": start, "end": 3, "label": "b", "probability": 0.5} for start in (0, 1)]
    scored = {
        "order": "0 2 1\n",
        "lattice": "((('a|0',1,1),),(('b|1',1,1),),(('c|2',1,1),),)\n",
        "boundary": json.dumps({"spans": spans}),
        "alignment": "0-2 1-0\n",
    }
    for name, content in scored.items():
        arguments = ["evaluate", name, write(name, content), "--links", links]
        (warning,) = command(*arguments).err.splitlines()
        assert warning == f"{links}: no link has index 0; if they count from 1, use --links-base 1"
        assert command(*arguments, "--links-base", 1).err == ""


def test_evaluations_warn_of_reversed_links(command, write):
    flipped = write("flipped", re.sub(r"(\d+)-(\d+)", r"\2-\1", DEV_LINKS.read_text()))
    alignment = ["evaluate", "alignment", DEV_LINKS, "--gold"]
    assert "use --links-reversed" in command(*alignment, flipped).err
    assert "leave out --links-reversed" in command(*alignment, DEV_LINKS, "--links-reversed").err
    assert (
        command(*alignment, flipped, "--links-reversed").err
        == command(*alignment, DEV_LINKS).err
        == ""
    )
    order = ["evaluate", "order", write("order", "0 1 2 3\n" * 3), "--links"]
    assert "use --links-reversed" in command(*order, write("in-range", "0-0 1-3 2-1\n" * 3)).err
    assert command(*order, write("right", "0-0 3-1 1-2\n" * 3)).err == ""


def test_the_report_names_its_model(command):
    page = command("report", SAMPLE / "dev.en.conllu", "--model", "en-ja", "--sentences", 0).out
    assert "<small>Model</small> <bdi>en-ja</bdi>" in page


def test_progress_shows_the_share_and_the_time_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := io.StringIO())
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    with sentence_counter("Done:") as count:
        count(500, 2000)
    with round_counter("Aligning:", 8) as count:
        count(6)
    shown = re.sub(r"\x1b\[[\d;?]*\w", "", terminal.getvalue())
    assert re.search(r"Done: 500 sentences .* 25% \S+ left", shown)
    assert re.search(r"Aligning: round 6 of 8 .* 75% \S+ left", shown)


def test_the_language_before_each_word_of_wikiann_is_no_part_of_it(reorder, write):
    rows = [f"en:{row}".replace(" ", "\t") for row in NER.splitlines()[:-1]]
    path = write("train", "\n".join(rows) + "\n\n")
    assert reorder(path, "--format", "same").lines == [*(rows[n] for n in (0, 2, 3, 4, 1, 5)), ""]
    assert reorder(path, "--keep-spans", 2).lines == ["Ana Friends of Earth joined ."]


@pytest.mark.parametrize(
    "beside",
    [{"relations": []}, {"head": {"text": "We"}, "tags": ["food"]}, {"head": "We", "features": 3}],
)
def test_a_column_that_is_only_named_like_an_analysis_is_none(reorder, write, beside):
    path = write("rows", json.dumps({"tokens": ["We", "ate", "figs"], **beside}) + "\n")
    written = json.loads(reorder(path, "--format", "same").out)
    assert written == {"tokens": ["We", "figs", "ate"], **beside}


def test_heads_that_are_not_renumbered_get_a_warning(reorder, write):
    path = write("rows", '{"tokens": ["We", "ate", "figs"], "stanford_head": [2, 0, 2]}\n')
    assert "name the column heads" in reorder(path, "--format", "same").err


@pytest.mark.parametrize("header", ["", "text\tseq_out\tlower\n"])
def test_labels_of_any_kind_follow_their_words_if_they_always_fit(reorder, write, header):
    def table(pattern, labels):
        texts = [pattern.format("big " * n) for n in range(6)]
        rows = [[text, labels.format("JJ " * n), text.lower()] for n, text in enumerate(texts)]
        return [row if header else row[:2] for row in rows]

    rows = table("We ate {}figs", "PRP VBD {}NNS")
    path = write("rows", header + "".join("\t".join(row) + "\n" for row in rows))
    written = [line.split("\t") for line in reorder(f"{path}:1", "--format", "same").lines[-6:]]
    assert [row[:2] for row in written] == [r[:2] for r in table("We {}figs ate", "PRP {}NNS VBD")]
    assert [row[2:] for row in written] == [row[2:] for row in rows]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("play:O new:B-artist order:I-artist now:O <=> Play\n", "end in their tags"),
        ("We ate <b> figs </b>\n", "</b> move like words"),
        ('{"text": ["We ate figs .", "They were ripe ."]}\n', "look like sentences"),
        ("We ate\nfigs . They were\nripe , and we\nleft . It rained\n", "several lines"),
        ("play Mr. Ito\nshow St. Ives\nfind figs\n", ""),
        ("<s> We ate figs at 5:30 </s>\n", ""),
    ],
)
def test_words_that_are_none_get_a_warning(reorder, write, content, warning):
    said = reorder(write("input", content)).err
    assert (warning in said, bool(said)) == (True, bool(warning))


def test_text_without_a_parser_is_sent_to_the_method_that_needs_none(command, tmp_path):
    sides = "--source", SAMPLE / "dev.ja", "--target", SAMPLE / "dev.en"
    unknown = "--language", "yue"  # No shipped parser knows it.
    assert "train `text`" in command("train", "tree", *sides, *unknown, "-o", tmp_path / "m").error


@pytest.mark.parametrize("labels", ["P O G G G O", "1 0 3 4 4 0"], ids=["plain", "numbers"])
def test_entities_without_bio_tags_or_a_telling_name_stay_whole(reorder, write, labels):
    words = [row.split()[0] for row in NER.splitlines()[:-1]]
    labels, whole = labels.split(), [0, 2, 3, 4, 1, 5]
    rows = [f"{word}\t{label}" for word, label in zip(words, labels, strict=True)]
    path = write("columns", "\n".join([*rows, "", ""]))
    assert reorder(path, "--format", "same").lines == [*(rows[n] for n in whole), ""]
    tags = [int(label) if label.isdecimal() else label for label in labels]
    path = write("rows", json.dumps({"tokens": words, "tags": tags}) + "\n")
    assert json.loads(reorder(path, "--format", "same").out)["tags"] == [tags[n] for n in whole]


def test_class_numbers_that_may_be_parts_of_speech_freeze_nothing(reorder, write):
    path = write("rows", '{"tokens": ["We", "ate", "ripe", "figs"], "tags": [9, 5, 2, 0]}\n')
    result = reorder(path, "--format", "same")
    assert json.loads(result.out)["tags"] == [9, 2, 0, 5]
    assert "--keep-spans tags" in result.err
    assert not reorder(path).err


@pytest.mark.parametrize("key", ["NER", "ner"])
def test_entities_in_misc_stay_whole(reorder, write, key):
    rows = (row.split() for row in NER.splitlines()[:-1])
    lines = [f"{n}\t{w}" + "\t_" * 7 + f"\t{key}={tag}\n" for n, (w, tag) in enumerate(rows, 1)]
    path = write("in.conllu", "".join(lines) + "\n")
    assert "# text = Ana Friends of Earth joined ." in reorder(path, "--format", "same").lines
    assert reorder(path, "--keep-spans", "entities").lines == ["Ana Friends of Earth joined ."]
