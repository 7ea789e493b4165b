"""Scoring a file of lattices: how good an order they hold, and at what size."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of
from tartib.compiled import kernel
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.lattices.plf import NO_POSITION, LatticeBatch, read_plf
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.links.checks import Miscounting
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.parallel import Sliceable, in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.metrics.lattice import best_paths, log_path_counts, oracle_scores
from tartib.metrics.order import ORDER_METRICS, order_scores
from tartib.mixing import MULTIPLIER, extended_key


def evaluate_lattices(
    lattices: PathLike, links: PathLike | None = None, reading: ReadingOptions | None = None
) -> dict[str, Any]:
    """Return the figures of a PLF file as `tartib evaluate lattice --json` prints them."""
    reading = reading or ReadingOptions()
    streams: list[tuple[str, Iterable[Sliceable]]] = [
        (source_name(lattices), read_plf(lattices, reading.encoding))
    ]
    if links is not None:
        streams.append((source_name(links), read_links(links, reading)))
    sizes, scores, signs = [], [], Miscounting()
    for read, *gold in in_step(streams):
        sizes.append(_sizes(read.lattices))
        scores += [_scores(read, sentence_links, signs) for sentence_links in gold]
    if not sizes:
        raise TartibError("the file holds no lattice", source_name(lattices))
    report = _size_report(np.concatenate(sizes, axis=-1))
    if links is not None:
        report = _score_report(np.concatenate(scores, -1), links) | report
        signs.warn()
    return report


def _sizes(lattices: Lattices) -> Floats:
    """`[4, sentences]`: words, arcs, log paths, and the largest jump of the batch."""
    largest = np.full(len(lattices), lattices.jumps.max(initial=0))
    n_arcs = np.diff(lattices.sentence_arcs)
    return np.array([_lengths(lattices), n_arcs, log_path_counts(lattices), largest])


def _size_report(sizes: Floats) -> dict[str, Any]:
    words, arcs, log_paths, jumps = sizes
    log_paths = np.minimum(log_paths, math.log(sys.float_info.max) - 1)  # JSON has no infinity.
    return {
        "sentences": len(words),
        "arcs_per_word": float(arcs.sum() / max(words.sum(), 1)),
        "paths": {
            "median": float(np.median(np.exp(log_paths).round())),
            "max": float(np.exp(log_paths.max()).round()),
        },
        "max_jump": int(jumps.max()),
    }


def _scores(read: LatticeBatch, links: Links, signs: Miscounting) -> Floats:
    """`[2, metrics, sentences]`, of the oracle and of the most probable path."""
    lattices, offsets = _as_orders(read)
    links.check_range(0, np.diff(offsets), read.batch.source)
    signs.add(links, np.diff(offsets))
    midpoints = links.midpoints(offsets)
    oracle = oracle_scores(lattices, offsets, midpoints)
    best = order_scores(best_paths(lattices, offsets), offsets, midpoints)
    return np.array([[system[name] for name in ORDER_METRICS] for system in (oracle, best)])


def _score_report(scores: Floats, links: PathLike) -> dict[str, Any]:
    scored = scores[..., ~np.isnan(scores[0, 0])]
    if not scored.size:
        raise TartibError("no sentence has two linked words to score", source_name(links))
    oracle, best = (dict(zip(ORDER_METRICS, row, strict=True)) for row in scored.mean(-1).tolist())
    return {"oracle": oracle, "best": best, "skipped": scores.shape[-1] - scored.shape[-1]}


def _as_orders(read: LatticeBatch) -> tuple[Lattices, Ints]:
    """The lattices over source positions, and the offsets of their sentences' words."""
    lattices, batch = replace(read.lattices, words=read.positions), read.batch
    for arc in np.flatnonzero(read.positions == NO_POSITION):
        cause = "the words lack source positions; write the file with `tartib lattice --positions`"
        raise batch.error(cause, batch.sentence_of_word[arc])
    lengths = _lengths(lattices)
    faulty = _first_faulty(
        lattices.offsets, lattices.arc_offsets, lattices.targets, lattices.words, lengths
    )
    if faulty < len(lattices):
        cause = "a path does not hold each source position once; only orders can be scored"
        raise batch.error(cause, faulty)
    return lattices, offsets_of(lengths)


def _lengths(lattices: Lattices) -> Ints:
    """`[sentences]`, the words on the path of first arcs."""
    return _words_left(lattices.arc_offsets, lattices.targets)[lattices.offsets[:-1]]


@kernel
def _words_left(arc_offsets: Ints, targets: Ints) -> Ints:
    left = np.zeros(len(arc_offsets) - 1, np.int64)
    for state in range(len(left) - 1, -1, -1):
        if arc_offsets[state] < arc_offsets[state + 1]:
            left[state] = left[targets[arc_offsets[state]]] + 1
    return left


@kernel
def _first_faulty(offsets: Ints, arc_offsets: Ints, targets: Ints, words: Ints, sizes: Ints) -> int:
    """The first sentence with a path that is no permutation, by sums of scrambled positions."""
    left, sums = _words_left(arc_offsets, targets), np.zeros(len(arc_offsets), np.int64)
    for sentence in range(len(sizes)):
        for state in range(offsets[sentence + 1] - 2, offsets[sentence] - 1, -1):
            for arc in range(arc_offsets[state], arc_offsets[state + 1]):
                total = sums[targets[arc]] + _scrambled(words[arc])
                if arc == arc_offsets[state]:
                    sums[state] = total
                uneven = total != sums[state] or left[state] != left[targets[arc]] + 1
                if uneven or words[arc] >= sizes[sentence]:
                    return sentence
        for word in range(sizes[sentence]):
            sums[offsets[sentence]] -= _scrambled(word)
        if sums[offsets[sentence]]:
            return sentence
    return len(sizes)


@kernel
def _scrambled(word: int) -> int:
    return extended_key((word + 1) * MULTIPLIER, 0)
