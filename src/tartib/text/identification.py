"""Telling the script and the language of a batch, from its letters and its commonest words."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import PUNCTUATION, hash_words
from tartib.languages.table import Language, all_languages, find_language, read_table

_SCRIPT_NAMES = {"Cjk": "Han", "Ideographic": "Han", "Hiragana": "Kana", "Katakana": "Kana"}
_SAMPLED_WORDS = 2000
_MIN_SCRIPT_SHARE = 0.25  # Text may quote much in other scripts.
# Other kinds of text than news have fewer of a language's common words, but not so few as this.
_MIN_COVERAGE = 0.25
_MIN_WORDS = 30  # Fewer may be another language's common words by chance.
_MIN_DISTINCT_WORDS = 100  # Commands or titles that go by a few patterns may lack them all.


class _CommonWords(NamedTuple):
    """A language's commonest words as hashes, and the share of running news text that they are."""

    words: Ints
    share: float


def guess_language(batch: Batch) -> Language | None:
    """The language whose commonest words cover the text best, unless none covers it well."""
    script = main_script(batch)
    languages = [own for own in all_languages().values() if script in own.scripts]
    if len(languages) <= 1:
        return next(iter(languages), None)
    words = _sample(batch)
    best = max(languages, key=lambda own: _coverage(words, own))
    is_clear = len(words) >= _MIN_WORDS and _coverage(words, best) >= 2 * _MIN_COVERAGE
    return best if is_clear else None


def looks_unlike(batch: Batch, code: str) -> bool:
    """Whether there is enough text to say that it is not in this language."""
    if batch.n_words <= _MIN_DISTINCT_WORDS or (language := find_language(code)) is None:
        return False
    words = _sample(batch)
    return (
        len(np.unique(words)) > _MIN_DISTINCT_WORDS and _coverage(words, language) < _MIN_COVERAGE
    )


def is_in_scripts(batch: Batch, scripts: Collection[str]) -> bool:
    shares = script_shares(batch)
    return not shares or sum(shares.get(script, 0) for script in scripts) >= _MIN_SCRIPT_SHARE


def main_script(batch: Batch) -> str:
    shares = script_shares(batch)
    return max(shares, key=shares.__getitem__, default="Latin")


def script_shares(batch: Batch) -> dict[str, float]:
    """Among the first words that begin with a letter, the share of each script."""
    words = (batch.data[start:end] for start, end in batch.forms[:_SAMPLED_WORDS].tolist())
    counts: Counter[str] = Counter()
    for letter, count in Counter(word.decode()[:1] for word in words).items():
        if letter.isalpha():
            name = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "Other")
            script = re.split("[ -]", name)[0].title()
            counts[_SCRIPT_NAMES.get(script, script)] += count
    return {script: count / counts.total() for script, count in counts.items()}


def _sample(batch: Batch) -> Ints:
    words, shapes = (batch.columns[name][:_SAMPLED_WORDS] for name in ("word", "shape"))
    found: Ints = words[shapes != PUNCTUATION]
    return found


def _coverage(words: Ints, language: Language) -> float:
    """The share of some words that are common in a language, relative to that in its news."""
    common = _common_words(language.code)
    if common is None:
        return _MIN_COVERAGE
    return np.count_nonzero(np.isin(words, common.words)) / max(len(words), 1) / common.share


@cache
def _common_words(code: str) -> _CommonWords | None:
    row = read_table("common_words.tsv").get(code)
    return _CommonWords(hash_words(*row["words"].split()), float(row["share"])) if row else None
