"""Finding sentences and links in the rows of a table, such as a `datasets.Dataset`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

from tartib.corpus.sentence import Sentence
from tartib.errors import TartibError, excerpt

Row = Mapping[str, Any]
Side = Literal["source", "links", "target"]

TRANSLATION = "translation"  # Hugging Face's column of texts by language.

# For each field of `Sentence`, the columns that may hold it.
_FIELDS = {
    "words": ("tokens", "words"),
    "heads": ("heads", "head"),
    "relations": ("relations", "deprel", "deprels"),
    "tags": ("tags", "upos"),
    "fine_tags": ("fine_tags", "xpos"),
    "lemmas": ("lemmas", "lemma"),
    "features": ("features", "feats"),
}
_SIDES = {
    "source": (*_FIELDS["words"], "source", "text", "sentence"),
    "links": ("links", "alignment", "alignments"),
    "target": ("target", *_FIELDS["words"], "text", "sentence"),
}
_BLANKS = (None, "None", "_")
_QUOTED_FEATURE = re.compile(r"'([^']+)': '([^']*)'")


def cell(row: Row, side: Side, column: str | None) -> Any:
    """What a row holds for one side: in `column`, or else under one of the usual names."""
    name = column or next((name for name in _SIDES[side] if name in row), None)
    if name is None:
        raise TartibError(f"no column for the {side}; name one of {_listed(row)}")
    if name in _FIELDS["words"] and name in row and side != "links":
        return row  # Their analysis lies beside the words.
    value: Any = row if name in row or name not in _languages(row) else row[TRANSLATION]
    for key in [name] if name in value else name.split("."):
        if not isinstance(value, Mapping) or key not in value:
            raise TartibError(f"no column {excerpt(name)}; name one of {_listed(row)}")
        value = value[key]
    return "" if value is None else value


def companions(row: Row, column: str | None) -> dict[Side, str]:
    """The columns that hold the links and the translation of a source column, where clear."""
    links = next((name for name in _SIDES["links"] if name in row), None)
    found: dict[Side, str] = {"links": links} if links else {}
    languages, language = _languages(row), (column or "").removeprefix(f"{TRANSLATION}.")
    if column == "target":  # The links lead the other way.
        return {"target": "source"} if "source" in row else {}
    if language in languages:
        # Links beside two languages do not say which of them is their source.
        others = [other for other in languages if other != language]
        return {"target": f"{TRANSLATION}.{others[0]}"} if len(others) == 1 else {}
    return found | {"target": "target"} if "target" in row else found


def row_sentence(row: Row) -> Any:
    """A row's sentence: a `Sentence` if it has a column of words, else what its text column has."""
    if not any(name in row for name in _FIELDS["words"]):
        return cell(row, "source", None)
    found = {
        field: values
        for field, names in _FIELDS.items()
        for name in reversed(names)
        if (values := row.get(name)) is not None
    }
    n_words = len(words) if isinstance(words := found.setdefault("words", []), list | tuple) else -1
    for field, values in found.items():
        if not isinstance(values, list | tuple) or len(values) != n_words:
            raise TartibError(f"{field} must be a list with one value for each word")
    heads = found.pop("heads", [None] * n_words)
    # Among parsed words, one without a head is a multiword token or an empty node.
    parsed = [word for word, head in enumerate(heads) if head not in _BLANKS]
    kept = parsed or range(n_words)
    columns = {field: [_text(field, v[word]) for word in kept] for field, v in found.items()}
    return Sentence(heads=[_number(heads[word]) for word in parsed] or None, **columns)


def with_label_names(rows: Iterable[Row], features: Mapping[str, Any]) -> Iterator[Row]:
    """Spell out lists of class numbers, given `datasets.Features` in their JSON form."""
    names = {
        column: dict(enumerate(inner["names"]))
        for column, feature in features.items()
        if isinstance(feature, Mapping)
        and isinstance(inner := feature.get("feature"), Mapping)
        and "names" in inner
    }
    for row in rows:
        coded = (column for column in names if row.get(column) is not None)
        yield {**row, **{column: list(map(names[column].get, row[column])) for column in coded}}


def is_dataset(value: object) -> bool:
    return hasattr(value, "column_names") and hasattr(value, "with_format")


def dataset_rows(dataset: Any) -> Iterator[Row]:
    """The rows of a `datasets.Dataset` or `IterableDataset`, as plain values."""
    if isinstance(dataset, Mapping):
        splits = ", ".join(map(repr, dataset))
        raise TartibError(f"this is a set of splits; pick one of {splits}, as in dataset['train']")
    features = dataset.features.to_dict() if dataset.features else {}
    return with_label_names(dataset.with_format(None), features)


def mapped_row(row: Row) -> Row:
    """A row as plain values, also if `Dataset.map` handed it over with class numbers in it."""
    features = getattr(getattr(row, "formatter", None), "features", None)
    return next(with_label_names([row], features.to_dict())) if features else row


def _languages(row: Row) -> list[str]:
    return list(texts) if isinstance(texts := row.get(TRANSLATION), Mapping) else []


def _listed(row: Row) -> str:
    return ", ".join([*(name for name in row if name != TRANSLATION), *_languages(row)])


def _text(field: str, value: Any) -> Any:
    if field == "words":
        return value
    if field == "features" and isinstance(value, str) and value.startswith("{"):
        value = dict(_QUOTED_FEATURE.findall(value))
    if isinstance(value, Mapping):
        return "|".join(f"{name}={part}" for name, part in value.items() if part is not None)
    return "" if value is None or (value == "None" and field != "lemmas") else value


def _number(head: Any) -> Any:
    return int(head) if isinstance(head, str) and head.isdecimal() and len(head) < 10 else head
