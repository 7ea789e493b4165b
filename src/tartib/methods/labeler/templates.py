"""The features of a new `labeler` model, over the atoms of `tartib.methods.labeler.dependents`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin
from tartib.methods.labeler.dependents import LABELS, WINDOW
from tartib.methods.word_atoms import of_role

HISTORY = 3  # How many earlier labels a decision sees.
N_STATES = len(LABELS) + 1  # An earlier label, or none.


_OF_WORD = ("word", "fine_tag", "tag", "parent", "distance")

FACTORS = {
    "label": Factor(
        of_role(
            "dependent",
            *(f"{place}_{column}" for place in ("own", *WINDOW) for column in _OF_WORD),
            # Pairs stand in for the paper's quadratic kernel.
            *conjoin("side", "own_word", "own_fine_tag", "own_features", "own_shape", "rank"),
            *conjoin(
                "side own_tag",
                "",
                "own_parent",
                "verb_fine_tag",
                "verb_features",
                "matrix",
                "gap",
                "rank",
                "first_tag",
                "first_word",
                "last_tag",
                "before1_tag",
                "after1_tag",
                "outside_tag",
                "outside_word",
                "previous_tag",
                "following_tag",
                "first_tag gap",
                "first_tag previous_tag",
            ),
        ),
        n_outputs=len(LABELS),
        encoded_roles=("dependent", "verb"),
    ),
    # A score for each label after each possible earlier one, at each of the three distances.
    "history": Factor(
        of_role("dependent", "side", "side own_tag", "side own_tag first_tag"),
        n_outputs=HISTORY * N_STATES * len(LABELS),
    ),
}
