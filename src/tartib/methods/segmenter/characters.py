"""Raw lines as arrays of characters, with the words that the tokeniser's rules find in them."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of
from tartib.mixing import MULTIPLIER, extended
from tartib.text.brackets import CLOSING, OPENING
from tartib.text.runs import DIGIT, MARK, SIGN, SPACE, classified
from tartib.text.tokenizing import token_spans

_NEWLINE, _BLANK = ord("\n"), ord(" ")
# What writers may leave out: the vowel marks of Hebrew and Arabic, and the stroke that stretches.
_OPTIONAL = re.compile("[\u0591-\u05bd\u05bf-\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670]")
# The rules keep these inside a word only in addresses, tags and placeholders.
_SEALING = np.array([ord(sign) for sign in "@#/_<>{}[]%"])
_ENCLOSING = np.array([ord(sign) for sign in f'{OPENING}{CLOSING}"'])
_INVERSE = pow(MULTIPLIER, -1, 2**64)


@dataclass(frozen=True)
class Characters:
    """Whole lines, without their optional marks. A token is a word as the rules cut it.

    Attributes:
        codes: `[characters]`, in lower case, with one code for all digits and one for all blanks.
        kinds: `[characters]`, as in `tartib.text.runs`.
        classes: `[characters]`, a hash of a letter's script; any other character is its own class.
        places: `[characters + 1]`, their bytes in the text.
        spans: `[tokens, 2]`, the bytes of each token. A line's end counts as one.
        starts, ends: `[tokens]`, the same in characters.
    """

    codes: Ints
    kinds: Ints
    classes: Ints
    places: Ints
    spans: Ints
    starts: Ints
    ends: Ints

    @staticmethod
    def of(parts: Sequence[tuple[bytes, str]]) -> Characters:
        """The characters of some texts laid end to end, each with the language of its rules."""
        shifts = offsets_of([len(lines) for lines, _ in parts])
        spans = np.concatenate([token_spans(*part) + shifts[n] for n, part in enumerate(parts)])
        codes, places, kinds, folded = classified(b"".join(lines for lines, _ in parts))
        distinct = np.flatnonzero(np.bincount(folded))
        described = np.array([_describe(code) for code in distinct.tolist()])
        classes, optional = described[np.searchsorted(distinct, folded)].T
        kept = np.append(optional == 0, True)
        kept[np.searchsorted(places, spans[:, 0])] = True
        places, kept = places[kept], kept[:-1]
        is_blank = (kinds == SPACE) & (codes != _NEWLINE)
        folded[kinds == DIGIT], folded[is_blank] = ord("0"), _BLANK
        classes = np.where((kinds <= SIGN) | (kinds == DIGIT), folded, classes)
        starts, ends = np.searchsorted(places, spans).T
        return Characters(folded[kept], kinds[kept], classes[kept], places, spans, starts, ends)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def line_ends(self) -> Ints:
        """`[lines]`, the characters that end them."""
        return np.flatnonzero(self.codes == _NEWLINE)

    @cached_property
    def lines(self) -> Ints:
        """`[characters]`, the line of each."""
        return offsets_of(self.codes == _NEWLINE)[:-1]

    @cached_property
    def tokens(self) -> Ints:
        """`[characters]`, the token that each is in. A blank counts to the token before it."""
        return np.cumsum(np.bincount(self.starts, minlength=len(self))) - 1

    @cached_property
    def bases(self) -> Ints:
        """`[characters]`, the character itself, or the one that a mark sits on."""
        return np.maximum.accumulate(np.where(self.kinds == MARK, 0, np.arange(len(self))))

    @cached_property
    def is_sealed(self) -> Bools:
        """`[tokens]`, the addresses, tags and placeholders, which no model may cut or extend."""
        n_signs = offsets_of(np.isin(self.codes, _SEALING))
        return (n_signs[self.ends] > n_signs[self.starts]) & (self.ends > self.starts + 1)

    @property
    def firm_cuts(self) -> Ints:
        """The starts of tokens that stay apart from the one before, whatever a treebank does.

        They are beside a bracket or a quote, after an elision, or at a line's closing full stop.
        The few cases in which a treebank joins these are slips, which a model would generalise.
        """
        firsts, lasts = self.codes[self.starts], self.codes[self.ends - 1]
        is_elided = (lasts == ord("'")) & (self.ends > self.starts + 1)
        is_enclosing = np.isin(firsts, _ENCLOSING)
        is_final = (firsts == ord(".")) & (np.roll(firsts, -1) == _NEWLINE)
        is_firm: Bools = is_enclosing | is_final | np.roll(is_enclosing | is_elided, 1)
        return self.starts[is_firm]

    def stretches(self, begins: Bools) -> tuple[Ints, Ints]:
        """`[words]` twice: where words start and end, given the `[characters]` that begin one."""
        starts = np.flatnonzero(begins)
        following = np.append(starts[1:], len(self))
        return starts, np.minimum(following, self.ends[self.tokens[following - 1]])

    def within_written_word(self, places: Ints) -> Bools:
        """Whether letters, perhaps with an apostrophe, run on across the gap before each place.

        Scripts without spaces do not show where a written word ends, so they never do.
        """
        after = places + (self.codes[places] == ord("'"))
        runs_on: Bools = (self.kinds[self.bases[places - 1]] > DIGIT) & (self.kinds[after] > DIGIT)
        return runs_on

    def hashes(self, starts: Ints, ends: Ints) -> Ints:
        """A 32-bit hash of each stretch of characters, the same wherever the stretch stands."""
        sums, inverses = self._polynomial
        return (extended((sums[ends] - sums[starts]) * inverses[starts], 0) >> 32).astype(np.int32)

    @cached_property
    def _polynomial(self) -> tuple[Ints, Ints]:
        """`[characters + 1]` twice: running sums of codes times powers, and the inverse powers."""
        powers, inverses = (
            np.full(len(self) + 1, base, np.uint64).cumprod().view(np.int64)
            for base in (MULTIPLIER, _INVERSE)
        )
        return offsets_of(self.codes * powers[:-1]), inverses


@cache
def _describe(code: int) -> tuple[int, bool]:
    """A letter's class, and whether it is optional. Unicode's names begin with the script."""
    script = unicodedata.name(chr(code), "").partition(" ")[0]
    return zlib.crc32(script.encode()) >> 1, bool(_OPTIONAL.match(chr(code)))
