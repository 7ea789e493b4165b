import math
import subprocess
import sys
from collections import Counter
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

from tartib import Reordering
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.lattice_options import LatticeOptions
from tartib.report.pictures.canvas import stack
from tartib.report.pictures.lattices import LatticeLayout
from tartib.report.pictures.links import draw_links
from tartib.report.pictures.moves import draw_order
from tartib.report.words import written

from support import DEV_TREES, REPOSITORY, SAMPLE
from support.corpora import read_all
from support.lattices import paths
from support.pages import HOSTILE_WORDS, of_class, read_page


def texts(svg):
    return list(ElementTree.fromstring(svg).iterfind(".//{*}text"))


def rows(svg):
    """The words of each row, from left to right."""
    found = sorted((float(t.get("y")), float(t.get("x")), t.text) for t in texts(svg))
    return [[text for y, _, text in found if y == level] for level in sorted({f[0] for f in found})]


def test_the_rows_are_the_two_orders(generator):
    words, order = list("abcdefghi"), generator.permutation(9).tolist()
    assert rows(draw_order(words, order)) == [words, [words[word] for word in order]]


def test_arabic_runs_right_to_left_with_latin_and_digits_in_it():
    words = ["اشترى", "Google", "2016", "(", "شركة", ")"]
    svg = draw_order(words, [1, 0, 2, 3, 4, 5])
    assert rows(svg)[0] == words[::-1]
    directions = {text.text: text.get("direction") for text in texts(svg)}
    assert [word for word in words if directions[word] != "rtl"] == ["Google"]


def test_a_latin_name_in_arabic_text_reads_its_own_way():
    line = ElementTree.fromstring(written(["في", "New", "York", "2016", "."]))
    assert [(part.get("dir"), "".join(part.itertext())) for part in line] == [
        ("rtl", "في"),
        ("ltr", "New York"),
        ("rtl", "2016"),
        ("rtl", "."),
    ]


def test_words_stay_text():
    words = [*HOSTILE_WORDS, "a\x00\x1b", "\u202eevil", "\ud800\uffff"]
    svg = draw_order(words, range(len(words)))
    assert rows(svg)[0] == [*HOSTILE_WORDS, "a␀␛", "‹U+202E›evil", "‹U+D800›‹U+FFFF›"]


@pytest.mark.parametrize("n_words", [0, 1, 120, 10_000])
def test_a_result_draws_itself_in_bounded_room(generator, n_words):
    result = Reordering(["x" * 1000] * n_words, generator.permutation(n_words).tolist(), -1.0)
    assert len(result._repr_svg_()) < 100_000
    assert ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")
    assert read_page(result._repr_html_()).find(".//small").text == "probability 0.368"


def test_drawing_needs_no_heavy_import():
    code = "import sys, tartib.report.pictures.moves; sys.exit('torch' in sys.modules)"
    environment = {"PYTHONPATH": str(REPOSITORY / "src")}
    assert subprocess.run([sys.executable, "-c", code], env=environment).returncode == 0


def test_only_the_links_that_cross_are_red():
    pairs, midpoints = np.array([[0, 0], [1, 2], [3, 1]]), np.array([0, 4, -1, 2])
    svg = draw_links(
        ["I", "ate", "a", "fish"], np.array([0, 2, 3, 1]), list("私魚食"), pairs, midpoints
    )
    picture = ElementTree.fromstring(svg)
    assert [chip[1].text for chip in of_class(picture, "chip", "wrong")] == ["ate", "fish"]
    assert (len(of_class(picture, "link")), len(of_class(picture, "link", "wrong"))) == (6, 2)


def test_languages_that_run_in_opposite_directions_stand_in_columns():
    pairs = np.array([[0, 1], [1, 0]])
    svg = draw_links(["كتب", "الولد"], np.array([1, 0]), ["boy", "wrote"], pairs, np.array([2, 0]))
    assert rows(svg)[1:] == [["الولد", "boy", "كتب"], ["كتب", "wrote", "الولد"]]


def test_stacked_spans_never_collide(generator):
    spans = [tuple(sorted(generator.choice(12, 2, replace=False))) for _ in range(30)]
    for (a, low), (b, high) in combinations(zip(spans, stack(spans), strict=True), 2):
        assert low != high or a[1] <= b[0] or b[1] <= a[0]


@pytest.mark.parametrize("row", range(4))
def test_a_lattices_layout_against_its_listed_paths(tree_model, row):
    batch, options = read_all(DEV_TREES).select(slice(row, row + 1)), LatticeOptions()
    lattice = build_lattices(tree_model.forest(batch, options.n_best), batch.offsets, options)
    layout, through = LatticeLayout(lattice), Counter()
    for words, log_prob in paths(lattice, 0):
        through.update(dict.fromkeys(enumerate(words), math.exp(log_prob)))
    lanes, columns = layout.lanes[0], layout.columns[lattice.sources]
    for (column, word), share in through.items():
        arcs = (columns == column) & (lattice.words == word)
        assert layout.shares[arcs].sum() == pytest.approx(share)
    assert len(set(zip(lanes, columns, strict=True))) == len(lanes)
    assert lattice.words[lanes == 0].tolist() == tree_model.orders(batch)[0].tolist()


def test_the_readmes_picture_is_the_products_own():
    svg = (REPOSITORY / "docs" / "pictures" / "reordering.svg").read_text(encoding="utf-8")
    before, after = rows(svg)
    assert " ".join(before) in (SAMPLE / "dev.en").read_text().splitlines()
    assert svg == draw_order(before, [before.index(word) for word in after]) + "\n"
