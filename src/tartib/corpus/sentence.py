"""One sentence as Python values, for the API. It is read by the same code as a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral

from tartib.errors import TartibError, excerpt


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
    """

    words: Sequence[str]
    heads: Sequence[int] | None = None
    relations: Sequence[str] | None = None
    tags: Sequence[str] | None = None
    fine_tags: Sequence[str] | None = None
    lemmas: Sequence[str] | None = None
    features: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            values = getattr(self, field.name)
            if values is None:
                continue
            if isinstance(values, str) or len(values) != len(self.words):
                raise TartibError(f"{field.name} must be a list with one value for each word")
            for value in values:
                _check_value(field.name, value)

    def to_conllu(self) -> str:
        """The sentence as a CoNLL-U block, with its closing blank line."""
        blank = ["_"] * len(self.words)
        columns = (
            self.lemmas,
            self.tags,
            self.fine_tags,
            self.features,
            self.heads,
            self.relations,
        )
        filled = [
            blank if column is None else [str(value) or "_" for value in column]
            for column in columns
        ]
        rows = zip(range(1, len(blank) + 1), self.words, *filled, blank, blank, strict=True)
        return ("".join("\t".join(map(str, row)) + "\n" for row in rows) or "# text =\n") + "\n"


def _check_value(name: str, value: object) -> None:
    if name == "heads":
        if not isinstance(value, Integral):
            raise TartibError(f"heads must be whole numbers, not {excerpt(str(value))}")
    elif not isinstance(value, str) or "\t" in value or "\n" in value:
        raise TartibError(
            f"{name} must be strings without tabs or newlines, not {excerpt(str(value))}"
        )
