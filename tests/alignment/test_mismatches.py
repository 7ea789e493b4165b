import re

import pytest

from tartib.alignment.bitext import Bitext
from tartib.alignment.mismatches import find_mismatch
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus


@pytest.fixture
def sides(generator):
    """Sentences, and translations of about one and a half times their length."""
    lengths = generator.integers(3, 40, 400)
    noisy = 1.5 * lengths * generator.lognormal(0, 0.2, len(lengths))
    return ["a " * n for n in lengths], ["b " * round(n) for n in noisy]


def mismatch(source, target):
    return find_mismatch(Bitext.of(Corpus(source, None, target).read(ReadingOptions())))


def test_true_pairs_pass_in_any_order(sides):
    assert mismatch(*sides) is None
    by_length = sorted(zip(*sides, strict=True))
    assert mismatch(*map(list, zip(*by_length, strict=True))) is None
    assert mismatch(["a a a"] * 400, sides[1]) is None


@pytest.mark.parametrize(("lost", "count"), [(0, 1), (130, 1), (270, 3)])
def test_lost_lines_are_found(sides, lost, count):
    source, target = sides
    source, target = source[:-count], target[:lost] + target[lost + count :]
    for pair, way in ((source, target), "early"), ((target, source), "late"):
        line, shift = re.search(rf"(\d+) on, .* (\d) lines? too {way}", mismatch(*pair)).groups()
        assert abs(int(line) - (lost + 1)) <= 5
        assert int(shift) == count


def test_unrelated_and_equal_sides_are_told(sides):
    source, target = sides
    assert "little to do" in mismatch(source, target[::-1])
    assert "the same text" in mismatch(source, source)


def test_align_warns(command, write, sides):
    source, target = write("a", "\n".join(sides[0][1:])), write("b", "\n".join(sides[1][:-1]))
    assert "1 line too late" in command("align", source, target, "--lexical", "-q").err
