"""The features of `boundary`, for plain text and for trees."""

from tartib.loglinear.features import Factor, conjoin
from tartib.methods.word_atoms import of_role

TEXT_FACTORS = {
    "span": Factor(
        of_role(
            "span",
            "length",
            "length edges",
            "marks",
            "outside",
            *(f"{place}_word" for place in ("first", "last", "before", "after")),
            *(f"{place}_ending" for place in ("first", "last", "before", "after")),
            "before_shape first_shape",
            "last_shape after_shape",
            "before_word first_word",
            "last_word after_word",
        ),
        encoded_roles=("span", "last"),
    ),
    # A seam is the gap after a word. It holds unless the words on both sides share a target word.
    "seam": Factor(
        of_role(
            "seam",
            *(f"{side}_{column}" for side in ("left", "right") for column in ("word", "ending")),
            "left_word right_word",
            "left_shape right_shape",
        ),
        encoded_roles=("seam", "right"),
    ),
}
TREE_FACTORS = {
    "parsed_seam": Factor(
        of_role(
            "seam",
            *(
                f"{side}_{column}"
                for side in ("left", "right")
                for column in ("tag", "fine_tag", "relation")
            ),
            *conjoin("arc", "", "left_tag right_tag", "left_relation right_relation"),
            "left_word right_tag",
            "left_tag right_word",
        )
    ),
    "node": Factor(
        of_role(
            "node",
            "content",
            "content edges",
            "verbs",
            "children",
            "label",
            "head_relation",
            "head_features",
            "head_fine_tag",
            "first_fine_tag",
            "parent_fine_tag",
            "preceder_relation",
            "head_shape parent_shape",
            "distance",
            "gap",
            "head_edge",
            "gap head_edge",
            "parent_rest",
            "parent_children",
            "head_tag parent_tag",
            "label parent_label",
            "before_tag first_tag",
            "last_tag after_tag",
            "previous_relation following_relation",
            *conjoin("head_relation", "content", "head_tag", "parent_tag", "side"),
        ),
        encoded_roles=("node", "parent"),
    ),
    "node_words": Factor(
        of_role(
            "node",
            "head_lemma",
            "first_lemma",
            "head_relation first_word",
            "parent_prefix",
            *conjoin("parent_lemma", "", "side", "head_relation"),
        )
    ),
    # One weight for each of `Spans.magnitudes`.
    "slopes": Factor(("node.constant",), n_outputs=4),
    # Summed over a node's children: any one of them may stray.
    "child": Factor(
        of_role(
            "child",
            "head_relation side",
            "head_relation content",
            "head_relation side parent_relation",
            "head_relation side parent_side",
            "head_relation parent_tag",
            "head_tag side",
            "head_lemma",
        )
    ),
}
