"""What `elementary` learns from a target side: phrases, lexicalised rules and a language model."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from tartib.arrays import row_numbers, split_by_cost
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.methods.elementary.decoding import ScoredChart
from tartib.methods.elementary.model import ElementaryReorderer
from tartib.translation.chart.extraction import Occurrences, count_rules, find_occurrences
from tartib.translation.chart.options import TranslationOptions
from tartib.translation.chart.patterns import find_patterns
from tartib.translation.chart.rule_graph import (
    RuleGraph,
    abstract_rules,
    lexicalised_rules,
    phrase_rules,
)
from tartib.translation.chart.rule_table import RuleTable
from tartib.translation.language_model.kneser_ney import estimate_language_model
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.phrases.extraction import extract_phrases
from tartib.translation.phrases.table import PhraseTable
from tartib.translation.search.phrase_graph import build_phrase_graph
from tartib.translation.stored_arrays import Arrays
from tartib.translation.text import Text

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class System:
    """The phrase table and the language model are those of a `translator`."""

    phrases: PhraseTable
    rules: RuleTable
    language_model: LanguageModel

    @staticmethod
    def learn(
        model: ElementaryReorderer[Any], examples: Examples, options: TranslationOptions
    ) -> System:
        """Count linked pairs, whose charts `model` builds."""
        links, longest = examples.links, options.max_phrase_words
        assert links is not None
        assert examples.target is not None
        sides = Text.of_batch(examples.source), Text.of_batch(examples.target)
        phrases = extract_phrases(*sides, links, longest, longest)
        if not len(phrases):
            raise TartibError("the links give no phrase pair; check them", links.source)
        source, target = (
            Text(s.offsets, s.numbered_in(phrases.vocabulary), phrases.vocabulary) for s in sides
        )

        def occurrences(run: slice) -> Occurrences:
            piece, texts = examples.select(run), (source.select(run), target.select(run))
            cells, trees = model.label(piece.source)
            return find_occurrences(cells.chart, trees[0], piece, texts, options.max_rule_words)

        runs = split_by_cost(model.costs(examples.source), model.inference_cost)
        starts = np.column_stack([source.offsets, target.offsets])[row_numbers(links.offsets)]
        rules = count_rules(
            map(occurrences, runs), (source, target), starts + links.pairs, options.min_rule_count
        )
        logger.info("%d phrase pairs and %d lexicalised rules", len(phrases), len(rules))
        return System(phrases, rules, estimate_language_model(target, options.ngram_order))

    def graph(self, scored: ScoredChart, source: Text, options: TranslationOptions) -> RuleGraph:
        """Look up the rules for a chart over the words of `source`."""
        chart, limit = scored.chart, options.max_translations
        source = source.escaped_like(self.phrases.vocabulary)
        lattices = Lattices.of_orders(Orders.unchanged(source.offsets))
        phrases = build_phrase_graph(source, lattices, self.phrases, self.language_model, limit)
        words, usable = (
            source.numbered_in(self.phrases.vocabulary),
            np.ones(chart.n_cells, np.bool_),
        )
        patterns = find_patterns(chart, scored.trees, words, usable, options.max_rule_words)
        parts = [
            phrase_rules(chart, phrases),
            abstract_rules(scored),
            lexicalised_rules(scored, patterns, self.rules, limit),
        ]
        return RuleGraph.of(chart, parts, phrases.phrases.targets.vocabulary, self.language_model)

    def export(self) -> Arrays:
        return {**self.phrases.export(), **self.rules.export(), **self.language_model.export()}

    @staticmethod
    def restore(arrays: Arrays) -> System:
        phrases = PhraseTable.restore(arrays)
        rules = RuleTable.restore(arrays, len(phrases.vocabulary))
        return System(phrases, rules, LanguageModel.restore(arrays))
