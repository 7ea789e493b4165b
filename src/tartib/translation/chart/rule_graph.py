"""All the rules that apply in the cells of a scored chart, whatever the weights."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tartib.arrays import (
    Floats,
    Ints,
    find_sorted,
    join_offsets,
    offsets_of,
    row_numbers,
    select_rows,
)
from tartib.methods.elementary.chart import NO_CELL, Chart
from tartib.methods.elementary.decoding import ScoredChart
from tartib.methods.elementary.grammar import ORDER_BITS, mixed
from tartib.translation.chart.patterns import Patterns
from tartib.translation.chart.rule_table import RuleTable, sequence_hashes
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.phrases.table import SCORES
from tartib.translation.search.phrase_graph import PHRASE_FEATURES, PhraseGraph
from tartib.translation.text import Text, Vocabulary

RULE_FEATURES = (
    *PHRASE_FEATURES,
    *("transformation", "order", "boundary"),
    *("lexicalised", "abstract", "glue", "unlabelled"),
)


class CellRules(NamedTuple):
    """Rules in their cells.

    Attributes:
        cells: `[rules]`.
        offsets: `[rules + 1]`, each target side's symbols.
        symbols: a word, or `~cell` for the translation of a cell.
        features: `[rules, RULE_FEATURES]`.
    """

    cells: Ints
    offsets: Ints
    symbols: Ints
    features: Floats

    @staticmethod
    def of(cells: Ints, offsets: Ints, symbols: Ints, **columns: ArrayLike) -> CellRules:
        features = np.zeros((len(cells), len(RULE_FEATURES)), np.float32)
        for name, column in columns.items():
            features[:, RULE_FEATURES.index(name)] = column
        return CellRules(cells, offsets, symbols, features)


@dataclass(frozen=True)
class RuleGraph:
    """A hypergraph. After the chart's cells comes a goal for each sentence, with one rule.

    Attributes:
        bottom_up: the cells, each after all that it is made of.
        model_words: the language model's number for each word of `vocabulary` that is used.
    """

    rules: CellRules
    bottom_up: Ints
    n_sentences: int
    vocabulary: Vocabulary
    model_words: Ints

    @staticmethod
    def of(
        chart: Chart, parts: list[CellRules], vocabulary: Vocabulary, model: LanguageModel
    ) -> RuleGraph:
        goals, has_words = chart.n_cells + np.arange(len(chart.goals)), chart.goals != NO_CELL
        parts = [*parts, CellRules.of(goals, offsets_of(has_words), ~chart.goals[has_words])]
        rules = CellRules(
            np.concatenate([part.cells for part in parts]),
            join_offsets([part.offsets for part in parts]),
            np.concatenate([part.symbols for part in parts]),
            np.concatenate([part.features for part in parts]),
        )
        words, model_words = rules.symbols[rules.symbols >= 0], np.zeros(len(vocabulary), np.int64)
        model_words[words] = model.numbers(Text(np.array([0, len(words)]), words, vocabulary))
        return RuleGraph(
            rules, np.append(chart.bottom_up, goals), len(goals), vocabulary, model_words
        )

    @cached_property
    def kinds(self) -> Ints:
        """`[rules]`, equal for those that give a cell the same target side."""
        hashes = mixed(sequence_hashes(self.rules.offsets, self.rules.symbols), self.rules.cells)
        return np.unique(hashes, return_inverse=True)[1]


def phrase_rules(chart: Chart, graph: PhraseGraph) -> CellRules:
    """The phrase pairs over cells, from a graph of the sentences in their own order."""
    shifts, width = row_numbers(graph.offsets)[graph.starts], chart.batch.n_words + 1
    spans = (graph.starts - shifts) * width + graph.ends - shifts
    _, cells, spans = np.intersect1d(chart.starts * width + chart.ends, spans, return_indices=True)
    offsets, options = select_rows(graph.option_offsets, spans)
    phrases = graph.options[options]
    targets, features = graph.phrases.targets.select(phrases), graph.phrases.features[phrases]
    columns = dict(zip(PHRASE_FEATURES, features.T, strict=True))
    return CellRules.of(cells[row_numbers(offsets)], targets.offsets, targets.words, **columns)


def abstract_rules(scored: ScoredChart) -> CellRules:
    """The rules that only order a frontier, glue among them."""
    chart, edges = scored.chart, scored.edges
    is_glue = chart.is_glue[edges]
    return CellRules.of(
        chart.cells[edges],
        offsets_of(chart.widths[edges]),
        ~scored.parts[scored.parts != NO_CELL],
        transformation=scored.transforming[edges],
        order=scored.ordering,
        boundary=scored.boundaries[scored.parts].sum(axis=1),
        abstract=~is_glue,
        glue=is_glue,
        unlabelled=(chart.shapes[edges] == 0) & ~is_glue,
    )


def lexicalised_rules(
    scored: ScoredChart, patterns: Patterns, table: RuleTable, limit: int
) -> CellRules:
    """The `limit` best rules of the table for each pattern."""
    matches, rules = table.look_up(patterns.keys, limit)
    edges, variables, _ = patterns.select(matches)
    offsets, places = select_rows(table.offsets, rules)
    symbols = table.symbols[places]
    slots = np.flatnonzero(symbols < 0)
    n_words = np.diff(offsets_of(symbols >= 0)[offsets])
    symbols[slots] = ~variables[row_numbers(offsets)[slots], ~symbols[slots]]
    return CellRules.of(
        scored.chart.cells[edges],
        offsets,
        symbols,
        **dict(zip(SCORES, table.scores[rules].T, strict=True)),
        words=n_words,
        transformation=scored.transforming[edges],
        order=_order_scores(scored, edges, table.orders[rules]),
        boundary=scored.boundaries[variables].sum(axis=1),
        lexicalised=1,
        unlabelled=scored.chart.shapes[edges] == 0,
    )


def _order_scores(scored: ScoredChart, edges: Ints, orders: Ints) -> Floats:
    """Log p_a of some edges' orders. One that is not listed scores as the worst that is."""
    worst = np.zeros(len(scored.chart.cells))
    np.minimum.at(worst, scored.edges, scored.ordering)
    listed, wanted = scored.edges << ORDER_BITS | scored.orders, edges << ORDER_BITS | orders
    by_key = np.argsort(listed)
    places, found = find_sorted(listed[by_key], wanted)
    return np.where(found, scored.ordering[by_key[places]], worst[edges])
