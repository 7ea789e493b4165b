"""The features of a new `tree` model, over the atoms of `tartib.methods.tree.atoms`."""

from __future__ import annotations

import math
from dataclasses import replace

from tartib.loglinear.features import Factor, conjoin, mirrored

MAX_RULE_UNITS = 4  # Wider rules are too seldom seen twice to have weights of their own.

# A pair's three scores: for changing places, and for being neighbours in either order.
INVERTED, JOINED_STRAIGHT, JOINED_INVERTED = range(3)

_OF_BOTH_UNITS = (
    *conjoin(
        "left.side right.side",
        "",
        "left.tag right.tag",
        "left.size right.size",
        "left.kind right.kind",
        "left.marker right.marker",
        "left.head_tag",
        "left.head_relation",
    ),
    *conjoin(
        "left.role right.role",
        "",
        "left.tag right.tag",
        "left.marker right.marker",
        "left.head_tag",
        "left.head_lemma",
        "left.head_relation",
        "left.head_marker",
        "left.head_frame",
    ),
)

# Each of these stands for two templates, with either unit of the pair as `this`.
_OF_EITHER_UNIT = (
    *conjoin("this.role other.role", "this.fine_tag", "this.lemma", "this.marker", "this.size"),
    *conjoin(
        "this.role other.side",
        "",
        "this.tag",
        "this.lemma",
        "this.marker",
        "this.size",
        "this.features",
        "this.first_word",
        "this.last_word",
        "this.frame",
        "this.separator",
        "this.edges",
        "this.head_tag",
    ),
    *conjoin("this.side other.side", "this.fine_tag", "this.word", "this.marker", "this.size"),
)

_PAIR = _OF_BOTH_UNITS + mirrored(*_OF_EITHER_UNIT)

# A whole rule backs off from relations with tags, through relations, to the head's place.
_RULE = (
    "family.rule_with_tags",
    "family.rule",
    "family.rule_of_sides family.head_tag",
)

FACTORS = {
    "pair": Factor(_PAIR, n_outputs=3, encoded_roles=("left", "right")),
    "rule": Factor(_RULE, n_outputs=math.factorial(MAX_RULE_UNITS)),
}

# A parser gives neither lemmas nor morphology, so a model for its trees does without them.
_PARSED_PAIR = tuple(t.replace("lemma", "word") for t in _PAIR if "features" not in t)
PARSED_FACTORS = FACTORS | {"pair": Factor(_PARSED_PAIR, 3, encoded_roles=("left", "right"))}

# For many languages. They lean on what every Universal Dependencies parser gives, so not on fine
# tags and little on subtypes, and they see what kind of clause a family is.
EVERY_PAIR = "left.constant"  # Its one feature can hold a model to the source's order.
_UNIVERSAL_PAIR = (
    EVERY_PAIR,
    "left.role right.role",
    *conjoin(
        "left.side right.side",
        "",
        "left.tag right.tag",
        "left.size right.size",
        "left.marker right.marker",
        "left.head_tag",
        "left.head_function",
    ),
    *conjoin(
        "left.kind right.kind",
        "",
        "left.tag right.tag",
        "left.marked right.marked",
        "left.holds right.holds",
        "left.holds right.holds left.head_clause",
        "left.head_tag",
        "left.head_word",
        "left.head_function",
        "left.head_marker",
        "left.head_frame",
        "left.head_auxiliary",
        "left.head_clause",
        "left.head_clause left.head_periphrastic",
        "left.head_clause left.head_negated",
    ),
    *mirrored(
        "this.role other.side",
        *conjoin("this.kind other.kind", "this.word", "this.marker", "this.size"),
        *conjoin(
            "this.kind other.side",
            "",
            "this.tag",
            "this.tag this.ending",
            "this.word",
            "this.marker",
            "this.size",
            "this.first_word",
            "this.last_word",
            "this.frame",
            "this.separator",
            "this.edges",
            "this.head_tag",
            "this.holds",
            "this.head_clause this.head_periphrastic",
        ),
        *conjoin(
            "this.side other.side",
            "this.tag this.ending",
            "this.word",
            "this.marker",
            "this.size",
            "this.holds this.head_clause",
        ),
    ),
)
_UNIVERSAL_RULE = (
    "family.rule_of_kinds",
    "family.rule_of_kinds family.head_tag family.head_clause",
    "family.rule_of_sides family.head_tag",
)
UNIVERSAL_FACTORS = {
    "pair": replace(FACTORS["pair"], templates=_UNIVERSAL_PAIR),
    "rule": replace(FACTORS["rule"], templates=_UNIVERSAL_RULE, fewer_bits=2),
}
