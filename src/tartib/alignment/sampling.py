"""The aligner for large corpora, in which several samplers of each direction vote.

The corpus and the samplers' links lie on a shelf, and each sweep fetches one part at a time. So
only the counts stay in memory, and their size follows the vocabulary.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import call

import numpy as np

from tartib.alignment.bitext import Side
from tartib.alignment.gibbs import Choices, Sampler, Words, sweeps_for
from tartib.alignment.result import Findings, shifted
from tartib.alignment.shelf import Shelf, open_shelf
from tartib.arrays import Ints
from tartib.corpus.links.word_links import UNLINKED
from tartib.progress import round_counter
from tartib.threads import ordered_map, thread_count

logger = logging.getLogger(__name__)

_N_SAMPLERS = 3  # One alone settles on arbitrary partners for function words.


def align_by_sampling(
    parts: Iterable[tuple[Side, Side]], seed: int, *, lexical: bool, quiet: bool
) -> Iterator[Findings]:
    """Yield the findings of each part, once all have been read and learned from together."""
    with open_shelf() as shelf:
        n_parts, n_pairs = _shelve(parts, shelf)
        sweeps = sweeps_for(n_pairs, lexical)
        seeds = np.random.SeedSequence(seed).spawn(2 * _N_SAMPLERS)
        with round_counter("Aligning:", 2 * len(sweeps) * n_parts, enabled=not quiet) as count:
            for side in (0, 1):
                _sample(shelf, n_parts, side, seeds[side::2], sweeps, count)
        for part in range(n_parts):
            choices = (_voted(shelf["choices", side, part]) for side in (0, 1))
            yield _findings(shelf["words", part], shelf["order", part], *choices)


def _shelve(parts: Iterable[tuple[Side, Side]], shelf: Shelf) -> tuple[int, int]:
    """Number all parts' words alike, with the source in its `orders`. Count parts and pairs."""
    n_parts, n_pairs, types = 0, 0, [np.empty(0, np.int32)] * 2
    for source, target in parts:
        in_order = (np.repeat(source.offsets[:-1], source.lengths) + source.orders).astype(np.int32)
        sides = [(source.offsets, source.words[in_order]), (target.offsets, target.words)]
        shelf["words", n_parts], shelf["order", n_parts] = sides, in_order
        types = [np.union1d(own, words) for own, (_, words) in zip(types, sides, strict=True)]
        n_parts, n_pairs = n_parts + 1, n_pairs + int(np.count_nonzero(source.lengths))
    for part in range(n_parts):
        shelf["words", part] = [
            (offsets, np.searchsorted(own, words).astype(np.int32), len(own))
            for own, (offsets, words) in zip(types, shelf["words", part], strict=True)
        ]
    return n_parts, n_pairs


def _sample(
    shelf: Shelf,
    n_parts: int,
    side: int,
    seeds: list[np.random.SeedSequence],
    sweeps: list[int],
    count: Callable[[int], None],
) -> None:
    """Run the samplers that are given the source (`side` 0) or the target (1)."""
    n_types = [n for *_, n in shelf["words", 0]]
    samplers = [Sampler(seed, sweeps, n_types[side], n_types[1 - side]) for seed in seeds]
    workers = thread_count() * (thread_count() > 1)  # One thread needs no other to work for it.
    for sweep in range(len(sweeps)):
        if n_parts > 1:
            logger.info("sweep %d of %d", side * len(sweeps) + sweep + 1, 2 * len(sweeps))
        for part in range(n_parts):
            sides = [Words(*words) for words in shelf["words", part]]
            before = shelf["choices", side, part] if sweep else [None] * len(samplers)
            steps = (
                partial(sampler.sweep, sweep, part, sides[side], sides[1 - side], choices)
                for sampler, choices in zip(samplers, before, strict=True)
            )
            shelf["choices", side, part] = list(ordered_map(call, steps, workers))
            count(1)


def _voted(found: list[Choices]) -> Choices:
    """For each word, the partner that has the most weight from all samplers, and its mean."""
    votes = [sum(shares * (other == own) for other, shares in found) for own, _ in found]
    winners = np.choose(np.argmax(votes, axis=0), [partners for partners, _ in found])
    return winners, np.max(votes, axis=0) / len(found)


def _findings(sides: list[Words], in_order: Ints, there: Choices, back: Choices) -> Findings:
    """A link is agreed if both directions choose it."""
    (source, *_), (target, *_) = sides
    (forward, of_forward), (reverse, of_reverse) = there, back
    forward = shifted(forward, np.repeat(source[:-1], np.diff(target)))
    forward = np.where(forward == UNLINKED, UNLINKED, in_order[forward])
    places = np.argsort(in_order)
    reverse = shifted(reverse[places], np.repeat(target[:-1], np.diff(source)))
    is_agreed = (reverse != UNLINKED) & (forward[reverse] == np.arange(len(reverse)))
    confidences = is_agreed * np.sqrt(of_reverse[places] * of_forward[reverse])
    agreed = np.where(is_agreed, reverse, UNLINKED)
    return Findings(np.ones(len(forward), np.int8), forward, reverse, agreed, confidences)
