"""A text as the user spelled it, written again with its words in a new order."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from tartib.corpus.batch import Batch
from tartib.languages.scripts import UNSPACED_SCRIPTS

Span = tuple[int, int]  # Of characters; the end is exclusive.

_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}\u3001-\u303f\uff01-\uff65]")  # With their punctuation.


@dataclass(frozen=True)
class Spelling:
    """A text, and where its words are. Those of a token such as French `du` share one span."""

    text: str
    words: Sequence[str]
    starts: Sequence[int]
    ends: Sequence[int]

    @staticmethod
    def of_record(batch: Batch, sentence: int) -> Spelling:
        """A sentence that came as plain text."""
        raw = batch.raw
        assert raw is not None
        start, end = raw.records[sentence]
        text = raw.record(sentence).removesuffix("\n")
        spans = raw.forms[raw.offsets[sentence] : raw.offsets[sentence + 1]] - start
        if not text.isascii():
            begins_character = raw.array[start:end] & 0xC0 != 0x80
            spans = np.append(0, np.cumsum(begins_character))[spans]
        return Spelling(text, batch.words(sentence), *spans.T.tolist())

    @staticmethod
    def spaced(words: Sequence[str]) -> Spelling:
        """A list of words, with a space between each two."""
        bounds = list(accumulate((len(word) + 1 for word in words), initial=0))
        return Spelling(" ".join(words), words, bounds[:-1], [end - 1 for end in bounds[1:]])

    def onto(self, text: str) -> Spelling | None:
        """The same words in a text that differs only in its white space and case, or else None."""
        own, other = ([n for n, c in enumerate(t) if not c.isspace()] for t in (self.text, text))
        if [self.text[n].lower() for n in own] != [text[n].lower() for n in other]:
            return None
        other.append(len(text))
        firsts, stops = ([bisect_left(own, n) for n in at] for at in (self.starts, self.ends))
        starts = [other[first] for first in firsts]
        ends = [other[b - 1] + 1 if a < b else other[a] for a, b in zip(firsts, stops, strict=True)]
        return Spelling(text, self.words, starts, ends)

    def words_in(self, span: Span) -> range:
        """The words that a span touches, or else the nearest one."""
        first = min(bisect_right(self.ends, span[0]), len(self.ends) - 1)
        return range(first, max(bisect_left(self.starts, span[1]), first + 1))

    def reordered(self, order: Sequence[int], spans: Iterable[Span] = ()) -> tuple[str, list[int]]:
        """The new text, and by how many characters each word has moved.

        Args:
            spans: those whose words `order` keeps together. Any brackets or spaces at their edges
                move with them.
        """
        starts, ends = list(self.starts), list(self.ends)
        for start, end in spans:
            words = self.words_in((start, end))
            starts[words[0]] = min(starts[words[0]], start)
            ends[words[-1]] = max(ends[words[-1]], end)
        wide, torn = replace(self, starts=starts, ends=ends), self._torn_tokens(order)
        # At these places no word has crossed, as between two sentences.
        cuts = {n + 1 for n, highest in enumerate(accumulate(order, max)) if highest == n}
        text, shifts, before = self.text[: starts[0]], [0] * len(order), order[0]
        for place, word in enumerate(order):
            if word == before + 1 and word not in torn and before not in torn:
                shifts[word] = shifts[before]
                text += self.text[ends[before] : ends[word]]
            else:
                text += wide._space(before, word, place, cuts) if place else ""
                shifts[word] = len(text) - starts[word]
                text += self.words[word] if word in torn else self.text[starts[word] : ends[word]]
            before = word
        return text + self.text[ends[-1] :], shifts

    def _torn_tokens(self, order: Sequence[int]) -> set[int]:
        """The words that shared a span and have come apart, so that each needs its own form."""
        if len(set(self.starts)) == len(order):
            return set()
        follows = dict(zip(order[1:], order, strict=False))
        later = (w for w in range(1, len(order)) if self.starts[w] == self.starts[w - 1])
        torn = {self.starts[word] for word in later if follows.get(word) != word - 1}
        return {word for word, start in enumerate(self.starts) if start in torn}

    def _space(self, left: int, right: int, place: int, cuts: set[int]) -> str:
        """What parts two words that were no neighbours; `place` is that of the second."""
        own = self._gap(place if place in cuts else left + 1)
        if "\n" in own and (place in cuts or left + 1 not in cuts):
            return own
        if self._clings(left, to_left=False) or self._clings(right, to_left=True):
            return ""
        if place in cuts and own.isspace():
            return own
        edges = self.words[left][-1:] + self.words[right][:1]
        return "" if _UNSPACED.search(edges) and self._is_unspaced else " "

    def _gap(self, word: int) -> str:
        """What stands before a word; a space at either end of the text."""
        is_inner = 0 < word < len(self.starts)
        return self.text[self.ends[word - 1] : self.starts[word]] if is_inner else " "

    def _clings(self, word: int, *, to_left: bool) -> bool:
        """Whether a punctuation mark was written against a word on this side only."""
        near, far, beyond = (word, word + 1, word + 1) if to_left else (word + 1, word, word - 1)
        if self._gap(near) or not _is_punctuation(self.words[word]):
            return False
        return bool(self._gap(far)) or _is_punctuation(self.words[beyond])

    @cached_property
    def _is_unspaced(self) -> bool:
        """Whether its Japanese or Chinese, say, is running text and was not segmented."""
        gaps = [
            self._gap(word)
            for word in range(1, len(self.words))
            if _UNSPACED.match(self.words[word - 1][-1:]) and _UNSPACED.match(self.words[word])
        ]
        return 2 * gaps.count("") >= len(gaps) > 0


def is_word_edge(text: str, position: int) -> bool:
    """Whether a word may begin or end here."""
    around = text[max(position - 1, 0) : position + 1]
    is_inside = all(unicodedata.category(character)[0] in "LMN" for character in around)
    return len(around) < 2 or not is_inside or bool(_UNSPACED.search(around))


def _is_punctuation(word: str) -> bool:
    return all(unicodedata.category(character)[0] == "P" for character in word)
