from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from tartib.arrays import offsets_of
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.lattices.plf import scan_plf
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.orders import Orders
from tartib.methods.swaps.axes import Axes
from tartib.ordering.span_states import SpanScores
from tartib.translation.language_model.kneser_ney import estimate_language_model
from tartib.translation.phrases.extraction import extract_phrases
from tartib.translation.phrases.moses import read_phrase_table
from tartib.translation.search.decoder import FEATURES, Decoder
from tartib.translation.search.phrase_graph import build_phrase_graph
from tartib.translation.search.swap_scores import count_choices, score_swaps
from tartib.translation.text import Text

from support.lattices import paths
from support.translation import entries_of, random_bitext, random_text, text_of

N_OPTIONS = 2


class System:
    """A random table, language model and weights."""

    def __init__(self, generator):
        source, target, links = random_bitext(generator, 60)
        self.table = extract_phrases(source, target, links, 3, 3)
        self.entries = entries_of(self.table)
        self.model = estimate_language_model(target, 3)
        self.weights = generator.normal(0.3, 0.4, len(FEATURES))
        self.log_prob = cache(lambda line: self.model.score(text_of(line))[0])

    def graph(self, text, lattices):
        return build_phrase_graph(text, lattices, self.table, self.model, N_OPTIONS)

    def options(self, words):
        """Each translation of a phrase, with its features and its links."""
        found = [
            (target, [*scores, len(target.split()), 1, 0], links)
            for target, scores, links, _ in self.entries.get(" ".join(words), [])[:N_OPTIONS]
        ]
        return found or [(word, [0, 0, 0, 0, 1, 1, 1], ()) for word in words if len(words) == 1]

    def derivations(self, words, limit, covered=frozenset(), last_end=0):
        """Every way to go on: the phrases (start, end, target, links), and the score."""
        free = [word for word in range(len(words)) if word not in covered]
        if not free:
            yield [], 0.0
        for start, end in combinations(range(len(words) + 1), 2):
            span, jump = frozenset(range(start, end)), abs(start - last_end)
            if span & covered or jump > limit or (start != free[0] and end - free[0] > limit):
                continue
            options = self.options(words[start:end])
            for rest, score in (
                self.derivations(words, limit, covered | span, end) if options else []
            ):
                for target, features, links in options:
                    own = self.weights[:7] @ features + self.weights[8] * jump
                    yield [(start, end, target, links), *rest], score + own

    def exhaustive(self, words, weighted_paths, limit, order_score=None, spans=()):
        """Each translation's best score."""
        best = {}
        for path, log_prob in weighted_paths:
            for phrases, score in self.derivations([words[word] for word in path], limit):
                line = " ".join(target for _, _, target, _ in phrases)
                order = order_score(path, phrases) if order_score else log_prob
                score += self.weights[7] * self.log_prob(line) + self.weights[9] * order
                if spans:
                    score += self.weights[10] * left_unfinished(path, phrases, spans)
                best[line] = max(best.get(line, -np.inf), score)
        return best

    def check(self, graph, limit, expected):
        found = Decoder(self.model, limit, None).decode(graph, self.weights, 5)
        lines, scores = found.text.lines(), found.features @ self.weights
        for sentence, best in enumerate(expected):
            rows = slice(*found.offsets[sentence : sentence + 2])
            assert len(set(lines[rows])) == len(lines[rows]) >= min(len(best), 2)
            assert scores[rows] == pytest.approx([best[line] for line in lines[rows]], abs=1e-4)
            ranked = sorted(best.values(), reverse=True)[: len(lines[rows])]
            assert scores[rows] == pytest.approx(ranked, abs=1e-4)


def left_unfinished(path, phrases, spans):
    done, total = set(), 0.0
    for start, end, _, _ in phrases:
        words = set(path[start:end])
        for first, last, probability in spans:
            span = set(range(first, last))
            if span & done and words - span and span - done - words:
                total += np.log(1 - probability)
        done |= words
    return total


def plain(text):
    return Lattices.of_orders(Orders.unchanged(text.offsets))


def random_lattices(generator, n_lattices):
    """Their paths differ in length, and their states are not numbered by depth."""

    def state(n_left):
        jumps = [1, *generator.integers(1, n_left + 1, size=generator.integers(2))]
        arcs = (
            f"('{generator.choice(list('abcq'))}',{generator.random():.3f},{j})," for j in jumps
        )
        return f"({''.join(arcs)}),"

    lines = [f"({''.join(map(state, range(4, 0, -1)))})\n" for _ in range(n_lattices)]
    read = scan_plf(Chunk("".join(lines).encode(), "lattices"))
    return Text.of_batch(read.batch), read.lattices


def lattice_of(orders):
    """One sentence's orders as separate paths between the first and the last state."""
    n_words, width = len(orders[0]), len(orders)
    last = (n_words - 1) * width + 1
    arcs = [(0, 1 + k, order[0]) for k, order in enumerate(orders)]
    for state in range(1, last):
        depth, k = divmod(state - 1, width)
        arcs.append((state, min(state + width, last), orders[k][depth + 1]))
    sources, targets, words = np.array(arcs).T.copy()
    arc_offsets = offsets_of(np.bincount(sources, minlength=last + 1))
    return Lattices(np.array([0, last + 1]), arc_offsets, targets - sources, words, 0.0 * words)


@pytest.mark.parametrize("limit", [0, 1, 2, 3, 10])
def test_equals_exhaustive_search_on_text(generator, limit):
    for _ in range(3):
        system = System(generator)
        lines = random_text(generator, 4, "abcq", 4).lines()
        text = text_of(*lines, "", "q", *(["a b q c a b"] if limit < 3 else []))
        sentences = [line.split() for line in text.lines()]
        expected = [system.exhaustive(s, [(range(len(s)), 0)], limit) for s in sentences]
        for sentence, best in zip(sentences, expected, strict=True):
            if not sentence:  # An empty sentence takes no step, so nothing is scored.
                best[""] = 0.0
        system.check(system.graph(text, plain(text)), limit, expected)


@pytest.mark.parametrize("limit", [0, 2, 10])
def test_equals_exhaustive_search_on_lattices(generator, limit):
    for _ in range(3):
        system, (text, lattices) = System(generator), random_lattices(generator, 4)
        if limit:  # Jumps are counted along longest paths, which enumeration does not know.
            system.weights[8] = 0
        if limit == 2:
            text, lattices = text_of("a b c q"), lattice_of([[0, 1, 2, 3], [2, 0, 3, 1]])
            system.weights[8] = -0.2
        expected = [
            system.exhaustive(line.split(), paths(lattices, sentence), limit)
            for sentence, line in enumerate(text.lines())
        ]
        system.check(system.graph(text, lattices), limit, expected)


@pytest.mark.parametrize("limit", [0, 2, 10])
@pytest.mark.parametrize("orders", [[[0, 1, 2, 3, 4]], [[0, 2, 1, 4, 3], [3, 0, 4, 1, 2]]])
def test_unfinished_spans_cost_as_in_exhaustive_search(generator, limit, orders):
    spans = [(0, 2, 0.9), (0, 3, 0.6), (1, 4, 0.3), (3, 5, 0.8)]
    starts, ends, p = map(np.array, zip(*spans, strict=True))
    odds = SpanScores(np.array([0, len(spans)]), starts, ends, np.log(p / (1 - p)))
    for weight in (0.7, -0.7):
        system, words = System(generator), generator.choice(list("abcq"), 5).tolist()
        system.weights = np.append(system.weights, weight)
        graph = replace(system.graph(Text.of([words]), lattice_of(orders)), log_odds=odds)
        expected = system.exhaustive(words, [(order, 0) for order in orders], limit, spans=spans)
        system.check(graph, limit, [expected])


@pytest.mark.parametrize("limit", [0, 4, 100])
def test_a_beam_of_one_still_translates_every_word(generator, limit):
    system, text = System(generator), Text.of([[f"q{number}" for number in range(1000)]])
    found = Decoder(system.model, limit, 1).decode(system.graph(text, plain(text)), system.weights)
    assert sorted(found.best.lines()[0].split()) == sorted(text.vocabulary.spellings)


def swaps_of(*rows):
    start, middle, end, probability = zip(*rows, strict=True)
    return Axes(np.array([0, len(rows)]), *map(np.array, (start, middle, end, probability)))


def in_target_order(path, phrases):
    order = []
    for start, end, _, links in phrases:
        linked = sorted({i for i, _ in links})
        turned = iter(sorted(linked, key=lambda i: np.mean([j for k, j in links if k == i])))
        order += [path[start + (next(turned) if i in linked else i)] for i in range(end - start)]
    return order


def is_made(order, start, middle, end):
    first = min(map(order.index, range(start, end)))
    words, n_right = order[first : first + end - start], end - middle
    return (sorted(words[:n_right]), sorted(words[n_right:])) == (
        [*range(middle, end)],
        [*range(start, middle)],
    )


@pytest.mark.parametrize("by_target", [False, True])
def test_swap_scores_equal_exhaustive_search(generator, by_target):
    rows = [(0, 1, 2, 0.7), (0, 2, 3, 0.2), (1, 2, 3, 0.9), (1, 2, 4, 0.4), (3, 4, 5, 0.6)]
    orders = [[0, 1, 2, 3, 4], [1, 0, 2, 4, 3], [2, 1, 0, 3, 4], [0, 2, 3, 1, 4], [0, 2, 1, 3, 4]]

    def order_score(path, phrases):
        order = in_target_order(path, phrases) if by_target else list(path)
        return sum(np.log(p if is_made(order, *swap) else 1 - p) for *swap, p in rows)

    for _ in range(6):
        system, words = System(generator), generator.choice(list("abc"), 5).tolist()
        graph = system.graph(Text.of([words]), lattice_of(orders))
        graph = score_swaps(graph, swaps_of(*rows), system.table if by_target else None)
        expected = system.exhaustive(words, [(order, 0) for order in orders], 0, order_score)
        system.check(graph, 0, [expected])


H1, H2 = "Aštrý jdydĥ ktbA Alywm", "Aštrý ktbA jdydĥ Alywm"
ONE_BY_ONE = "new ||| jdydĥ ||| 1 1 1 1 ||| 0-0\nbooks ||| ktbA ||| 1 1 1 1 ||| 0-0\n"
INVERTED = "new books ||| ktbA jdydĥ ||| 1 1 1 1 ||| 0-1 1-0\n"
UNDONE = "books new ||| jdydĥ ktbA ||| 1 1 1 1 ||| 0-1 1-0\n"


@pytest.mark.parametrize(
    ("phrases", "by_target", "expected", "choice"),
    [
        (ONE_BY_ONE, True, {H2: 0.8, H1: 0.2}, "phrase_external"),
        (ONE_BY_ONE, False, {H2: 0.8, H1: 0.2}, "phrase_external"),
        (INVERTED, True, {H2: 0.8}, "phrase_internal"),
        (INVERTED, False, {H2: 0.2}, "phrase_internal"),
        (UNDONE, True, {H1: 0.2}, "rejected"),
        (UNDONE, False, {H1: 0.8}, "rejected"),
    ],
)
def test_table_2_of_elming_and_habash(write, phrases, by_target, expected, choice):
    rest = "he bought ||| Aštrý ||| 1 1 1 1 ||| 0-0 1-0\ntoday ||| Alywm ||| 1 1 1 1 ||| 0-0\n"
    table = read_phrase_table(write("table", rest + phrases))
    model, swaps = estimate_language_model(text_of(H1, H2), 3), swaps_of((2, 3, 4, 0.8))
    lattice = lattice_of([[0, 1, 2, 3, 4], [0, 1, 3, 2, 4]])
    graph = build_phrase_graph(text_of("he bought new books today"), lattice, table, model, 20)
    graph = score_swaps(graph, swaps, table if by_target else None)
    weights = np.array([{"order": 1.0, "unknown_words": -9}.get(name, 0) for name in FEATURES])
    found = Decoder(model, 0, None).decode(graph, weights, len(expected))
    assert found.text.lines() == list(expected)
    assert np.exp(found.features[:, -1]) == pytest.approx(list(expected.values()))
    counts = count_choices(graph, found, swaps, table)
    assert (counts[choice], sum(counts.values())) == (1, 1)
