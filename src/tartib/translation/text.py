"""Sentences as word numbers. Unlike a batch's hashes, these keep case and can be spelled again."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tartib.arrays import Bytes, Ints, offsets_of, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.escapes import escape_word, unescape_word
from tartib.corpus.orders import Orders
from tartib.corpus.writing.orders import word_lines

ABSENT = -1


@dataclass(frozen=True)
class Vocabulary:
    """Distinct spellings; a word's number is its place among them."""

    spellings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.spellings)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {spelling: number for number, spelling in enumerate(self.spellings)}

    def find(self, spellings: Iterable[str]) -> Ints:
        """The number of each spelling, or `ABSENT`."""
        numbers = self._numbers
        return np.array([numbers.get(spelling, ABSENT) for spelling in spellings], np.int64)

    def find_escaped_or_not(self, spellings: Sequence[str]) -> Ints:
        """`find`, which tries an absent word again without Moses' escapes, and then with them."""
        numbers = self.find(spellings)
        for respell in (unescape_word, escape_word):
            absent = np.flatnonzero(numbers == ABSENT)
            numbers[absent] = self.find(respell(spellings[word]) for word in absent.tolist())
        return numbers

    def extended(self, other: Vocabulary) -> tuple[Vocabulary, Ints]:
        """This vocabulary with the other's new words at its end, and the other's numbers in it."""
        numbers = self.find(other.spellings)
        new = np.flatnonzero(numbers == ABSENT)
        numbers[new] = len(self) + np.arange(len(new))
        return Vocabulary(self.spellings + tuple(other.spellings[word] for word in new)), numbers

    def to_array(self) -> Bytes:
        return np.frombuffer("".join(f"{word}\n" for word in self.spellings).encode(), np.uint8)

    @staticmethod
    def from_array(array: Bytes) -> Vocabulary:
        return Vocabulary(tuple(array.tobytes().decode().split("\n")[:-1]))


@dataclass(frozen=True)
class Text:
    """Sentences, or phrases, over a vocabulary.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's words.
        words: `[words]`, numbers in `vocabulary`.
    """

    offsets: Ints
    words: Ints
    vocabulary: Vocabulary

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @staticmethod
    def of(sentences: Iterable[Sequence[str]]) -> Text:
        """Number the words of sentences as they first appear."""
        numbers: dict[str, int] = {}
        words: list[int] = []
        lengths = []
        for sentence in sentences:
            words += [numbers.setdefault(word, len(numbers)) for word in sentence]
            lengths.append(len(sentence))
        return Text(offsets_of(lengths), np.array(words, np.int64), Vocabulary(tuple(numbers)))

    @staticmethod
    def of_batch(batch: Batch, orders: Orders | None = None) -> Text:
        """A batch's words in composed (NFC) spelling, in source order unless `orders` is given."""
        data = word_lines(batch, Orders.unchanged(batch.offsets) if orders is None else orders)
        lines = unicodedata.normalize("NFC", data.decode()).split("\n")[:-1]
        sizes = batch.lengths if orders is None else np.diff(orders.offsets)
        return Text.of(line.split(" ")[:size] for line, size in zip(lines, sizes, strict=True))

    def select(self, sentences: Ints | slice) -> Text:
        offsets, words = select_rows(self.offsets, np.arange(len(self))[sentences])
        return Text(offsets, self.words[words], self.vocabulary)

    def numbered_in(self, vocabulary: Vocabulary) -> Ints:
        """`[words]`, the numbers that another vocabulary gives these words, or `ABSENT`."""
        used = np.flatnonzero(np.bincount(self.words))
        numbers = np.full(len(self.vocabulary), ABSENT)
        spellings = [self.vocabulary.spellings[word] for word in used.tolist()]
        numbers[used] = vocabulary.find_escaped_or_not(spellings)
        return numbers[self.words]

    def respelled(self, spellings: Sequence[str]) -> Text:
        """This text with a new spelling for each word of its vocabulary; some may now be alike."""
        new = Text.of([spellings])
        return Text(self.offsets, new.words[self.words], new.vocabulary)

    def escaped_like(self, vocabulary: Vocabulary) -> Text:
        """This text with Moses' escapes put in or taken out where a vocabulary has a word so."""
        own, known = self.vocabulary.spellings, vocabulary.spellings
        found = zip(own, vocabulary.find_escaped_or_not(own).tolist(), strict=True)
        return self.respelled([word if n == ABSENT else known[n] for word, n in found])

    def lines(self) -> list[str]:
        """Each sentence, with spaces between its words."""
        spellings = self.vocabulary.spellings
        words = [spellings[word] for word in self.words.tolist()]
        return [" ".join(words[start:end]) for start, end in pairwise(self.offsets.tolist())]


def split_line(line: str) -> list[str]:
    """A line's words. As in the corpus readers, only spaces, tabs and stray CRs part them."""
    return [word for word in line.replace("\t", " ").replace("\r", " ").split(" ") if word]
