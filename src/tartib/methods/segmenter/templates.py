"""The features of a new `segmenter` model, over the atoms of `gaps` and `contractions`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin
from tartib.methods.word_atoms import of_role

# Each of these has a weight for the treebank, and one that the language's treebanks share.
_OF_GAP = (
    "context",
    "context class-2 class+2",
    "context case-1 case+1",
    *("char-2", "char-1", "char+1", "char+2"),
    *("char-2 char-1", "char-1 char+1", "char+1 char+2"),
    *("char-2 char-1 char+1", "char-1 char+1 char+2"),
    *conjoin("context", "char-1", "char+1"),
    *conjoin("rule", "left", "right", "left right", "left_length right_length"),
    *conjoin("context", "known_ending known_starting known_across", "known_parts"),
)
_OF_LANGUAGE = (
    *("char-3 char-2 char-1", "char+1 char+2 char+3", "char-2 char-1 char+1 char+2"),
    *conjoin("rule left", "char+1", "char+1 char+2", "right_length", "previous", "known_parts"),
    *conjoin("rule left", "last", "right_length char+1", "known_starting right_length"),
    *conjoin("rule right", "char-1", "char-2 char-1", "left_length", "next", "known_parts"),
    *conjoin("rule right", "first", "known_ending left_length"),
    *conjoin("char-1", "known_starting known_across", "left_length right_length"),
    *conjoin("char+1", "known_ending known_across", "left_length right_length"),
)
_OF_TOKEN = ("", "previous", "next", "next_ending", "previous_ending", "case", "word")

FACTORS = {
    "cut": Factor(
        of_role(
            "gap", *conjoin("treebank", *_OF_GAP), *conjoin("language", *_OF_GAP, *_OF_LANGUAGE)
        )
    ),
    "expansion": Factor(
        of_role(
            "token",
            *conjoin("language", "", "length", "is_ending"),
            *conjoin("language contraction", *_OF_TOKEN),
        )
    ),
}
