"""Applying a reordering model to the translator's input, and to its training pairs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext
from tartib.alignment.heuristics import Heuristic
from tartib.arrays import Ints, join_offsets, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.links.word_links import Links
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.methods.reorderer import Reorderer
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.lattice_options import LatticeOptions


def preordered(model: Reorderer[Any], batch: Batch) -> Orders:
    """The best orders of a batch of any size."""
    return Orders.join([model.orders(piece, weighted=False) for piece in _pieces(model, batch)])


def preorder_lattices(model: Reorderer[Any], batch: Batch, options: LatticeOptions) -> Lattices:
    """The lattices of a batch of any size."""
    parts = [
        build_lattices(model.forest(piece, options.n_best), piece.offsets, options)
        for piece in _pieces(model, batch)
    ]
    return Lattices(
        join_offsets([part.offsets for part in parts]),
        join_offsets([part.arc_offsets for part in parts]),
        np.concatenate([part.jumps for part in parts]),
        np.concatenate([part.words for part in parts]),
        np.concatenate([part.log_probs for part in parts]),
    )


def _pieces(model: Reorderer[Any], batch: Batch) -> Iterator[Batch]:
    return batch.split(model.costs(batch), model.inference_cost)


def moved_links(links: Links, offsets: Ints, new_places: Ints) -> Links:
    """The links of sentences whose `[words]` go to new places."""
    words = offsets[row_numbers(links.offsets)] + links.pairs[:, 0]
    return replace(links, pairs=np.stack([new_places[words], links.pairs[:, 1]], axis=1))


def align_reordered(
    examples: Examples, orders: Orders, heuristic: Heuristic, seed: int, *, quiet: bool
) -> Links:
    """Align the pairs with their sources reordered; the links count words in source order."""
    alignment = align(Bitext.of([examples]), seed, orders=orders, keep_orders=True, quiet=quiet)
    return alignment.word_links(heuristic)
