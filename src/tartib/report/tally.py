"""One pass over a reordered corpus, which keeps only tallies and the sentences to show."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from tartib.arrays import Floats, Ints, row_positions
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.metrics.order import ORDER_METRICS, order_scores
from tartib.report.constructions import ConstructionTally
from tartib.report.scores import ScoreTally

MIN_LINKED_WORDS = 5  # With fewer, one noisy link makes a sentence the worst.


@dataclass(frozen=True)
class Case:
    """A sentence that the page shows.

    Attributes:
        number: its place in the corpus, from 1.
        scores: `[2, metrics]` for the model's order and the unchanged one; NaN without any.
    """

    number: int
    example: Examples
    order: Ints
    log_prob: float
    scores: Floats


@dataclass
class CorpusTally:
    """What a report says of a whole corpus.

    Attributes:
        n_listed: how many of the first sentences are shown, and how many of the worst.
        asked: the numbers of the sentences to show in place of the first.
        turned: the sum over sentences of the share of word pairs that change places.
    """

    n_listed: int
    asked: Collection[int] = ()
    has_links: bool = False
    n_sentences: int = 0
    n_words: int = 0
    n_broken: int = 0
    n_changed: int = 0
    turned: float = 0.0
    probability: float = 0.0
    scores: ScoreTally = field(default_factory=ScoreTally)
    constructions: ConstructionTally = field(default_factory=ConstructionTally)
    listed: list[Case] = field(default_factory=list)
    _worst: list[tuple[float, Case]] = field(default_factory=list)

    @property
    def worst(self) -> list[Case]:
        """The sentences with the lowest tau or, without links, the least probable orders."""
        return [case for _, case in self._worst]

    def add(self, examples: Examples, orders: Orders) -> None:
        """Take in the next sentences with their best orders."""
        numbers, sound = self.n_sentences + 1 + np.arange(len(examples)), ~examples.broken
        scores, badness = (
            np.full((2, len(ORDER_METRICS), len(examples)), np.nan),
            np.zeros(len(examples)),
        )
        if len(rows := np.flatnonzero(sound)):
            chosen = examples.select(rows), orders.select(rows), numbers[rows]
            scores[..., rows], badness[rows] = self._measure(*chosen)

        def case(row: int) -> Case:
            order, log_prob = orders[row].copy(), float(orders.log_probs[row])
            own = scores[..., row].copy()
            return Case(int(numbers[row]), _alone(examples, row), order, log_prob, own)

        listed = np.isin(numbers, list(self.asked)) if self.asked else numbers <= self.n_listed
        self.listed += map(case, np.flatnonzero(listed).tolist())
        worst = np.argsort(-badness, kind="stable")[: self.n_listed].tolist()
        self._worst += [(float(badness[row]), case(row)) for row in worst if badness[row] > 0]
        self._worst = sorted(self._worst, key=lambda entry: -entry[0])[: self.n_listed]
        self.n_sentences += len(examples)
        self.n_words += examples.source.n_words
        self.n_broken += len(examples) - len(rows)

    def _measure(self, examples: Examples, orders: Orders, numbers: Ints) -> tuple[Floats, Floats]:
        """Tally sound sentences; return their scores and `[sentences]` badness, 0 if fine."""
        batch, midpoints = examples.source, examples.midpoints if self.has_links else None
        self.constructions.add(batch, numbers, orders.positions, midpoints)
        turned = 1 - order_scores(orders, batch.offsets, row_positions(batch.offsets))["tau"] / 100
        self.n_changed += int(np.count_nonzero(turned > 0))
        self.turned += float(np.nansum(turned))
        self.probability += float(np.exp(orders.log_probs).sum())
        if midpoints is None:
            return np.full((2, len(ORDER_METRICS), len(batch)), np.nan), -orders.log_probs
        systems = orders, Orders.unchanged(batch.offsets)
        scores = np.array([[*order_scores(s, batch.offsets, midpoints).values()] for s in systems])
        self.scores.add(scores)
        n_linked = np.bincount(batch.sentence_of_word, midpoints != UNLINKED, len(batch))
        missed = np.nan_to_num(100 - scores[0, 0])
        return scores, missed + 100 * ((missed > 0) & (n_linked >= MIN_LINKED_WORDS))


def _alone(examples: Examples, row: int) -> Examples:
    """One sentence, which keeps nothing else of its batch alive."""
    one = examples.select(slice(row, row + 1))
    return Examples(one.source.compacted(), one.links, one.target and one.target.compacted())
