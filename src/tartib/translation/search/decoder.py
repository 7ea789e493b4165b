"""The decoder: from a phrase graph and weights to each sentence's best translations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers
from tartib.compiled import kernel
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.search.n_best import best_derivations
from tartib.translation.search.phrase_graph import PHRASE_FEATURES, PhraseGraph
from tartib.translation.search.stacks import JUMP, OPTION, WeightedPhraseGraph, search
from tartib.translation.search.unfinished_spans import NO_SPANS, likely_spans
from tartib.translation.text import Text
from tartib.translation.tuning.mert import NBestLists

FEATURES = (*PHRASE_FEATURES, "language_model", "distortion", "order")
STEERED_FEATURES = (*FEATURES, "boundary")  # Of a graph that has `log_odds`.
_MODEL, _DISTORTION, _ORDER, _BOUNDARY = range(len(PHRASE_FEATURES), len(STEERED_FEATURES))

_FIRST_BEAM = 1000  # Without a beam, the search starts again with a wider one until none is cut.


@dataclass(frozen=True)
class Translations(NBestLists):
    """Candidates with `FEATURES`, and how they were made.

    Attributes:
        step_offsets: `[candidates + 1]`, each one's part of `options`.
        options: options of the phrase graph, in target order.
    """

    step_offsets: Ints
    options: Ints


class _Found(NamedTuple):
    """One sentence's derivations: their lengths, and four columns for all their steps."""

    lengths: Ints
    options: Ints
    jumps: Ints
    model_scores: Floats
    boundary_scores: Floats


@dataclass(frozen=True)
class Decoder:
    """How to search.

    Attributes:
        distortion_limit: the longest jump, in words; 0 is monotone.
        beam: how many steps each stack takes; None takes all, which is exact.
    """

    language_model: LanguageModel
    distortion_limit: int
    beam: int | None

    def decode(self, graph: PhraseGraph, weights: Floats, n_best: int = 1) -> Translations:
        """Up to `n_best` distinct translations of each sentence, under weights for `FEATURES`."""
        problem, ranked = self._problem(graph, weights)
        bounds, bands = graph.offsets.tolist(), _bands(graph, self.distortion_limit).tolist()
        found = [
            self._derive(problem, graph.phrases.targets, first, end - 1, band, n_best)
            for first, end, band in zip(bounds, bounds[1:], bands, strict=False)
        ]
        joined = map(np.concatenate, zip(*found, strict=True))
        lengths, options, jumps, model_scores, boundary_scores = joined
        step_offsets, options = offsets_of(lengths), ranked[options]
        phrases = graph.options[options]
        columns = [
            *graph.phrases.features.T[:, phrases],
            model_scores,
            jumps,
            graph.order_scores[options],
            *([] if graph.log_odds is None else [boundary_scores]),
        ]
        candidates = row_numbers(step_offsets)
        features = [np.bincount(candidates, column, len(lengths)) for column in columns]
        pieces = graph.phrases.targets.select(phrases)
        return Translations(
            offsets_of([len(sentence.lengths) for sentence in found]),
            Text(pieces.offsets[step_offsets], pieces.words, pieces.vocabulary),
            np.stack(features, axis=1, dtype=np.float64),
            step_offsets,
            options,
        )

    def _problem(self, graph: PhraseGraph, weights: Floats) -> tuple[WeightedPhraseGraph, Ints]:
        """The graph for `search`, and the graph's own number of each option there."""
        phrases = graph.phrases
        scores = (phrases.features @ weights[:_MODEL])[graph.options]
        scores += weights[_ORDER] * graph.order_scores
        estimates = scores + weights[_MODEL] * phrases.estimates[graph.options]
        ranked = _rank_options(graph.option_offsets, estimates)
        best = estimates[ranked[graph.option_offsets[:-1]]]
        depths, to_end = _distances(
            graph.offsets, graph.starts, graph.ends, graph.path_offsets, best
        )
        return WeightedPhraseGraph(
            depths,
            to_end,
            graph.span_offsets,
            graph.starts,
            graph.ends,
            best,
            graph.option_offsets,
            scores[ranked],
            graph.options[ranked],
            phrases.targets.offsets,
            phrases.model_words,
            self.language_model.automaton,
            float(weights[_MODEL]),
            float(weights[_DISTORTION]),
            self.distortion_limit,
            NO_SPANS if graph.log_odds is None else likely_spans(graph, graph.log_odds),
            0.0 if graph.log_odds is None else float(weights[_BOUNDARY]),
        ), ranked

    def _derive(
        self,
        problem: WeightedPhraseGraph,
        targets: Text,
        first: int,
        last: int,
        band: int,
        n_best: int,
    ) -> _Found:
        beam = self.beam or _FIRST_BEAM
        trellis, final, was_cut = search(problem, first, last, band, beam)
        while was_cut and self.beam is None:
            beam *= 4
            trellis, final, was_cut = search(problem, first, last, band, beam)
        spelling = (problem.phrases, targets.offsets, targets.words)
        lengths, steps = best_derivations(trellis, final, spelling, n_best, problem.depths[last])
        options, jumps = trellis.steps[steps, OPTION], trellis.steps[steps, JUMP]
        scores = trellis.model_scores[steps], trellis.boundary_scores[steps]
        return _Found(lengths, options, jumps, *scores)


def _bands(graph: PhraseGraph, limit: int) -> Ints:
    """`[sentences]`, one more than the most states that `limit` words can pass."""
    single = np.diff(graph.path_offsets) == 1
    starts, ends = graph.starts[single], graph.ends[single]
    reach = np.arange(graph.offsets[-1])
    for _ in range(limit):
        np.maximum.at(reach, starts, reach[ends])
    bands: Ints = np.maximum.reduceat(reach - np.arange(len(reach)), graph.offsets[:-1]) + 1
    return bands


@kernel
def _rank_options(offsets: Ints, estimates: Floats) -> Ints:
    """Sort each span's options by insertion: they are few, and nearly in order."""
    ranked = np.empty(len(estimates), np.int64)
    for span in range(len(offsets) - 1):
        for option in range(offsets[span], offsets[span + 1]):
            place = option
            while place > offsets[span] and estimates[ranked[place - 1]] < estimates[option]:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = option
    return ranked


@kernel
def _distances(
    offsets: Ints, starts: Ints, ends: Ints, path_offsets: Ints, estimates: Floats
) -> tuple[Ints, Floats]:
    """`[states]` twice: the most words from the start, and the best estimate to the end."""
    depths, to_end = np.zeros(offsets[-1], np.int64), np.full(offsets[-1], -np.inf)
    for sentence in range(1, len(offsets)):
        to_end[offsets[sentence] - 1] = 0.0
    for span in range(len(starts)):
        through = depths[starts[span]] + path_offsets[span + 1] - path_offsets[span]
        depths[ends[span]] = max(depths[ends[span]], through)
    for span in range(len(starts) - 1, -1, -1):
        to_end[starts[span]] = max(to_end[starts[span]], estimates[span] + to_end[ends[span]])
    return depths, to_end
