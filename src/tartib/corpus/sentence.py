"""One sentence as Python values, for the API."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from tartib.errors import TartibError, excerpt

_KEPT_KEY = "KeptSpan"  # The MISC key under which `kept_spans` are written.

_COLUMNS = ("lemmas", "tags", "fine_tags", "features", "heads", "relations")  # As in CoNLL-U.


@dataclass(frozen=True)
class Sentence:
    """A sentence with as much of its analysis as is known; every list has a value a word.

    Attributes:
        words: the tokens.
        heads: as in CoNLL-U: the head's position counted from 1, and 0 for a root.
        relations: such as `nsubj` or `obl:tmod`.
        tags: coarse parts of speech (UPOS).
        fine_tags: the treebank's own tags (XPOS).
        lemmas: dictionary forms.
        features: morphology (FEATS), such as `Number=Sing`.
        kept_spans: (start, end) of the spans that reordering must keep whole and in order, such
            as names; counted from 0, with `end` exclusive.
    """

    words: Sequence[str]
    heads: Sequence[int] | None = None
    relations: Sequence[str] | None = None
    tags: Sequence[str] | None = None
    fine_tags: Sequence[str] | None = None
    lemmas: Sequence[str] | None = None
    features: Sequence[str] | None = None
    kept_spans: Sequence[tuple[int, int]] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for name in ("words", *_COLUMNS):
            values = getattr(self, name)
            if values is None:
                continue
            if isinstance(values, str) or len(values) != len(self.words):
                raise TartibError(f"{name} must be a list with one value for each word")
            for value in values:
                _check_value(name, value)
        for start, end in self.kept_spans:
            if not 0 <= start < end <= len(self.words):
                raise TartibError(f"({start}, {end}) is no span of {len(self.words)} words")

    def to_conllu(self) -> str:
        """The sentence as a CoNLL-U block, with its closing blank line."""
        blank = ["_"] * len(self.words)
        columns = (getattr(self, name) for name in _COLUMNS)
        filled = [blank if c is None else [str(value) or "_" for value in c] for c in columns]
        rows = zip(range(1, len(blank) + 1), self.words, *filled, blank, self._marks(), strict=True)
        return ("".join("\t".join(map(str, row)) + "\n" for row in rows) or "# text =\n") + "\n"

    def _marks(self) -> list[str]:
        """The MISC column. Spans that overlap become one."""
        marks = ["_"] * len(self.words)
        for start, end in sorted(self.kept_spans, reverse=True):
            marks[start:end] = [f"{_KEPT_KEY}=B"] + [f"{_KEPT_KEY}=I"] * (end - start - 1)
        return marks


def sentence_of_conllu(block: str) -> Sentence:
    """The words of a sound CoNLL-U block that has a tree."""
    lines = (line.split("\t") for line in block.split("\n"))
    rows = [fields for fields in lines if fields[0].strip().isdecimal()]
    columns: dict[str, Any] = {
        name: [row[place].strip(" ") for row in rows] for place, name in enumerate(_COLUMNS, 2)
    }
    columns["heads"] = list(map(int, columns["heads"]))
    known = {name: values for name, values in columns.items() if set(values) != {"_"}}
    return Sentence([row[1] for row in rows], **known)


def _check_value(name: str, value: object) -> None:
    if name == "heads":
        if not isinstance(value, Integral):
            raise TartibError(f"heads must be whole numbers, not {excerpt(str(value))}")
    elif not isinstance(value, str) or "\t" in value or "\n" in value:
        raise TartibError(
            f"{name} must be strings without tabs or newlines, not {excerpt(str(value))}"
        )
