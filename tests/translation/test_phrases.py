import math
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np
import pytest

from tartib.corpus.links.word_links import Links
from tartib.errors import TartibError
from tartib.translation.phrases.extraction import extract_phrases
from tartib.translation.phrases.moses import read_phrase_table, write_phrase_table
from tartib.translation.phrases.table import PhraseTable

from support.translation import entries_of, random_bitext, text_of


def sentence_pairs(source, target, links):
    for number, (left, right) in enumerate(zip(source.lines(), target.lines(), strict=True)):
        yield left.split(), right.split(), links.select([number]).pairs.tolist()


def consistent_pairs(corpus, max_source, max_target):
    """For each pair of phrases, how often it has each inner alignment."""
    found = defaultdict(Counter)
    for source, target, links in corpus:
        for a, b in combinations(range(len(source) + 1), 2):
            for c, d in combinations(range(len(target) + 1), 2):
                inner = tuple((i - a, j - c) for i, j in links if a <= i < b)
                closed = all((a <= i < b) == (c <= j < d) for i, j in links)
                if inner and closed and b - a <= max_source and d - c <= max_target:
                    found[" ".join(source[a:b]), " ".join(target[c:d])][inner] += 1
    return found


def word_table(corpus):
    counts = Counter()
    for source, target, links in corpus:
        counts.update((source[i], target[j]) for i, j in links)
        counts.update((w, None) for i, w in enumerate(source) if all(i != k for k, _ in links))
        counts.update((None, w) for j, w in enumerate(target) if all(j != k for _, k in links))
    return counts


def lexical_weight(counts, given, words, links):
    def w(condition, word):
        return counts[condition, word] / sum(n for (c, _), n in counts.items() if c == condition)

    return math.prod(
        np.mean([w(given[i], word) for i, k in links if k == j] or [w(None, word)])
        for j, word in enumerate(words)
    )


@pytest.mark.parametrize(("max_source", "max_target"), [(1, 7), (3, 2), (7, 7)])
def test_equals_the_definition(generator, max_source, max_target):
    bitext = random_bitext(generator, 80, longest=5)
    corpus = list(sentence_pairs(*bitext))
    expected, direct = consistent_pairs(corpus, max_source, max_target), word_table(corpus)
    inverse = Counter({(t, s): n for (s, t), n in direct.items()})
    entries = entries_of(extract_phrases(*bitext, max_source, max_target))
    assert sorted((s, entry[0]) for s in entries for entry in entries[s]) == sorted(expected)
    for source, translations in entries.items():
        for target, scores, links, counts in translations:
            alignments = expected[source, target]
            assert alignments[links] == max(alignments.values())
            n_target = sum(n.total() for (_, t), n in expected.items() if t == target)
            n_source = sum(n.total() for (s, _), n in expected.items() if s == source)
            assert counts == [n_target, n_source, alignments.total()]
            turned = [(j, i) for i, j in links]
            assert np.exp(scores) == pytest.approx(
                [
                    alignments.total() / n_target,
                    lexical_weight(inverse, target.split(), source.split(), turned),
                    alignments.total() / n_source,
                    lexical_weight(direct, source.split(), target.split(), links),
                ],
                rel=1e-4,
            )


def test_the_usual_translation_comes_first():
    bitext = text_of("a", "a", "a"), text_of("y", "x", "x"), Links.of([[(0, 0)]] * 3)
    assert [entry[0] for entry in entries_of(extract_phrases(*bitext, 7, 7))["a"]] == ["x", "y"]


def by_pair(table):
    return {(s, entry[0]): entry[1:] for s, found in entries_of(table).items() for entry in found}


def test_moses_format_and_storage_keep_the_table(generator, tmp_path):
    table = extract_phrases(*random_bitext(generator, 40), 7, 7)
    write_phrase_table(table, tmp_path / "table.gz")
    for copy in (read_phrase_table(tmp_path / "table.gz"), PhraseTable.restore(table.export())):
        copied = by_pair(copy)
        assert len(copied) == len(table)
        for pair, (scores, *rest) in by_pair(table).items():
            assert copied[pair] == (pytest.approx(scores, abs=1e-4), *rest)


def test_writes_what_moses_reads(tmp_path):
    links = Links.of([[(0, 1), (1, 0)]])
    table = extract_phrases(text_of("||| it's"), text_of("[x] a|b"), links, 7, 7)
    write_phrase_table(table, tmp_path / "table")
    line = (
        "&#124;&#124;&#124; it's ||| &#91;x&#93; a&#124;b ||| 1 1 1 1 ||| 0-1 1-0 ||| 1 1 1 ||| |||"
    )
    assert line in (tmp_path / "table").read_text().splitlines()
    assert by_pair(read_phrase_table(tmp_path / "table")) == by_pair(table)


def test_reads_short_and_old_lines(write):
    table = read_phrase_table(write("table", "a ||| x ||| 1 1 0 1 2.718\n\nb c ||| ||| 1 1 1 1\n"))
    assert by_pair(table) == {
        ("a", "x"): ([0, 0, -100, 0], (), [0, 0, 0]),
        ("b c", ""): ([0, 0, 0, 0], (), [0, 0, 0]),
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a b", "no phrase pair"),
        ("||| x ||| 1 1 1 1", "no phrase pair"),
        ("a ||| x ||| 1 1", "four probabilities"),
        ("a ||| x ||| -1 -2 -1 -2", "not logarithms"),
        ("a ||| x ||| 1 nan 1 1", "four probabilities"),
        ("a ||| x ||| 1 1 1 1 ||| 1-0", "'1-0' is no link"),
        ("a " * 101 + "||| x ||| 1 1 1 1", "over 100 words"),
    ],
)
def test_a_faulty_line_is_refused(write, line, message):
    with pytest.raises(TartibError, match=f"table:2: .*{message}"):
        read_phrase_table(write("table", f"a ||| x ||| 1 1 1 1\n{line}\n"))
