import logging

import pytest

from tartib import TartibError
from tartib.corpus.links.checks import warn_if_miscounted
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.parallel import Examples, in_step
from tartib.corpus.reading_options import ReadingOptions

from support.corpora import batch_of, sample_examples

EXPECTED = [[(0, 2), (1, 0)], [], [(0, 0)]]
GIZA = "".join(
    f"# Sentence pair (1) source length 2 target length 3 alignment score : 0.1\nx y z\n{line}\n"
    for line in (
        "NULL ({ 2 }) a ({ 3 }) NULL ({ 1 })",
        "NULL ({ 1 2 3 }) a ({ })",
        "NULL ({ }) a ({ 1 })",
    )
)
DIALECTS = {
    "pharaoh": ("0-2 1-0 \n\n0-0", {}),
    "possible": ("0p2 1?0\n\n0-0:0.83\n", {}),
    "one-based": ("1-3 2-1\n\n1-1\n", {"links_base": 1}),
    "reversed": ("2-0 0-1\n\n0-0\n", {"links_reversed": True}),
    "lader": ("2-3 ||| 0-2 1-0\n1-1 |||\n1-1 ||| 0-0\n", {}),
    "giza": (GIZA, {}),
    "naacl": ("0001 1 3 S\n0001 2 1 P 0.5\n0001 0 2\n0003 1 1 0.9\n", {}),
    "tsv": ('a b\tx " z\t0-2 1-0\t\t\na\tx\t\na\tx\t0-0\n', {}),
    "bitext": ("a b ||| x y z ||| 0-2 1-0\na ||| x |||\na ||| x ||| 0-0\n", {}),
}
CONTRACTION = (
    "1-2\tit's"
    + "\t_" * 8
    + "".join(f"\n{i}\t{w}" + "\t_" * 8 for i, w in enumerate(["it", "'s", "ok"], 1))
)


def listed(links):
    return [
        list(map(tuple, links.select(slice(s, s + 1)).pairs.tolist())) for s in range(len(links))
    ]


def read(path, **options):
    return Links.join(list(read_links(path, ReadingOptions(**options))))


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects_give_the_same_links(write, name):
    text, options = DIALECTS[name]
    assert listed(read(write("links", text), **options)) == EXPECTED


def test_possible_links_are_marked(write):
    assert read(write("links", "0-0 1p1 2?2\n")).sure.tolist() == [True, False, False]


def test_naacl_files_may_leave_out_the_last_pairs(write):
    links = read_links(write("links", "1 1 1\n"))
    pieces = in_step([("text", [batch_of("a", "b", "c")]), ("links", links)])
    assert listed(Links.join([links for _, links in pieces])) == [[(0, 0)], [], []]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0-0\n0-x\n", "links:2: '0-x' is not a link"),
        ("0-0\n-1-0\n", "links:2: '-1-0' is not a link"),
        ("a\tb\t0-0\na\tb\tc\n", "links:2: 'c' is not a link"),
        ("2 1 1\n1 1 1\n", "links:2: sentence 1 is out of turn"),
        (GIZA + "# Sentence pair\n", "links:10: a GIZA"),
    ],
)
def test_faults_are_named(write, text, expected):
    with pytest.raises(TartibError, match=expected):
        read(write("links", text))


@pytest.mark.parametrize(
    ("pairs", "remedy"),
    [
        ([(1, 1), (2, 5)], "--links-base 1"),
        ([(0, 0), (5, 1)], "--links-reversed"),
        ([(0, 7), (5, 1)], "zero-based"),
    ],
)
def test_links_counted_another_way_are_named(pairs, remedy):
    with pytest.raises(TartibError, match=f"out of range.*{remedy}"):
        Examples(batch_of("a b"), Links.of([pairs])).check_links()


def test_links_over_surface_tokens_are_noticed_and_read(caplog):
    examples = Examples(batch_of(*[CONTRACTION] * 9), Links.of([[(0, 1), (1, 0)]] * 9))
    with caplog.at_level(logging.WARNING):
        sample = sample_examples()
        warn_if_miscounted(sample.links, sample.source)
        assert not caplog.text
        warn_if_miscounted(examples.links, examples.source)
    assert "--links-over tokens" in caplog.text
    assert listed(examples.with_links_over_words().links) == [[(0, 1), (1, 1), (2, 0)]] * 9
