"""Tokens that are not the concatenation of their words, such as French `du` for `de le`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints, find_sorted
from tartib.methods.segmenter.characters import Characters
from tartib.methods.segmenter.gaps import Text

_MIN_STEM = 4  # If a token and its first word share so many letters, other stems may end alike.
_ENDING = 2  # An ending has at least so many characters, and a neighbour's has exactly so many.


class Contraction(NamedTuple):
    """A token in lower case and its words, or a token's ending and what takes its place."""

    treebank: int
    is_ending: bool
    written: str
    words: tuple[str, ...]

    @staticmethod
    def of(treebank: int, token: str, words: Sequence[str]) -> Contraction:
        token, (first, *others) = token.lower(), map(str.lower, words)
        stem = max(n for n in range(len(token)) if n == 0 or first.startswith(token[:n]))
        stem = min(stem, len(token) - _ENDING)
        stem *= stem >= _MIN_STEM
        return Contraction(treebank, stem > 0, token[stem:], (first[stem:], *others))

    def expand(self, token: str) -> list[str]:
        """The words of a token that matches, with its capitals."""
        first, *others = self.words
        words = [token[: -len(self.written)] * self.is_ending + first, *others]
        if token.isupper() and len(token) > 1:
            return [word.upper() for word in words]
        return [words[0][:1].upper() + words[0][1:], *others] if token[0].isupper() else words


class Matches(NamedTuple):
    """`[matches]` each: the characters of words, and the contraction that each may be."""

    starts: Ints
    ends: Ints
    contractions: Ints
    atoms: dict[str, Ints]


class Contractions:
    """The contractions of all treebanks. Where two are written alike, the first counts."""

    def __init__(self, listed: Sequence[Contraction] = ()) -> None:
        self.listed = list(listed)
        if not self.listed:
            return
        if not all(c.written.strip() and len(c.words) > 1 and all(c.words[1:]) for c in listed):
            raise ValueError("a contraction lacks its token or its words")
        characters = Characters.of([("".join(f"{c.written}\n" for c in listed).encode(), "")])
        ends = characters.line_ends
        starts = np.append(0, ends[:-1] + 1)
        treebanks, is_ending = np.array([contraction[:2] for contraction in listed]).T
        keys = _keys(characters.hashes(starts, ends), treebanks, is_ending)
        self._keys, self._numbers = np.unique(keys, return_index=True)
        self._ending_lengths = np.unique((ends - starts)[is_ending > 0]).tolist()

    def matches(self, text: Text, starts: Ints, ends: Ints) -> Matches:
        """Look up all the `[words]` of a text, line ends included. The longest match counts."""
        characters = text.characters
        lines, found = characters.lines[starts], np.full(len(starts), -1)
        whole = characters.hashes(starts, ends)
        for length in (*self._ending_lengths, 0) if self.listed else ():
            fits = np.flatnonzero(ends - starts >= (length and length + _MIN_STEM))
            hashes = characters.hashes(ends[fits] - length, ends[fits]) if length else whole
            keys = _keys(hashes, text.treebanks[lines[fits]], length > 0)
            places, known = find_sorted(self._keys, keys)
            found[fits[known]] = self._numbers[places[known]]
        words = np.flatnonzero((found >= 0) & ~characters.is_sealed[characters.tokens[starts]])
        endings = characters.hashes(np.maximum(ends - _ENDING, starts), ends)
        atoms = {
            "language": text.languages[lines[words]],
            "contraction": found[words],
            "is_ending": np.array([self.listed[n].is_ending for n in found[words]], np.int32),
            "word": whole[words],
            "length": (ends - starts)[words],
            "case": characters.kinds[starts[words]],
            "previous": whole[words - 1],
            "next": whole[words + 1],
            "previous_ending": endings[words - 1],
            "next_ending": endings[words + 1],
        }
        return Matches(starts[words], ends[words], found[words], atoms)


def _keys(hashes: Ints, treebanks: Ints, is_ending: Ints | bool) -> Ints:
    return hashes.astype(np.int64) << 32 | treebanks << 1 | is_ending
