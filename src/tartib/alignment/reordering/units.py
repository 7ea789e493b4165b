"""The units that get linked: words, or their stems and affixes, each seen at several grains."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from tartib.alignment.bitext import Side
from tartib.alignment.reordering.spelling import Information, consonants, plain, split_affixes
from tartib.arrays import Bools, Floats, Ints, offsets_of, select_rows
from tartib.corpus.hashing import MISSING

N_GRAINS = 4
CLASS, SHORT_STEM, LONG_STEM, WHOLE = range(N_GRAINS)  # Each grain divides the one before it.
N_LIKENESSES = 4  # A unit's first two, three and four consonants, and its first letters.
NO_LIKENESS = -1

_STEM_BITS = (14, 22)  # About three and five letters, or two and three Hangul syllables.
_COMMON = 0.002  # A unit with a greater share of its side is a class by itself.
_LIKE_LETTERS = 5
_STEM, _PREFIX, _SUFFIX = range(3)

Numbers = dict[Hashable, int]


class Units(NamedTuple):
    """The units of some sentences of one side.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's units.
        grains: `[units, N_GRAINS]`, into `totals`.
        likenesses: `[units, N_LIKENESSES]`, numbered alike on both sides, or `NO_LIKENESS`.
        rarities: `[units, N_LIKENESSES]`, one over the share of the side that has each.
        totals: `[grains]`, how often each occurs in the whole side.
        n_in_all: the number of units in the whole side.
    """

    offsets: Ints
    grains: Ints
    likenesses: Ints
    rarities: Floats
    totals: Floats
    n_in_all: int


class _Morph(NamedTuple):
    kind: int
    text: str
    word: str  # For a stem; an affix stands for itself.


class Vocabulary:
    """How the words of one side become units."""

    def __init__(self, side: Side, likenesses: Numbers, *, with_affixes: bool) -> None:
        """Without `with_affixes` each word is one unit. Both sides share `likenesses`."""
        self._hashes, word_counts = np.unique(side.words, return_counts=True)
        words = [plain(side.spellings[word]) for word in self._hashes.tolist()]
        information = Information(words)
        rows = _morphs(words, word_counts, information, with_affixes)
        numbers: Numbers = {}
        self._offsets = offsets_of([len(row) for row in rows])
        self._morphs = _numbered((morph for row in rows for morph in row), numbers)
        morphs = list(dict.fromkeys(morph for row in rows for morph in row))
        counts = np.bincount(self._morphs, np.repeat(word_counts, np.diff(self._offsets)))
        self.n_units = int(counts.sum())

        self._is_stem = np.array([morph.kind == _STEM for morph in morphs], np.bool_)
        self._tags = np.unique(side.columns.get("tag", side.words[:0]))
        self._grains = _grains(morphs, counts.astype(float), information, len(self._tags))
        self.n_classes = int(self._grains[:, CLASS].max()) + 1
        totals = np.bincount(self._grains.ravel(), np.repeat(counts, N_GRAINS))
        self.totals = totals.astype(np.float32)
        if len(self._tags):
            classes = self._classes(side, self._morphs[np.searchsorted(self._hashes, side.words)])
            self.totals[: self.n_classes] = np.bincount(classes, minlength=self.n_classes)

        self._likenesses = _likenesses(morphs, likenesses)
        seen = np.bincount(self._likenesses.ravel() + 1, np.repeat(counts, N_LIKENESSES))
        self._rarities = (self.n_units / seen[self._likenesses + 1]).astype(np.float32)

    def units(self, side: Side) -> Units:
        """The units of any part of the side that this was made from."""
        by_word, morphs = self._split(side)
        grains = self._grains[morphs]
        if len(self._tags):
            grains[:, CLASS] = self._classes(side, morphs)
        likenesses, rarities = self._likenesses[morphs], self._rarities[morphs]
        return Units(by_word[side.offsets], grains, likenesses, rarities, self.totals, self.n_units)

    def stems(self, side: Side) -> tuple[Ints, Bools]:
        """`[words + 1]` offsets of each word's units, and `[units]`, those that are stems."""
        by_word, morphs = self._split(side)
        return by_word, self._is_stem[morphs]

    def _split(self, side: Side) -> tuple[Ints, Ints]:
        by_word, places = select_rows(self._offsets, np.searchsorted(self._hashes, side.words))
        return by_word, self._morphs[places]

    def _classes(self, side: Side, morphs: Ints) -> Ints:
        """`[words]`: a tag is a better class than spelling gives. Only whole words have tags."""
        tags = side.columns["tag"]
        by_spelling = self._grains[morphs, CLASS]
        return np.where(tags == MISSING, by_spelling, np.searchsorted(self._tags, tags))


def _numbered(keys: Iterable[Hashable], numbers: Numbers) -> Ints:
    found = (NO_LIKENESS if k is None else numbers.setdefault(k, len(numbers)) for k in keys)
    return np.fromiter(found, np.int32)


def _morphs(
    words: list[str], counts: Ints, information: Information, with_affixes: bool
) -> list[list[_Morph]]:
    count_of: Counter[str] = Counter()
    for word, count in zip(words, counts.tolist(), strict=True):
        count_of[word] += count
    splits, rows = split_affixes(count_of, information), []
    for word in words:
        prefix, stem, suffix = splits[word]
        before = [_Morph(_PREFIX, prefix, prefix)] if prefix and with_affixes else []
        after = [_Morph(_SUFFIX, suffix, suffix)] if suffix and with_affixes else []
        rows.append([*before, _Morph(_STEM, stem, word), *after])
    return rows


def _grains(morphs: list[_Morph], counts: Floats, information: Information, n_tags: int) -> Ints:
    """`[morphs, N_GRAINS]`, numbered after the tags, so that all classes come first."""
    stems = _numbered((morph[:2] for morph in morphs), {})
    totals = np.bincount(stems, counts)[stems]
    common, bands = (totals > _COMMON * counts.sum()).tolist(), np.log(totals).astype(int).tolist()
    classes = (  # Of the rarer ones: how rare, and roughly in which script.
        (kind, text) if is_common else (kind, band, text[:1].isalpha(), ord(text[:1] or " ") >> 12)
        for (kind, text, _), is_common, band in zip(morphs, common, bands, strict=True)
    )
    numbers: Numbers = {tag: tag for tag in range(n_tags)}
    columns = [_numbered(classes, numbers)]
    inwards = [(kind, text[::-1] if kind == _SUFFIX else text) for kind, text, _ in morphs]
    for bits in _STEM_BITS:
        cut = ((kind, information.cut(text, bits), bits) for kind, text in inwards)
        columns.append(_numbered(cut, numbers))
    return np.column_stack([*columns, _numbered(morphs, numbers)])


def _likenesses(morphs: list[_Morph], numbers: Numbers) -> Ints:
    """`[morphs, N_LIKENESSES]`; affixes have none."""
    sounds = [
        consonants(word[word.find(text) :]) if kind == _STEM else "" for kind, text, word in morphs
    ]
    by_sound = [
        _numbered((sound[:n] if len(sound) >= n else None for sound in sounds), numbers)
        for n in (2, 3, 4)
    ]
    letters = (
        (text if text[:1].isdigit() or len(word) < _LIKE_LETTERS else word[:_LIKE_LETTERS],)
        if kind == _STEM
        else None
        for kind, text, word in morphs
    )
    return np.column_stack([*by_sound, _numbered(letters, numbers)])
