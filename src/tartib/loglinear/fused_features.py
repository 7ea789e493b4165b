"""Hashing features and adding up their weights in one pass, on a CPU.

Tensor code writes a number for every feature of every candidate, several times over, and keeps
them for the backward pass. These kernels work on a block of candidates that fits the first-level
cache, and hash it again for the gradient.

Indices are cast to unsigned, which spares each look-up Numba's test for a negative index.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints, offsets_of
from tartib.compiled import helper, kernel, prefetch
from tartib.loglinear.features import Candidates, FeatureHasher

_BLOCK = 112  # Candidates.
_AHEAD = 100  # So many rows are on their way from memory, which is most of the time spent.
_CACHED_ROWS = 2**18  # So many weights stay in the cache, and need no fetching ahead.
_FEW_OUTPUTS = 3  # So many sums are kept in registers.


def summed_weights(
    weight: Tensor, parts: Iterable[tuple[FeatureHasher, Candidates]]
) -> tuple[Tensor, ...]:
    """`weight[hasher(candidates)].sum(dim=1)` for each part. They share one gradient."""
    scores: tuple[Tensor, ...] = _SummedWeights.apply(  # type: ignore[no-untyped-call]
        weight, [_features(*part) for part in parts]
    )
    return scores


class _Features(NamedTuple):
    """Candidates and their `FeatureHasher`, as arrays.

    Attributes:
        values: the items' atoms, laid end to end.
        columns: `[2, columns]`, the role of each and where its atoms start in `values`.
        items: `[roles, candidates]`.
        shift: takes a hash to a row.
        atoms, hashes: room for a block's `[columns, block]` and `[templates, block]` numbers.
    """

    values: Ints
    columns: Ints
    items: Ints
    seeds: Ints
    terms: Ints
    shift: int
    atoms: Ints
    hashes: Ints


def _features(hasher: FeatureHasher, candidates: Candidates) -> _Features:
    atoms = [candidates[role].items.atoms[atom] for role, atom in hasher.columns]
    distinct = {id(values): values.numpy() for values in atoms}  # Roles often share their items.
    starts = dict(zip(distinct, offsets_of(list(map(len, distinct.values()))), strict=False))
    roles = [hasher.roles.index(role) for role, _ in hasher.columns]
    items = [
        np.arange(len(atoms[roles.index(number)])) if rows is None else rows.numpy()
        for number, rows in enumerate(candidates[role].rows for role in hasher.roles)
    ]
    return _Features(
        np.concatenate(list(distinct.values()), dtype=np.int32),
        np.array([roles, [starts[id(values)] for values in atoms]], np.int64),
        np.stack(items, dtype=np.int64),
        hasher.seeds,
        hasher.terms,
        32 - hasher.bits,
        np.empty((len(atoms), _BLOCK), np.int32),
        np.empty((len(hasher.seeds), _BLOCK), np.int32),
    )


class _SummedWeights(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, weight: Tensor, parts: list[_Features]) -> tuple[Tensor, ...]:
        context.parts, context.shape, table = parts, weight.shape, weight.detach().numpy()
        scores = [np.zeros((part.items.shape[1], table.shape[1]), table.dtype) for part in parts]
        for part, own in zip(parts, scores, strict=True):
            _gather(part, table, own)
        return tuple(map(torch.from_numpy, scores))

    @staticmethod
    def backward(context: Any, *of_scores: Tensor) -> tuple[Tensor, None]:
        of_table = of_scores[0].new_zeros(context.shape)
        for part, own in zip(context.parts, of_scores, strict=True):
            _scatter(part, of_table.numpy(), own.contiguous().numpy())
        return of_table, None


@kernel
def _gather(features: _Features, table: Floats, scores: Floats) -> None:
    """Add to each candidate's scores the rows of its features."""
    hashes, shift, n_outputs = features.hashes, features.shift, table.shape[1]
    second, third, width = np.uint64(n_outputs > 1), np.uint64(n_outputs - 1), np.uint64(n_outputs)
    ahead = 1 + _AHEAD // len(hashes)
    for first in range(0, len(scores), _BLOCK):
        size = _hash_block(features, first)
        if n_outputs == 1 and len(table) <= _CACHED_ROWS:
            _add_cached(hashes, shift, table.ravel(), scores.ravel()[first : first + size])
            continue
        for place in range(size):
            candidate = np.uint64(first + place)
            later = np.uint64(place + ahead if place + ahead < size else place)
            if n_outputs <= _FEW_OUTPUTS:
                a = b = c = np.float32(0)
                for template in range(len(hashes)):
                    prefetch(table, _row(hashes[template, later], shift) * width)
                    row = _row(hashes[template, place], shift)
                    a, b, c = a + table[row, 0], b + table[row, second], c + table[row, third]
                scores[candidate, 0], scores[candidate, second], scores[candidate, third] = a, b, c
            else:
                for template in range(len(hashes)):
                    prefetch(table, _row(hashes[template, later], shift) * width)
                    row = _row(hashes[template, place], shift)
                    for output in range(n_outputs):
                        scores[candidate, output] += table[row, output]


@helper
def _add_cached(hashes: Ints, shift: int, weights: Floats, scores: Floats) -> None:
    """A template at a time, so that no sum waits for the one before it."""
    for template in range(len(hashes)):
        for place in range(len(scores)):
            scores[place] += weights[_row(hashes[template, place], shift)]


@kernel
def _scatter(features: _Features, table: Floats, scores: Floats) -> None:
    """Add each candidate's scores to the rows of its features."""
    hashes, shift = features.hashes, features.shift
    for first in range(0, len(scores), _BLOCK):
        size = _hash_block(features, first)
        for template in range(len(hashes)):
            for output in range(table.shape[1]):
                for place in range(size):
                    row = _row(hashes[template, place], shift)
                    table[row, output] += scores[np.uint64(first + place), output]


@helper
def _hash_block(features: _Features, first: int) -> int:
    """Fill in the hashes of the block that begins at a candidate, and return its size."""
    values, columns, items, seeds, terms, _, atoms, hashes = features
    size = min(_BLOCK, items.shape[1] - first)
    for column in range(len(atoms)):
        role, start = columns[0, column], columns[1, column]
        for place in range(size):
            item = items[role, np.uint64(first + place)]
            atoms[column, place] = values[np.uint64(start + item)]
    for template in range(len(seeds)):
        seed = seeds[template]
        for place in range(size):
            hashes[template, place] = seed
    for term in range(len(terms)):
        template, column, multiplier = terms[term, 0], terms[term, 1], terms[term, 2]
        for place in range(size):
            hashes[template, place] += atoms[column, place] * multiplier
    return size


@helper
def _row(hashed: int, shift: int) -> np.uint64:
    return np.uint64(np.uint32(hashed) >> shift)
