"""The translator's training pairs: setting some aside, and reordering the rest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext
from tartib.arrays import Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.links import Links
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.methods.reorderer import Reorderer

_MIN_TUNING_PAIRS = 50  # Weights that are tuned on fewer are worse than the first ones.


def joined(parts: Iterable[Examples], *, with_links: bool) -> Examples:
    """Sentence pairs laid end to end."""
    parts = list(parts)
    links = Links.join([p.links for p in parts if p.links is not None]) if with_links else None
    target = Batch.join([part.target for part in parts if part.target is not None])
    return Examples(Batch.join([part.source for part in parts]), links, target)


def set_aside(n_pairs: int, share: float, most: int, seed: int) -> tuple[Ints, Ints]:
    """The pairs to learn from, and those to tune on, which may be none."""
    size = min(int(share * n_pairs), most)
    if size < min(_MIN_TUNING_PAIRS, most):
        size = 0
    order = np.random.default_rng(seed).permutation(n_pairs)
    return np.sort(order[size:]), np.sort(order[:size])


def preordered(model: Reorderer[Any], batch: Batch) -> Orders:
    """The best orders of a batch of any size."""
    pieces = batch.split(model.costs(batch), model.inference_cost)
    return Orders.join([model.orders(piece, weighted=False) for piece in pieces])


def moved_links(links: Links, offsets: Ints, new_places: Ints) -> Links:
    """The links of sentences whose `[words]` go to new places."""
    words = offsets[row_numbers(links.offsets)] + links.pairs[:, 0]
    return replace(links, pairs=np.stack([new_places[words], links.pairs[:, 1]], axis=1))


def align_reordered(examples: Examples, orders: Orders, seed: int, *, quiet: bool) -> Links:
    """Align the pairs with their sources reordered; the links count words in source order."""
    source = examples.source
    words = source.offsets[source.sentence_of_word] + orders.words
    columns = {name: column[words] for name, column in source.columns.items()}
    reordered = examples.with_source(replace(source, forms=source.forms[words], columns=columns))
    links = align(Bitext.of([reordered]), "grow-diag-final-and", seed, quiet=quiet)
    return moved_links(links, source.offsets, orders.words)
