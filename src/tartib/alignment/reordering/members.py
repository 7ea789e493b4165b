"""What the quick reordering model sees: families of members, and the features of each member."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tartib.alignment.bitext import Side
from tartib.alignment.reordering.units import CLASS, WHOLE, Units
from tartib.arrays import Bools, Floats, Ints, row_numbers, row_positions
from tartib.compiled import kernel
from tartib.corpus.hashing import hash_labels
from tartib.syntax.labels import MARKER_RELATIONS
from tartib.syntax.trees import bottom_up, group_by

# A template names atoms of the left member and of the right one. A `~` in the place of the `|`
# between them adds how far apart the two stand.
_OF_TREES = (
    *("role | role", "role ~ role", "side ~ side", "role tag | role tag"),
    *("role head_tag | role", "role head_relation | role", "role head_marker | role"),
    *("side head_relation | role", "role head_tag | side", "side | role head_tag"),
    *(
        template.format(atom)
        for atom in ("", "tag", "word", "marker", "size")
        for template in ("role {} | side", "side | role {}")
    ),
    *("role word | role", "role | role word", "role marker | role", "role | role marker"),
    *("side word | side", "side | side word"),
)
_OF_WORDS = (
    *(
        template.format(atom)
        for atom in ("word", "previous", "next")
        for template in ("{} |", "{} ~", "| {}", "~ {}")
    ),
    *("|", "~", "class | class", "class ~ class", "place | rest", "place ~ rest"),
    *("previous | previous", "class ~ previous", "next | class", "next ~ previous"),
    *("previous class |", "~ previous class", "class next |", "~ class next"),
    *("class | rest", "place ~ class", "earlier |", "~ earlier", "common ~ common"),
)
_COMMON = 0.001  # A word with a greater share of its side may well be a function word.


class Members(NamedTuple):
    """Families, each with its members in source order. Roots form a family for their sentence.

    Attributes:
        offsets: `[families + 1]`, each family's members.
        sentences: `[families]`.
        words: `[members]`, the word that each one is or is the subtree of.
        is_head: `[members]`, those that stand for the family's head alone.
        heads: `[words]`, the trees.
        as_left: `[members, templates]`, a member's part of each feature when it is the left one.
        as_right: the same when it is the right one.
        with_gap: `[templates]`.
    """

    offsets: Ints
    sentences: Ints
    words: Ints
    is_head: Bools
    heads: Ints
    as_left: Ints
    as_right: Ints
    with_gap: Bools


def members_of(side: Side, units: Units) -> Members:
    """By the trees if most words have a head, and else by the words alone."""
    heads, sentences, n_words = side.heads, row_numbers(side.offsets), len(side.words)
    with_trees = 2 * np.count_nonzero(heads >= 0) > n_words
    if not with_trees:
        heads = np.full(n_words, -1)
    as_dependent, as_head = np.where(heads < 0, n_words + sentences, heads), np.full(n_words, -1)
    as_head[heads[heads >= 0]] = heads[heads >= 0]
    families = np.column_stack([as_dependent, as_head]).ravel()
    offsets, places = group_by(families, n_words + len(side.lengths))
    words, is_head = places // 2, places % 2 == 1
    atoms = _tree_atoms(side, words, is_head) if with_trees else _word_atoms(side, units)
    templates = _OF_TREES if with_trees else _OF_WORDS
    halves = zip(*(template.replace("~", "|").split("|") for template in templates), strict=True)
    as_left, as_right = (_keys(half, atoms, len(words)) for half in halves)
    with_gap = np.array(["~" in template for template in templates])
    sentences = np.concatenate([sentences, np.arange(len(side.lengths))])
    return Members(offsets, sentences, words, is_head, heads, as_left, as_right, with_gap)


@kernel
def subtree_sums(heads: Ints, values: Floats) -> Floats:
    """`[words]`, the sum of the values in each word's subtree."""
    sums = values.copy()
    for word in bottom_up(heads):
        if heads[word] >= 0:
            sums[heads[word]] += sums[word]
    return sums


def _tree_atoms(side: Side, words: Ints, is_head: Bools) -> dict[str, Ints]:
    columns, heads = side.columns, side.heads
    above = np.where(is_head | (heads[words] < 0), words, heads[words])
    is_marker = np.isin(columns["base_relation"], hash_labels(*MARKER_RELATIONS)) & (heads >= 0)
    markers = np.zeros(len(heads), np.int32)
    np.add.at(markers, heads[is_marker], side.words[is_marker])
    sizes = np.where(is_head, 1, subtree_sums(heads, np.ones(len(heads)))[words])
    return {
        "side": np.sign(words - above),
        "role": np.where(is_head, 0, columns["relation"][words] + np.sign(words - above)),
        "word": side.words[words],
        "tag": columns["tag"][words],
        "marker": markers[words],
        "size": _magnitude(sizes),
        "head_tag": columns["tag"][above],
        "head_relation": columns["relation"][above],
        "head_marker": markers[above],
    }


def _word_atoms(side: Side, units: Units) -> dict[str, Ints]:
    is_common = units.totals[units.grains[:, WHOLE]] > _COMMON * units.n_in_all
    classes = np.where(is_common, side.words, units.grains[:, CLASS] + 1)
    places = row_positions(side.offsets)
    rest = np.repeat(side.lengths, side.lengths) - 1 - places
    last_common = np.maximum.accumulate(np.arange(len(places)) * (is_common | (places == 0)))
    return {
        "word": side.words,
        "class": classes,
        "previous": np.roll(classes, 1) * (places > 0),
        "earlier": np.roll(classes, 2) * (places > 1),
        "next": np.roll(classes, -1) * (rest > 0),
        "common": classes[last_common],
        "place": _magnitude(places + 1),
        "rest": _magnitude(rest + 1),
    }


def _magnitude(counts: Ints | Floats) -> Ints:
    magnitudes: Ints = np.log2(counts).astype(np.int32)
    return magnitudes


def _keys(halves: tuple[str, ...], atoms: Mapping[str, Ints], n_members: int) -> Ints:
    keys = np.empty((n_members, len(halves)), np.int32)
    for template, names in enumerate(halves):
        key = np.full(n_members, template + 1, np.int32)
        for name in names.split():
            key = _mixed(key) + atoms[name].astype(np.int32)
        keys[:, template] = _mixed(key)
    return keys


def _mixed(keys: Ints) -> Ints:
    return (keys ^ (keys >> 15)) * np.int32(0x2C1B3C6D)
