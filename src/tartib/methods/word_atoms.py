"""Atoms that are a batch's columns, read at named words of each candidate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from tartib.arrays import Ints, offsets_of
from tartib.corpus.batch import Batch
from tartib.syntax.labels import has_tag

_CONTENT_TAGS = ("NOUN", "PROPN", "VERB", "ADJ", "ADV", "NUM", "NOM", "PROP", "VRB", "VRB-PASS")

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


def edge_places(batch: Batch, starts: Ints, ends: Ints) -> dict[str, Ints]:
    """The words on both sides of both edges of some spans."""
    before, after = neighbours(batch, starts, -1), neighbours(batch, ends - 1, 1)
    return {"first": starts, "last": ends - 1, "before": before, "after": after}


def sentence_edges(places: Mapping[str, Ints]) -> Ints:
    """1 for a span that begins its sentence, 2 for one that ends it, and 3 for both."""
    edges: Ints = (places["before"] < 0) + 2 * (places["after"] < 0)
    return edges


def content_sizes(batch: Batch, starts: Ints, ends: Ints) -> Ints:
    """Each span's size class in content words: those that links are surest to cover."""
    n_content = offsets_of(has_tag(batch, *_CONTENT_TAGS))
    return size_class(n_content[ends] - n_content[starts])
