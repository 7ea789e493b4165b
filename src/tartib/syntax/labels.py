"""Finding words by tag or relation. Sets of labels list those of UD, then those of CATiB."""

from __future__ import annotations

from tartib.arrays import Bools, among
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_labels

VERB_TAGS = ("VERB", "AUX", "VRB", "VRB-PASS")
MARKER_RELATIONS = ("case", "mark")  # Of adpositions and subordinators.


def has_tag(batch: Batch, *tags: str) -> Bools:
    """`[words]`, those with one of these coarse tags."""
    return among(batch.columns["tag"], hash_labels(*tags))


def has_relation(batch: Batch, *relations: str) -> Bools:
    """`[words]`, those with one of these relations, whatever its subtype."""
    return among(batch.columns["base_relation"], hash_labels(*relations))
