"""Writing a sentence as CoNLL-U in a new order, with every ID in it renumbered."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.conllu import DEPS, FORM, HEAD, ID, MISC, N_FIELDS

Row = list[str]

_SPACING_KEYS = ("SpaceAfter=", "SpacesAfter=", "SpacesBefore=")
# MISC values that name words: `CopyOf=5` and `CxnElt=7:Name.Role,9:...`.
_MISC_REFERENCE = re.compile(r"(?<=[=,])\d+(?:\.\d+)?(?=$|:)")
_REFERRING_KEYS = ("CopyOf=", "CxnElt=")
_COMMENT_KEY = re.compile(r"#\s*(\S+?)\s*=")


@dataclass
class Block:
    """One sentence's lines, sorted by kind.

    Attributes:
        ranges: each multiword token's row and its last word, by its first word (from 1).
        empty_nodes: the rows that follow each word (from 1; 0 is the sentence's start).
    """

    comments: list[str] = field(default_factory=list)
    words: list[Row] = field(default_factory=list)
    ranges: dict[int, tuple[Row, int]] = field(default_factory=dict)
    empty_nodes: dict[int, list[Row]] = field(default_factory=dict)

    @staticmethod
    def of(batch: Batch, sentence: int) -> Block:
        """Take a sound sentence apart; plain text gets rows that hold its words alone."""
        if batch.format == "text":
            numbered = enumerate(batch.words(sentence), 1)
            return Block(words=[_padded([str(number), word]) for number, word in numbered])
        block = Block()
        for line in batch.record(sentence).split("\n"):
            if line := line.strip(" \t\r"):
                block._add(line)
        return block

    def _add(self, line: str) -> None:
        if line.startswith("#"):
            self.comments.append(line)
        else:
            self.add_row(_padded([value.strip(" ") or "_" for value in line.split("\t")]))

    def add_row(self, row: Row) -> None:
        """Any fields after the tenth stay with the row."""
        if "-" in row[ID]:
            first, last = row[ID].split("-")
            self.ranges[int(first)] = (row, int(last))
        elif "." in row[ID]:
            after = min(int(row[ID].partition(".")[0]), len(self.words))
            self.empty_nodes.setdefault(after, []).append(row)
        else:
            self.words.append(row)

    def comment(self, key: str) -> str | None:
        """The value of the comment `# key = value`."""
        index = self._comment_index(key)
        return None if index is None else self.comments[index].partition("=")[2].strip()

    def set_comment(self, key: str, value: str) -> None:
        line, index = f"# {key} = {value}".rstrip(" "), self._comment_index(key)
        if index is None:
            self.comments.append(line)
        else:
            self.comments[index] = line

    def drop_comment(self, key: str) -> None:
        if (index := self._comment_index(key)) is not None:
            del self.comments[index]

    def _comment_index(self, key: str) -> int | None:
        keys = [match and match[1] for match in map(_COMMENT_KEY.match, self.comments)]
        return keys.index(key) if key in keys else None

    def surface_text(self) -> str:
        """The surface tokens, spaced as MISC says."""
        text, number = "", 1
        while number <= len(self.words):
            row, last = self.ranges.get(number, (self.words[number - 1], number))
            text += row[FORM] + ("" if "SpaceAfter=No" in row[MISC].split("|") else " ")
            number = max(last, number) + 1
        return text.rstrip(" ")

    def reordered(self, order: list[int]) -> Block:
        """This sentence in a new order. A multiword token survives only if its words stay."""
        numbers = {old + 1: new for new, old in enumerate(order, 1)} | {0: 0}
        ids = {str(old): str(new) for old, new in numbers.items()}
        for old, rows in self.empty_nodes.items():
            ids |= {row[ID]: f"{numbers[old]}.{n}" for n, row in enumerate(rows, 1)}
        moved = Block(list(self.comments), [_renumbered(self.words[old], ids) for old in order])
        for old, rows in self.empty_nodes.items():
            moved.empty_nodes[numbers[old]] = [_renumbered(row, ids) for row in rows]
        for first, (row, last) in self.ranges.items():
            start = numbers.get(first, 0)
            if start and order[start - 1 : start + last - first] == list(range(first - 1, last)):
                end = start + last - first
                moved.ranges[start] = ([f"{start}-{end}", *_renumbered(row, ids)[FORM:]], end)
        moved.set_comment("text", moved.surface_text())
        if order != sorted(order):
            moved.drop_comment(TREE_COMMENT)
        return moved

    def rows(self) -> list[Row]:
        rows = list(self.empty_nodes.get(0, ()))
        for number, word in enumerate(self.words, 1):
            if number in self.ranges:
                rows.append(self.ranges[number][0])
            rows += [word, *self.empty_nodes.get(number, ())]
        return rows

    def __str__(self) -> str:
        return "\n".join([*self.comments, *map("\t".join, self.rows())]) + "\n\n"


def reordered_conllu(
    batch: Batch, sentence: int, order: list[int], number: int, rank: tuple[int, float] | None
) -> str:
    """One sentence in `order`, with its closing blank line.

    Args:
        number: the `sent_id` of a sentence that came as plain text or changes without one.
        rank: the order's place in an n-best list, and its probability.
    """
    unchanged = order == list(range(len(order)))
    if batch.format == "conllu" and batch.broken[sentence]:
        return batch.record(sentence) + "\n"
    block = Block.of(batch, sentence)
    from_brackets = block.comment(TREE_COMMENT) is not None and len(block.comments) == 1
    if batch.format == "conllu" and unchanged and not rank and not from_brackets:
        return str(block)
    name = block.comment("sent_id") or str(number)
    block.set_comment("sent_id", f"{name}-{rank[0]}" if rank else name)
    if not unchanged or block.comment("text") is None:
        block = block.reordered(order)
    if rank:
        block.set_comment("probability", f"{rank[1]:.6g}")
        if rank[0] > 1:  # A copy opens no new document or paragraph.
            block.comments = [c for c in block.comments if not re.match(r"#\s*new(doc|par)", c)]
    return str(block)


def _padded(row: Row) -> Row:
    return row + ["_"] * (N_FIELDS - len(row))


def _renumbered(row: Row, ids: dict[str, str]) -> Row:
    row = row.copy()
    for column in (ID, HEAD):
        row[column] = ids.get(row[column].lstrip("0") or "0", ids.get(row[column], row[column]))
    if row[DEPS] != "_":
        row[DEPS] = _renumbered_deps(row[DEPS], ids)
    if row[MISC] != "_":
        row[MISC] = _renumbered_misc(row[MISC], ids)
    return row


def _renumbered_deps(deps: str, ids: dict[str, str]) -> str:
    """Map enhanced dependencies, or CoNLL-X's bare projective head, and sort them again."""
    arcs = [arc.partition(":") for arc in deps.split("|")]
    if any(head not in ids for head, _, _ in arcs):
        return deps  # Something else than heads is kept in this column.
    arcs = [(ids[head], colon, relation) for head, colon, relation in arcs]
    arcs.sort(key=lambda arc: (tuple(map(int, arc[0].split("."))), arc[2]))
    return "|".join(map("".join, arcs))


def _renumbered_misc(misc: str, ids: dict[str, str]) -> str:
    items = [
        _MISC_REFERENCE.sub(lambda match: ids.get(match[0], match[0]), item)
        if item.startswith(_REFERRING_KEYS)
        else item
        for item in misc.split("|")
        if not item.startswith(_SPACING_KEYS)
    ]
    return "|".join(items) or "_"
