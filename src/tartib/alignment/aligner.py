"""Aligning a corpus with the Bayesian model of Östling and Tiedemann (2016), from sil-thot."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from thot.alignment import EflomalAlignmentModel

from tartib.alignment.bitext import Bitext, Side
from tartib.alignment.heuristics import Heuristic
from tartib.alignment.symmetrization import symmetrize
from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, split_by_cost
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.progress import sentence_counter

logger = logging.getLogger(__name__)

MAX_PIECE = 1000  # In words. Past 1,024, sil-thot silently gives a pair no links.
_WORDS_PER_BATCH = 200_000
_MIN_SWEEPS, _MAX_SWEEPS, _LEXICAL_SWEEPS = 4, 100, 30
_SAMPLERS = 3  # One alone settles on arbitrary partners for function words.


class _Sampling(NamedTuple):
    seed: int
    lexical: bool
    quiet: bool


def align(
    bitext: Bitext, heuristic: Heuristic, seed: int, *, lexical: bool = False, quiet: bool = True
) -> Links:
    """The links of every pair, learned from these pairs alone. A seed always gives the same.

    Args:
        lexical: go by the words alone, with no model of jumps or fertilities.
    """
    sampling = _Sampling(seed, lexical, quiet)
    source, target = bitext
    n_pieces = -(-np.maximum(source.lengths, target.lengths) // MAX_PIECE)
    if n_long := np.count_nonzero(n_pieces > 1):
        logger.warning("%d pairs of over %d words are aligned in pieces", n_long, MAX_PIECE)
    forward = _one_way(source, target, n_pieces, sampling) if heuristic != "reverse" else None
    reverse = _one_way(target, source, n_pieces, sampling) if heuristic != "forward" else None
    if reverse is not None:
        reverse = replace(reverse, pairs=reverse.pairs[:, ::-1])
    first, second = forward or reverse or Links.of([]), reverse or forward or Links.of([])
    runs = split_by_cost(source.lengths + target.lengths, _WORDS_PER_BATCH)
    parts = [symmetrize(first.select(run), second.select(run), heuristic) for run in runs]
    return Links.join(parts or [first])


def _one_way(given: Side, generated: Side, n_pieces: Ints, sampling: _Sampling) -> Links:
    """Link each word of `generated` to at most one of `given`, which is written first."""
    given_pieces, generated_pieces = given.cut(n_pieces), generated.cut(n_pieces)
    within_piece = _sample(given_pieces, generated_pieces, sampling)
    linked = np.flatnonzero(within_piece != UNLINKED)
    pieces = row_numbers(offsets_of(generated_pieces.lengths))[linked]
    partners = offsets_of(given_pieces.lengths)[pieces] + within_piece[linked]
    pairs = np.column_stack([_positions(given)[partners], _positions(generated)[linked]])
    offsets = np.searchsorted(linked, offsets_of(generated.lengths))
    lines = 1 + np.arange(len(n_pieces))
    return Links(offsets, pairs, np.ones(len(pairs), np.bool_), "<links>", lines)


def _positions(side: Side) -> Ints:
    return row_positions(offsets_of(side.lengths))


def _sample(given: Side, generated: Side, sampling: _Sampling) -> Ints:
    """`[generated words]`, the position of each one's partner, or `UNLINKED`."""
    partners = np.full(len(generated.words), UNLINKED)
    whole = (given.lengths > 0) & (generated.lengths > 0)
    if not whole.any():
        return partners
    model = _new_model(int(whole.sum()), sampling)
    for pair in zip(_spelled(given), _spelled(generated), strict=True):
        if all(pair):
            model.add_sentence_pair(*pair)
    model.start_training()
    with sentence_counter("Aligning: sampled", enabled=not sampling.quiet) as count:
        for _ in range(model.scheduled_iterations):
            model.train()
            count(len(whole))
    model.end_training()
    starts = offsets_of(generated.lengths)[:-1][whole].tolist()
    for number, start in enumerate(starts):
        from_one = model.get_training_alignment(number)[1].to_list()
        partners[start : start + len(from_one)] += from_one
    return partners


def _new_model(n_pairs: int, sampling: _Sampling) -> Any:
    model = EflomalAlignmentModel()
    model.seed, model.deterministic, model.emit_training_alignments = sampling.seed, True, True
    model.num_samplers = _SAMPLERS
    # A larger corpus needs fewer sweeps, as in eflomal.
    sweeps = min(max(round(5000 / math.sqrt(n_pairs)), _MIN_SWEEPS), _MAX_SWEEPS)
    if sampling.lexical:
        model.set_iterations(ibm1=min(sweeps, _LEXICAL_SWEEPS), hmm=0, fertility=0)
    else:
        # A long lexical stage ties function words to whatever they occur with most, for good.
        model.set_iterations(ibm1=max(sweeps // 10, 2), hmm=max(sweeps // 4, 2), fertility=sweeps)
    return model


def _spelled(side: Side) -> Iterator[list[str]]:
    """Numbers stand for the words, so none is mistaken for one of sil-thot's own, such as NULL."""
    for start, end in pairwise(offsets_of(side.lengths).tolist()):
        yield list(map(str, side.words[start:end].tolist()))
