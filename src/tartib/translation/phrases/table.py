"""Phrase pairs, indexed by their source side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, select_rows
from tartib.translation.stored_arrays import Arrays, stored_numbers, stored_scores
from tartib.translation.text import Text, Vocabulary
from tartib.translation.trie import Trie

# In Moses' order: p(source | target), its lexical weight, then the same the other way.
SCORES = ("inverse_phrase", "inverse_lexical", "direct_phrase", "direct_lexical")
MAX_PHRASE_WORDS = 100

_RANKING = np.array([0.25, 0.25, 1.0, 0.25], np.float32)
_ANY_COUNT = 2**31


@dataclass(frozen=True)
class PhraseTable:
    """Pairs are sorted by source phrase, and then with the most promising first.

    Attributes:
        sources: the source phrases and their prefixes, over the vocabulary of `targets`.
        offsets: `[source nodes + 1]`, each source phrase's pairs.
        targets: a phrase for each pair. Its vocabulary holds the words of both languages.
        scores: `[pairs, 4]`, natural logarithms of `SCORES`.
        counts: `[pairs, 3]`, of the target, the source and the pair; 0 where unknown.
        link_offsets: `[pairs + 1]`, each pair's inner alignment.
        links: `[links, 2]`, a source and a target position within the pair.
    """

    sources: Trie
    offsets: Ints
    targets: Text
    scores: Floats
    counts: Ints
    link_offsets: Ints
    links: Ints

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def vocabulary(self) -> Vocabulary:
        return self.targets.vocabulary

    @staticmethod
    def ranked(source_nodes: Ints, scores: Floats, n_nodes: int) -> tuple[Ints, Ints]:
        """The order in which pairs with these sources and scores belong, and `offsets`."""
        promise = np.round((scores * _RANKING).sum(axis=1), 3)
        offsets = offsets_of(np.bincount(source_nodes, minlength=n_nodes))
        return np.lexsort((-promise, source_nodes)), offsets

    def inner_links(self, pairs: Ints) -> tuple[Ints, Ints]:
        """The offsets and the `[links, 2]` links of some pairs."""
        offsets, links = select_rows(self.link_offsets, pairs)
        return offsets, self.links[links]

    def export(self) -> Arrays:
        return {
            "phrases.vocabulary": self.vocabulary.to_array(),
            "phrases.n_pairs": np.diff(self.offsets).astype(np.int32),
            "phrases.target_lengths": self.targets.lengths.astype(np.uint8),
            "phrases.target_words": self.targets.words.astype(np.int32),
            "phrases.scores": self.scores,
            "phrases.counts": self.counts.astype(np.int32),
            "phrases.n_links": np.diff(self.link_offsets).astype(np.int16),
            "phrases.links": self.links.astype(np.uint8),
            **self.sources.export("phrases.sources"),
        }

    @staticmethod
    def restore(arrays: Arrays) -> PhraseTable:
        def offsets(name: str, n_rows: int) -> Ints:
            return offsets_of(stored_numbers(arrays, f"phrases.{name}", (n_rows,), _ANY_COUNT))

        vocabulary = Vocabulary.from_array(arrays["phrases.vocabulary"])
        sources = Trie.restore(arrays, "phrases.sources", len(vocabulary))
        pair_offsets = offsets("n_pairs", len(sources))
        n_pairs = pair_offsets[-1]
        word_offsets, link_offsets = offsets("target_lengths", n_pairs), offsets("n_links", n_pairs)
        words = stored_numbers(arrays, "phrases.target_words", (word_offsets[-1],), len(vocabulary))
        links = stored_numbers(arrays, "phrases.links", (link_offsets[-1], 2), MAX_PHRASE_WORDS)
        source_lengths = sources.lengths[row_numbers(pair_offsets)]
        if (links[:, 0] >= source_lengths.repeat(np.diff(link_offsets))).any():
            raise ValueError("a link leaves its phrase")
        return PhraseTable(
            sources,
            pair_offsets,
            Text(word_offsets, words, vocabulary),
            stored_scores(arrays, "phrases.scores", (n_pairs, len(SCORES))),
            stored_numbers(arrays, "phrases.counts", (n_pairs, 3), _ANY_COUNT),
            link_offsets,
            links,
        )
