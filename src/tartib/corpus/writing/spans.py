"""Writing a sentence's text in a new order, with the spans that offsets and inline slots mark."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.formats.labels.literals import with_value
from tartib.corpus.formats.labels.slots import find_slots, without_marks
from tartib.corpus.formats.labels.spelling import Span, Spelling
from tartib.corpus.formats.labels.targets import WORDS, Target, Targets, counted
from tartib.corpus.formats.rows import Place, Row, dotted, leaves, listed, value_at
from tartib.corpus.formats.tables.cells import Cell
from tartib.errors import TartibError, excerpt, option

TEXT = "text"  # The key of a line's text, and that of the comment `# text`.

_COMMENT = re.compile(r"^(# *([\w.-]+) *[=:] *)(.*)", re.MULTILINE)
_MAY_HOLD_OFFSETS = re.compile(r"^#.*(\d:\d+:|[\[{].*\d, *\d|start)", re.MULTILINE)
_ANNOTATED = re.compile("annot|slot", re.IGNORECASE)


@dataclass(frozen=True)
class MarkedText:
    """A text at some place in a row, with the spans that stay whole.

    Attributes:
        cell: the one that was read, if the row is a table's.
    """

    place: Place
    spelling: Spelling
    targets: Sequence[Target] = ()
    slots: Sequence[Span] = ()
    cell: Cell | None = None

    @property
    def spans(self) -> list[Span]:
        return [*(target.span for target in self.targets), *self.slots]

    def rewritten(self, row: Row, order: list[int], tokens: list[int]) -> Row:
        """The row with this text in a new `order` of its words, which is `tokens` as written."""
        self._check_whole(order)
        old, stored = self.spelling.text, value_at(row, self.place)
        new, shifts = self.spelling.reordered(order, self.spans)
        # An apostrophe makes a cell text in any spreadsheet.
        quote = "'" * bool(self.cell and self.cell.stored.begins_formula(old, new))
        if isinstance(stored, str):
            row = with_value(row, self.place, quote + new)
        for offset, _, (start, end), unit in self.targets:
            if unit != WORDS:
                moved = start + shifts[self.spelling.words_in((start, end))[0]]
                lead = quote * isinstance(stored, str) + new[:moved]
                shift = counted(lead, unit) - counted(old[:start], unit)
            elif len(listed(stored)) == len(tokens):
                shift = tokens.index(offset.start) - offset.start
            else:
                cause = f"the offsets in {offset.column!r} count other words"
                raise TartibError(f"{cause}; leave out {option('tokenize', True)}")
            for place, number in offset.numbers.items() if shift else ():
                row = with_value(row, place, type(number)(int(float(number)) + shift))
        return row

    def _check_whole(self, order: list[int]) -> None:
        """A model's orders keep the spans whole, but a caller's own may not."""
        columns = [target.offset.column for target in self.targets]
        columns += [dotted(self.place)] * len(self.slots)
        for column, span in zip(columns, self.spans, strict=True):
            words = self.spelling.words_in(span)
            if order[order.index(words[0]) :][: len(words)] != list(words):
                marked = excerpt(self.spelling.text[slice(*span)])
                raise TartibError(f"this order tears {marked}, which {column!r} marks")


def cell_of(batch: Batch, sentence: int) -> Cell:
    cell = batch.originals[sentence]
    assert isinstance(cell, Cell)
    return cell


def texts_of_line(batch: Batch, sentence: int, *, if_marked: bool = False) -> list[MarkedText]:
    """A line of plain text; with `if_marked`, only one that has spans."""
    assert batch.raw is not None
    if not (slots := _slots(batch.raw.record(sentence))) and if_marked:
        return []
    return [MarkedText((TEXT,), Spelling.of_record(batch, sentence), (), slots)]


def texts_of_cell(batch: Batch, sentence: int, *, if_marked: bool = False) -> list[MarkedText]:
    """A cell's text, and any second spelling with slots, such as `annot_utt` beside `utt`."""
    cell = cell_of(batch, sentence)
    value, targets = value_at(cell.row, cell.place), cell.targets
    if targets and (cell.holds_tree or len(cell.words) < len(cell.entries)):
        cause = f"cannot carry the offsets in {targets[0].offset.column!r} into a tree"
        raise TartibError(f"{cause}; take the column out")
    slotted = {p: slots for p, v in leaves(cell.row) if isinstance(v, str) and (slots := _slots(v))}
    if cell.holds_tree or not (targets or slotted or (isinstance(value, str) and not if_marked)):
        return []
    if isinstance(value, str):
        spelling = replace(Spelling.of_record(batch, sentence), text=value)
    else:
        spelling = _of_entries(batch, sentence, [str(cell.entries[word]) for word in cell.words])
    texts = [MarkedText(cell.path, spelling, targets, slotted.get(cell.place, ()), cell)]
    for place, slots in slotted.items() if cell.place not in slotted else ():
        text = value_at(cell.row, place)
        if twin := spelling.onto(without_marks(text)):
            texts.append(MarkedText(cell.outer + place, replace(twin, text=text), (), slots, cell))
        elif _ANNOTATED.search(place[-1]) and dotted(cell.outer + place) not in cell.whole.paths:
            cell.whole.warn(f"{place[-1]} is kept as it is where it has other words than the text")
    return texts


def texts_of_comments(lines: str, words: list[str], *, if_marked: bool = False) -> list[MarkedText]:
    """The `# text` above a sentence's rows, into which comments such as `# slots` point."""
    if if_marked and not _MAY_HOLD_OFFSETS.search(lines):
        return []
    spaced = Spelling.spaced(words)
    row = {TEXT: spaced.text} | comments_in(lines)
    found = Targets([row], {TEXT}, lambda _: None).in_row(row)
    targets = [target for target in found if target.text == (TEXT,)]
    if not (spelling := spaced.onto(row[TEXT])) and targets:
        cause = f"cannot carry the offsets in {targets[0].offset.column!r}"
        raise TartibError(f"{cause}, since `# text` has other words than the rows; mend it")
    return (
        [MarkedText((TEXT,), spelling, targets)] if spelling and (targets or not if_marked) else []
    )


def comments_in(lines: str) -> dict[str, str]:
    return {key: value for _, key, value in _COMMENT.findall(lines)}


def with_comments(lines: str, changes: Mapping[str, str]) -> str:
    return _COMMENT.sub(lambda found: found[1] + changes.get(found[2], found[3]), lines)


def with_whole_spans(batch: Batch, texts: Mapping[int, Sequence[MarkedText]]) -> Batch:
    """Tie together the words of each span in these sentences' texts."""
    continues = np.zeros(batch.n_words, np.int32)
    for sentence, own in texts.items():
        for words in (text.spelling.words_in(span) for text in own for span in text.spans):
            continues[batch.offsets[sentence] :][words.start + 1 : words.stop] = 1
    if not any(texts.values()):
        return batch
    continues |= batch.columns.get(CONTINUES, 0)
    return replace(batch, columns={**batch.columns, CONTINUES: continues})


def with_named_offsets(batch: Batch, keys: str) -> Batch:
    """Keep whole what the offsets in these columns mark, in whatever format is written."""
    texts, names = {}, set(map(str.strip, keys.split(",")))
    for sentence, cell in enumerate(batch.originals):
        is_sound = batch.lengths[sentence] and not batch.broken[sentence]
        if is_sound and isinstance(cell, Cell) and names & cell.whole.offset_keys:
            try:
                found = texts_of_cell(batch, sentence, if_marked=True)
            except TartibError as error:
                raise batch.error(error.cause, sentence) from None
            texts[sentence] = [
                replace(text, targets=[t for t in text.targets if names & {*t.offset.place}])
                for text in found
            ]
    return with_whole_spans(batch, texts)


def _slots(text: str) -> list[Span]:
    return [slot.span for slot in find_slots(text) if not slot.is_frame]


def _of_entries(batch: Batch, sentence: int, entries: list[str]) -> Spelling:
    """The entries of a list may be subwords."""
    tokens = Spelling.spaced(entries)
    bounds = batch.piece_offsets[batch.offsets[sentence] : batch.offsets[sentence + 1] + 1]
    firsts = (bounds - bounds[0]).tolist()
    starts = [tokens.starts[first] for first in firsts[:-1]]
    ends = [tokens.ends[first - 1] for first in firsts[1:]]
    return Spelling(tokens.text, batch.words(sentence), starts, ends)
