"""Finding sentences and links in the rows of a table, such as a `datasets.Dataset`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from tartib.corpus.formats.span_tags import are_span_tags
from tartib.corpus.sentence import Sentence
from tartib.errors import TartibError, excerpt, option
from tartib.languages.scripts import UNSPACED_SCRIPTS

Row = Mapping[str, Any]
Side = Literal["source", "links", "target"]
Place = tuple[Any, ...]  # The keys and indices that lead to a cell, through any nesting.

TRANSLATION = "translation"  # Hugging Face's column of texts by language.
EACH = "*"  # In a path, each item of a list of strings.
LANGUAGE_CODE = re.compile(r"[a-z]{2}(?:[-_][A-Za-z]{2,4})?|[a-z]{3}_[A-Z][a-z]{3}")

# For each field of `Sentence`, the columns that may hold it.
FIELDS = {
    "words": ("tokens", "words"),
    "heads": ("heads", "head"),
    "relations": ("relations", "deprel", "deprels"),
    "tags": ("tags", "upos"),
    "fine_tags": ("fine_tags", "xpos"),
    "lemmas": ("lemmas", "lemma"),
    "features": ("features", "feats"),
}
SOURCES = ("source", "src", "source_text", "src_text", "source_sentence")
TARGETS = ("target", "tgt", "trg", "target_text", "tgt_text", "target_sentence")
SIDES = {
    "source": (*FIELDS["words"], "source", "text", "sentence", *SOURCES, "utterance", "utt"),
    "links": ("links", "alignment", "alignments"),
    "target": (*TARGETS, *FIELDS["words"], "text", "sentence"),
}
# The names that the first release knew. Spelled just so, they win over all others.
_PREFERRED = {
    "source": (*FIELDS["words"], "source", "text", "sentence"),
    "links": SIDES["links"],
    "target": ("target",),
}
_BLANKS = (None, "None", "_")
_QUOTED_FEATURE = re.compile(r"'([^']+)': '([^']*)'")
_WORD = re.compile(f"[{UNSPACED_SCRIPTS}]{{2}}|[^\\s{UNSPACED_SCRIPTS}]+")
_MOST_LISTED = 12
_ROWS_WITH_MEDIA = 64


def locate(row: Row, side: Side, column: str | None) -> Place:
    """Where a row holds one side: in `column`, or else under one of the usual names."""
    if column is None:
        usual = next((name for name in _PREFERRED[side] if name in row), None)
        name = usual or _first(row, SIDES[side])
        place: Place = () if name is None else (name,)
    else:
        place = named(row, column)
    if not place:
        lacking = f"for the {side}" if column is None else excerpt(column)
        raise TartibError(f"no column {lacking}; {_choices(row)}")
    if side != "links" and isinstance(inner := value_at(row, place), Mapping):
        return place + locate(inner, "source", None)
    return place


def value_at(row: Row, place: Place) -> Any:
    value: Any = row
    for key in place:
        if isinstance(key, int) and is_list(value):
            value = value[key]
        else:
            value = value.get(key) if isinstance(value, Mapping) else None
    return value


def dotted(place: Place) -> str:
    """The path that names a place, and its like in all the other items of any list."""
    return ".".join(key for key in place if isinstance(key, str))


def leaves(row: Row, outer: Place = ()) -> Iterator[tuple[Place, Any]]:
    """The values that are no mappings. A list counts as one."""
    for key, value in row.items():
        if isinstance(value, Mapping):
            yield from leaves(value, (*outer, key))
        else:
            yield (*outer, key), value


def places_along(value: Any, path: Sequence[str], place: Place = ()) -> Iterator[Place]:
    """Where a path leads. It passes through all the items of a list, or the one that it numbers."""
    if not path:
        yield place
    elif isinstance(value, Mapping) and path[0] in value:
        yield from places_along(value[path[0]], path[1:], (*place, path[0]))
    elif is_list(value):
        for number, item in enumerate(value):
            rest = path[1:] if path[0] in (EACH, str(number)) else path
            yield from places_along(item, rest, (*place, number))


def nested_texts(value: Any, place: Place = ()) -> Iterator[tuple[str, Any]]:
    """The path and the value of each string and word list, at any depth."""
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from nested_texts(inner, (*place, key))
    elif is_list(value) and value and _is_nested(value[0]):
        for item in value:
            yield from nested_texts(item, place)
    elif isinstance(value, str) or is_list(value):
        yield dotted(place), value


def listed(value: Any) -> list[Any]:
    """A list's values, or a string's as plain text parts them."""
    if isinstance(value, str):
        return re.findall(r"[^ \t\r\n]+", value)
    return list(value) if is_list(value) else []


def is_sentence(value: Any) -> bool:
    """Whether a value looks like running text, as opposed to a name or an address."""
    return isinstance(value, str) and len(_WORD.findall(value)) > 2


def cell(row: Row, side: Side, column: str | None) -> Any:
    value = value_at(row, locate(row, side, column))
    return "" if value is None else value


def companions(row: Row, column: str | None) -> dict[Side, str]:
    """The columns that hold the links and the translation of a source column, where clear."""
    links = _first(row, SIDES["links"])
    found: dict[Side, str] = {"links": links} if links else {}
    *outer, name = (column and named(row, column)) or ("",)
    if name.lower() in TARGETS and not outer:  # The links lead the other way.
        return {"target": source} if (source := _first(row, SOURCES)) else {}
    target = _first(row, TARGETS)
    codes = [key for key in row if LANGUAGE_CODE.fullmatch(key) and key != "id" and not target]
    if name in (languages := _languages(row) if outer == [TRANSLATION] else codes):
        # Links beside two languages do not say which of them is their source.
        others = [other for other in languages if other != name]
        return {"target": ".".join([*outer, *others])} if len(others) == 1 else {}
    return found | {"target": target} if target else found


def row_sentence(row: Row, place: Place, *, words_alone: bool = False) -> Any:
    """A cell's sentence. A list of `tokens` or `words` brings the analysis that lies beside it."""
    words, beside = value_at(row, place), value_at(row, place[:-1])
    if isinstance(words, int | float) or (is_list(words) and words and _is_nested(words[0])):
        cause = f"the column {excerpt(place[-1])} holds {excerpt(str(words))}, not text or words"
        is_words = place[-1].lower() in FIELDS["words"]
        if isinstance(words, list) and isinstance(words[0], Mapping) and not is_words:
            raise TartibError(f"{cause}; {_choices({dotted(place): words})}")
        raise TartibError(f"{cause}; name another, or mend the row")
    if not is_list(words):
        return "" if words is None else words
    if place[-1].lower() not in FIELDS["words"]:
        return list(map(_word, words))
    found = {
        field: name
        for field, names in FIELDS.items()
        for name in reversed(names)
        if field != "words" and beside.get(name) is not None and not words_alone
    }
    has_heads = "heads" in found and _may_be_heads(beside[found["heads"]])
    for field, name in list(found.items()):
        if not is_list(beside[name]) or len(beside[name]) != len(words):
            if has_heads:
                raise TartibError(f"{name} must be a list with one value for each word")
            del found[field]  # Such as the `relations` between a sentence's entities.
    kept = word_entries(row, place)
    heads = [_number(beside[found["heads"]][word]) for word in kept] if "heads" in found else []
    is_parsed = any(head not in _BLANKS for head in heads)
    columns = {}
    for field, name in found.items():
        labels = [beside[name][word] for word in kept]
        kinds = set(map(type, labels))
        if kinds != {str} or field == "features" or "None" in labels:
            labels = [_text(field, label) for label in labels]
        are_numbers = field != "heads" and int in kinds
        if are_numbers and is_parsed:
            remedy = (
                "give the words alone, "
                f"as FILE:{place[-1]} with {option('input_format', 'text')} does"
            )
            raise TartibError(f"{name} holds class numbers; write their names, or {remedy}")
        # Beside bare words, `tags` is a task's own labels as often as it is parts of speech.
        if field != "heads" and not are_numbers and (is_parsed or not _are_entities(labels)):
            columns[field] = labels
    return Sentence([_word(words[word]) for word in kept], heads if is_parsed else None, **columns)


def word_entries(row: Row, place: Place) -> Sequence[int]:
    """Which entries of a list are words. Among parsed ones, a multiword token has no head."""
    entries, beside = range(len(value_at(row, place))), value_at(row, place[:-1])
    heads = next(filter(is_list, map(beside.get, FIELDS["heads"])), ())
    if place[-1].lower() not in FIELDS["words"] or len(heads) != len(entries):
        return entries
    return [word for word in entries if heads[word] not in _BLANKS] or entries


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def label_names(features: Mapping[str, Any]) -> dict[str, dict[int, str]]:
    """For each column with lists of class numbers, their names. `features` are in JSON form."""
    return {
        column: dict(enumerate(inner["names"]))
        for column, feature in features.items()
        if isinstance(feature, Mapping)
        and isinstance(inner := feature.get("feature"), Mapping)
        and "names" in inner
    }


def is_dataset(value: object) -> bool:
    return hasattr(value, "column_names") and hasattr(value, "with_format")


def dataset_rows(dataset: Any) -> Iterator[Row]:
    """The rows of a `datasets.Dataset` or `IterableDataset`, as plain values."""
    if isinstance(dataset, Mapping):
        splits = ", ".join(map(repr, dataset))
        raise TartibError(f"this is a set of splits; pick one of {splits}, as in dataset['train']")
    if has_media(dataset):
        groups = dataset.with_format("arrow").iter(_ROWS_WITH_MEDIA)
        return (row for group in groups for row in group.to_pylist())
    rows: Iterable[Row] = dataset.with_format(None)
    return iter(rows)


def has_media(dataset: Any) -> bool:
    """Whether it has images, audio or the like, which only its Arrow format leaves undecoded."""
    return bool(re.search(r"\b(Image|Audio|Video|Pdf|Nifti)\(", repr(dataset.features)))


def names_of(value: Any) -> dict[str, dict[int, str]]:
    """The `label_names` of a dataset, or of a row that `Dataset.map` handed over."""
    features = getattr(getattr(value, "formatter", value), "features", None)
    return label_names(features.to_dict()) if features else {}


def _first(row: Row, names: Iterable[str]) -> str | None:
    """The row's key for the first of some names that it has, in any case."""
    keys = {str(key).lower(): key for key in row}
    return next((name if name in row else keys[name] for name in names if name in keys), None)


def named(row: Row, column: str) -> Place:
    """The place of a name, a language, a dotted path or a number from 1; empty if it has none."""
    if column in row:
        return (column,)
    if column in _languages(row):
        return (TRANSLATION, column)
    *outer, last = column.split(".")
    if isinstance(inner := value_at(row, tuple(outer)), Mapping) and last in inner:
        return (*outer, last)
    if column.isdecimal() and len(column) < 10:
        return tuple(list(row)[int(column) - 1 : int(column)])
    names = {"source": SOURCES, "target": TARGETS}.get(column, [column.lower()])
    return () if (name := _first(row, names)) is None else (name,)


def _languages(row: Row) -> list[str]:
    return list(texts) if isinstance(texts := row.get(TRANSLATION), Mapping) else []


def _choices(row: Row) -> str:
    nested = {
        name: value
        for name, value in row.items()
        if name != TRANSLATION
        and isinstance(value[0] if is_list(value) and value else value, Mapping)
    }
    texts = list(nested_texts(nested))
    inner = [path for path, value in texts if is_sentence(value)] or [path for path, _ in texts]
    plain = (str(name) for name in row if name != TRANSLATION and name not in nested)
    names = list(filter(None, dict.fromkeys([*inner, *plain, *_languages(row)])))
    example = f", as in FILE:{inner[0]}" if inner else ""
    more = ", ..." * (len(names) > _MOST_LISTED)
    return f"name one of {', '.join(names[:_MOST_LISTED])}{more}{example}"


def _is_nested(value: Any) -> bool:
    return isinstance(value, Mapping) or is_list(value)


def _may_be_heads(value: Any) -> bool:
    """A relation's `head` is an entity's name or description instead."""
    return is_list(value) or (isinstance(value, str) and not re.search(r"[^\W\d]", value))


def _are_entities(labels: list[Any]) -> bool:
    distinct = list(set(map(str, labels)))
    return are_span_tags(distinct) or distinct == ["O"]


def _word(word: Any) -> Any:
    """A line break inside a cell is a space, and a word of nothing else still takes a place."""
    if not isinstance(word, str) or (word.isprintable() and word.strip(" ")):
        return word
    return re.sub(r"[\t\r\n]", " ", word).strip(" ") or "_"


def _text(field: str, value: Any) -> Any:
    if field == "features" and isinstance(value, str) and value.startswith("{"):
        value = dict(_QUOTED_FEATURE.findall(value))
    if isinstance(value, Mapping):
        return "|".join(f"{name}={part}" for name, part in value.items() if part is not None)
    return "" if value is None or (value == "None" and field != "lemmas") else value


def _number(head: Any) -> Any:
    return int(head) if isinstance(head, str) and head.isdecimal() and len(head) < 10 else head
