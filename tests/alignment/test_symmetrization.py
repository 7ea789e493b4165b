import pytest

from tartib.alignment.symmetrization import symmetrize
from tartib.corpus.links.word_links import Links

STEPS = [(0, -1), (-1, 0), (0, 1), (1, 0), (-1, -1), (1, -1), (-1, 1), (1, 1)]


def grown(forward, reverse, rule):
    """The heuristic as it is usually stated, over the whole grid."""
    chosen, grid = forward & reverse, [(i, j) for j in range(9) for i in range(9)]

    def free(link):
        return [all(link[side] != other[side] for other in chosen) for side in (0, 1)]

    before = None
    while before != chosen:
        before = set(chosen)
        for i, j in filter(chosen.__contains__, grid):
            for link in [(i + di, j + dj) for di, dj in STEPS]:
                if link in forward | reverse and any(free(link)):
                    chosen.add(link)
    for direction in (forward, reverse):
        for link in filter(direction.__contains__, grid):
            if rule(free(link)):
                chosen.add(link)
    return chosen


EXPECTED = {
    "forward": lambda forward, reverse: forward,
    "reverse": lambda forward, reverse: reverse,
    "intersection": set.intersection,
    "union": set.union,
    "grow-diag-final": lambda forward, reverse: grown(forward, reverse, any),
    "grow-diag-final-and": lambda forward, reverse: grown(forward, reverse, all),
}


def as_lists(links):
    return [list(map(tuple, links.select([i]).pairs.tolist())) for i in range(len(links))]


@pytest.mark.parametrize("heuristic", EXPECTED)
def test_heuristics_follow_their_definitions(heuristic, generator):
    forward, reverse = [set()], [set()]
    for n, m in generator.integers(1, 10, (300, 2)).tolist():
        sources, targets = generator.integers(-1, n, m), generator.integers(-1, m, n)
        forward.append({(i, j) for j, i in enumerate(sources.tolist()) if i >= 0})
        reverse.append({(i, j) for i, j in enumerate(targets.tolist()) if j >= 0})
    found = symmetrize(Links.of(forward), Links.of(reverse), heuristic)
    assert as_lists(found) == list(map(sorted, map(EXPECTED[heuristic], forward, reverse)))


@pytest.mark.parametrize("heuristic", EXPECTED)
def test_pairs_without_any_link(heuristic):
    assert as_lists(symmetrize(Links.of([[], []]), Links.of([[], []]), heuristic)) == [[], []]
