"""A sentence in its row: the cell that holds it, and the columns with a value for each word."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any

from tartib.corpus.formats.labels.offsets import find_offsets
from tartib.corpus.formats.labels.targets import Target, Targets
from tartib.corpus.formats.rows import (
    EACH,
    FIELDS,
    SIDES,
    SOURCES,
    TARGETS,
    Place,
    Row,
    Side,
    dotted,
    is_list,
    is_sentence,
    leaves,
    listed,
    locate,
    named,
    nested_texts,
    places_along,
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

_OF_WORDS = re.compile("token|word|offset", re.IGNORECASE)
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
        targets: what its offsets mark, once a cell has asked.
    """

    values: Row
    line: int
    text: str = ""
    before: str = ""
    after: str = ""
    fault: str = ""
    separator: str = field(default="\n", kw_only=True)
    targets: list[Target] | None = field(default=None, kw_only=True)

    def respelled(self, changes: Mapping[str, Any]) -> str:
        """`text`, with new values in some columns."""
        raise NotImplementedError

    @property
    def layout(self) -> object:
        """What the rows of two files must have in common to be written into one."""
        return None

    def begins_formula(self, old: str, new: str) -> bool:
        """Whether a spreadsheet would take a cell's new text for a formula that the old was not."""
        return False


@dataclass
class Table:
    """What the rows of one table share.

    Attributes:
        column: a name or a path, or several of them parted by commas.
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
        """The sentence of each row, or each of its texts; the first rows become the sample."""
        rows = iter(rows)
        first = list(islice(rows, N_SAMPLED))
        self.sample = self.sample or [row.values for row in first]
        if first and self._parts:
            return chain.from_iterable(map(self._texts, chain(first, rows)))
        return (Cell(row, self) for row in chain(first, rows))

    @cached_property
    def _parts(self) -> list[tuple[list[str], Table]]:
        """For several columns or a path through lists: the keys to each text's own row, and the
        table of those rows. Empty if a row is one sentence.
        """
        if self.column is None or any(named(row, self.column) for row in self.sample):
            return []
        parts = [self._part(name) for name in dict.fromkeys(map(str.strip, self.column.split(",")))]
        return parts if len(parts) > 1 or parts[0][0] else []

    def _part(self, name: str) -> tuple[list[str], Table]:
        """A name alone, or the end of a path, stands for the outermost text that it fits."""
        path, own = name.split("."), replace(self, column=name)
        if any(named(row, name) for row in self.sample):
            return [], own
        if not any(any(places_along(row, path)) for row in self.sample):
            paths = (
                p for row in self.sample for p, _ in nested_texts(row) if p.endswith(f".{name}")
            )
            path = min((p.split(".") for p in paths), key=len, default=path)
        found = [(row, place) for row in self.sample for place in places_along(row, path)]
        if not found:
            return [], own
        outer, inner = _parted(found[0][1])
        sample = [_own_row(row, _parted(place)[0]) for row, place in found[:N_SAMPLED]]
        names = {} if outer else self.label_names
        return path, replace(own, column=dotted(inner) or EACH, sample=sample, label_names=names)

    def _texts(self, row: StoredRow) -> list[Cell]:
        """A row without any text gets an empty one, so that it is still written."""
        cells = [
            Cell(row, table, _parted(place)[0])
            for path, table in self._parts
            for place in (places_along(row.values, path) if path else [()])
        ] or [Cell(row, Table(self.name, column=EACH), None)]
        for number, cell in enumerate(cells):
            cell.whole, cell.number, cell.n_texts = self, number, len(cells)
        return cells

    @cached_property
    def paths(self) -> set[str]:
        """Those of the texts that are read."""
        found = set()
        for row in (StoredRow(values, 0) for values in self.sample):
            with suppress(TartibError):  # The row is reported when it is read.
                cells = self._texts(row) if self._parts else [Cell(row, self)]
                found |= {dotted(cell.path) for cell in cells}
        return found

    @cached_property
    def targets(self) -> Targets:
        return Targets(self.sample, self.paths, self.warn)

    @cached_property
    def offset_keys(self) -> set[str]:
        """The columns that hold offsets, and the keys inside them."""
        found = (offset for row in self.sample for offset in find_offsets(row, self.paths))
        return {key for offset in found for key in offset.column.split(".")}

    @cached_property
    def _rival(self) -> str | None:
        """The column to read instead of a `source` that only says where a text came from."""
        first = self.sample[0] if self.sample and self.side == "source" else {}
        if "source" not in first or first.keys() & FIELDS["words"]:
            return None
        counts = Counter(k for row in self.sample for k, v in row.items() if is_sentence(v))
        texts = [name for name, count in counts.items() if 2 * count >= len(self.sample)]
        usual = next(
            (name for name in texts if name in SIDES["source"] and name not in SOURCES), ""
        )
        if usual and "source" not in texts:
            return usual
        other = usual or (texts[0] if texts and "source" not in texts else "")
        if other and not first.keys() & TARGETS:
            self.warn(f"the column source is read, not {other}; name one, as in FILE:{other}")
        return None

    def place_in(self, row: Row) -> Place:
        """Where a row has the sentence. That is as in the row before, if the keys are."""
        keys, place = self._last
        if len(place) != 1 or keys != tuple(row) or isinstance(row[place[0]], dict):
            column = self.column or (self._rival if self._rival in row else None)
            place = locate(row, self.side, column)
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
            # A row may have as many spans as words by chance.
            spans = {
                o.place[0]
                for o in find_offsets(row, ())
                if o.is_sure and not _OF_WORDS.match(o.column)
            }
            for place, value in leaves(row) if entries else ():
                # One value for one word proves nothing: a line of Chinese is one word here.
                if is_list(value) and place[0] not in spans and not len(value) == len(entries) == 1:
                    lists[place] += 1
                    fits[place] += len(value) == len(entries)
        return {place for place, count in lists.items() if 2 * fits[place] > count}

    @cached_property
    def spaced_labels(self) -> set[Place]:
        """The strings with a label for each word in nearly all rows, whatever their names."""
        lengths: defaultdict[Place, list[int]] = defaultdict(list)
        rows = [(row, set(map(str, words)), len(words)) for row, words in self._sentences if words]
        for row, words, length in rows:
            for place, value in leaves(row):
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
    """One text of a row. Most rows have one, but several columns or a path give more.

    Attributes:
        row: the row, or the item of a list that holds the text, with its class numbers spelled out.
        table: what all such rows share, and `whole` what the stored rows do.
        outer: the place of `row` in the stored row; None if that has no text.
        number: which of the row's `n_texts` texts this is.
        is_tied: whether it must share a batch with the text before it, to be written with it.
        holds_tree: whether the cell is a string with a block of CoNLL-U or with brackets.
    """

    def __init__(self, stored: StoredRow, table: Table, outer: Place | None = ()) -> None:
        self.stored, self.table, self.whole, self.outer = stored, table, table, outer or ()
        self.row: Row = {EACH: ""} if outer is None else _own_row(stored.values, outer)
        self.number, self.n_texts, self.is_tied, self.holds_tree = 0, 1, False, False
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
    def path(self) -> Place:
        """The text's place in the stored row."""
        return self.outer if self.table.column == EACH else self.outer + self.place

    @property
    def targets(self) -> list[Target]:
        """What the row's offsets mark in this text."""
        if self.stored.targets is None:
            self.stored.targets = list(self.whole.targets.in_row(self.stored.values))
        return [target for target in self.stored.targets if target.text == self.path]

    @property
    def counts_words(self) -> bool:
        """Whether any labels or links go by the text's tokens."""
        return bool(named(self.row, "links") or any(self.per_word_columns()))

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
        if place == (EACH,) and self.row[EACH] is not None:
            raise TartibError(f"{EACH} stands for the strings in a list; name a key of its items")
        return row_sentence(self.row, place, words_alone=words_alone)

    def links(self) -> Any:
        """The cell's own value; a faulty row is reported by the side that reads its sentence."""
        return "" if self.stored.fault else value_at(self.row, self.place) or ""

    def per_word_columns(self) -> Iterator[tuple[Place, list[Any]]]:
        """The other columns with a value for each entry: lists, or labels parted by spaces."""
        own_side = _side(self.place)
        for place, value in leaves(self.row):
            if place == self.place or not value:
                continue
            if self.n_texts > 1 and dotted(self.outer + place) in self.whole.paths:
                continue
            is_own = _side(place) in ("", own_side)
            is_named = is_own and bool(_LABELS.search(place[-1]))
            if is_list(value) and is_own:
                is_analysis = place[-1].endswith("_tags") or place[-1] in FIELDS["heads"]
                is_alone = self.n_texts == 1 or bool(self.outer)
                if (is_analysis and is_alone) or place in self.table.per_word:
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
        if column in self.whole.offset_keys:
            return []
        place = locate(self.row, "links", column)
        return [self._labels(place, listed(value_at(self.row, place)))]

    def check_length(self, place: Place, values: Sequence[Any]) -> None:
        if len(values) != len(self.entries):
            counts = f"{len(values)} values for {len(self.entries)} words"
            raise TartibError(f"the column {excerpt(place[-1])} has {counts}; give one for each")

    def _labels(self, place: Place, values: list[Any]) -> list[str]:
        self.check_length(place, values)
        return ["" if values[word] is None else str(values[word]) for word in self.words]


def _parted(place: Place) -> tuple[Place, Place]:
    """The place of the innermost list's item, and the rest."""
    cut = max((n for n, key in enumerate(place, 1) if isinstance(key, int)), default=0)
    return place[:cut], place[cut:]


def _own_row(row: Row, outer: Place) -> Row:
    item = value_at(row, outer)
    return item if isinstance(item, Mapping) else {EACH: item}


def _side(place: Place) -> str:
    """What a column's name says about the side that it describes; nothing for most."""
    if not (found := _OTHER_SIDE.match(place[0])):
        return ""
    name = found[1].lower()
    if name == "translation":
        return ".".join(place[:2])
    return {"src": "source", "tgt": "target", "trg": "target"}.get(name, name)
