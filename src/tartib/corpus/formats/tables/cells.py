"""A sentence in its row: the cell that holds it, and the columns with a value for each word."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import Any

from tartib.corpus.formats.rows import (
    FIELDS,
    Place,
    Row,
    Side,
    is_list,
    locate,
    row_sentence,
    value_at,
    word_entries,
)
from tartib.corpus.formats.span_tags import (
    ENTITIES,
    are_mostly_outside,
    are_span_tags,
    marks_entities,
)
from tartib.errors import TartibError, excerpt
from tartib.progress import Once

logger = logging.getLogger(__name__)

N_SAMPLED = 200  # The first rows, by which a table's columns are judged.

_ENOUGH_ROWS = 5  # So many do not fit by chance.
_OTHER_SIDE = re.compile(r"^(source|src|target|tgt|trg|translation|links|align)", re.IGNORECASE)
ANY_LABELS = re.compile(r"(?:(?:word|token)_)?(?:tag|label)s?(?:_ids)?|target|\d+", re.IGNORECASE)
_LABELS = re.compile(r"(?<![a-z])(tags|labels|slots|ner|pos|upos|xpos|bio|iob)$", re.IGNORECASE)


@dataclass(slots=True)
class StoredRow:
    """A row with the text that it was read from, so that it can be written again.

    Attributes:
        line: where it begins; for a table without lines, its number from 1.
        before: what stands between the previous row and this one, such as a header.
        after: what follows the last row.
        fault: why the row cannot be read.
        separator: what would stand between two copies of it.
    """

    values: Row
    line: int
    text: str = ""
    before: str = ""
    after: str = ""
    fault: str = ""
    separator: str = field(default="\n", kw_only=True)

    def respelled(self, changes: Mapping[str, Any]) -> str:
        """`text`, with new values in some columns."""
        raise NotImplementedError


@dataclass
class Table:
    """What the rows of one table share.

    Attributes:
        sample: its first rows.
        label_names: the names of the class numbers in each column that has them.
    """

    name: str
    side: Side = "source"
    column: str | None = None
    sample: Sequence[Row] = ()
    label_names: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    _warnings: Once = field(default_factory=Once, repr=False)
    _of_spans: dict[Place, bool] = field(default_factory=dict, init=False, repr=False)
    _last: tuple[tuple[str, ...], Place] = field(default=((), ()), repr=False)

    def cells(self, rows: Iterable[StoredRow]) -> Iterator[Cell]:
        """The sentence of each row; the first rows become the sample."""
        rows = iter(rows)
        first = list(islice(rows, N_SAMPLED))
        self.sample = self.sample or [row.values for row in first]
        return (Cell(row, self) for row in chain(first, rows))

    def place_in(self, row: Row) -> Place:
        """Where a row has the sentence. That is as in the row before, if the keys are."""
        keys, place = self._last
        if len(place) != 1 or keys != tuple(row) or isinstance(row[place[0]], dict):
            place = locate(row, self.side, self.column)
            self._last = tuple(row), place
        return place

    def warn(self, message: str) -> None:
        if self._warnings.is_new(message):
            logger.warning("%s: %s", self.name, message)

    @property
    def has_column(self) -> bool:
        """Whether any of the first rows has the column at all."""
        return bool(self._sentences)

    @cached_property
    def per_word(self) -> set[Place]:
        """The lists that are as long as the sentence in most rows, and so not by chance."""
        fits, lists = Counter[Place](), Counter[Place]()
        for row, entries in self._sentences:
            for place, value in _leaves(row) if entries else ():
                lists[place] += is_list(value)
                fits[place] += is_list(value) and len(value) == len(entries)
        return {place for place, count in lists.items() if 2 * fits[place] > count}

    @cached_property
    def spaced_labels(self) -> set[Place]:
        """The strings with a label for each word in nearly all rows, whatever their names."""
        lengths: defaultdict[Place, list[int]] = defaultdict(list)
        rows = [(row, set(map(str, words)), len(words)) for row, words in self._sentences if words]
        for row, words, length in rows:
            for place, value in _leaves(row):
                labels = listed(value) if isinstance(value, str) else []
                # A second spelling of the sentence shares most of its words.
                if len(labels) == length and (length < 3 or 2 * len(words & {*labels}) < length):
                    lengths[place].append(length)
        least = max(0.9 * len(rows), _ENOUGH_ROWS)
        return {place for place, fit in lengths.items() if len(fit) >= least and len({*fit}) > 2}

    def marks_spans(self, place: Place) -> bool:
        """Whether a column whose name says nothing holds plain labels or class numbers of spans."""
        if place not in self._of_spans:
            cells = (Cell(StoredRow(row, 0), self) for row, _ in self._sentences)
            rows = [list(map(str, listed(value_at(cell.row, place)))) for cell in cells]
            labels = [label for row in rows for label in row]
            is_plain = bool(ANY_LABELS.fullmatch(place[-1])) and not are_span_tags(labels)
            self._of_spans[place] = is_plain and are_mostly_outside(rows)
        return self._of_spans[place]

    @cached_property
    def _sentences(self) -> list[tuple[Row, list[Any]]]:
        found = []
        for row in self.sample:
            with suppress(TartibError):  # The row is reported when it is read.
                found.append((row, Cell(StoredRow(row, 0), self).entries))
        return found


class Cell:
    """The sentence of one row.

    Attributes:
        row: the row with its class numbers spelled out.
        holds_tree: whether the cell is a string with a block of CoNLL-U or with brackets.
    """

    __slots__ = ("_entries", "holds_tree", "row", "stored", "table")

    def __init__(self, stored: StoredRow, table: Table) -> None:
        self.stored, self.table, self.row, self.holds_tree = stored, table, stored.values, False
        self._entries: list[Any] | None = None
        for column, names in table.label_names.items():
            if (numbers := self.row.get(column)) is not None:
                self.row = {**self.row, column: list(map(names.get, numbers))}

    @property
    def place(self) -> Place:
        if self.stored.fault:
            raise TartibError(self.stored.fault)
        return self.table.place_in(self.row)

    @property
    def entries(self) -> list[Any]:
        """The words, with any multiword tokens that a list holds among them."""
        if self._entries is None:
            self._entries = listed(value_at(self.row, self.place))
        return self._entries

    @property
    def words(self) -> Sequence[int]:
        """Which of the entries are words."""
        is_listed = is_list(value_at(self.row, self.place))
        return word_entries(self.row, self.place) if is_listed else range(len(self.entries))

    def sentence(self, *, words_alone: bool = False) -> Any:
        if len(place := self.place) == 1 and isinstance(text := self.row[place[0]], str):
            return text
        return row_sentence(self.row, place, words_alone=words_alone)

    def links(self) -> Any:
        """The cell's own value; a faulty row is reported by the side that reads its sentence."""
        return "" if self.stored.fault else value_at(self.row, self.place) or ""

    def per_word_columns(self) -> Iterator[tuple[Place, list[Any]]]:
        """The other columns with a value for each entry: lists, or labels parted by spaces."""
        own_side = _side(self.place)
        for place, value in _leaves(self.row):
            if place == self.place or not value:
                continue
            is_own = _side(place) in ("", own_side)
            is_named = is_own and bool(_LABELS.search(place[-1]))
            if is_list(value) and is_own:
                is_analysis = place[-1].endswith("_tags") or place[-1] in FIELDS["heads"]
                if is_analysis or place in self.table.per_word:
                    yield place, list(value)
            elif isinstance(value, str) and len(labels := listed(value)) > 1:
                fits = len(labels) == len(self.entries)
                is_bare = place == ("target",) and fits  # The second column of two, unnamed.
                are_tags = (is_own or is_bare) and are_span_tags(labels)
                is_steady = (is_own or is_bare) and place in self.table.spaced_labels
                if (fits and (is_named or is_steady)) or (are_tags and (fits or is_named)):
                    yield place, labels

    def labels(self, column: str) -> list[list[str]] | None:
        if self.holds_tree:
            return None
        if column == ENTITIES:
            found = ((place, self._labels(place, v)) for place, v in self.per_word_columns())
            return [
                labels
                for place, labels in found
                if marks_entities(place[-1], labels) or self.table.marks_spans(place)
            ]
        place = locate(self.row, "links", column)
        return [self._labels(place, listed(value_at(self.row, place)))]

    def check_length(self, place: Place, values: Sequence[Any]) -> None:
        if len(values) != len(self.entries):
            counts = f"{len(values)} values for {len(self.entries)} words"
            raise TartibError(f"the column {excerpt(place[-1])} has {counts}; give one for each")

    def _labels(self, place: Place, values: list[Any]) -> list[str]:
        self.check_length(place, values)
        return ["" if values[word] is None else str(values[word]) for word in self.words]


def listed(value: Any) -> list[Any]:
    """A list's values, or a string's as plain text parts them."""
    if isinstance(value, str):
        return re.findall(r"[^ \t\r\n]+", value)
    return list(value) if is_list(value) else []


def _leaves(row: Row, outer: Place = ()) -> Iterator[tuple[Place, Any]]:
    for key, value in row.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*outer, key))
        else:
            yield (*outer, key), value


def _side(place: Place) -> str:
    """What a column's name says about the side that it describes; nothing for most."""
    if not (found := _OTHER_SIDE.match(place[0])):
        return ""
    name = found[1].lower()
    if name == "translation":
        return ".".join(place[:2])
    return {"src": "source", "tgt": "target", "trg": "target"}.get(name, name)
