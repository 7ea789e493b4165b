"""The features of a new `parser` model, over the atoms of `tartib.methods.parser.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin
from tartib.methods.word_atoms import of_role


def _placed(*templates: str) -> tuple[str, ...]:
    return (*conjoin("arc.side", *templates), *conjoin("arc.distance", *templates))


_TAG = of_role(
    "word",
    *("word", "prefix", "suffix", "ending", "shape", "shape-1 shape", "shape shape+1"),
    *("word-2", "word-1", "word+1", "word+2", "suffix-1", "suffix+1"),
    *("word-1 word", "word word+1"),
)
_CHUNK = of_role(
    "word",
    *("word", "word-1", "word+1", "word-1 word", "word word+1", "word-1 tag", "tag-1 word"),
    *("word tag+1", "tag word+1", "fine_tag-1 fine_tag", "fine_tag fine_tag+1"),
    *("tag-2 tag-1 tag", "tag-1 tag tag+1", "tag tag+1 tag+2"),
)
_ROOT = of_role(
    "dependent",
    *("word", "fine_tag", "tag-1 tag", "tag tag+1", "word-1 tag", "tag word+1", "tag rank"),
    "tag-2 tag-1 fine_tag",
)
_ROOT_OF_CONSTITUENTS = of_role("dependent", "marker end", "tag marker inner", "end rank")

# An encoder learns tags and context better than features do, and has no mistaken tags to trust.
_ARC_BY_SPELLING = (
    *conjoin("arc.distance", "", "arc.marks", "head.word", "dependent.word"),
    *conjoin("arc.side", "head.word dependent.word", "arc.marks dependent.word"),
    "arc.side head.suffix dependent.suffix",
    "arc.distance head.shape dependent.shape",
)
# After McDonald, Crammer and Pereira (2005), with counts in place of each tag in between.
_ARC_BY_TAGS = (
    *_placed(
        "head.tag dependent.tag",
        "head.fine_tag dependent.fine_tag",
        "head.word dependent.tag",
        "head.tag dependent.word",
        "head.tag head.tag+1 dependent.tag-1 dependent.tag",
        "head.tag-1 head.tag dependent.tag dependent.tag+1",
    ),
    *conjoin(
        "arc.side head.tag dependent.tag",
        *of_role("head", "tag-1", "tag+1", "word-1"),
        *of_role("dependent", "tag-1", "tag+1", "word-1", "word+1", "tag-2 tag-1"),
        *of_role("arc", "marks", "verbs", "like_head", "like_dependent", "like_head verbs marks"),
        "head.tag-1 dependent.tag-1",
        "head.tag+1 dependent.tag+1",
    ),
)
_ARC_OF_CONSTITUENTS = (
    *_placed(
        "dependent.marker",
        "head.marker dependent.marker",
        "head.tag dependent.marker",
        "head.end dependent.end",
        "head.tag head.marker dependent.tag dependent.marker",
    ),
    *conjoin(
        "arc.side dependent.marker",
        "head.word",
        "head.fine_tag dependent.inner",
        "head.marker head.inner",
        "head.marker dependent.word",
        "head.tag arc.verbs arc.marks",
        "head.tag arc.like_head",
    ),
)
_RELATION = conjoin(
    "arc.side",
    *of_role("dependent", "word", "fine_tag", "tag word-1", "tag word+1", "tag-2 tag-1 tag"),
    *conjoin("dependent.tag", "head.word", "head.fine_tag", "head.tag arc.distance"),
    "dependent.word head.tag",
    "dependent.tag dependent.marker head.tag",
)


def parser_factors(
    n_tags: int, n_relations: int, *, encoded: bool, constituents: bool
) -> dict[str, Factor]:
    """The factors for a number of classes, with or without an encoder."""
    arc = _ARC_BY_SPELLING + (() if encoded else _ARC_BY_TAGS)
    root, chunk = () if encoded else _ROOT, {}
    if constituents:
        chunk["chunk"] = Factor(() if encoded else _CHUNK, 2, ("word",))
        arc += () if encoded else _ARC_OF_CONSTITUENTS
        root += () if encoded else _ROOT_OF_CONSTITUENTS
    relation = ("arc.distance",) if encoded else _RELATION
    return chunk | {
        "tag": Factor(() if encoded else _TAG, n_tags, ("word",)),
        "root": Factor(root, 1, ("dependent",)),
        "arc": Factor(arc, 1, ("head", "dependent")),
        "relation": Factor(relation, n_relations, ("head", "dependent")),
    }
