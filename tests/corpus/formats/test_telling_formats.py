"""Text stays text, other files are refused by name, and doubt is spoken."""

import io
import zipfile

import pytest

from tartib import TartibError

from support import SAMPLE
from support.corpora import sentences_in

TEXTS = {
    "short lines": "Good morning\nThank you\nSee you\nWell done\n",
    "one word a line": "Yes\nNo\nMaybe\n",
    "short lines and a blank": "Hello there\nThank you\n\nGo home\n",
    "verse": "Roses are red\nViolets are blue\nTea is hot\n\nSo are you\nWe all go\nIt is so\n",
    "numbered": "1 apple\n2 pears\n3 figs\n",
    "stray bars": "Press a | b now .\nHome | About us\nThe x|y case .\n",
    "factors": "We|PRP ate|VBD figs|NNS\n" * 6,
    "escapes": "We didn &apos;t go .\n" * 6,
    "commas": "Yes, we went.\nNo, we stayed.\n" * 4,
    "tokenised commas": "Yes , we went .\nNo , we stayed .\n" * 4,
    "thousands": "It cost 1,200 yen .\n" * 6,
    "names": "text, and more text\nsource, he said\n",
    "remark": "(Applause) Thank you .\n(He laughs (again)) Well .\n",
    "note": "[1] See above .\n[ Music ]\n",
    "quotation": '["Hello"] is a list .\n"Yes ," he said .\n',
    "braces": "{name} left .\n{ a } b\n",
    "tags": "<2ja> We ate figs .\n<unk> went <b> home </b> .\n",
    "first tag": "<unk>\nWe ate figs .\n",
    "hash": "# 1 hit\n#tag of the day\n",
    "indented": "\tWe ate figs .\n\tThey left .\n",
    "scores": "3-1 was the score .\n2-2\n",
    "bullets": "* one thing\n- another thing\n",
}


@pytest.mark.parametrize("name", TEXTS)
def test_ordinary_text_stays_text(write, caplog, name):
    text = TEXTS[name]
    words = sentences_in(write("text", text), notation="plain")
    assert words == [line.split() for line in text.splitlines()]
    assert not caplog.messages


@pytest.mark.parametrize("name", ["train.en", "train.ja"])
def test_any_few_lines_of_real_text_stay_text(write, caplog, name):
    lines = (SAMPLE / name).read_text().splitlines()[:150]
    for start in range(0, len(lines), 3):
        some = lines[start : start + 1 + start % 4]
        assert sentences_in(write("text", "\n".join(some) + "\n")) == [s.split() for s in some]
    assert not caplog.messages


def office_document():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    return buffer.getvalue()


FOREIGN = {
    "CaboCha": "* 0 -1D 0/1 0.5\n猫\t名詞,一般,*,*\nだ\t助動詞,*,*,*\nEOS\n",
    "MeCab": "猫\t名詞,一般,*,*\nが\t助詞,格助詞,*,*\nEOS\n",
    "KNP": "# S-ID:1\n* 1D <x>\n+ 1D\n猫 ねこ 猫 名詞 6\nEOS\n",
    "XLIFF": '<?xml version="1.0"?>\n<xliff version="1.2"><file/></xliff>\n',
    "HTML": "<!DOCTYPE html>\n<p>We ate.</p>\n",
    "XML": "<corpus>\n<s>We ate .</s>\n</corpus>\n",
    "SGML": '<seg id="1">We ate .</seg>\n<seg id="2">They left .</seg>\n',
    "subtitles": "1\n00:00:01,000 --> 00:00:02,000\nWe ate .\n",
    "gettext": 'msgid "We ate ."\nmsgstr "食べた 。"\n',
    "Markdown": "| source | target |\n|---|---|\n| We ate . | 食べた 。 |\n",
    "code block": '```json\n["We ate ."]\n```\n',
    "comment": '// saved today\n[\n {"text": "We ate ."}\n]\n',
    "YAML": "- text: We ate .\n  label: 1\n",
    "Python": "{'text': 'We ate .'}\n",
    "typed dependencies": "nsubj(ate-2, We-1)\nroot(ROOT-0, ate-2)\n",
    "word links": "0-0 1-2 2-1\n0-1 1-0 2-2\n",
    "lattices": "((('a',1.0,1),),)\n",
    "PDF": b"%PDF-1.7\n\xff\xfe",
    "Office": office_document(),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_files_are_refused_by_name_with_a_remedy(write, name):
    path = write("file", FOREIGN[name])
    with pytest.raises(TartibError, match=f"file: this is [^;]*{name}.*; \\w+"):
        sentences_in(path)
    if isinstance(FOREIGN[name], str):
        assert len(sentences_in(path, input_format="text")) == FOREIGN[name].count("\n")


@pytest.mark.parametrize(
    ("content", "format", "expected"),
    [
        ("we x\nate y\nfigs x\n\nthey x\nleft y\nhome x\n", "columns", "we ate figs"),
        ("we ate figs,wir assen\nthey left,sie gingen\n", "csv", "we ate figs"),
        ("We ate .\tWir assen .\n", "tsv", "We ate ."),
    ],
)
def test_doubt_is_spoken_and_a_named_format_settles_it(write, caplog, content, format, expected):
    path = write("unclear", content)
    as_text = sentences_in(path)
    (warning,) = caplog.messages
    assert "--input-format text" in warning
    assert sentences_in(path, input_format="text") == as_text
    assert sentences_in(path, input_format=format)[0] == expected.split()
    assert caplog.messages == [warning]


def test_a_tree_may_begin_with_a_bracket_as_a_word(write):
    trees = "(S (-LRB- () (NN x) (-RRB- )))\n(S (NP (PRP We)) (VP (VBD ate)))\n"
    assert sentences_in(write("trees", trees)) == [["(", "x", ")"], ["We", "ate"]]
    with pytest.raises(TartibError, match="trees:1: the tree"):
        sentences_in(write("trees", "parsed on Monday\n" + trees))


def test_brackets_that_are_their_own_tags_do_not_vanish(write):
    tree = "(S (NP (NNS figs) (PRN (( () (JJ ripe) () )))) (VP (VBD fell)))\n"
    assert sentences_in(write("tree", tree)) == [["figs", "(", "ripe", ")", "fell"]]
    with pytest.raises(TartibError, match="write -LRB- and -RRB-"):
        sentences_in(write("tree", "(S (NN a) () (NN b))\n"))
