"""The features of a new `tree` model, over the atoms of `tartib.methods.tree.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin
from tartib.structures.permutations import N_LISTED

INVERTED, JOINED_STRAIGHT, JOINED_INVERTED = range(3)  # The outputs for a pair of units.
FIRST, LAST = range(2)  # The outputs for one unit.


def _for_both(template: str) -> tuple[str, str]:
    """A template about `this` unit and the `other`, for either unit of a pair as `this`."""
    return (
        template.replace("this.", "left.").replace("other.", "right."),
        template.replace("this.", "right.").replace("other.", "left."),
    )


_ROLES = "left.role right.role"
_SIDES = "left.side right.side"
_OF_ONE_UNIT = (
    *conjoin("this.role other.role", "this.tag", "this.fine_tag", "this.lemma", "this.marker", "this.size", "this.separator"),
    *conjoin("this.role other.side", "", "this.tag", "this.lemma", "this.marker", "this.size", "this.features",
        "this.first_word", "this.last_word", "this.frame", "this.separator", "this.edges", "this.head_tag", "this.suffix"),
    *conjoin("this.side other.side", "this.fine_tag", "this.word", "this.marker", "this.size"),
)  # fmt: skip

_PAIR = (
    *conjoin(_SIDES, "", "left.tag right.tag", "left.size right.size", "left.distance right.distance", "left.head_tag", "left.head_relation",
        "left.kind right.kind", "left.marker right.marker", "left.shape right.shape"),
    *conjoin(_ROLES, "", "left.head_tag", "left.head_fine_tag", "left.head_lemma", "left.head_relation", "left.head_marker", "left.head_frame",
        "left.head_helpers", "left.tag right.tag", "left.marker right.marker", "left.distance right.distance"),
    *(template for one_sided in _OF_ONE_UNIT for template in _for_both(one_sided)),
)  # fmt: skip

_UNIT = conjoin(
    "unit.role", "", "unit.edges", "unit.head_tag", "unit.head_relation", "unit.marker", "unit.lemma", "unit.size",
    "unit.edges unit.separator", "unit.before unit.after",
)  # fmt: skip

# A whole rule backs off from relations with tags, through relations, to the head's place.
_RULE = (
    "family.rule_with_tags",
    "family.rule family.head_relation",
    "family.rule",
    "family.rule_of_kinds",
    "family.rule_of_sides family.head_tag",
)

FACTORS = {
    "pair": Factor(_PAIR, n_outputs=3, encoded_roles=("left", "right")),
    "unit": Factor(_UNIT, n_outputs=2, encoded_roles=("unit",)),
    "rule": Factor(_RULE, n_outputs=N_LISTED),
}
