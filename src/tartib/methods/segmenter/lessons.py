"""A batch of a treebank as raw text with its right answers, and what a segmenter counts in it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers
from tartib.corpus.batch import Batch
from tartib.methods.segmenter.contractions import Contraction
from tartib.methods.segmenter.gaps import ALL_FOLDS, INSIDE, N_FOLDS, SPACED, Gaps, Text
from tartib.methods.segmenter.treebank import RawSentence, raw_sentences

# A kind of gap is left to the rules, unless the treebank overrules them this often there.
_MIN_CORRECTIONS, _MIN_CORRECTED_SHARE = 3, 0.0005
_FOLD_LINES = 500  # Neighbouring sentences share words, so they are in the same fold.


@dataclass(frozen=True)
class Lesson:
    """The sentences that have a raw text, sorted by treebank.

    Attributes:
        starts, ends: `[pieces]`, in characters.
        contractions: by the character at which each begins.
    """

    text: Text
    sentences: list[RawSentence]
    starts: Ints
    ends: Ints
    contractions: dict[int, Contraction]

    @staticmethod
    def of(batch: Batch, treebanks: list[str]) -> Lesson:
        raw = {s: found for s, found in enumerate(raw_sentences(batch)) if found}
        languages = batch.source_languages.tolist()
        order = sorted(raw, key=languages.__getitem__)
        parts = [
            (b"".join(raw[s].line for s in own), language)
            for language, own in groupby(order, languages.__getitem__)
        ]
        own_folds = 1 << batch.lines[order] // _FOLD_LINES % N_FOLDS
        text = Text.of(parts, treebanks, ALL_FOLDS ^ own_folds)
        sentences = [raw[s] for s in order]
        lines = row_numbers(offsets_of([len(pieces) for _, pieces in sentences]))
        pieces = [piece for _, own in sentences for piece in own]
        shifts = offsets_of([len(line) for line, _ in sentences])[lines, None]
        starts, ends = np.searchsorted(text.characters.places, [p[:2] for p in pieces] + shifts).T
        contractions = {
            int(starts[n]): Contraction.of(
                int(text.treebanks[lines[n]]), sentences[lines[n]].line[start:end].decode(), words
            )
            for n, (start, end, words) in enumerate(pieces)
            if len(words) > 1
        }
        return Lesson(text, sentences, starts, ends, contractions)

    @property
    def begins(self) -> Bools:
        """`[characters]`, those that begin a piece or end a line."""
        begins = np.zeros(len(self.text.characters), np.bool_)
        begins[self.starts] = begins[self.text.characters.line_ends] = True
        return begins

    def add_words(self, vocabulary: Ints) -> None:
        """Set the bit of each word's own fold."""
        folds = ALL_FOLDS ^ self.text.folds[self.text.characters.lines[self.starts]]
        rows = self.text.vocabulary_rows(self.starts, self.ends)
        np.bitwise_or.at(vocabulary, rows, folds.astype(vocabulary.dtype))


@dataclass(frozen=True)
class Corrections:
    """How often treebanks overrule the rules, by kind of gap, and how often they contract words.

    Attributes:
        credible: the kinds at a space, and all those of treebanks in which some words touch. A
            `# text` with a space after every word is no raw text, and shows nothing of the others.
    """

    seen: Counter[int] = field(default_factory=Counter)
    corrected: Counter[int] = field(default_factory=Counter)
    credible: set[int] = field(default_factory=set)
    contractions: Counter[Contraction] = field(default_factory=Counter)

    def add(self, lesson: Lesson) -> None:
        gaps = Gaps.of(lesson.text)
        cuts, is_spaced = lesson.begins[gaps.after], gaps.rules == SPACED
        is_wrong = cuts == (gaps.rules == INSIDE)
        is_raw = np.isin(gaps.treebanks, gaps.treebanks[cuts & ~is_spaced])
        self.credible.update(gaps.kinds[is_wrong & (is_raw | is_spaced)].tolist())
        self.seen.update(gaps.kinds.tolist())
        self.corrected.update(gaps.kinds[is_wrong].tolist())
        self.contractions.update(lesson.contractions.values())

    @property
    def open_kinds(self) -> Ints:
        """The kinds of gap in which there is a real choice."""
        kinds = [
            kind
            for kind in self.credible
            if self.corrected[kind] >= max(_MIN_CORRECTIONS, _MIN_CORRECTED_SHARE * self.seen[kind])
        ]
        return np.array(kinds, np.int64)
