from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

from tartib.corpus.links.word_links import UNLINKED
from tartib.report import constructions
from tartib.report.constructions import ConstructionTally
from tartib.report.scores import ScoreTally

from support.corpora import batch_of, random_sentence


def test_intervals_hold_when_sentences_share_groups(generator):
    scores, tally = generator.uniform(0, 100, (2, 3, 45_000)), ScoreTally()
    for part in np.array_split(scores, 7, axis=-1):
        tally.add(part)
    mean, low, high = tally.scores()[0].model
    assert mean == pytest.approx(scores[0, 0].mean())
    error = scores[0, 0].std() / np.sqrt(45_000)
    assert high - low == pytest.approx(2 * norm.ppf(0.975) * error, rel=0.1)
    assert tally.histogram.sum(axis=1).tolist() == [45_000] * 2


def test_constructions_against_a_plain_count(generator):
    tally, seen, wrong = ConstructionTally(), Counter(), Counter()
    for number in range(60):
        sentence = random_sentence(generator, 8)
        positions, midpoints = generator.permutation(8), generator.integers(UNLINKED, 6, 8)
        tally.add(batch_of(sentence), np.array([number]), positions, midpoints)
        for head, tag in enumerate(sentence.tags):
            family = [w for w in range(8) if w == head or sentence.heads[w] == head + 1]
            for a, b in combinations(family, 2):
                if UNLINKED not in midpoints[[a, b]] and midpoints[a] != midpoints[b]:
                    names = (f"[{tag}]" if w == head else sentence.relations[w] for w in (a, b))
                    key = (*names, "" if head in (a, b) else f"[{tag}]")
                    seen[key] += 1
                    wrong[key] += (positions[a] < positions[b]) != (midpoints[a] < midpoints[b])
    found = {(c.first, c.second, c.head): (c.n_wrong, c.n_seen) for c in tally.worst(10_000)}
    assert found == {key: (count, seen[key]) for key, count in wrong.items() if count}


def test_plain_text_keeps_its_frequent_words_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(constructions, "_MAX_KEPT", 5)
    tally = ConstructionTally()
    for number in range(50):
        tally.add(batch_of(f"Of w{number} x"), np.array([number + 1]), np.array([2, 1, 0]), None)
    worst = tally.worst(100)
    assert len(worst) <= 10
    assert (worst[0].first, worst[0].n_wrong) == ("of", 50)
    assert worst[0].example == (1, ["Of", "w0", "x"], [0, 1])
