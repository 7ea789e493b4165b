"""What spelling says about words in any script: their affixes, their stems and their sound."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import accumulate

Split = tuple[str, str, str]  # A prefix, a stem and a suffix.

_LONGEST_WORD = 40
_PREFIX_BITS, _SUFFIX_BITS, _STEM_BITS = 14, 30, 11  # The most in an affix, the least in a stem.
_MIN_STEMS, _MIN_STEM_SHARE, _MIN_FREE_SHARE = 8, 0.002, 0.2
# Stems that never stand alone show by taking several affixes, which short ones do by chance.
_BOUND_STEM_BITS, _MIN_BOUND_STEM_SHARE, _MIN_VARIED_SHARE = 20, 0.004, 0.42
_BOUND_WEIGHT = 0.5  # Of an affix that only they vouch for.
_FREE_WEIGHT = 4  # How much more a stem's occurrences count where it is a word by itself.
_MIN_SUPPORT = 0.05  # For each occurrence of the word that is to be split.
_LONG_SUFFIX, _OWN_SUPPORT = 3, 0.3  # So many letters are seldom there by chance.

# Consonants that scripts and languages confuse. Vowels, h, w and y are too unsteady to compare.
_CONSONANTS = {
    letter: group[0] for group in ("pbfv", "td", "kgqcx", "szj", "lr", "m", "n") for letter in group
}
_SOFT = re.compile(r"c(?=[eiyh])|t(?=io|[sz])")
_LETTER_NAME = re.compile(r"(?:letter|syllable|character|seong) (?:final |small |ssang)?(\w+)")


class Information:
    """Measures spellings in bits, in which two Hangul syllables weigh as much as four letters."""

    def __init__(self, words: Iterable[str]) -> None:
        counts = Counter("".join(words))
        total = counts.total()
        self._bits = {letter: math.log2(total / count) for letter, count in counts.items()}

    def running(self, text: str) -> list[float]:
        """The bits before each letter, and then those of the whole."""
        return list(accumulate(map(self._bits.__getitem__, text), initial=0.0))

    def of(self, text: str) -> float:
        return sum(map(self._bits.__getitem__, text))

    def cut(self, text: str, bits: float) -> str:
        """The beginning that comes nearest to so many bits."""
        for length, letter in enumerate(text):
            if length and self._bits[letter] > 2 * bits:
                return text[:length]
            bits -= self._bits[letter]
        return text


def split_affixes(counts: Mapping[str, int], information: Information) -> dict[str, Split]:
    """Take from each word the affixes that many other words also occur without, or exchange.

    A word is split only if its stem is common enough elsewhere, so `there` is not `the` and `re`.
    """
    cuts = {word: _cuts(word, information) for word in counts}
    fronts = [(word[:at], word[at:]) for word in cuts for at in cuts[word][0]]
    backs = [(word[at:], word[:at]) for word in cuts for at in cuts[word][1]]
    prefixes = _of_bound_stems(fronts, counts, information, -1) | _of_free_stems(fronts, counts)
    suffixes = _of_bound_stems(backs, counts, information, 0) | _of_free_stems(backs, counts)
    choices: dict[str, list[Split]] = {}
    support = Counter({word: _FREE_WEIGHT * count for word, count in counts.items()})
    for word, (starts, ends) in cuts.items():
        choices[word] = [
            (word[:start], word[start:end], word[end:])
            for end in (len(word), *(at for at in ends if word[at:] in suffixes))
            for start in (0, *(at for at in starts if word[:at] in prefixes))
            if not start or information.of(word[start:end]) >= _STEM_BITS
        ]
        for _, stem, _ in choices[word][1:]:
            support[stem] += counts[word]

    def merit(split: Split) -> float:
        prefix, stem, suffix = split
        count = counts[prefix + stem + suffix]
        if not (prefix or suffix):
            return _MIN_SUPPORT * count
        is_plain = len(suffix) >= _LONG_SUFFIX and information.of(stem) >= _BOUND_STEM_BITS
        elsewhere = support[stem] - count + _OWN_SUPPORT * count * is_plain
        return elsewhere * prefixes[prefix] * suffixes[suffix]

    return {word: max(splits, key=merit) for word, splits in choices.items()}


def _cuts(word: str, information: Information) -> tuple[list[int], list[int]]:
    """Where a prefix might end, and where a suffix might begin."""
    if len(word) > _LONGEST_WORD or word[-1:].isdigit():
        return [], []
    bits, inner = information.running(word), range(1, len(word))
    return (
        [at for at in inner if bits[at] <= _PREFIX_BITS and bits[-1] - bits[at] >= _STEM_BITS],
        [at for at in inner if bits[at] >= _STEM_BITS and bits[-1] - bits[at] <= _SUFFIX_BITS],
    )


def _of_free_stems(halves: Iterable[tuple[str, str]], words: Collection[str]) -> dict[str, float]:
    """The affixes whose other half is often a word, with the share of times that it is."""
    seen: Counter[str] = Counter()
    free: Counter[str] = Counter()
    for affix, rest in halves:
        seen[affix] += 1
        if rest in words:
            free[affix] += 1
    least = max(_MIN_STEMS, _MIN_STEM_SHARE * len(words))
    shares = {affix: count / seen[affix] for affix, count in free.items() if count >= least}
    return {"": 1.0} | {affix: share for affix, share in shares.items() if share >= _MIN_FREE_SHARE}


def _of_bound_stems(
    halves: Iterable[tuple[str, str]], words: Collection[str], information: Information, inner: int
) -> dict[str, float]:
    """The affixes whose other half often occurs with something else in their place.

    Args:
        inner: the index of an affix's letter that touches the stem.
    """
    halves = [(affix, stem) for affix, stem in halves if information.of(stem) >= _BOUND_STEM_BITS]
    variety = Counter(stem for _, stem in {(affix[inner], stem) for affix, stem in halves})
    seen = Counter(affix for affix, _ in halves)
    varied = Counter(affix for affix, stem in halves if variety[stem] > 1 or stem in words)
    least = max(_MIN_STEMS, _MIN_BOUND_STEM_SHARE * len(words))
    return {
        affix: _BOUND_WEIGHT * count / seen[affix]
        for affix, count in varied.items()
        if count >= max(least, _MIN_VARIED_SHARE * seen[affix])
    }


def plain(word: str) -> str:
    """A word in lower case, with full-width forms and every script's digits made ordinary."""
    if word.isascii():
        return word.lower()
    word = unicodedata.normalize("NFKC", word).lower()
    return "".join(str(unicodedata.digit(letter, letter)) for letter in word)


def consonants(word: str) -> str:
    """A word's rough sound, in which `London`, `Лондон` and `ロンドン` are all `lntn`."""
    letters = _SOFT.sub("s", "".join(map(_romanized, word)))
    sounds = "".join(_CONSONANTS.get(letter, letter * letter.isdigit()) for letter in letters)
    return re.sub(r"(\D)\1+", r"\1", sounds)


@cache
def _romanized(letter: str) -> str:
    """Guess from Unicode's name, such as KATAKANA LETTER RO or CYRILLIC SMALL LETTER EL."""
    if letter.isascii():
        return letter
    if (parts := unicodedata.normalize("NFD", letter)) != letter:
        return "".join(map(_romanized, parts))
    name = unicodedata.name(letter, "").lower()
    if name.endswith(("anusvara", "jongseong ieung")):
        return "n"
    if (found := _LETTER_NAME.search(name)) is None:
        return ""
    sound = found[1]  # A long name, such as `lambda` or `shin`, only begins with its sound.
    return sound[:2] if len(sound) <= 2 or sound[1] in "hs" else sound[0]
