"""A language's flags and word lists, as the bits that the rules of tokenising test."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from tartib.arrays import Ints, find_sorted
from tartib.corpus.hashing import hash_words
from tartib.languages.table import base_language, find_language
from tartib.languages.word_lists import language_flags, word_lists

logger = logging.getLogger(__name__)

# The bits of a word's roles. Above them, a fused word has the length of its second part in bytes.
ABBREVIATION, TITLE, NUMBERED, PREFIX, CLITIC, ELIDED = (1 << bit for bit in range(6))
UNIT, SCHEME, DOMAIN, FUSED, OPENER, REPORTING, QUOTING = (1 << bit for bit in range(6, 13))
UNELIDED = 1 << 13
TAIL_SHIFT = 16
_ROLES = {
    "abbreviation": ABBREVIATION,
    "title": TITLE,
    "numbered": NUMBERED,
    "prefix": PREFIX,
    "clitic": CLITIC,
    "elided": ELIDED,
    "unelided": UNELIDED,
    "unit": UNIT,
    "scheme": SCHEME,
    "domain": DOMAIN,
    "fused": FUSED,
    "opener": OPENER,
    "reporting": REPORTING,
    "quoting": QUOTING,
}

# The bits of a language's flags.
SPLITS_NEGATION, SPLITS_HYPHENS, LISTED_ABBREVIATIONS, ELIDES = (1 << bit for bit in range(4))
COLON_SUFFIXES = 1 << 4
_FLAGS = {
    "splits_negation": SPLITS_NEGATION,
    "splits_hyphens": SPLITS_HYPHENS,
    "listed_abbreviations": LISTED_ABBREVIATIONS,
    "elides": ELIDES,
    "colon_suffixes": COLON_SUFFIXES,
}
_ROMAN_DIGITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ROMAN_NUMERALS = [tens + ones for tens in ("", "x", "xx") for ones in _ROMAN_DIGITS][1:]


@dataclass(frozen=True)
class Lexicon:
    """One language's rules.

    Attributes:
        words: sorted hashes, as in a batch's `word` column.
        bits: `[words]`, the roles of each.
        by_spelling: the same, by words in lower case.
        flags: the language's own bits.
    """

    words: Ints
    bits: Ints
    by_spelling: Mapping[str, int]
    flags: int

    def roles(self, words: Ints) -> Ints:
        """The role bits of hashed words."""
        places, known = find_sorted(self.words, words)
        return np.where(known, self.bits[places], 0)


@cache
def lexicon_of(language: str) -> Lexicon:
    """The rules for a language's code or name. Without one, they are the default language's."""
    flags = sum(_FLAGS.get(flag, 0) for flag in language_flags(language))
    roles: dict[str, int] = defaultdict(int)
    for name, role in _ROLES.items():
        for word in word_lists(language).get(name, ()):
            head, _, tail = word.lower().partition("+")
            roles[head + tail] |= role | len(tail.encode()) << TAIL_SHIFT
    if "ordinal_stops" in language_flags(language):
        for number in range(1, 100):
            roles[str(number)] |= ABBREVIATION
        for numeral in _ROMAN_NUMERALS:
            roles[numeral] |= TITLE
    if not flags & LISTED_ABBREVIATIONS:
        for word, role in _moses_abbreviations(language):
            roles[word.lower()] |= role
    hashes, bits = hash_words(*roles), np.array(list(roles.values()), np.int32)
    order = np.argsort(hashes)
    return Lexicon(hashes[order], bits[order], dict(roles), flags)


def _moses_abbreviations(language: str) -> Iterator[tuple[str, int]]:
    """The non-breaking prefixes of Moses' tokeniser, each with its role."""
    from sacremoses.corpus import NonbreakingPrefixes

    prefixes, code = NonbreakingPrefixes(), base_language(language).lower()
    if code in prefixes.available_langs:
        for word, *numeric_only in map(str.split, prefixes.words(prefixes.available_langs[code])):
            yield word, NUMBERED if numeric_only else TITLE if word[0].isupper() else ABBREVIATION
    elif find_language(language) is None:
        logger.warning("no abbreviations are known for the language %s; check its code", language)
