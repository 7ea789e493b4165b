"""Extracting and scoring phrase pairs (Koehn, Och and Marcu 2003)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, select_ranges
from tartib.compiled import helper, kernel
from tartib.corpus.links.word_links import Links
from tartib.translation.phrases.table import PhraseTable
from tartib.translation.signatures import mix
from tartib.translation.text import Text
from tartib.translation.trie import Trie

# An occurrence of a pair: where it lies in the corpus, and the signature of its inner alignment.
_SOURCE_START, _SOURCE_END, _TARGET_START, _TARGET_END, _ALIGNMENT = range(5)


class _Side(NamedTuple):
    """One language's `[sentences + 1]` offsets, and each word's first and last linked word."""

    offsets: Ints
    first: Ints
    last: Ints


def extract_phrases(
    source: Text, target: Text, links: Links, max_source_words: int, max_target_words: int
) -> PhraseTable:
    """All pairs of phrases that are linked to each other and to nothing else."""
    vocabulary, numbers = target.vocabulary.extended(source.vocabulary)
    source = Text(source.offsets, numbers[source.words], vocabulary)
    target = Text(target.offsets, target.words, vocabulary)
    joined = _corpus_links(source, target, links)
    link_offsets = offsets_of(np.bincount(joined[:, 0], minlength=len(source.words)))
    sides = _side(source, joined), _side(target, joined[:, ::-1])
    found = _occurrences(sides, link_offsets, joined, (max_source_words, max_target_words))

    trie, source_nodes = _index(source, found[:, _SOURCE_START], found[:, _SOURCE_END])
    _, target_nodes = _index(target, found[:, _TARGET_START], found[:, _TARGET_END])
    keys = source_nodes * (target_nodes.max(initial=0) + 1) + target_nodes
    typical, n_joint = _typical(np.argsort(keys), keys, found)
    n_target, n_source = (np.bincount(n)[n[typical]] for n in (target_nodes, source_nodes))
    counts, found = np.stack([n_target, n_source, n_joint], axis=1), found[typical]
    scores = _scores(source, target, joined, found, counts)

    order, offsets = PhraseTable.ranked(source_nodes[typical], scores, len(trie))
    found = found[order]
    word_offsets, words = select_ranges(found[:, _TARGET_START], found[:, _TARGET_END])
    targets = Text(word_offsets, target.words[words], vocabulary)
    inner = _inner_links(found, link_offsets, joined)
    return PhraseTable(trie, offsets, targets, scores[order], counts[order], *inner)


def _corpus_links(source: Text, target: Text, links: Links) -> Ints:
    """`[links, 2]`, distinct and sorted, as places among all the words of each side."""
    sentences, width = row_numbers(links.offsets), len(target.words) + 1
    sources = source.offsets[sentences] + links.pairs[:, 0]
    keys = np.unique(sources * width + target.offsets[sentences] + links.pairs[:, 1])
    return np.stack(np.divmod(keys, width), axis=1)


def _side(text: Text, links: Ints) -> _Side:
    first, last = np.full(len(text.words), np.iinfo(np.int64).max), np.full(len(text.words), -1)
    np.minimum.at(first, links[:, 0], links[:, 1])
    np.maximum.at(last, links[:, 0], links[:, 1])
    return _Side(text.offsets, first, last)


def _occurrences(
    sides: tuple[_Side, _Side], link_offsets: Ints, links: Ints, limits: tuple[int, int]
) -> Ints:
    """`[occurrences, 5]`. The first pass only counts them."""
    size = _find_pairs(*sides, link_offsets, links, limits, np.empty((0, 5), np.int64))
    found = np.empty((size, 5), np.int64)
    _find_pairs(*sides, link_offsets, links, limits, found)
    return found


@kernel
def _find_pairs(
    source: _Side,
    target: _Side,
    link_offsets: Ints,
    links: Ints,
    limits: tuple[int, int],
    found: Ints,
) -> int:
    size = 0
    for sentence in range(len(source.offsets) - 1):
        bounds = target.offsets[sentence], target.offsets[sentence + 1]
        for start in range(source.offsets[sentence], source.offsets[sentence + 1]):
            first, last = bounds[1], -1
            for end in range(start + 1, min(start + limits[0], source.offsets[sentence + 1]) + 1):
                first, last = min(first, source.first[end - 1]), max(last, source.last[end - 1])
                core = start, end, first, last + 1
                if 0 <= last < first + limits[1] and _is_closed(target, core):
                    size = _widen(target, link_offsets, links, core, bounds, limits[1], found, size)
    return size


@helper
def _is_closed(target: _Side, pair: tuple[int, int, int, int]) -> bool:
    """Whether no target word of a pair is linked to a source word outside it."""
    closed = True
    for word in range(pair[_TARGET_START], pair[_TARGET_END]):
        closed &= target.first[word] >= pair[_SOURCE_START]
        closed &= target.last[word] < pair[_SOURCE_END]
    return closed


@helper
def _widen(
    target: _Side,
    link_offsets: Ints,
    links: Ints,
    core: tuple[int, int, int, int],
    bounds: tuple[int, int],
    limit: int,
    found: Ints,
    size: int,
) -> int:
    """Add a pair with each choice of the unlinked target words around it."""
    source_start, source_end, core_start, core_end = core
    for start in range(core_start, max(bounds[0], core_end - limit) - 1, -1):
        if start < core_start and target.last[start] >= 0:
            break
        alignment = 0
        for link in range(link_offsets[source_start], link_offsets[source_end]):
            alignment = mix(mix(alignment, links[link, 0] - source_start), links[link, 1] - start)
        for end in range(core_end, min(bounds[1], start + limit) + 1):
            if end > core_end and target.last[end - 1] >= 0:
                break
            if size < len(found):
                for column, value in enumerate((source_start, source_end, start, end, alignment)):
                    found[size, column] = value
            size += 1
    return size


def _index(text: Text, starts: Ints, ends: Ints) -> tuple[Trie, Ints]:
    """A trie of the phrases at some places of a text, and the node of each."""
    longest = np.zeros(len(text.words), np.int64)
    np.maximum.at(longest, starts, ends - starts)
    places = np.flatnonzero(longest)
    trie, nodes = Trie.build(text.words, places, longest[places], len(text.vocabulary))
    return trie, nodes[ends - starts, (np.cumsum(longest > 0) - 1)[starts]]


@kernel
def _typical(order: Ints, keys: Ints, found: Ints) -> tuple[Ints, Ints]:
    """For each distinct pair, an occurrence with its most frequent alignment, and its count."""
    typical, counts = np.empty(len(keys), np.int64), np.zeros(len(keys), np.int64)
    examples, votes = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    pair, n_kinds, most = -1, 0, (0, 0)
    for place, occurrence in enumerate(order):
        if place == 0 or keys[occurrence] != keys[order[place - 1]]:
            pair, n_kinds, most = pair + 1, 0, (0, 0)
        alignment, kind = found[occurrence, _ALIGNMENT], 0
        while kind < n_kinds and found[examples[kind], _ALIGNMENT] != alignment:
            kind += 1
        if kind == n_kinds:
            examples[kind], votes[kind], n_kinds = occurrence, 0, n_kinds + 1
        votes[kind] += 1
        counts[pair] += 1
        if (votes[kind], alignment) > most:  # Ties do not depend on how the sort broke its own.
            typical[pair], most = occurrence, (votes[kind], alignment)
    return typical[: pair + 1], counts[: pair + 1]


def _scores(source: Text, target: Text, links: Ints, found: Ints, counts: Ints) -> Floats:
    # A pair holds all the links of its words, so its lexical weight is a sum over a range.
    inverse, direct = (
        _word_weights(source, target, links),
        _word_weights(target, source, links[:, ::-1]),
    )
    columns = [
        np.log(counts[:, 2] / counts[:, 0]),
        inverse[found[:, _SOURCE_END]] - inverse[found[:, _SOURCE_START]],
        np.log(counts[:, 2] / counts[:, 1]),
        direct[found[:, _TARGET_END]] - direct[found[:, _TARGET_START]],
    ]
    return np.stack(columns, axis=1, dtype=np.float32)


def _word_weights(text: Text, given: Text, links: Ints) -> Floats:
    """`[words + 1]`, running sums of log w(word | the words linked to it, or the empty word)."""
    size = len(text.vocabulary)
    unlinked = np.flatnonzero(np.bincount(links[:, 0], minlength=len(text.words)) == 0)
    places = np.append(links[:, 0], unlinked)
    conditions = np.append(given.words[links[:, 1]], np.full(len(unlinked), size))
    _, kinds = np.unique(conditions * size + text.words[places], return_inverse=True)
    dropped = given.words[np.bincount(links[:, 1], minlength=len(given.words)) == 0]
    probs = np.bincount(kinds)[kinds] / np.bincount(np.append(conditions, dropped))[conditions]
    return np.append(0.0, np.cumsum(np.log(np.bincount(places, probs) / np.bincount(places))))


def _inner_links(found: Ints, link_offsets: Ints, links: Ints) -> tuple[Ints, Ints]:
    starts, ends = link_offsets[found[:, _SOURCE_START]], link_offsets[found[:, _SOURCE_END]]
    offsets, members = select_ranges(starts, ends)
    corners = found[:, [_SOURCE_START, _TARGET_START]].repeat(ends - starts, axis=0)
    return offsets, links[members] - corners
