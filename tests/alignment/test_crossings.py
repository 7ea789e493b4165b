"""An invented language whose order and endings are known, so that every link is."""

import numpy as np
import pytest

from tartib.alignment import aligner
from tartib.alignment.aligner import align, suitable_aligner
from tartib.alignment.bitext import Bitext
from tartib.corpus.orders import Orders
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus

ROWS = (
    ("NOUN", 2, "nsubj"),
    ("VERB", 0, "root"),
    ("NOUN", 2, "obj"),
    ("ADP", 5, "case"),
    ("NOUN", 2, "obl"),
)


def invented(generator, n_pairs, n_nouns):
    """Subject, verb, object, preposition and noun; the target's words are in the same order."""

    def words(n, letters):
        return ["".join(generator.choice(list(letters), 7)) for _ in range(n)]

    nouns, verbs = (
        list(zip(words(n, "bcdfgaeiou"), words(n, "бвгджмнпртаеиоу"), strict=True))
        for n in (n_nouns, 10)
    )
    cases = [("in", "сся"), ("to", "ллэ"), ("as", "кшы")]
    kinds = (nouns, verbs, nouns, cases, nouns)
    rows = [[kind[generator.integers(len(kind))] for kind in kinds] for _ in range(n_pairs)]
    return [[[pair[side] for pair in row] for row in rows] for side in (0, 1)]


def as_tree(words):
    return "".join(
        f"{number}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n"
        for number, (word, (tag, head, relation)) in enumerate(zip(words, ROWS, strict=True), 1)
    )


def bitext_of(sources, targets):
    return Bitext.of(Corpus(sources, target=targets).read(ReadingOptions()))


def places(links):
    """`[pairs, 5]`, each source word's target position, or -1."""
    return links.midpoints(5 * np.arange(len(links) + 1)).reshape(-1, 5) // 2


@pytest.mark.parametrize("with_trees", [True, False])
def test_learned_orders_place_the_words_that_are_seen_once(generator, with_trees):
    sources, targets = invented(generator, 300, 1500)
    order = [4, 3, 2, 0, 1]
    sources = list(map(as_tree, sources)) if with_trees else sources
    bitext = bitext_of(sources, [[row[word] for word in order] for row in targets])
    right, right_by_words = (
        (places(align(bitext, lexical=lexical).word_links("intersection")) == np.argsort(order))
        for lexical in (False, True)
    )
    assert right.mean() > 0.95 > 0.9 > right_by_words.mean()


@pytest.mark.parametrize("name", ["reordering", "sampling"])
def test_given_orders_tell_equal_words_apart(generator, name):
    sources, targets = invented(generator, 200, 20)
    for row in (*sources[:10], *targets[:10]):
        row[0] = row[2] = row[4]
    order = np.array([2, 3, 4, 1, 0])
    bitext = bitext_of(sources, [[row[word] for word in order] for row in targets])
    orders = Orders.one_each(bitext.source.offsets, np.tile(order, 200))
    alignment = align(bitext, aligner=name, orders=orders, keep_orders=True)
    assert (places(alignment.word_links("intersection")) == np.argsort(order)).all()


def test_a_preposition_is_linked_to_the_ending_that_stands_for_it(generator):
    sources, targets = invented(generator, 300, 40)
    targets = [[*row[:3], row[4] + row[3]] for row in targets]
    found = places(align(bitext_of(list(map(as_tree, sources)), targets)).unit_links())
    assert (found == [0, 1, 2, 4, 3]).mean() > 0.95


def test_an_ending_is_no_partner_where_most_prepositions_have_their_own(generator):
    sources, targets = invented(generator, 600, 40)
    targets = [[*row[:3], row[4] + row[3]] if row[3] == "сся" else row for row in targets]
    found = places(align(bitext_of(list(map(as_tree, sources)), targets)).unit_links())
    has_ending = np.array([len(row) == 4 for row in targets])
    assert (found[has_ending, 3] == -1).mean() > 0.95
    assert (found[~has_ending, 3] == 3).mean() > 0.95


def test_size_and_rare_words_choose_the_aligner(generator, monkeypatch):
    dense, sparse = (bitext_of(*invented(generator, 100, n_nouns)) for n_nouns in (10, 1000))
    assert suitable_aligner(dense) == "reordering"
    monkeypatch.setattr(aligner, "_SMALL", 100)
    assert (suitable_aligner(dense), suitable_aligner(sparse)) == ("sampling", "reordering")
    monkeypatch.setattr(aligner, "_LARGE", 200)
    assert suitable_aligner(sparse) == "sampling"


def test_lines_that_do_not_match_are_warned_of(command, generator, write):
    rows = [generator.integers(2000, size=generator.integers(5, 20)) for _ in range(1000)]
    source, target = (
        [" ".join(chr(first + word) for word in row) + "\n" for row in rows]
        for first in (0xAC00, 0xC000)
    )
    files = write("source", "".join(source)), write("target", "".join(target))
    assert "line for line" not in command("align", *files).err
    shifted = write("shifted", "".join([*target[1:], target[0]]))
    assert "line for line" in command("align", files[0], shifted).err
