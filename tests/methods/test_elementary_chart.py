from itertools import permutations

import numpy as np
import pytest

from tartib.methods.counts import Counts
from tartib.methods.elementary.chart import NO_CELL, build_chart
from tartib.methods.elementary.events import find_events
from tartib.methods.elementary.grammar import Grammar, group_keys, neighbourhood
from tartib.methods.elementary.operators import MAX_FRONTIER, OPERATORS, term

from support.brackets import TREES
from support.corpora import batch_of, random_sentence, read_all

# Figure 1 of Zhao et al. (2011), as far as their text gives it.
SBAR = (
    "(SBAR (WHNP (PRON Alty)) (S (VP (IV ttAlf)) (PP-CLR (PREP mn) (NP (NOUN dwl) (ADJ Erbyp)))))"
)
FLAT = "(NP (DT a) (JJ b) (NN c) (JJ d) (JJ e))"


@pytest.fixture
def chart_of(write):
    return lambda tree, operators=OPERATORS: build_chart(read_all(write("t", tree)), operators)


def edges_of(chart, start, end, operator):
    spans = (chart.starts[chart.cells] == start) & (chart.ends[chart.cells] == end)
    return np.flatnonzero(spans & (chart.bits >> OPERATORS.index(operator) & 1 > 0))


def frontiers(chart, start, end, operator):
    words = chart.batch.words(0)
    return [
        [" ".join(words[chart.starts[c] : chart.ends[c]]) for c in parts if c != NO_CELL]
        for parts in chart.parts[edges_of(chart, start, end, operator)]
    ]


def shape(chart, root, *interior):
    """The hash of a tree, from its root and each interior node's first and last frontier node."""
    hashes = {name: label for label, name in chart.phrases.names.items()}
    nodes = [(root, 0, MAX_FRONTIER), *interior]
    with np.errstate(over="ignore"):
        return np.sum([term.py_func(np.int64(hashes[name]), *span) for name, *span in nodes])


def test_every_operator_keeps_the_words_and_their_order(generator, write):
    sentences = [random_sentence(generator, n) for n in generator.integers(1, 25, 60)]
    used = 0
    for batch in (batch_of(*sentences), read_all(write("trees", "\n".join([*TREES, SBAR])))):
        chart = build_chart(batch, OPERATORS)
        for cell, parts, width in zip(chart.cells, chart.parts, chart.widths, strict=True):
            words = [w for c in parts[:width] for w in range(chart.starts[c], chart.ends[c])]
            assert words == list(range(chart.starts[cell], chart.ends[cell]))
        assert 2 <= chart.widths.min() <= chart.widths.max() < 6
        assert set(chart.cells[chart.is_glue]) == set(range(batch.n_words, chart.n_cells))
        used |= np.bitwise_or.reduce(chart.bits)
    assert used == 2 ** len(OPERATORS) - 1


def test_the_papers_sbar_example(chart_of):
    chart, frontier = chart_of(SBAR), ["Alty", "ttAlf", "mn"]
    interior = [("WHNP", 0, 0), ("S", 1, 2), ("VP", 1, 1), ("PP-CLR", 2, 2)]
    assert frontiers(chart, 0, 3, "keep") == []  # Four interior nodes are one too many.
    assert frontiers(chart, 0, 3, "unlabel") == [frontier]
    assert frontiers(chart, 0, 3, "cut_unary") == [frontier] * 3
    expected = {
        shape(chart, "SBAR", *(node for node in interior if node[0] != cut))
        for cut in ("WHNP", "VP", "PP-CLR")
    }
    assert set(chart.shapes[edges_of(chart, 0, 3, "cut_unary")]) == expected


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        ("left", "((((a b) c) d) e)"),
        ("right", "(a (b (c (d e))))"),
        ("head_left", "(((a (b c)) d) e)"),
        ("head_right", "(a (b ((c d) e)))"),
    ],
)
def test_binarisations(chart_of, operator, expected):
    chart = chart_of(FLAT, [operator])

    def drawn(start, end):
        if end - start == 1:
            return "abcde"[start]
        (edge,) = edges_of(chart, start, end, "keep" if end - start == 2 else operator)
        return "({} {})".format(
            *(drawn(chart.starts[c], chart.ends[c]) for c in chart.parts[edge, :2])
        )

    assert drawn(0, 5) == expected


def test_a_unary_node_over_a_branching_one_can_be_cut(chart_of):
    chart = chart_of("(SBAR (IN if) (S (VP (VB go) (RP on) (NN foot))))")
    (edge,) = edges_of(chart, 0, 3, "cut_unary")
    assert chart.shapes[edge] == shape(chart, "SBAR", ("VP", 1, 2))


def test_a_verb_moves_into_its_sibling(chart_of):
    chart = chart_of("(S (VBP have) (VP (TO to) (VB go)))")
    for operator, expected in [
        ("regroup", shape(chart, "S", ("VP", 0, 2))),
        ("regroup_flat", shape(chart, "VP")),
    ]:
        assert frontiers(chart, 0, 3, operator) == [["have", "to", "go"]]
        assert chart.shapes[edges_of(chart, 0, 3, operator)] == expected


def test_a_group_takes_the_most_frequent_label_or_its_parents(chart_of):
    seen = chart_of("(NX (JJ b) (NN c))\n" * 2 + "(QP (JJ b) (NN c))\n")
    chart = chart_of(FLAT)
    labels = Grammar(Counts().plus(group_keys(seen))).labels(chart)
    names = seen.phrases.names | chart.phrases.names
    found = dict(zip(zip(chart.starts, chart.ends, strict=True), labels, strict=True))
    assert (names[found[1, 3]], names[found[0, 2]]) == ("NX", "NP")


def test_neighbourhood_marks(chart_of):
    pair = "(NP (DT a) (NN b))"
    chart = chart_of(f"(S {pair} {pair} (PP (IN of) {pair}) {pair})")
    spans = list(zip(chart.starts, chart.ends, strict=True))
    edges, clause = (
        dict(zip(spans, m, strict=True)) for m in neighbourhood(chart, ["sentence", "clause"])
    )
    assert [edges[span] for span in [(2, 4), (0, 2), (7, 9), (0, 9)]] == [0, 1, 2, 3]
    assert len({clause[span] for span in [(0, 2), (2, 4), (5, 7), (7, 9)]}) == 4
    assert not np.any(neighbourhood(chart, []))


def test_events_obey_the_alignment_constraint(chart_of, generator):
    chart = chart_of(TREES[0])
    for _ in range(5):
        places = np.argsort(np.arange(9) + 3 * generator.normal(size=9)).argsort()
        events = find_events(chart, 2 * places)
        images = [sorted(places[s:e]) for s, e in zip(chart.starts, chart.ends, strict=True)]
        whole = [image[-1] - image[0] == len(image) - 1 for image in images]
        for edge, (cell, width) in enumerate(zip(chart.cells, chart.widths, strict=True)):
            parts = chart.parts[edge, :width]
            order = tuple(np.argsort([images[part][0] for part in parts]))
            allowed = not chart.is_glue[edge] or order == (0, 1)
            assert events.valid[edge] == (allowed and all(whole[c] for c in (cell, *parts)))
            if events.valid[edge]:
                assert list(permutations(range(width)))[events.orders[edge]] == order


@pytest.mark.parametrize(("label", "is_regrouped"), [("VP-PRD", True), ("S", False)])
def test_regrouping_can_be_kept_to_verb_phrases(write, label, is_regrouped):
    batch = read_all(write("tree", f"({label} (VB eat) (NP (JJ raw) (NN fish)))"))
    for only_vps, expected in ((False, True), (True, is_regrouped)):
        chart = build_chart(batch, OPERATORS, only_vps_regroup=only_vps)
        for operator in ("regroup", "regroup_flat"):
            assert frontiers(chart, 0, 3, operator) == [["eat", "raw", "fish"]] * expected
