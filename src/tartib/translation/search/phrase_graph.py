"""All that the phrase table offers for a batch of lattices, whatever the weights.

Text is a lattice with one path. A *span* is a stretch of a path that is a source phrase, and an
*option* is one of its translations.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, select_ranges, select_rows
from tartib.compiled import kernel
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.ordering.span_states import SpanScores
from tartib.translation.language_model.ngrams import LanguageModel
from tartib.translation.phrases.table import SCORES, PhraseTable
from tartib.translation.text import ABSENT, Text
from tartib.translation.trie import EMPTY, find_child

PHRASE_FEATURES = (*SCORES, "words", "phrases", "unknown_words")


@dataclass(frozen=True)
class Phrases:
    """The phrase pairs that a batch can use, each once.

    Attributes:
        pairs: `[phrases]`, rows of the table, or `ABSENT` for a word that passes through.
        source_lengths: `[phrases]`.
        features: `[phrases, PHRASE_FEATURES]`.
        model_words: the words of `targets`, as the language model numbers them.
        estimates: `[phrases]`, the language model's score of each without any context.
    """

    pairs: Ints
    source_lengths: Ints
    targets: Text
    features: Floats
    model_words: Ints
    estimates: Floats


@dataclass(frozen=True)
class PhraseGraph:
    """Spans between the states of lattices, sorted by the state that they leave.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's states, as in `Lattices`.
        starts, ends: `[spans]`, states.
        path_offsets: `[spans + 1]`, each span's part of `paths`.
        paths: the words that spans pass, as indices within their sentence.
        option_offsets: `[spans + 1]`, each span's options.
        options: `[options]`, indices into `phrases`.
        order_scores: `[options]`, the log probability of the word order that each stands for.
        log_odds: of the spans of source words that are likely to be translated whole.
    """

    offsets: Ints
    starts: Ints
    ends: Ints
    path_offsets: Ints
    paths: Ints
    option_offsets: Ints
    options: Ints
    order_scores: Floats
    phrases: Phrases
    log_odds: SpanScores | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def span_offsets(self) -> Ints:
        """`[states + 1]`, the spans that leave each state."""
        return offsets_of(np.bincount(self.starts, minlength=self.offsets[-1]))


def build_phrase_graph(
    source: Text,
    lattices: Lattices,
    table: PhraseTable,
    language_model: LanguageModel,
    max_translations: int,
) -> PhraseGraph:
    """Look up every stretch of every path. A word that is no phrase by itself passes through."""
    vocabulary, numbers = table.vocabulary.extended(source.vocabulary)
    words = numbers[source.words[lattices.batch_words(source.offsets)]]
    trie = table.sources
    nodes, path_offsets, arcs = _match(
        lattices.arc_offsets, lattices.targets, words, trie.child_offsets, trie.words, table.offsets
    )
    first_arcs, last_arcs = arcs[path_offsets[:-1]], arcs[path_offsets[1:] - 1]
    keys, kinds = np.unique(
        np.where(nodes == ABSENT, ~words[first_arcs], nodes), return_inverse=True
    )
    passing = Text(np.arange((keys < 0).sum() + 1), ~keys[keys < 0], vocabulary)
    phrase_offsets, phrases = _phrases(
        passing, keys[keys >= 0], table, language_model, max_translations
    )
    option_offsets, options = select_rows(phrase_offsets, kinds)
    log_probs = np.bincount(row_numbers(path_offsets), lattices.log_probs[arcs]).astype(np.float64)
    return PhraseGraph(
        lattices.offsets,
        lattices.sources[first_arcs],
        lattices.targets[last_arcs],
        path_offsets,
        lattices.words[arcs],
        option_offsets,
        options,
        log_probs.repeat(np.diff(option_offsets)),
        phrases,
    )


def _phrases(
    passing: Text, nodes: Ints, table: PhraseTable, language_model: LanguageModel, limit: int
) -> tuple[Ints, Phrases]:
    """The words that pass through, then the best pairs of each node; and the offsets of these."""
    starts = table.offsets[nodes]
    offsets, pairs = select_ranges(starts, np.minimum(table.offsets[nodes + 1], starts + limit))
    known, n_passing = table.targets.select(pairs), len(passing)
    targets = Text(
        np.append(passing.offsets[:-1], n_passing + known.offsets),
        np.append(passing.words, known.words),
        passing.vocabulary,
    )
    passes = np.arange(len(targets)) < n_passing
    scores = np.pad(table.scores[pairs], ((n_passing, 0), (0, 0)))
    lengths = table.sources.lengths[nodes].repeat(np.diff(offsets))
    return np.append(passing.offsets[:-1], n_passing + offsets), Phrases(
        np.append(np.full(n_passing, ABSENT), pairs),
        np.append(passing.lengths, lengths),
        targets,
        np.column_stack([scores, targets.lengths, np.ones(len(targets)), passes]),
        language_model.numbers(targets),
        language_model.score(targets, whole=False),
    )


@kernel
def _match(
    arc_offsets: Ints,
    arc_targets: Ints,
    arc_words: Ints,
    child_offsets: Ints,
    trie_words: Ints,
    pair_offsets: Ints,
) -> tuple[Ints, Ints, Ints]:
    """Each span's node in the trie (`ABSENT` to pass through), and the offsets of its arcs."""
    nodes, offsets, arcs = [0], [0], [0]  # A first item tells Numba their type.
    for start in range(len(arc_offsets) - 1):
        # The prefixes of phrases from here: state, node, last arc, shorter prefix, length.
        prefixes, place = [(start, EMPTY, 0, 0, 0)], 0
        while place < len(prefixes):
            state, parent, _, _, length = prefixes[place]
            for arc in range(arc_offsets[state], arc_offsets[state + 1]):
                node = find_child(child_offsets, trie_words, parent, arc_words[arc])
                if node != ABSENT:
                    prefixes.append((arc_targets[arc], node, arc, place, length + 1))
                is_phrase = node != ABSENT and pair_offsets[node + 1] > pair_offsets[node]
                if is_phrase or not length:
                    nodes.append(node if is_phrase else ABSENT)
                    offsets.append(offsets[-1] + length + 1)
                    for _ in range(length + 1):
                        arcs.append(arc)  # noqa: PERF401
                    prefix = place
                    for back in range(length):
                        _, _, arcs[-2 - back], prefix, _ = prefixes[prefix]
            place += 1
    return np.array(nodes)[1:], np.array(offsets), np.array(arcs)[1:]
