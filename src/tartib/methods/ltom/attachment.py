"""The words that `ltom` places by rule, and so gives no offset."""

from __future__ import annotations

import numpy as np

from tartib.corpus.batch import Batch
from tartib.syntax.attachment import (
    ATTACHED_AFTER,
    ATTACHED_BEFORE,
    MOVES,
    SEPARATES,
    STAYS,
    Attachments,
    attach,
)
from tartib.syntax.constituents import Constituents
from tartib.syntax.labels import MARKER_RELATIONS, has_relation
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.rules.order_rules import Matches

# UD makes the first word the head of these in every language, so their order is no grammar.
_PARTS_OF_A_WORD = ("fixed", "flat", "goeswith")
_SERIES = ("appos", "conj", "list", "parataxis")


def attach_words(batch: Batch, matches: Matches | None = None) -> Attachments:
    """Names move with their first word; a series keeps its order, inside its adposition."""
    punctuation = is_punctuation(batch)
    sides = np.where(np.arange(batch.n_words) < batch.heads, ATTACHED_BEFORE, ATTACHED_AFTER)
    roles = np.where(has_relation(batch, *_PARTS_OF_A_WORD), sides, MOVES)
    roles[punctuation | has_relation(batch, "cc")] = SEPARATES
    is_series = has_relation(batch, *_SERIES)
    if matches:
        roles, is_series = matches.roles(roles), is_series & ~matches.named
    spans = enclosed_spans(batch, punctuation)
    heads, rings, roles, owners = attach(batch.offsets, batch.heads, roles, spans)
    moves = (roles == MOVES) & (heads >= 0)
    in_series = moves & is_series
    marks = moves & has_relation(batch, *MARKER_RELATIONS) & np.isin(heads, heads[in_series])
    rings = 3 * rings + in_series + 2 * marks
    return Attachments(heads, rings[owners], np.where(in_series[owners], STAYS, roles), owners)


def attach_constituents(batch: Batch, constituents: Constituents) -> Attachments:
    """The words of a constituent stay as they are, in a ring inside all its dependents.

    A last constituent of punctuation alone stays last.
    """
    heads, of_word = constituents.word_heads(constituents.heads(batch.heads)), constituents.of_word
    is_last = of_word + 1 == constituents.offsets[batch.sentence_of_word + 1]
    ending = is_last & ~np.isin(of_word, of_word[~is_punctuation(batch)])
    roles = np.where(ending, SEPARATES, MOVES)
    found = attach(batch.offsets, heads, roles, np.empty((0, 2), np.int64))
    inner = ~constituents.is_head_word & ~ending
    found.rings[inner], found.roles[inner] = -1, STAYS
    return found
