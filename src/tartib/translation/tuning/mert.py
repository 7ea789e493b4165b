"""Tuning weights for BLEU by downhill simplex on n-best lists. It works with any decoder."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from tartib.arrays import Floats, Ints, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.options import Options
from tartib.translation.text import Text
from tartib.translation.tuning.bleu import bleu, bleu_statistics

logger = logging.getLogger(__name__)

_EDGES = (0.2, 0.03)  # Of the first and the last simplex; the sizes of a point's parts add up to 1.
_STEPS_PER_DIMENSION = 40
_SETTLED = 1e-3  # A simplex stops at this share of its first size.
_MIN_SPREAD = 0.05  # As a share of the median, so that a rare feature's weight takes no wild steps.
_MIN_GAIN = 0.05  # Tuning ends when the lists promise less BLEU than this,
_FLAT_ROUNDS = 3  # or when so many rounds in a row lie within twice as much.


class TuningOptions(Options):
    """How long to tune.

    Attributes:
        max_rounds: of decoding and then optimising; 0 keeps the first weights.
        n_best: the candidates that each round adds for each sentence.
        restarts: the simplexes of each round.
    """

    max_rounds: int = Field(8, ge=0)
    n_best: int = Field(100, ge=2, le=10_000)
    restarts: int = Field(6, ge=1)


@dataclass(frozen=True)
class NBestLists:
    """At least one translation for each sentence of a batch, the best first.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's candidates.
        text: their words.
        features: `[candidates, features]`; a candidate's score is their weighted sum.
    """

    offsets: Ints
    text: Text
    features: Floats

    @property
    def best(self) -> Text:
        return self.text.select(self.offsets[:-1])


@dataclass(frozen=True)
class _Pool:
    """The distinct candidates of all rounds, by sentence, with their BLEU statistics."""

    sentences: Ints
    features: Floats
    statistics: Ints

    def joined(self, other: _Pool) -> _Pool:
        sentences = np.concatenate([self.sentences, other.sentences])
        features = np.concatenate([self.features, other.features])
        statistics = np.concatenate([self.statistics, other.statistics])
        # Candidates that agree in a generic sum of their values are the same.
        sums = np.zeros(len(sentences))
        for number, column in enumerate([*features.T, *statistics.T]):
            sums += np.sin(number + 1) * column
        order = np.lexsort((sums, sentences))
        differs = (np.diff(sentences[order]) > 0) | (np.diff(sums[order]) > 1e-9)
        kept = order[np.append(True, differs)]
        return _Pool(sentences[kept], features[kept], statistics[kept])


def tune(
    decode: Callable[[Floats, int], NBestLists],
    references: Text,
    weights: Floats,
    options: TuningOptions,
    seed: int,
) -> tuple[Floats, float]:
    """The weights under which `decode` scored best, and that BLEU.

    `decode` takes weights and the length of the lists. A weight whose feature never tells two
    candidates of a sentence apart keeps its first value, up to a common factor.
    """
    generator, tried = np.random.default_rng(seed), []
    pool: _Pool | None = None
    for round in range(options.max_rounds + 1):
        candidates = decode(weights, options.n_best if round < options.max_rounds else 1)
        sentences = row_numbers(candidates.offsets)
        statistics = bleu_statistics(candidates.text, sentences, references)
        score = bleu(statistics[candidates.offsets[:-1]].sum(axis=0))
        logger.info("tuning round %d: BLEU %.2f", round, score)
        tried.append((weights, score))
        if round == options.max_rounds or _is_flat([score for _, score in tried]):
            break
        new = _Pool(sentences, candidates.features, statistics)
        pool = new if pool is None else pool.joined(new)
        weights, promised = _optimise(pool, weights, options.restarts, generator)
        if promised < score + _MIN_GAIN:
            break
    return max(tried, key=lambda attempt: attempt[1])


def _is_flat(scores: list[float]) -> bool:
    last = scores[-_FLAT_ROUNDS:]
    return len(last) == _FLAT_ROUNDS and max(last) - min(last) < 2 * _MIN_GAIN


def _optimise(
    pool: _Pool, weights: Floats, restarts: int, generator: np.random.Generator
) -> tuple[Floats, float]:
    """Each simplex starts at the best point so far, turned at random: BLEU is full of ledges.

    Features are divided by their spread, so that a step in any direction changes as many choices.
    """
    offsets = offsets_of(np.bincount(pool.sentences))
    differences = pool.features - pool.features[offsets[pool.sentences]]
    free = np.flatnonzero(np.abs(differences).max(axis=0) > 1e-9)
    if not len(free):
        return weights, 0.0
    spreads = np.sqrt(np.mean(differences[:, free] ** 2, axis=0))
    spreads = np.maximum(spreads, _MIN_SPREAD * np.median(spreads))
    columns = np.ascontiguousarray((differences[:, free] / spreads).T, np.float32)

    def cost(point: Floats) -> float:
        scores = point.astype(np.float32) @ columns
        return -bleu(_chosen_statistics(offsets, scores, pool.statistics))

    weights = weights / _size(weights[free] * spreads)
    point = weights[free] * spreads
    for edge in np.geomspace(*_EDGES, restarts):
        turned, _ = np.linalg.qr(generator.normal(size=(len(free), len(free))))
        point, lowest = downhill_simplex(cost, point, edge * turned)
        point = point / _size(point)
    weights[free] = point / spreads
    return weights / _size(weights[free]), -lowest


def downhill_simplex(
    cost: Callable[[Floats], float], start: Floats, edges: Floats
) -> tuple[Floats, float]:
    """The lowest point found, and its cost. `edges` lead from `start` to the other corners."""
    from scipy.optimize import minimize  # Slow to import, and translating does not need it.

    options = {
        "initial_simplex": np.vstack([start, start + edges]),
        "maxiter": _STEPS_PER_DIMENSION * len(edges),
        "xatol": _SETTLED * np.abs(edges).max(),
        "fatol": np.inf,  # BLEU moves in steps, so only the size can tell when to stop.
    }
    found = minimize(cost, start, method="Nelder-Mead", options=options)
    return found.x, float(found.fun)


def _size(weights: Floats) -> float:
    return float(np.abs(weights).sum()) or 1.0


@kernel
def _chosen_statistics(offsets: Ints, scores: Floats, statistics: Ints) -> Ints:
    totals = np.zeros(statistics.shape[1], np.int64)
    for sentence in range(len(offsets) - 1):
        best, highest = offsets[sentence], scores[offsets[sentence]]
        for candidate in range(offsets[sentence] + 1, offsets[sentence + 1]):
            if scores[candidate] > highest:
                best, highest = candidate, scores[candidate]
        for column in range(len(totals)):
            totals[column] += statistics[best, column]
    return totals
