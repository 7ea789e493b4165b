"""Atoms that are a batch's columns, read at named words of each candidate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch

_SIZE_BOUNDS = np.array([0, 1, 2, 3, 5, 8, 13, 21])


def word_atoms(
    names: Iterable[str],
    columns: Mapping[str, Ints],
    places: Mapping[str, Ints],
    own: Mapping[str, Ints],
) -> dict[str, Ints]:
    """A `[candidates]` array for each name: one of `own`, or `PLACE_COLUMN`, as in `next_tag`.

    Args:
        columns: `[words]` arrays.
        places: `[candidates]` words of the batch; -1 is no word, and has an atom of its own.
    """
    atoms, padded = {}, {}
    for name in names:
        if name in own:
            atoms[name] = own[name]
            continue
        place, _, column = name.partition("_")
        if column not in padded:
            padded[column] = np.append(columns[column], -1)
        atoms[name] = padded[column][places[place]]
    return atoms


def of_role(role: str, *templates: str) -> tuple[str, ...]:
    """Templates in which every atom that names no role is this role's."""
    return tuple(
        " ".join(atom if "." in atom else f"{role}.{atom}" for atom in template.split())
        for template in templates
    )


def neighbours(batch: Batch, words: Ints, step: int) -> Ints:
    """The word `step` places after each of `words`, or -1 outside its sentence."""
    sentences, moved = batch.sentence_of_word[words], words + step
    inside = (batch.offsets[sentences] <= moved) & (moved < batch.offsets[sentences + 1])
    return np.where(inside, moved, -1)


def size_class(sizes: Ints) -> Ints:
    """A few classes of growing width for sizes or distances, which keep their sign."""
    classes: Ints = np.sign(sizes) * np.searchsorted(_SIZE_BOUNDS, np.abs(sizes))
    return classes


SIZE_CLASSES = size_class(np.arange(_SIZE_BOUNDS[-1] + 2))  # The last stands for all greater.
