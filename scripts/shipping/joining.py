"""Links from the words of a parsed text into any language, joined through English.

An English word is known by its place: its line and its first character, as one number.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path

import numpy as np

from scripts.shipping.parallel import SpanLinks
from tartib.arrays import Floats, Ints, find_sorted, offsets_of, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.corpus.reading import read_corpus

_LINE = 2**16  # More characters than any line has.


@dataclass(frozen=True)
class Pivoted:
    """Trees whose words know their English partners.

    Attributes:
        partners: `[words]`, places of English words, or `UNLINKED`.
        confidences: `[words]`.
    """

    trees: Batch
    partners: Ints
    confidences: Floats

    @staticmethod
    def of(path: Path, lines: Sequence[str], links: SpanLinks | None = None) -> Pivoted:
        """The trees in a file, of the first so many lines. Without links, they are English."""
        trees = Batch.join(list(read_corpus(path)))
        places = trees.sentence_of_word * _LINE + word_starts(
            map(trees.words, range(len(trees))), lines
        )
        if links is None:
            return Pivoted(trees, places, np.ones(trees.n_words, np.float32))
        middles = links.lines * _LINE + (links.foreign.sum(axis=1) - 1) // 2
        words = np.searchsorted(places, middles, "right") - 1
        # Of several links to one word, that of its stem is written last and so stays.
        order = np.argsort(np.diff(links.foreign)[:, 0] * links.confidences, kind="stable")
        order = order[trees.sentence_of_word[words[order]] == links.lines[order]]
        partners, confidences = np.full(trees.n_words, UNLINKED), np.zeros(trees.n_words)
        partners[words[order]] = _english_places(links)[order]
        confidences[words[order]] = links.confidences[order]
        return Pivoted(trees, partners, confidences)

    def select(self, sentences: Ints) -> Pivoted:
        _, words = select_rows(self.trees.offsets, sentences)
        return Pivoted(self.trees.select(sentences), self.partners[words], self.confidences[words])

    def into(self, target: SpanLinks | None, least_confidence: float) -> Links:
        """The links into the language that `target` joins with English, or else into English."""
        positions, confidences = self.partners % _LINE, self.confidences
        if target is not None:
            found, is_linked = find_sorted(_english_places(target), self.partners)
            positions = target.foreign[found, 0]
            confidences = confidences * target.confidences[found] * is_linked
        return self._links(positions, np.where(confidences > least_confidence, confidences, 0))

    def into_itself(self) -> Links:
        return self._links(row_positions(self.trees.offsets), np.ones(self.trees.n_words))

    def _links(self, positions: Ints, confidences: Floats) -> Links:
        """From `[words]` arrays. Each sentence's positions are numbered anew from 0."""
        words = np.flatnonzero(confidences)
        sentences = self.trees.sentence_of_word[words]
        distinct, ranks = np.unique(sentences * _LINE + positions[words], return_inverse=True)
        ranks -= np.searchsorted(distinct, sentences * _LINE)
        pairs = np.column_stack([words - self.trees.offsets[sentences], ranks])
        offsets = offsets_of(np.bincount(sentences, minlength=len(self.trees)))
        links = Links(offsets, pairs, np.ones(len(pairs), np.bool_), "<links>", self.trees.lines)
        return replace(links, weights=confidences[words].astype(np.float32))


def _english_places(links: SpanLinks) -> Ints:
    return links.lines * _LINE + links.english[:, 0]


def word_starts(sentences: Iterable[Sequence[str]], lines: Sequence[str]) -> Ints:
    """`[words]`, where each begins in its line, even if it is spelled otherwise there."""
    starts: list[int] = []
    for sentence, line in zip(sentences, lines, strict=False):
        words = ["".join(word.split()) for word in sentence]
        places = [place for place, letter in enumerate(line) if not letter.isspace()]
        if (joined := "".join(words)) != (letters := "".join(line.split())):
            places = [
                places[min(start + (end - start) * k // (last - first), len(places) - 1)]
                for _, first, last, start, end in _changes(joined, letters)
                for k in range(last - first)
            ]
        starts += [places[at] for at in accumulate(map(len, words[:-1]), initial=0) if words]
    return np.array(starts, np.int64)


def _changes(old: str, new: str) -> Sequence[tuple[str, int, int, int, int]]:
    return SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
