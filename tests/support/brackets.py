"""Bracketed trees for tests."""

from itertools import pairwise

import numpy as np

from tartib.corpus.writing.conllu import Block
from tartib.syntax.phrases import phrases_of

from support.corpora import read_all

TREES = [
    "(S (NP-SBJ (DT The) (NN dog)) (VP (VBD was) (VP (VBG chasing) (NP (NNS cats)) "
    "(PP-LOC (IN in) (NP (DT the) (NN park))))) (. .))",
    "(S (NP-SBJ (NNS Cats) (CC and) (NNS dogs)) (VP (VBP are) (ADJP-PRD (JJ happy))))",
    "(NP (NP (NN book)) (PP (IN of) (NP (NNS tales))))",
]


def drawn(batch, sentence=0):
    """A sentence's phrases in brackets, with bare words and a star on each head child."""
    phrases, words = phrases_of(batch), batch.words(sentence)
    offsets, children = phrases.children

    def draw(node):
        star = "*" * int(phrases.is_head[node])
        if phrases.is_leaf[node]:
            return star + words[phrases.starts[node] - batch.offsets[sentence]]
        below = " ".join(map(draw, children[offsets[node] : offsets[node + 1]]))
        return f"{star}({phrases.names[phrases.labels[node]]} {below})"

    return draw(phrases.offsets[sentence])


def bracketed(path):
    """The projected trees of a CoNLL-U file, a line each, with its fine tags."""
    batch = read_all(path)
    phrases = phrases_of(batch)
    rows = [row for s in range(len(batch)) for row in Block.of(batch, s).words]
    closed = np.bincount(phrases.ends[~phrases.is_leaf] - 1, minlength=len(rows))

    def piece(node):
        if not phrases.is_leaf[node]:
            return "(" + phrases.names[phrases.labels[node]]
        row = rows[phrases.starts[node]]
        leaf = f"{row[4]} {row[1]}".replace("(", "-LRB-").replace(")", "-RRB-")
        return f"({leaf})" + ")" * closed[phrases.starts[node]]

    return "".join(" ".join(map(piece, range(*p))) + "\n" for p in pairwise(phrases.offsets))
