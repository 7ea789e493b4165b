"""The places at which a word may begin, and the atoms that describe them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.languages.table import base_language, closest_language
from tartib.methods.segmenter.characters import Characters
from tartib.mixing import extended
from tartib.text.runs import DIGIT, MARK, SPACE

# What the rules say of a gap.
INSIDE, TOUCHING, SPACED = range(3)

VOCABULARY_BITS = 23
N_FOLDS = 7  # As many as a signed byte has bits for.
ALL_FOLDS = 2**N_FOLDS - 1
_LONGEST_KNOWN = 7  # The longest word that is looked up at every character.
_LONG = 9  # Features do not tell lengths apart from here on.


@dataclass(frozen=True)
class Text:
    """Characters, with what is known of each of their `[lines]`.

    Attributes:
        treebanks: the number of the treebank whose conventions apply.
        languages: the number of its language.
        folds: a bit for each part of the training text whose words count as known.
    """

    characters: Characters
    treebanks: Ints
    languages: Ints
    folds: Ints

    @staticmethod
    def of(
        parts: Sequence[tuple[bytes, str]], treebanks: Sequence[str], folds: Ints | int = ALL_FOLDS
    ) -> Text:
        """Texts with their languages. Each follows the closest of a model's treebanks, if any."""
        closest = [closest_language(language, treebanks) for _, language in parts]
        characters = Characters.of(
            [
                (lines, own or language)
                for (lines, language), own in zip(parts, closest, strict=True)
            ]
        )
        numbers = np.repeat(
            [len(treebanks) if own is None else treebanks.index(own) for own in closest],
            [lines.count(b"\n") for lines, _ in parts],
        )
        bases = list(map(base_language, treebanks))
        languages = np.array([*map(bases.index, bases), len(bases)])[numbers]
        return Text(characters, numbers, languages, np.broadcast_to(folds, len(numbers)))

    def vocabulary_rows(self, starts: Ints, ends: Ints) -> Ints:
        """The row of each stretch of characters in the table of known words."""
        languages = self.languages[self.characters.lines[starts]]
        keys = extended(self.characters.hashes(starts, ends) + (languages << 32), 0)
        rows: Ints = keys >> (64 - VOCABULARY_BITS) & (2**VOCABULARY_BITS - 1)
        return rows

    def knows(self, vocabulary: Ints, starts: Ints, ends: Ints) -> Bools:
        """Whether stretches are words of the training text.

        In training, a sentence's own fold does not count. Every word would otherwise be known,
        and the model would learn nothing about new ones.
        """
        folds = self.folds[self.characters.lines[starts]]
        found: Bools = vocabulary[self.vocabulary_rows(starts, ends)] & folds > 0
        return found


@dataclass(frozen=True)
class Gaps:
    """Gaps between two characters of a line that have at most one blank between them.

    Attributes:
        after: `[gaps]`, the character after each.
    """

    text: Text
    after: Ints

    @staticmethod
    def of(text: Text) -> Gaps:
        """All gaps but those before a mark, those in or beside a sealed token, and firm cuts."""
        characters = text.characters
        kinds, tokens = characters.kinds, characters.tokens
        is_free = (kinds != SPACE) & ~characters.is_sealed[tokens]
        is_free &= np.arange(len(kinds)) < characters.ends[tokens]
        follows = np.roll(is_free, 1) | np.roll(is_free, 2) & np.roll(
            characters.codes == ord(" "), 1
        )
        follows[characters.starts[0]] = follows[characters.firm_cuts] = False
        return Gaps(text, np.flatnonzero(is_free & follows & (kinds != MARK)))

    def select(self, chosen: Bools) -> Gaps:
        return Gaps(self.text, self.after[chosen])

    @cached_property
    def before(self) -> Ints:
        """`[gaps]`, the last character before each that is no blank."""
        is_spaced = self.text.characters.kinds[self.after - 1] == SPACE
        return np.where(is_spaced, self.after - 2, self.after - 1)

    @cached_property
    def rules(self) -> Ints:
        """`[gaps]`: `INSIDE` a token, or between two that are `TOUCHING` or `SPACED`."""
        tokens = self.text.characters.tokens
        parted = tokens[self.before] != tokens[self.after]
        return np.where(parted, self.after - self.before, INSIDE)

    @cached_property
    def contexts(self) -> Ints:
        """`[gaps]`, a hash of the classes on both sides and of what the rules say."""
        characters = self.text.characters
        sides = characters.classes[characters.bases[self.before]], characters.classes[self.after]
        return extended(extended(extended(self.rules + 1, sides[0]), sides[1]), 0) >> 32

    @cached_property
    def treebanks(self) -> Ints:
        return self.text.treebanks[self.text.characters.lines[self.after]]

    @cached_property
    def kinds(self) -> Ints:
        """`[gaps]`, the context together with the treebank."""
        return self.contexts << 16 | self.treebanks

    def atoms(self, vocabulary: Ints) -> dict[str, Ints]:
        """`left` and `right` are the parts of tokens that reach up to the gap."""
        text, characters, after = self.text, self.text.characters, self.after
        lines, end_of_left = characters.lines[after], self.before + 1
        earlier, later = characters.tokens[self.before], characters.tokens[after]
        start, end = characters.starts[earlier], characters.ends[later]
        tokens = characters.hashes(characters.starts, characters.ends)
        parts = (start, end_of_left), (after, end), (start, end)
        atoms = {
            "treebank": self.treebanks,
            "language": text.languages[lines],
            "context": self.contexts,
            "rule": self.rules,
            "left": characters.hashes(start, end_of_left),
            "right": characters.hashes(after, end),
            "left_length": np.minimum(end_of_left - start, _LONG),
            "right_length": np.minimum(end - after, _LONG),
            "first": characters.codes[start],
            "last": characters.codes[end - 1],
            "previous": tokens[earlier - 1],
            "next": tokens[later + 1],
            "known_parts": sum(text.knows(vocabulary, *p) << n for n, p in enumerate(parts)),
        }
        return atoms | dict(self._window()) | self._known_words(vocabulary)

    def _window(self) -> Iterable[tuple[str, Ints]]:
        """The characters on both sides. The window stops at the line's ends."""
        characters = self.text.characters
        lines, bounds = characters.lines[self.after], np.append(-1, characters.line_ends)
        first, last = bounds[lines], bounds[lines + 1]
        for distance in (1, 2, 3):
            sides = {
                f"-{distance}": np.maximum(self.before + 1 - distance, first),
                f"+{distance}": np.minimum(self.after - 1 + distance, last),
            }
            for name, places in sides.items():
                yield f"char{name}", characters.codes[places]
                if distance == 1:
                    yield f"case{name}", np.maximum(characters.kinds[places], DIGIT)
                elif distance == 2:
                    yield f"class{name}", characters.classes[places]

    def _known_words(self, vocabulary: Ints) -> dict[str, Ints]:
        """The lengths of the longest known words that end at, start at and run across each gap."""
        size = len(self.text.characters)
        ending, starting, across = np.zeros((3, size + 1), np.int32)
        lines = self.text.characters.lines
        for length in range(1, _LONGEST_KNOWN + 1):
            starts = np.arange(size - length)
            starts = starts[self.text.knows(vocabulary, starts, starts + length)]
            starts = starts[lines[starts] == lines[starts + length]]
            starting[starts] = ending[starts + length] = length
            across[starts[:, None] + np.arange(1, length)] = length
        return {
            "known_ending": ending[self.before + 1],
            "known_starting": starting[self.after],
            "known_across": across[self.after],
        }
