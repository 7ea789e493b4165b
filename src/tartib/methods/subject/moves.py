"""From weighted subject spans to a forest, in which each chosen span stands before its verb."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.ordering.forest import Forest

MAX_COMBINATIONS = 256  # For one verb; those of many subjects are pruned to the likeliest.


class Moves(NamedTuple):
    """What may happen to each subject. An empty span leaves it where it is.

    Attributes:
        verbs: `[subjects]`, in the order of the subjects.
        offsets: `[subjects + 1]`, each one's moves.
        starts: `[moves]`.
        ends: `[moves]`.
        scores: `[moves]`, logarithms of weights.
    """

    verbs: Ints
    offsets: Ints
    starts: Ints
    ends: Ints
    scores: Floats


class _Combinations(NamedTuple):
    """A move for each of a verb's subjects; `moves` is `[combinations, subjects]`, padded by -1."""

    verbs: Ints
    moves: Ints
    scores: Floats


def move_forest(batch: Batch, moves: Moves, *, together: bool) -> Forest:
    """A forest over all combinations of moves whose spans do not overlap.

    Args:
        together: a verb's subjects all move, or none does.
    """
    verbs, owners = np.unique(moves.verbs, return_inverse=True)
    next_verbs = np.append(verbs, batch.n_words)[1:]
    found = _combine(moves, owners, next_verbs, together)
    n_combinations = np.bincount(found.verbs, minlength=len(verbs))
    node_offsets = offsets_of(n_combinations)
    log_probs = found.scores - np.logaddexp.reduceat(found.scores, node_offsets[:-1])[found.verbs]

    # A verb's node reaches from the verb to the last word that any combination moves.
    starts, ends = (np.append(edges, 0)[found.moves] for edges in (moves.starts, moves.ends))
    reaches = verbs + 1
    np.maximum.at(reaches, found.verbs, (ends * (ends > starts)).max(axis=1, initial=0))
    part_offsets = offsets_of((reaches - verbs)[found.verbs])
    combinations = row_numbers(part_offsets)
    words = row_positions(part_offsets) + verbs[found.verbs][combinations]
    stays = np.ones(len(words), np.bool_)
    for start, end in zip(starts.T, ends.T, strict=True):
        stays &= (words < start[combinations]) | (words >= end[combinations])
    own_parts = row_positions(batch.offsets)
    parts = own_parts[words[np.argsort(2 * combinations + stays, kind="stable")]]

    in_root = np.ones(batch.n_words, np.bool_)
    in_root[words], in_root[verbs], own_parts[verbs] = False, True, ~np.arange(len(verbs))
    root_sizes = np.bincount(batch.sentence_of_word[in_root], minlength=len(batch))
    return Forest(
        len(verbs) + np.arange(len(batch)),
        offsets_of(np.append(n_combinations, np.ones(len(batch), np.int64))),
        np.append(log_probs, np.zeros(len(batch))),
        offsets_of(np.append(np.diff(part_offsets), root_sizes)),
        np.append(parts, own_parts[in_root]),
    )


def _combine(moves: Moves, owners: Ints, limits: Ints, together: bool) -> _Combinations:
    """Extend all verbs' combinations a subject at a time, and keep each verb's best first.

    A span that reaches its verb's limit, the next verb, is rejected like one that overlaps. A
    verb that is left without a combination keeps its order.
    """
    n_subjects, subjects = np.bincount(owners), np.argsort(owners, kind="stable")
    firsts, moving = offsets_of(n_subjects), moves.ends > moves.starts
    offsets = np.append(moves.offsets, moves.offsets[-1] + 1)  # One more subject, for padding.
    starts, ends, scores = (np.append(v, 0) for v in (moves.starts, moves.ends, moves.scores))
    moving, padding = np.append(moving, False), len(owners)
    verbs = np.arange(len(limits))
    chosen, totals, reached = np.empty((len(verbs), 0), np.int64), np.zeros(len(verbs)), verbs * 0
    for step in range(n_subjects.max(initial=0)):
        goes_on = step < n_subjects[verbs]
        subject = np.where(goes_on, subjects[(firsts[verbs] + step) * goes_on], padding)
        by_earlier, move = select_rows(offsets, subject)
        earlier = row_numbers(by_earlier)
        fits = (starts[move] >= reached[earlier]) & (ends[move] <= limits[verbs[earlier]])
        fits |= ~moving[move]
        if together and step:
            fits &= (moving[move] == (reached[earlier] > 0)) | ~goes_on[earlier]
        earlier, move = earlier[fits], move[fits]
        kept = _best(verbs[earlier], totals[earlier] + scores[move], ~moving[move] & together)
        earlier, move = earlier[kept], move[kept]
        verbs, totals = verbs[earlier], totals[earlier] + scores[move]
        reached = np.maximum(reached[earlier], ends[move] * moving[move])
        chosen = np.column_stack([chosen[earlier], move])
    stuck = np.setdiff1d(np.arange(len(limits)), verbs)
    verbs, totals = np.append(verbs, stuck), np.append(totals, np.zeros(len(stuck)))
    chosen = np.pad(chosen, ((0, len(stuck)), (0, 0)), constant_values=-1)
    order = np.argsort(verbs, kind="stable")
    return _Combinations(verbs[order], chosen[order], totals[order])


def _best(verbs: Ints, scores: Floats, protected: Bools) -> Ints:
    """The indices of each verb's best scores and of the protected ones, by verb and best first."""
    ranked = np.lexsort((-scores, verbs))
    ranks = row_positions(offsets_of(np.bincount(verbs)))
    kept: Ints = ranked[(ranks < MAX_COMBINATIONS) | protected[ranked]]
    return kept
