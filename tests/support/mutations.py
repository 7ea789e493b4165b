"""Throws mutated files at every reader. Run as a program, so that Numba can check bounds."""

import logging
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from tartib import TartibError
from tartib.corpus.formats.kept_spans import with_kept_spans
from tartib.corpus.lattices.plf import read_plf
from tartib.corpus.links.surface_tokens import token_counts
from tartib.corpus.links.word_links import read_links
from tartib.corpus.orders import Orders, read_orders
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import format_orders
from tartib.metrics.lattice_evaluation import evaluate_lattices
from tartib.pipeline.stages import read_sentences

SAMPLE = Path(__file__).parents[2] / "examples" / "en-ja"
NOISE = [
    *(bytes([byte]) for byte in b"\t\t\n\n \r#_-.:0012789|()\0\xff"),
    *(bytes([byte]) for byte in b'"",,;[]{}<>&\\'),
    *(
        text.encode()
        for text in ("\n\n", "9" * 30, "é", "e\u0301", "\u2028", "\ufeff", "😀", "|||", "1-2\t")
    ),
]


COLUMNS_AND_TABLES = [
    "-DOCSTART- O\n\nAna B-PER\nLi I-PER\nran O\n\n# O\n",
    "# global.columns = ID FORM HEAD X\n1-2\tab\t_\t_\n1\ta\t2\tB\n2\tb\t0\tI\n",
    "1 a a a N N _ _ 2 2 P P Y a _ A\n2 b b b V V _ _ 0 0 ROOT ROOT Y b A _\n",
    "1 a a DT O 2 det\n2 b b NN O 0 ROOT\n\n1 c c NN O 0 ROOT\n",
    'sentence_id,word,tag\n1,a,B-X\n1,",",O\n2,c,O\n',
    'id,text,tags\n1,"a ""b""\nc",O B-X I-X\n2,d e,O O\n',
    "tokens;ner_tags\n['a' 'b'];[1 2]\n",
    "a b\tx y\t0-1\nc\tz\t0-0\n",
    '{"tokens": ["a", "b"], "head": [0, 1], "ner_tags": ["B-X", "I-X"], "links": [[0, 1]]}\n',
    '[\n {"text": "a b", "n": {"m": [1, 2]}},\n "c d"\n]\n',
    '<tmx><header srclang="en"/><tu><tuv lang="en"><seg>a <ph>x</ph>&amp; b</seg></tuv></tu></tmx>',
]


def mutated(data, generator):
    for _ in range(generator.integers(1, 5)):
        start = int(generator.integers(len(data) + 1))
        end = start + int(generator.choice([0, 0, 1, 1, 3, 40, len(data)]))
        data = (
            data[:start]
            + NOISE[generator.integers(len(NOISE))] * int(generator.integers(2))
            + data[end:]
        )
    return data


def check_corpus(path, generator):
    options = ReadingOptions(on_error=str(generator.choice(["stop", "keep"])))
    for batch in read_sentences(path, options):
        assert (batch.columns["head"] < batch.lengths[batch.sentence_of_word]).all()
        ancestors = batch.heads
        for _ in range(batch.lengths.max()):
            ancestors = np.where(ancestors < 0, ancestors, batch.heads[np.maximum(ancestors, 0)])
        assert (ancestors < 0).all()
        assert (token_counts(batch) <= batch.lengths).all()
        reversed_ = np.concatenate([np.arange(length)[::-1] for length in batch.lengths])
        orders = Orders.one_each(batch.offsets, reversed_)
        for format in ("text", "jsonl"):
            assert format_orders(batch, orders, format).decode().count("\n") == len(batch)
        assert format_orders(batch, orders, "conllu").endswith(b"\n")
        with_kept_spans(batch, "entities")
        if len(batch) == batch.n_expected:  # It is the whole file.
            check_rewritten(path, batch, orders, options)


def check_rewritten(path, batch, orders, options):
    """A file that is written in its own format must read again as so many sentences."""
    again = path.with_suffix(".again")
    again.write_bytes(format_orders(batch, orders, "same"))
    if batch.originals and not batch.broken.any():
        with suppress(TartibError):  # With its words moved, a wreck may look like another.
            read = list(read_sentences(again, options))
            if read and type(next(iter(read[0].originals), None)) is type(batch.originals[0]):
                assert sum(map(len, read)) == len(batch), (path.read_bytes(), again.read_bytes())


def check_links(path, _):
    for links in read_links(path):
        assert links.offsets[-1] == len(links.pairs)
        assert (links.pairs >= 0).all()


def check_orders(path, _):
    for orders in read_orders(path):
        assert all(sorted(orders[i]) == list(range(len(orders[i]))) for i in range(len(orders)))


def check_lattices(path, _):
    links = path.with_suffix(".links")
    links.write_text("0-1 1-0\n")
    for read in read_plf(path):
        assert (read.lattices.targets < read.lattices.offsets[-1]).all()
    with suppress(TartibError):  # The links may no longer fit.
        assert 0 <= evaluate_lattices(path, links)["oracle"]["tau"] <= 100


def main(path):
    logging.disable()
    generator, n_refused = np.random.default_rng(0), 0
    trees = b"\n\n".join((SAMPLE / "dev.en.conllu").read_bytes().split(b"\n\n")[:2])
    originals = [
        (
            check_corpus,
            b"1-2\tab\t_\t_\t_\t_\t_\t_\t_\t_\n0.1\te\t_\t_\t_\t_\t_\t_\t1:x\t_\n" + trees,
        ),
        (check_corpus, "a b\n\n猫 が\n".encode()),
        (check_corpus, b"( (S (NP-SBJ (NN a) (CC and) (-LRB- ()) (-NONE- *)))\n\n(())\n"),
        (check_corpus, b"(S\n  (NP (NN a) (, ,) (NN b))\n  (VB c))\n\n(X (Y z))\n"),
        *((check_corpus, text.encode()) for text in COLUMNS_AND_TABLES),
        (check_lattices, b"((('a|0',0.7,1),('b|1',0.3,2),),(('b|1',1,2),),(('a|0',1,1),),)\n"),
        (check_links, b"0-1 2p3\n\n4-5:0.1\n"),
        (check_links, b"1 1 2 S\n3 2 1 P 0.5\n"),
        (check_links, b"2-2 ||| 0-1\n1-1 ||| 0-0\n"),
        (check_links, b"# Sentence pair\nx y\nNULL ({ 1 }) a ({ 2 })\n"),
        (check_orders, b"1 0 2\n\n0\n"),
    ]
    for check, data in originals:
        for _ in range(len(data) * (1 if data.decode() in COLUMNS_AND_TABLES else 3)):
            path.write_bytes(mutated(data, generator))
            try:
                check(path, generator)
            except TartibError as error:
                assert error.path == str(path), error  # noqa: PT017
                n_refused += 1
    print(n_refused)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
