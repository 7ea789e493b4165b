"""IBM Model 1 scores of rules, with word translation probabilities counted from the links."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers, select_rows
from tartib.methods.counts import Counts
from tartib.translation.text import Text

_FLOOR = 1e-6


def model_one_scores(words: Text, given: Text, corpus: tuple[Text, Text], links: Ints) -> Floats:
    """`[rules]`, log P(a rule's `words` | its `given` words and the empty word).

    Args:
        corpus: the side of `words`, and that of `given`. All share one vocabulary.
        links: `[links, 2]`, places among all the words of those two sides.
    """
    empty = len(words.vocabulary)
    width, sides = empty + 1, [side.words for side in corpus]
    alone, dropped = (np.delete(side, places) for side, places in zip(sides, links.T, strict=True))
    conditions = np.append(sides[1][links[:, 1]], np.full(len(alone), empty))
    pairs = Counts().plus(conditions * width + np.append(sides[0][links[:, 0]], alone))
    totals = np.maximum(np.bincount(np.append(conditions, dropped), minlength=width), 1)

    rules = row_numbers(words.offsets)
    offsets, partners = select_rows(given.offsets, rules)
    owners, sources = row_numbers(offsets), given.words[partners]
    probs = pairs.of(sources * width + words.words[owners]) / totals[sources]
    sums = (
        np.bincount(owners, probs, len(rules))
        + pairs.of(empty * width + words.words) / totals[empty]
    )
    log_probs = np.log(np.maximum(sums / (np.diff(offsets) + 1), _FLOOR))
    return np.bincount(rules, log_probs, len(words)).astype(np.float32)
