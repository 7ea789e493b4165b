"""Files with one word a line."""

import pytest

from tartib import TartibError
from tartib.corpus.formats.kept_spans import CONTINUES, with_kept_spans
from tartib.corpus.hashing import hash_labels
from tartib.corpus.io import inputs
from tartib.corpus.orders import Orders
from tartib.corpus.writing.orders import format_orders

from support import DEV_TREES
from support.corpora import read_all, rewritten, sentences_in, words_of

NER = """\
-DOCSTART- -X- -X- O

Ana NNP B-NP B-PER
joined VBD B-VP O
Friends NNPS B-NP B-ORG
of IN B-PP I-ORG
Earth NNP B-NP I-ORG

# NN B-NP O
2 CD I-NP O

"""
NER_WORDS = [["Ana", "joined", "Friends", "of", "Earth"], ["#", "2"]]
TREE = [("We", "we", "PRON", "PRP", 2, "nsubj"), ("ate", "eat", "VERB", "VBD", 0, "root")]
TREE += [("figs", "fig", "NOUN", "NNS", 2, "obj")]


def tree_rows(pattern, first=""):
    names = ("form", "lemma", "upos", "xpos", "head", "rel")
    rows = (dict(zip(names, row, strict=True), id=n) for n, row in enumerate(TREE, 1))
    return first + "".join(pattern.format(**row) + "\n" for row in rows) + "\n"


def declared(names):
    return f"# global.columns = {names}\n"


TREES = {
    "corenlp": tree_rows("{id}\t{form}\t{lemma}\t{xpos}\tO\t{head}\t{rel}"),
    "malt": tree_rows("{form}\t{xpos}\t{head}\t{rel}"),
    "spaces": tree_rows("{id}   {form} {lemma}  {upos} {xpos} _ {head} {rel} _ _"),
    "2009": tree_rows("{id}\t{form}\t{lemma}\t_\t{xpos}\t_\t_\t_\t{head}\t_\t{rel}\t_\t_\t_"),
    "2009-predicted": tree_rows(
        "{id}\t{form}\t_\t{lemma}\t_\t{xpos}\t_\t_\t_\t{head}\t_\t{rel}\t_\t_"
    ),
    "plus": tree_rows("{id}\t{form}\t{upos}\t{head}\t{rel}", declared("ID FORM UPOS HEAD DEPREL")),
    "plus-swapped": tree_rows(
        "{id}\t{lemma}\t{form}\t{upos}\t{xpos}\t_\t{head}\t{rel}\t_\t_",
        declared("ID LEMMA FORM UPOS XPOS FEATS HEAD DEPREL DEPS MISC"),
    ),
    "cupt": tree_rows(
        "{id}\t{form}\t{lemma}\t{upos}\t{xpos}\t_\t{head}\t{rel}\t_\t_\t{id}:VID",
        declared("ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC PARSEME:MWE"),
    ),
    "eleven": tree_rows("{id}\t{form}\t{lemma}\t{upos}\t{xpos}\t_\t{head}\t{rel}\t_\t_\tO"),
    "header": tree_rows("{head},{rel},{upos},{form}", "head,deprel,upos,word\n"),
}


@pytest.mark.parametrize("name", TREES)
def test_a_tree_is_read_and_written_in_any_layout(write, name):
    path = write("trees", TREES[name])
    batch = read_all(path)
    assert (words_of(batch), batch.heads.tolist()) == ([["We", "ate", "figs"]], [1, -1, 1])
    assert batch.columns["relation"].tolist() == hash_labels("nsubj", "root", "obj").tolist()
    assert batch.columns["tag"].tolist() == hash_labels("PRON", "VERB", "NOUN").tolist()
    assert rewritten(path, [0, 1, 2]) == TREES[name]
    moved = read_all(write("moved", rewritten(path, [2, 0, 1])))
    assert (words_of(moved), moved.heads.tolist()) == ([["figs", "We", "ate"]], [2, 2, -1])


def test_a_further_column_goes_with_its_word(write):
    path = write("mwe", TREES["cupt"])
    assert [row.split("\t")[-1] for row in rewritten(path, [2, 0, 1]).splitlines()[1:4]] == [
        "3:VID",
        "1:VID",
        "2:VID",
    ]
    batch = read_all(path)
    assert b"\tPARSEME:MWE=2:VID\n" in format_orders(
        batch, Orders.unchanged(batch.offsets), "conllu"
    )


@pytest.mark.parametrize(
    "content",
    [
        NER,
        NER.replace(" ", "\t"),
        NER.replace("\n", " \r\n").rstrip().encode("utf-16"),
        NER.partition("\n\n")[2],
        "".join(" ".join(line.split()[::3]) + "\n" for line in NER.splitlines()[2:]),
        "".join("\t".join(line.split()[::-3]) + "\n" for line in NER.splitlines()[2:]),
        "Sentence #,Word,Tag\nSentence: 1,Ana,B-per\n,joined,O\n,Friends,B-org\n,of,I-org\n"
        ",Earth,I-org\nSentence: 2,#,O\n,2,O\n",
    ],
    ids=["2003", "tabs", "windows", "2000", "2002", "label-first", "numbered-sentences"],
)
def test_tagged_words_are_sentences(write, content):
    assert sentences_in(write("tagged", content)) == NER_WORDS


@pytest.mark.parametrize(
    "content",
    [
        "We 0\nmet 0\nAna 1\n\nThey 0\nleft 0\n",
        "We\tPPER\nmet\tVVFIN\nAna\tNE\n\nThey\tPPER\nleft\tVVFIN\n",
        "# id 7 domain=en\nWe _ _ O\nmet _ _ O\nAna _ _ B-PER\n\n# id 8\nThey _ _ O\nleft _ _ O\n",
        "#begin document (d); part 0\n"
        "d 0 0 We PRP (S* - - - a * (A0*) -\nd 0 1 met VBD * - - - a * (V*) -\n"
        "d 0 2 Ana NNP *) - - - a (PERSON) * (3)\n\nd 0 0 They PRP (S* - - - a * -\n"
        "d 0 1 left VBD *) - - - a * -\n\n#end document\n",
    ],
    ids=["class-numbers", "other-tag-set", "comments", "2012"],
)
def test_other_shared_tasks(write, content):
    assert sentences_in(path := write("tagged", content)) == [
        ["We", "met", "Ana"],
        ["They", "left"],
    ]
    assert rewritten(path) == content


def test_a_treebank_with_spaces_reads_as_with_tabs(write, monkeypatch):
    monkeypatch.setattr(inputs, "BLOCK_BYTES", 30_000)
    text = DEV_TREES.read_text().replace("\t", "    ") * 2
    found, expected = (
        read_all(path := write("spaces", text)),
        read_all(write("tabs", DEV_TREES.read_text() * 2)),
    )
    for name, column in expected.columns.items():
        assert found.columns[name].tolist() == column.tolist()
    assert rewritten(path) == text


def test_torn_spans_get_valid_tags(write):
    assert rewritten(write("ner", NER), [0, 4, 3, 1, 2], [1, 0]).splitlines() == [
        *("-DOCSTART- -X- -X- O", "", "Ana NNP B-NP B-PER", "Earth NNP B-NP B-ORG"),
        *("of IN B-PP I-ORG", "joined VBD B-VP O", "Friends NNPS B-NP B-ORG", ""),
        *("2 CD B-NP O", "# NN I-NP O", ""),
    ]


def test_the_argument_columns_of_conll_2009_follow_their_predicates(write):
    rows = ["We 2 SBJ _ _ A0 A0", "tried 0 ROOT Y try.01 _ _", "eating 2 OPRD Y eat.01 A1 _"]
    pattern = "{} {} _ _ NN NN _ _ {head} {head} {rel} {rel} {rest}\n"
    text = "".join(
        pattern.format(n, word, head=head, rel=rel, rest=rest).replace(" ", "\t")
        for n, (word, head, rel, rest) in enumerate((row.split(" ", 3) for row in rows), 1)
    )
    moved = [row.split("\t") for row in rewritten(write("srl", text), [0, 2, 1]).splitlines()]
    assert [" ".join(row[:2] + row[8:10] + row[13:]) for row in moved] == [
        *("1 We 3 3 _ A0 A0", "2 eating 3 3 eat.01 _ A1", "3 tried 0 0 try.01 _ _")
    ]


def test_multiword_tokens_and_the_text_comment_follow(write):
    rows = ["1-2\tdon't\t_", "1\tdo\t3", "2\tn't\t3", "3\tgo\t0"]
    path = write("plus", declared("ID FORM HEAD") + "# text = don't go\n" + "\n".join(rows) + "\n")
    assert rewritten(path, [2, 0, 1]).splitlines()[1:] == [
        *("# text = go don't", "1\tgo\t0", "2-3\tdon't\t_", "2\tdo\t1", "3\tn't\t1")
    ]
    assert rewritten(path, [0, 2, 1]).splitlines()[2:] == ["1\tdo\t2", "2\tgo\t0", "3\tn't\t2"]


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("4", "0001100"),
        ("ner", "0001100"),
        ("entities", "0001100"),
        ("3,4", "0001101"),
        ("none", "0" * 7),
    ],
)
def test_spans_by_a_column_s_name_or_number(write, key, expected):
    batch = with_kept_spans(read_all(write("ner", NER)), key)
    assert "".join(map(str, batch.columns[CONTINUES])) == expected


def test_a_field_of_conllu_marks_spans_too(write):
    rows = (f"{n}\tw\t_\t_\t{tag}\t_\t_\t_\t_\t_\n" for n, tag in enumerate("OBIB", 1))
    batch = read_all(write("trees", "".join(rows)))
    for key in ("5", "XPOS"):
        assert with_kept_spans(batch, key).columns[CONTINUES].tolist() == [0, 0, 1, 0]


def test_columns_that_do_not_exist_are_named(write):
    path = write("ner", NER)
    assert sentences_in(f"{path}:2")[1] == ["NN", "CD"]
    with pytest.raises(TartibError, match=r"ner: no column '7'; give a number from 1 to 4"):
        sentences_in(f"{path}:7")
    with pytest.raises(TartibError, match=r"ner:3: --keep-spans: no column 'slots'.*NER"):
        with_kept_spans(read_all(path), "slots")


def test_a_faulty_row_is_named_or_kept(write):
    path = write("ner", NER + "a DT B-NP O\nb NN\nc NN I-NP O\n")
    with pytest.raises(TartibError, match="ner:13: 2 columns where this file has 4"):
        sentences_in(path)
    assert read_all(path, on_error="keep").broken.tolist() == [False, False, True]
