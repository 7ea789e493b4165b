"""Adapting a dependency tree for reordering: who moves with whom, and what stays whole.

Each word has a role:

- `MOVES`: a model decides its place among its siblings.
- `ATTACHED_BEFORE`, `ATTACHED_AFTER`: it stays beside its head, on that side.
- `SEPARATES`: it stands between two siblings, like a comma, wherever the tree hangs it. It
  belongs to the one farther from their head, and stays on the side of it that faces the head.
- `STAYS`: it keeps its place at the edge of its sentence or span. Separators at an edge and
  all roots but the first get this role.

A span that must stay whole hangs from its highest word, and its words are ordered in an inner
ring of that word's dependents, apart from those outside the span.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints
from tartib.compiled import helper, kernel
from tartib.syntax.trees import depths, without_crossings

MOVES, ATTACHED_BEFORE, ATTACHED_AFTER, SEPARATES, STAYS = range(5)

_FIRST, _LAST, _PARENT, _LEVEL, _TOP = range(5)  # The rows of a table of scopes.


class Attachments(NamedTuple):
    """`[words]` arrays.

    Attributes:
        heads: a tree with one root for each sentence.
        rings: a head's dependents in a lower ring are ordered first, and then move as one.
        roles: as above.
        owners: the sibling that a separator belongs to; any other word owns itself.
    """

    heads: Ints
    rings: Ints
    roles: Ints
    owners: Ints


def attach(
    offsets: Ints, heads: Ints, roles: Ints, whole_spans: Ints, *, lift: bool = False
) -> Attachments:
    """Adapt a batch's trees, given each word's role and the spans to keep whole.

    Args:
        whole_spans: `[spans, 2]`, first and last words; they may nest but not cross.
        lift: lift the arcs that cross, which would keep the words from staying in their order.
    """
    sentences = np.stack([offsets[:-1], offsets[1:] - 1], axis=1)[np.diff(offsets) > 0]
    n_content = np.concatenate([[0], np.cumsum(roles != SEPARATES)])
    whole_spans = whole_spans[n_content[whole_spans[:, 1] + 1] > n_content[whole_spans[:, 0]]]
    spans = np.concatenate([sentences, whole_spans])
    scopes = np.full((5, len(spans)), -1)
    scopes[[_FIRST, _LAST]] = spans[np.lexsort((-spans[:, 1], spans[:, 0]))].T
    heads = _without_separators(heads, roles)
    if lift:
        heads = without_crossings(heads, roles != SEPARATES)
    innermost = _nest(scopes, depths(heads), roles)
    attachments = Attachments(
        heads.copy(), np.zeros_like(heads), roles.copy(), np.arange(len(heads))
    )
    _attach_words(heads, scopes, innermost, attachments)
    _attach_separators(depths(attachments.heads), scopes, innermost, attachments)
    return attachments


@kernel
def _without_separators(heads: Ints, roles: Ints) -> Ints:
    """Lift the dependents of separators, which then hang nowhere."""
    lifted = np.full(len(heads), -1)
    for word in range(len(heads)):
        if roles[word] != SEPARATES:
            lifted[word] = heads[word]
            while lifted[word] >= 0 and roles[lifted[word]] == SEPARATES:
                lifted[word] = heads[lifted[word]]
    return lifted


@kernel
def _nest(scopes: Ints, depth: Ints, roles: Ints) -> Ints:
    """Fill in each scope's parent, level and highest word; return each word's innermost scope."""
    innermost = np.full(len(depth), -1)
    for scope in range(scopes.shape[1]):
        top = scopes[_FIRST, scope]
        parent = scopes[_PARENT, scope] = innermost[top]
        scopes[_LEVEL, scope] = 0 if parent < 0 else scopes[_LEVEL, parent] + 1
        for word in range(scopes[_FIRST, scope], scopes[_LAST, scope] + 1):
            innermost[word] = scope
            if roles[word] != SEPARATES and (roles[top] == SEPARATES or depth[word] < depth[top]):
                top = word
        scopes[_TOP, scope] = top
    return innermost


@helper
def _holds(scopes: Ints, scope: int, word: int) -> bool:
    return bool(scopes[_FIRST, scope] <= word <= scopes[_LAST, scope])


@kernel
def _attach_words(heads: Ints, scopes: Ints, innermost: Ints, attachments: Attachments) -> None:
    for word in range(len(heads)):
        if attachments.roles[word] == SEPARATES:
            continue
        head, scope = heads[word], innermost[word]
        while scope >= 0 and scopes[_TOP, scope] == word and not _holds(scopes, scope, head):
            scope = scopes[_PARENT, scope]
        if scope < 0:
            continue
        if _holds(scopes, scope, head):
            inner = innermost[head]
            while inner != scope:  # From outside, a word can only depend on a span as a whole.
                head, inner = scopes[_TOP, inner], scopes[_PARENT, inner]
        else:
            if head < 0:
                attachments.roles[word] = STAYS
            head = scopes[_TOP, scope]
        attachments.heads[word] = head
        attachments.rings[word] = (attachments.roles[word] == STAYS) - 2 * scopes[_LEVEL, scope]


@kernel
def _attach_separators(
    depth: Ints, scopes: Ints, innermost: Ints, attachments: Attachments
) -> None:
    heads, rings, roles, owners = attachments
    before = after = -1
    for word in range(len(heads)):
        if word > after:
            before, after = after, word
            while after < len(heads) and roles[after] == SEPARATES:
                after += 1
        if roles[word] != SEPARATES:
            continue
        scope = innermost[word]
        if _holds(scopes, scope, before) and _holds(scopes, scope, after):
            owner = _outer_sibling(before, after, depth, heads, rings)
            heads[word], rings[word] = heads[owner], rings[owner]
            if roles[owner] == STAYS:
                roles[word] = STAYS
            else:
                owners[word] = owner
        else:
            roles[word], rings[word] = STAYS, 1 - 2 * scopes[_LEVEL, scope]
            heads[word] = -1 if scopes[_TOP, scope] == word else scopes[_TOP, scope]


@helper
def _outer_sibling(left: int, right: int, depth: Ints, heads: Ints, rings: Ints) -> int:
    """Of the two branches in which two words meet, the one farther from the head."""
    while heads[left] != heads[right]:
        if heads[left] == right:
            return left
        if heads[right] == left:
            return right
        if depth[left] >= depth[right]:
            left = heads[left]
        else:
            right = heads[right]
    if rings[left] != rings[right]:
        return left if rings[left] > rings[right] else right
    return left if abs(left - heads[left]) > abs(right - heads[left]) else right
