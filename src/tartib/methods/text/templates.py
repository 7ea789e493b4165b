"""The features of a new `text` model, over the atoms of `tartib.methods.text.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin, mirrored
from tartib.methods.text.layers import TAGS, TREES, WORDS

CONTEXT = "context"  # The factor that only an encoder scores.

# A span's scores: for its two end units changing places, and then, straight and inverted, for
# being built that way and for being the first or the second part of a span built that way.
PAIR, WHOLE, FIRST, REST = 0, slice(1, 3), slice(3, 5), slice(5, 7)
N_OUTPUTS = 7


_WORDS = (
    "span.width left.edge right.edge",
    "left.shape right.shape span.width",
    "left.ending right.ending span.width",
    "left.marker right.marker",
    "left.suffix right.suffix",
    *conjoin("left.word", "right.word", "right.previous_word", "right.next_word"),
    *conjoin("left.previous_word", "right.word", "right.next_word"),
    "left.next_word right.word",
    *mirrored(
        *conjoin("span.width other.edge", "this.word", "this.next_word"),
        *conjoin("this.word", "", "this.edge", "this.previous_word", "this.next_word"),
        *conjoin("this.suffix", "", "this.previous_word", "this.next_word"),
        *conjoin("this.previous_word", "", "this.earlier_word", "this.next_word"),
        *conjoin("this.later_word", "", "this.next_word"),
        *conjoin("this.edge", "this.marker", "this.opening"),
        "this.next_word",
        "this.earlier_word",
        "this.prefix",
        "this.ending this.shape this.marker",
    ),
)

_TAGS = (
    *conjoin(
        "left.tag right.tag",
        "",
        "span.width",
        "left.marker",
        "right.marker",
        "left.previous_tag",
        "left.next_tag",
        "right.previous_tag",
        "right.next_tag",
    ),
    "left.fine_tag right.fine_tag",
    *mirrored(
        "this.fine_tag this.marker",
        "this.previous_tag this.tag this.next_tag",
        "this.fine_tag span.width",
        "this.lemma other.tag",
    ),
)

_TREES = (
    *conjoin(
        "span.left_role span.right_role",
        "",
        "span.fit",
        "span.top_tag",
        "span.top_relation",
        "span.top_lemma",
        "span.left_tag span.right_tag",
        "span.left_opener",
        "span.right_opener",
    ),
    *conjoin("span.left_role span.right_side", "", "span.fit", "span.left_lemma"),
    *conjoin("span.left_side span.right_role", "", "span.fit", "span.right_lemma"),
    *conjoin("span.fit", "span.width", "span.top_relation", "span.left_side span.right_side"),
    "left.relation right.relation",
    *mirrored("this.relation this.tag"),
)

# A factor for each layer, so that a layer that the corpus lacks costs nothing.
FACTORS = {
    WORDS: Factor(_WORDS, N_OUTPUTS),
    TAGS: Factor(_TAGS, N_OUTPUTS),
    TREES: Factor(_TREES, N_OUTPUTS),
    CONTEXT: Factor((), N_OUTPUTS, encoded_roles=("left", "right")),
}
