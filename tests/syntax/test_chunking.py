import conllu
import numpy as np

from tartib.syntax.chunking import chunk_sentences

from support import DEV_TREES
from support.corpora import batch_of, read_all, words_of

TEXT = "he said ( in May ) that it works , he said .\n\nshort , whole .\n"


def flat_trees(chunks):
    return "".join(f"(X {' '.join(f'(NN {w})' for w in c.split())})\n" for c in chunks)


def test_chunks_are_distinct_and_their_trees_branch_to_the_right(command, write):
    text = write("text", TEXT)
    chunks = command("chunk", text, "--max-words", 4).lines
    assert chunks == ["he said", "in May", "that it works", "short , whole ."]
    trees = write("trees", flat_trees(chunks[:3]) + "(())\n")
    joined = conllu.parse(command("dechunk", text, "--trees", trees, "--max-words", 4).out)
    assert [[word["head"] for word in sentence] for sentence in joined] == [
        [0, 1, 4, 1, 4, 4, 1, 7, 7, 11, 7, 11, 1],
        [],
        [0, 1, 2, 3],
    ]
    assert [word["xpos"] for word in joined[0]][:3] == ["NN", "NN", None]


def test_trees_that_do_not_fit_are_refused(command, write):
    text = write("text", TEXT)
    chunks = command("chunk", text, "--max-words", 4).lines
    for wrong, cause in [
        (chunks[:-1], "trees: no tree for the chunk"),
        (chunks[1:], "trees:2: 3 words, but the chunk 'in May' has 2"),
        (chunks * 2, "trees:5: more trees than chunks"),
    ]:
        trees = write("trees", flat_trees(wrong))
        assert cause in command("dechunk", text, "--trees", trees, "--max-words", 4).error


def test_tagged_input_keeps_its_tags(command, write):
    chunks = write("chunks", command("chunk", DEV_TREES, "--max-words", 6).out)
    assert read_all(chunks).lengths.max() == 6
    joined = write("out", command("dechunk", DEV_TREES, "--trees", chunks, "--max-words", 6).out)
    assert words_of(read_all(joined)) == words_of(read_all(DEV_TREES))
    assert (read_all(joined).columns["tag"] == read_all(DEV_TREES).columns["tag"]).all()


def test_any_sentence_joins_into_one_tree(generator):
    words = [*"aaa,.(())", "and"]
    lines = [" ".join(generator.choice(words, n)) for n in generator.integers(1, 20, size=500)]
    for chunked in chunk_sentences(batch_of(*lines), 3):
        assert max(map(len, chunked.chunks)) <= 3
        heads = np.array(chunked.join([list(range(-1, len(c) - 1)) for c in chunked.chunks]))
        assert np.count_nonzero(heads < 0) == 1
        ancestors = heads
        for _ in heads:
            ancestors = np.where(ancestors < 0, -1, heads[ancestors])
        assert (ancestors < 0).all()
