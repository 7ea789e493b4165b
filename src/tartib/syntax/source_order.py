"""Symmetrising a parallel corpus: target constituents in source order (Na et al. 2009)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, row_positions
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import Links
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.writing.annotation import as_conllu, with_bunsetsu_labels
from tartib.syntax.constituents import Constituents, has_function
from tartib.syntax.linked_phrases import Openers
from tartib.syntax.place_heuristics import PlaceHeuristic
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.trees import bottom_up

_LAST = np.iinfo(np.int64).max


class Symmetrized(NamedTuple):
    """A batch of sentence pairs whose target side is to follow the source.

    Attributes:
        target: as CoNLL-U in its own order, with `BunsetuBILabel` marking what moves together.
        orders: its words in source order.
        links: between the source and the target in that order.
    """

    target: Batch
    orders: Orders
    links: Links


def with_target_trees(examples: Examples, *, keep: bool) -> Examples:
    """Refuse a target sentence without a tree or, with `keep`, mark it broken."""
    assert examples.target is not None
    cause = "this sentence has no tree, and symmetrising needs the target's; parse it first"
    target = examples.target.rejecting(examples.target.unparsed, cause, keep=keep)
    return Examples(examples.source, examples.links, target)


def symmetrize(
    examples: Examples,
    heuristic: PlaceHeuristic,
    *,
    keep_ending: bool,
    openers: Openers | None = None,
    n_before: int = 0,
) -> Symmetrized:
    """Sort each target's constituents by their source places; ties keep their order.

    A pair with a broken side keeps its order.

    Args:
        keep_ending: leave the punctuation that ends a sentence there, as a constituent of its own.
        openers: with these, the links divide the sentences that have no tree.
    """
    assert examples.target is not None
    assert examples.links is not None
    target, links = examples.target, examples.links
    sound = np.flatnonzero(~examples.broken)
    words = np.flatnonzero(~examples.broken[target.sentence_of_word])
    batch = target.select(sound)
    ending = _ending(batch) & keep_ending
    placing, treeless = links.select(sound), None
    if openers is not None and batch.unparsed.any():
        placing = _placing(examples.source.select(sound), batch, placing)
        treeless = openers.beginnings(
            batch, np.isin(np.arange(batch.n_words), _linked(batch, placing, 1))
        )
    constituents = Constituents.of_trees(batch, ending, treeless)
    places = source_places(batch, constituents, placing, heuristic)
    keys = np.zeros(target.n_words, np.int64)
    keys[words] = np.where(ending, _LAST, places[constituents.of_word])
    order = row_positions(target.offsets)[np.lexsort((keys, target.sentence_of_word))]
    orders = Orders.one_each(target.offsets, order)
    labelled = with_bunsetsu_labels(as_conllu(target, n_before), words, constituents.begins)
    return Symmetrized(labelled, orders, _moved(links, orders, ~examples.broken))


def source_places(
    target: Batch, constituents: Constituents, links: Links, heuristic: PlaceHeuristic
) -> Ints:
    """`[constituents]`, each one's source word, counted from 1; 0 if the heuristic finds none."""
    words = _linked(target, links, 1)
    of_content = ~constituents.function_words(target)[words]
    places = np.full(len(constituents), _LAST)
    np.minimum.at(places, constituents.of_word[words[of_content]], links.pairs[of_content, 0] + 1)
    places[places == _LAST] = 0
    heads = constituents.heads(target.heads)
    for step in heuristic.split("-"):
        if step != "min":
            (_borrow if step == "borrow" else _inherit)(places, heads, bottom_up(heads))
    return places


def _linked(batch: Batch, links: Links, side: int) -> Ints:
    """`[links]`, their words in the source (`side` 0) or the target (1)."""
    words: Ints = batch.offsets[row_numbers(links.offsets)] + links.pairs[:, side]
    return words


def _placing(source: Batch, target: Batch, links: Links) -> Links:
    """The links, but where the target has no tree, none of a known function word on either side."""
    sentences, is_minor = row_numbers(links.offsets), np.zeros(len(links.pairs), np.bool_)
    for side, batch in enumerate((source, target)):
        is_minor |= (has_function(batch) | is_punctuation(batch))[_linked(batch, links, side)]
    kept = ~(is_minor & target.unparsed[sentences])
    offsets = offsets_of(np.bincount(sentences[kept], minlength=len(links)))
    return replace(
        links, offsets=offsets, pairs=links.pairs[kept], sure=links.sure[kept], weights=None
    )


def _ending(batch: Batch) -> Bools:
    """`[words]`, the punctuation after a sentence's last word, but for marks that close a span."""
    moves = ~is_punctuation(batch)
    moves[enclosed_spans(batch, ~moves)[:, 1]] = True
    n_moving = np.cumsum(moves)
    ending: Bools = ~moves & (n_moving == n_moving[batch.offsets[batch.sentence_of_word + 1] - 1])
    return ending


def _moved(links: Links, orders: Orders, sound: Bools) -> Links:
    sentences, pairs = row_numbers(links.offsets), links.pairs.copy()
    checked = sound[sentences]  # A broken pair's links may point anywhere.
    pairs[checked, 1] = orders.positions[orders.offsets[sentences[checked]] + pairs[checked, 1]]
    order = np.lexsort((pairs[:, 1], pairs[:, 0], sentences))
    weights = None if links.weights is None else links.weights[order]
    return replace(links, pairs=pairs[order], sure=links.sure[order], weights=weights)


@kernel
def _borrow(places: Ints, heads: Ints, upwards: Ints) -> None:
    offered = np.zeros(len(places), np.int64)
    for node in upwards:
        if places[node] == 0:
            places[node] = offered[node]
        head = heads[node]
        if head >= 0 and places[node] and not 0 < offered[head] < places[node]:
            offered[head] = places[node]


@kernel
def _inherit(places: Ints, heads: Ints, upwards: Ints) -> None:
    for step in range(len(upwards) - 1, -1, -1):
        node = upwards[step]
        if places[node] == 0 and heads[node] >= 0:
            places[node] = places[heads[node]]
