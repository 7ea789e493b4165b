"""The words that tokenising and sentence splitting must know, and what differs by language."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from tartib.arrays import Ints, find_sorted
from tartib.corpus.hashing import hash_words

logger = logging.getLogger(__name__)

# The bits of a word's roles.
ABBREVIATION, TITLE, NUMBERED, PREFIX, CLITIC, ELIDED = (1 << bit for bit in range(6))
UNIT, SCHEME, DOMAIN, FUSED, OPENER, REPORTING = (1 << bit for bit in range(6, 12))

_ANY_LANGUAGE = {SCHEME: "http https ftp www mailto", DOMAIN: "com edu gov net org"}
_ENGLISH = {
    # These keep their full stop: always, if capitalised, or before a number.
    ABBREVIATION: "al approx assn ave blvd bros cf corp dept dr drs eds eg esq etc ft govt ie inc "
    "jr lb lbs ltd mr mrs oz ph prof sr st v viz vs",
    TITLE: "adm apr attn aug brig calif capt cmdr co col cpl dec det feb fla fr fri gen gov hon "
    "insp jan lt maj messrs mlle mme mon ms mt nov oct pres pvt rd rep reps rev rt sen sens sep "
    "sept sgt supt thu thur thurs tue tues wed",
    NUMBERED: "art b c ca ch d ext fig figs jul jun mar no nos op p para pp sec tel vol",
    # The treebanks split at a hyphen, but not after these.
    PREFIX: "anti arch bi co counter cross de e eco ex extra inter intra macro mega micro mid mini "
    "mis multi neo non over post pre pro pseudo quasi re semi sub super tri ultra un vice",
    CLITIC: "s re ve ll d m",
    UNIT: "am pm cm ft gb k kg km lb lbs m mb mg min ml mm mph oz",
    FUSED: "cannot gonna gotta wanna didnt doesnt isnt wasnt couldnt wouldnt aint",
    # French, Italian and Catalan, so that they need not be named.
    ELIDED: "c d j l m n s t qu jusqu lorsqu puisqu un all dall dell nell sull quest",
    # These begin a sentence even after an abbreviation.
    OPENER: "a after and but he however i if in it she that the there these they this we what when "
    "you",
    # These continue the sentence of a quotation.
    REPORTING: "added adds answered asked asks cried exclaimed replied reported said says shouted "
    "wondered writes wrote yelled",
}
_ELIDING_LANGUAGES = ("ca", "fr", "it")
_UNSPACED_LANGUAGES = ("bo", "dz", "ja", "km", "lo", "my", "th", "zh")


@dataclass(frozen=True)
class Lexicon:
    """One language's rules.

    Attributes:
        words: sorted hashes, as in a batch's `word` column.
        bits: `[words]`, the roles of each.
        by_spelling: the same, by words in lower case.
        is_english: whether `n't`, and a hyphen between Latin letters, are words.
        elides: whether any apostrophe ends a word, as in `l'homme`.
    """

    words: Ints
    bits: Ints
    by_spelling: Mapping[str, int]
    is_english: bool
    elides: bool

    def roles(self, words: Ints) -> Ints:
        """The role bits of hashed words."""
        places, known = find_sorted(self.words, words)
        return np.where(known, self.bits[places], 0)


@cache
def lexicon_of(language: str) -> Lexicon:
    """The rules for a language's code or English name. English ones suit unnamed text too."""
    code = re.split("[-_]", language.lower())[0]
    if code in ("", "en", "eng", "english", *_UNSPACED_LANGUAGES):
        return _lexicon(_ENGLISH, is_english=True, elides=False)
    from sacremoses.corpus import NonbreakingPrefixes

    prefixes = NonbreakingPrefixes()
    if code not in prefixes.available_langs:
        remedy = "; try its two-letter code" * (len(code) > 2)
        logger.warning("Moses lists no abbreviations for the language %s%s", language, remedy)
        return _lexicon({}, is_english=False, elides=False)
    code = prefixes.available_langs[code]
    listed: dict[int, str] = defaultdict(str)
    for word, *numeric_only in map(str.split, prefixes.words(code)):
        role = NUMBERED if numeric_only else TITLE if word[0].isupper() else ABBREVIATION
        listed[role] += f" {word}"
    return _lexicon(listed, is_english=False, elides=code in _ELIDING_LANGUAGES)


def _lexicon(listed: dict[int, str], *, is_english: bool, elides: bool) -> Lexicon:
    roles: dict[str, int] = defaultdict(int)
    for role, words in (_ANY_LANGUAGE | listed).items():
        for word in words.lower().split():
            roles[word] |= role
    hashes, bits = hash_words(*roles), np.array(list(roles.values()), np.int32)
    order = np.argsort(hashes)
    return Lexicon(hashes[order], bits[order], dict(roles), is_english, elides)
