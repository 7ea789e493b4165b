import json
from contextlib import suppress

import conllu
import pytest
from nltk import Tree

from tartib import TartibError
from tartib.corpus.batch import Batch
from tartib.corpus.formats.catalog import detect_format
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.conllu import Block

from support import DEV_LINKS, DEV_TREES, TRAIN_LINKS, TRAIN_TREES
from support.brackets import TREES, bracketed, drawn
from support.corpora import batch_of, read_all, words_of
from support.mutations import mutated

WORDS = [Tree.fromstring(tree).leaves() for tree in TREES]
INDENTED = [Tree.fromstring(f"(ROOT {tree})").pformat(margin=30) for tree in TREES]
LAYOUTS = {
    "lines": "\n".join(TREES),
    "spaced": "\n\n".join(TREES) + "\n",
    "indented": "\n\n\n".join(INDENTED) + "\n\n",
    "packed": "\n".join(INDENTED),
    "flush": "\n".join(line.strip() for line in "\n".join(INDENTED).split("\n")),
    "mixed": f"{TREES[0]}\n\n{INDENTED[1]}\n{TREES[2]}\n",
    "closers": "".join(f"( {tree}\n)\n" for tree in TREES),
    "wrapped": f"( ({TREES[0]}) )\n(TOP {TREES[1]})  \n (S1 {TREES[2]})\n",
    "windows": ("\ufeff" + "\r\n\r\n".join(INDENTED)).encode("utf-16-le"),
}


def arcs(tree, **options):
    (batch,) = read_stream([tree.encode()], "tree", ReadingOptions(**options))
    return " ".join("/".join((r[1], r[3], r[6], r[7])) for r in Block.of(batch, 0).words)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_trees(write, layout):
    batch, clean = read_all(write("trees", LAYOUTS[layout])), batch_of(*TREES)
    assert words_of(batch) == WORDS
    assert all((batch.columns[name] == clean.columns[name]).all() for name in clean.columns)
    assert [drawn(batch, s) for s in range(3)] == [drawn(clean, s) for s in range(3)]


@pytest.mark.parametrize("layout", ["lines", "indented", "flush"])
def test_blocks_may_end_anywhere(layout):
    data = ((LAYOUTS[layout] + "\n") * 300).encode()
    blocks = [data[start : start + 997] for start in range(0, len(data), 997)]
    batches = list(read_stream(blocks, "trees", ReadingOptions()))
    assert len(batches) > 3
    assert words_of(Batch.join(batches)) == WORDS * 300


@pytest.mark.parametrize("failure", ["(())", "", "(ROOT ())", "SENTENCE_SKIPPED_OR_UNPARSABLE"])
@pytest.mark.parametrize("place", range(3))
def test_a_failed_parse_keeps_its_place(write, failure, place):
    lines, words = TREES[:2], WORDS[:2]
    lines.insert(place, failure)
    words.insert(place, [])
    batch = read_all(write("trees", "\n".join(lines) + "\n"))
    assert words_of(batch) == words
    assert batch.lines.tolist() == [1, 2, 3]


def test_words_are_unescaped_and_empty_elements_dropped():
    batch = batch_of(
        r"(S (NP-SBJ-1 (NP (-NONE- *T*-1))) (SYM :-RRB-) (NN cat-LRB-s-RRB-) (CD 1\/2) (CD 0) "
        "(-LRB- () (NN _) (-RRB- )) (# #) (NN a\u00a0b) (-LRB- [))"
    )
    assert batch.words(0) == [":)", "cat(s)", "1/2", "0", "(", "_", ")", "#", "a\u00a0b", "["]
    assert "NP" not in drawn(batch)


@pytest.mark.parametrize("text", ["(Reuters) said so", "( a ( b c ) )", "(see above)\nnext", ""])
def test_text_in_brackets_is_text(text):
    assert detect_format(text.encode()) == "text"


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (NN a) (VP (VB b))", "lacks a closing"),
        ("(S (NN a)) (VP (VB b)))", "outside its brackets"),
        ("(S (NN a b))", "without a tag"),
        ("(S\n  (NN a))\n  (VB b))", "outside its brackets"),
    ],
)
def test_a_faulty_tree_stops_the_job_or_is_kept(write, tree, cause):
    path = write("trees", f"{TREES[0]}\n{tree}\n{TREES[1]}\n{TREES[2]}\n")
    with pytest.raises(TartibError, match=f"trees:2: .*{cause}"):
        read_all(path)
    batch = read_all(path, on_error="keep")
    assert words_of(batch) == [WORDS[0], ["a", "b"], *WORDS[1:]]
    assert batch.broken.tolist() == [False, True, False, False]


def test_english_trees_get_content_heads():
    assert arcs(TREES[0]) == (
        "The/DET/2/det dog/NOUN/4/nsubj was/AUX/4/aux chasing/VERB/0/root cats/NOUN/4/obj "
        "in/ADP/8/case the/DET/8/det park/NOUN/4/obl ./PUNCT/4/punct"
    )
    assert arcs(TREES[1]) == (
        "Cats/NOUN/5/nsubj and/CCONJ/3/cc dogs/NOUN/1/conj are/AUX/5/cop happy/ADJ/0/root"
    )
    assert "car/NOUN/0/root" in arcs("(NP (JJ red) (CC and) (JJ blue) (NN car))")


def test_the_first_conjunct_heads_a_list_and_separators_lean_on_the_next():
    tree = "(NP (CC both) (NNP Sudan) (, ,) (NNP Iran) (, ,) (CC and) (NNP Libya) (. .))"
    assert arcs(tree) == (
        "both/CCONJ/2/cc Sudan/PROPN/0/root ,/PUNCT/4/punct Iran/PROPN/2/conj ,/PUNCT/7/punct "
        "and/CCONJ/7/cc Libya/PROPN/2/conj ./PUNCT/2/punct"
    )


def test_arabic_trees_are_recognised_and_give_figure_1_of_habash():
    tree = (
        "(S (VP (VBP tHml) (NP-SBJ (DTNNS AlmErwDAt) (DTJJ Alfnyp)) (NP-OBJ (NP (DTNNS AlmyzAt) "
        "(DTJJ Al$xSyp)) (PP (IN l+) (NP (DTNNS AlfnAnyn))))) (PUNC .))"
    )
    assert arcs(tree) == (
        "tHml/VERB/0/root AlmErwDAt/NOUN/1/SBJ Alfnyp/ADJ/2/MOD AlmyzAt/NOUN/1/OBJ "
        "Al$xSyp/ADJ/4/MOD l+/ADP/4/MOD AlfnAnyn/NOUN/6/MOD ./PUNCT/1/MOD"
    )
    full = "(S (CONJ w) (VP (PV+PVSUFF_SUBJ:3MS ktb) (NP-SBJ (DET+NOUN+CASE_DEF_NOM Alwld))))"
    assert arcs(full) == "w/CCONJ/2/MOD ktb/VERB/0/root Alwld/NOUN/2/SBJ"


def test_a_head_table_can_be_a_file(write):
    table = write("table", "# Last child.\nhead * right *\nrelation mod * NP\ntag N NN*\n")
    assert arcs(TREES[2], head_table=str(table)) == "book/N/3/mod of/X/3/dep tales/N/0/root"
    with pytest.raises(TartibError, match="table:1: a malformed rule"):
        arcs(TREES[2], head_table=str(write("table", "head NP up NN\n")))
    with pytest.raises(TartibError, match=r"table:1: .*save the file as UTF-8"):
        arcs(TREES[2], head_table=str(write("table", "# café\n".encode("cp1252"))))
    with pytest.raises(TartibError, match="one of arabic, english"):
        arcs(TREES[2], head_table="french")


def test_a_tree_may_be_very_deep():
    batch = batch_of("(S (NN a) " * 3000 + ")" * 3000)
    assert batch.lengths.tolist() == [3000]


def test_a_mutated_head_table_gives_trees_or_our_own_error(write, generator):
    table = b"word BE VB* are\ntag CCONJ CC\nhead S left VP *\nrelation x * NP before\nlean dep x\n"
    n_read = 0
    for _ in range(200):
        with suppress(TartibError):
            found = arcs(TREES[1], head_table=str(write("table", mutated(table, generator))))
            assert found.count("/0/root") == 1
            n_read += 1
    assert 10 < n_read < 190


def test_tree_trains_on_brackets_and_writes_every_format(command, write, tmp_path):
    lines = bracketed(TRAIN_TREES).split("\n")
    train = write("train", "\n".join(["(())", *lines[1:]]))
    dev, model, order = write("dev", bracketed(DEV_TREES)), tmp_path / "model", tmp_path / "order"
    settings = ["--set", "hash_bits=16", "--set", "max_epochs=3", "--set", "final_epochs=0"]
    command("train", "tree", "--source", train, "--links", TRAIN_LINKS, "-o", model, *settings)
    command("reorder", dev, "-m", model, "--format", "order", "-o", order)
    report = json.loads(command("evaluate", "order", order, "--links", DEV_LINKS, "--json").out)
    assert report["tau"] > report["unchanged"]["tau"] + 10
    texts = command("reorder", dev, "-m", model).lines
    written = conllu.parse(command("reorder", dev, "-m", model, "--format", "conllu").out)
    assert [sentence.metadata["text"] for sentence in written] == texts
    for sentence in written:  # A tree that no longer fits the words is gone.
        if tree := sentence.metadata.get("constituency"):
            assert Tree.fromstring(tree).leaves() == [word["form"] for word in sentence]
