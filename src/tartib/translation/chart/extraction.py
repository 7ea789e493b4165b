"""Extracting lexicalised rules under the alignment constraint, and scoring them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, select_rows
from tartib.compiled import kernel
from tartib.corpus.links.contiguity import span_images
from tartib.corpus.parallel import Examples
from tartib.methods.counts import Counts
from tartib.methods.elementary.chart import NO_CELL, Chart
from tartib.methods.elementary.events import find_events
from tartib.methods.elementary.grammar import mixed
from tartib.translation.chart.patterns import find_patterns
from tartib.translation.chart.rule_table import RuleTable, sequence_hashes
from tartib.translation.phrases.table import PhraseTable
from tartib.translation.text import Text

_FLOOR = 1e-6


class Occurrences(NamedTuple):
    """Rules as they were met: `[occurrences]` arrays, and both sides' symbols end to end."""

    keys: Ints
    target_keys: Ints
    orders: Ints
    source_lengths: Ints
    target_lengths: Ints
    sources: Ints
    targets: Ints


def find_occurrences(
    chart: Chart, trees: Ints, examples: Examples, texts: tuple[Text, Text], max_words: int
) -> Occurrences:
    """The rules whose root and variables are translation boundaries.

    A side has at most `max_words` words. An unlinked target word goes to the lowest rule that has
    links on both sides of it.
    """
    assert examples.links is not None
    (source, target), batch = texts, chart.batch
    images = span_images(examples.links, batch.offsets, chart.starts, chart.ends)
    shifts = target.offsets[batch.sentence_of_word[chart.starts]]
    image = (images.first + shifts, images.last + shifts + 1)
    patterns = find_patterns(chart, trees, source.words, images.contiguous, max_words)
    sizes = np.append(image[1] - image[0], 0)
    n_words = sizes[chart.cells[patterns.edges]] - sizes[patterns.variables].sum(axis=1)
    patterns = patterns.select(n_words <= max_words)
    cells = chart.cells[patterns.edges]
    source_offsets, sources = _spell(
        source.words, chart.starts, chart.ends, cells, patterns.variables, max_words
    )
    target_offsets, targets = _spell(target.words, *image, cells, patterns.variables, max_words)
    return Occurrences(
        patterns.keys,
        sequence_hashes(target_offsets, targets),
        find_events(chart, examples.midpoints).orders[patterns.edges].astype(np.int8),
        np.diff(source_offsets).astype(np.int8),
        np.diff(target_offsets).astype(np.int8),
        sources.astype(np.int32),
        targets.astype(np.int32),
    )


def count_rules(
    parts: Iterable[Occurrences], texts: tuple[Text, Text], links: Ints, min_count: int
) -> RuleTable:
    """Score the rules that were met `min_count` times; `links` are places among `texts`' words."""
    met = Occurrences(*map(np.concatenate, zip(*parts, strict=True)))
    _, kinds = np.unique(mixed(met.keys, met.target_keys), return_inverse=True)
    counts = np.bincount(kinds)
    first = np.full(len(counts), len(kinds))
    np.minimum.at(first, kinds, np.arange(len(kinds)))  # Faster than `unique`'s stable sort.
    kept = counts >= min_count
    direct, inverse = (
        _log_shares(keys[first], counts)[kept] for keys in (met.keys, met.target_keys)
    )
    first = first[kept]
    sources, targets = (
        _words(*_rows(lengths, symbols, first), texts[0])
        for lengths, symbols in (
            (met.source_lengths, met.sources),
            (met.target_lengths, met.targets),
        )
    )
    columns = [
        inverse,
        model_one_scores(sources, targets, texts, links),
        direct,
        model_one_scores(targets, sources, (texts[1], texts[0]), links[:, ::-1]),
    ]
    scores = np.stack(columns, axis=1, dtype=np.float32)
    order, _ = PhraseTable.ranked(np.unique(met.keys[first], return_inverse=True)[1], scores, 0)
    first = first[order]
    offsets, symbols = _rows(met.target_lengths, met.targets, first)
    return RuleTable(
        met.keys[first], offsets, symbols, met.orders[first].astype(np.int64), scores[order]
    )


def _log_shares(keys: Ints, counts: Ints) -> Floats:
    _, kinds = np.unique(keys, return_inverse=True)
    shares: Floats = np.log(counts / np.bincount(kinds, counts)[kinds])
    return shares


def _rows(lengths: Ints, symbols: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    offsets, places = select_rows(offsets_of(lengths), chosen)
    return offsets, symbols[places].astype(np.int64)


def _words(offsets: Ints, symbols: Ints, like: Text) -> Text:
    """Rule sides without their variables."""
    return Text(offsets_of(symbols >= 0)[offsets], symbols[symbols >= 0], like.vocabulary)


@kernel
def _spell(
    words: Ints, starts: Ints, ends: Ints, cells: Ints, variables: Ints, max_words: int
) -> tuple[Ints, Ints]:
    """The offsets and the symbols of one side of some rules, where cells lie as given."""
    offsets, size = np.zeros(len(cells) + 1, np.int64), 0
    symbols = np.empty(len(cells) * (max_words + variables.shape[1]), np.int64)
    for rule in range(len(cells)):
        place = starts[cells[rule]]
        while place < ends[cells[rule]]:
            symbols[size], following = words[place], place + 1
            for slot in range(variables.shape[1]):
                cell = variables[rule, slot]
                if cell != NO_CELL and starts[cell] == place:
                    symbols[size], following = ~slot, ends[cell]
            size, place = size + 1, following
        offsets[rule + 1] = size
    return offsets, symbols[:size]


def model_one_scores(words: Text, given: Text, corpus: tuple[Text, Text], links: Ints) -> Floats:
    """`[rules]`, log P(a rule's `words` | its `given` words and the empty word).

    Args:
        corpus: the side of `words`, and that of `given`. All share one vocabulary.
        links: `[links, 2]`, places among all the words of those two sides.
    """
    empty = len(words.vocabulary)
    width, sides = empty + 1, [side.words for side in corpus]
    alone, dropped = (np.delete(side, places) for side, places in zip(sides, links.T, strict=True))
    conditions = np.append(sides[1][links[:, 1]], np.full(len(alone), empty))
    pairs = Counts().plus(conditions * width + np.append(sides[0][links[:, 0]], alone))
    totals = np.maximum(np.bincount(np.append(conditions, dropped), minlength=width), 1)

    rules = row_numbers(words.offsets)
    offsets, partners = select_rows(given.offsets, rules)
    owners, sources = row_numbers(offsets), given.words[partners]
    probs = pairs.of(sources * width + words.words[owners]) / totals[sources]
    sums = (
        np.bincount(owners, probs, len(rules))
        + pairs.of(empty * width + words.words) / totals[empty]
    )
    log_probs = np.log(np.maximum(sums / (np.diff(offsets) + 1), _FLOOR))
    return np.bincount(rules, log_probs, len(words)).astype(np.float32)
