"""The features of a new `elementary` model, over the atoms of `elementary.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin
from tartib.methods.elementary.operators import OPERATORS
from tartib.methods.word_atoms import of_role

N_FREQUENCIES = 3  # Direct, inverse, and direct under the neighbourhood's marks.

_OF_EITHER = (
    *conjoin("this_role other_role", "this_label", "this_lemma", "this_marker"),
    *conjoin("this_role other_side", "this_fine_tag", "this_marker", "this_size", "this_first"),
    "this_side other_side this_word",
)

FACTORS = {
    "operator": Factor(
        of_role(
            "cell",
            "pieces",
            "label pieces",
            "sequence",
            "first_role last_role",
            "first_role second_role",
            "penult_role last_role",
            *conjoin("first_role", "", "root_label", "first_lemma"),
            *conjoin("last_role", "", "root_label", "last_lemma"),
            "head_tag is_node pieces",
            "edges root_label",
            "clause root_label",
        ),
        n_outputs=len(OPERATORS),
        encoded_roles=("cell",),
    ),
    "boundary": Factor(
        of_role(
            "cell",
            "is_node content",
            *conjoin("is_node", "label", "head_relation", "head_lemma", "first_role last_role"),
            "is_node sequence",
        ),
        encoded_roles=("cell",),
    ),
    # The binary features of the rule model: each fires when two frontier nodes change places.
    "inversion": Factor(
        of_role(
            "pair",
            *conjoin("left_side right_side", "", "left_label right_label", "left_tag right_tag"),
            *conjoin(
                "left_role right_role",
                "",
                "head_tag",
                "head_lemma",
                "root_label",
                "left_marker right_marker",
                "edges",
                "clause",
            ),
            *(t.replace("this", "left").replace("other", "right") for t in _OF_EITHER),
            *(t.replace("this", "right").replace("other", "left") for t in _OF_EITHER),
        ),
        encoded_roles=("left", "right"),
    ),
    "frequency": Factor(("rule.width",), n_outputs=N_FREQUENCIES),
}
