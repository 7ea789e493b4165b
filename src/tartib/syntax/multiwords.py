"""Runs of words that a reader takes for one: names, numbers, hyphenated words and clitics."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Literal

import numpy as np

from tartib.arrays import Bools, Ints, among, offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import CAPITALISED, DIGIT, hash_labels, hash_words
from tartib.languages.word_lists import language_flags, word_lists
from tartib.syntax.attachment import ATTACHED_AFTER, ATTACHED_BEFORE
from tartib.syntax.labels import has_relation, has_tag
from tartib.syntax.trees import depths

Multiword = Literal["names", "hyphens", "clitics", "contractions"]


def joined_words(batch: Batch, kinds: Iterable[Multiword], enclosed: Ints) -> Bools:
    """`[words]`, those that continue a run of one of these kinds.

    Args:
        enclosed: `[spans, 2]`, the places of paired brackets and quotes, which join no run.
    """
    joined = np.zeros(batch.n_words + 1, np.bool_)
    for kind in kinds:
        joined[:-1] |= _FINDERS[kind](batch)
    joined[batch.offsets] = joined[enclosed] = joined[enclosed + 1] = False
    return joined[:-1]


def collapse_runs(heads: Ints, roles: Ints, joined: Bools) -> tuple[Ints, Ints, Ints]:
    """Attach each run's words to its highest, on the side where they stand.

    Returns the `[words]` heads and roles, and the `[runs, 2]` first and last words.
    """
    words = np.flatnonzero(joined | np.roll(joined, -1))
    begins = ~joined[words]
    starts, run = np.flatnonzero(begins), np.cumsum(begins) - 1
    tops = words[np.lexsort((depths(heads)[words], run))[starts]][run]
    others, tops = words[words != tops], tops[words != tops]
    heads, roles = heads.copy(), roles.copy()
    heads[others], roles[others] = tops, np.where(others < tops, ATTACHED_BEFORE, ATTACHED_AFTER)
    return heads, roles, np.stack([words[begins], words[np.roll(begins, -1)]], axis=1)


def _names(batch: Batch) -> Bools:
    """Arcs within a stretch of proper nouns, numbers and signs: `New York`, `$ 2.5 million`."""
    shapes, heads = batch.columns["shape"], batch.heads
    capitalised = shapes & CAPITALISED > 0
    for language, own in batch.words_by_language.items():
        if "capital_nouns" in language_flags(language):
            capitalised &= ~(own & has_tag(batch, "NOUN"))
    titled = has_tag(batch, "ADJ", "NOUN") & (capitalised | (shapes & DIGIT > 0))
    titled[batch.offsets[:-1][batch.lengths > 0]] = False
    named = has_tag(batch, "PROPN", "NUM", "SYM") | _listed(batch, "name_tag", "fine_tag")
    part = named | titled | has_relation(batch, "flat", "goeswith")
    part[heads[has_relation(batch, "flat", "goeswith") & (heads >= 0)]] = True
    before_number = np.roll(has_tag(batch, "NUM"), -1)
    outside = offsets_of(~part & ~(before_number & (batch.columns["word"] == _words(","))))
    tied = has_relation(batch, "flat", "goeswith", "compound", "nummod", "amod", "nmod")
    words = np.flatnonzero(tied & part & (heads >= 0))
    first, last = np.minimum(words, heads[words]), np.maximum(words, heads[words])
    unbroken = outside[first] == outside[last + 1]
    opened, closed = (np.bincount(e[unbroken] + 1, minlength=len(heads) + 1) for e in (first, last))
    return np.cumsum(opened - closed)[:-1] > 0


def _hyphens(batch: Batch) -> Bools:
    """Without its tag, a hyphen is told from a dash by the arc between its neighbours."""
    places = np.arange(batch.n_words)
    bridges = np.roll(batch.heads, 1) == places + 1
    is_hyphen = among(batch.columns["word"], _words("-", "‐", "‑", "@-@"))
    is_hyphen &= bridges | _listed(batch, "hyphen_tag", "fine_tag")
    return is_hyphen | np.roll(is_hyphen, 1)


def _clitics(batch: Batch) -> Bools:
    return _listed(batch, "possessive") & has_relation(batch, "case") | _listed(batch, "negation")


def _contractions(batch: Batch) -> Bools:
    return _listed(batch, "contraction")


def _listed(batch: Batch, name: str, column: str = "word") -> Bools:
    """`[words]`, those whose value in a column is on one of their language's lists."""
    found, hashed = np.zeros(batch.n_words, np.bool_), _words if column == "word" else hash_labels
    for language, own in batch.words_by_language.items():
        if listed := word_lists(language).get(name):
            found |= own & among(batch.columns[column], hashed(*listed))
    return found


_words = cache(hash_words)
_FINDERS: dict[Multiword, Callable[[Batch], Bools]] = {
    "names": _names,
    "hyphens": _hyphens,
    "clitics": _clitics,
    "contractions": _contractions,
}
