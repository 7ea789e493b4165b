"""Reading Moses' lattice format, PLF: a tuple of states a line, each a tuple of arcs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints, offsets_of, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.formats.plain_text import scan_text
from tartib.corpus.hashing import composed
from tartib.corpus.io.inputs import Chunk, PathLike, read_chunks
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.lattices.writing import PLF_ENTITIES
from tartib.errors import TartibError, excerpt

NO_POSITION = -1

_LOG_ZERO = -100.0  # What Moses takes for the logarithm of a probability of zero.
_OPENING = re.compile(r"\s*\(")
_CLOSING = re.compile(r"\s*\)\s*,?")
_ARC = re.compile(r"\s*\(\s*'((?:[^'\\]|\\.)+)'\s*,([^()]*),\s*([0-9]{1,9})\s*\)\s*,?")
_POSITION = re.compile(r"(.+)\|([0-9]{1,9})")
_ESCAPE = re.compile("|".join([r"\\(.)", *PLF_ENTITIES]))
_BLANKS = str.maketrans(" \t\r", "___")
_PLF_SIGN = re.compile(rb"\s*\(\s*\(\s*\(\s*'")


@dataclass(frozen=True)
class LatticeBatch:
    """Lattices from a file.

    Attributes:
        batch: a sentence for each lattice, which lists the words of its arcs.
        positions: `[arcs]`, the source index that was written with the word, or `NO_POSITION`.
    """

    batch: Batch
    lattices: Lattices
    positions: Ints

    def __len__(self) -> int:
        return len(self.batch)

    @property
    def lines(self) -> Ints:
        return self.batch.lines

    def select(self, sentences: slice) -> LatticeBatch:
        start, end, _ = sentences.indices(len(self))
        arcs = slice(self.batch.offsets[start], self.batch.offsets[end])
        return LatticeBatch(
            self.batch.select(sentences), self.lattices.select(sentences), self.positions[arcs]
        )


class _Arc(NamedTuple):
    word: str
    position: int
    log_prob: float
    jump: int


def is_plf(head: bytes) -> bool:
    """Tell PLF from the beginning of a file."""
    return _PLF_SIGN.match(head) is not None


def read_plf(path: PathLike, encoding: str | None = None) -> Iterator[LatticeBatch]:
    """Yield the lattices of a file, a batch at a time."""
    return map(scan_plf, read_chunks(path, encoding))


def scan_plf(chunk: Chunk) -> LatticeBatch:
    """Read a chunk of lines. An arc's scores are multiplied; an empty line is an empty sentence."""
    parsed = []
    for number, line in enumerate(chunk.data.decode().split("\n")[:-1], chunk.first_line):
        try:
            parsed.append([*_checked(_states(line)), []])
        except TartibError as error:
            raise TartibError(error.cause, chunk.source, number) from None
    states = [state for lattice in parsed for state in lattice]
    arcs = [arc for state in states for arc in state]
    lines = (" ".join(arc.word for state in lattice for arc in state) for lattice in parsed)
    batch = _word_batch(replace(chunk, data="".join(line + "\n" for line in lines).encode()))
    lattices = Lattices(
        offsets_of([len(lattice) for lattice in parsed]),
        offsets_of([len(state) for state in states]),
        np.array([arc.jump for arc in arcs], np.int64),
        row_positions(batch.offsets),
        np.array([arc.log_prob for arc in arcs], np.float64),
    )
    return LatticeBatch(batch, lattices, np.array([arc.position for arc in arcs], np.int64))


def _word_batch(chunk: Chunk) -> Batch:
    batch, _ = scan_text(chunk)
    if (normal := composed(chunk.data)) is None:
        return batch
    return replace(batch, columns=scan_text(replace(chunk, data=normal))[0].columns)


def _states(line: str) -> list[list[_Arc]]:
    states: list[list[_Arc]] = []
    if not line.strip():
        return states
    place = _expect(_OPENING, line, 0)
    while opening := _OPENING.match(line, place):
        states.append([])
        place = opening.end()
        while arc := _ARC.match(line, place):
            states[-1].append(_arc(*arc.groups()))
            place = arc.end()
        place = _expect(_CLOSING, line, place)
    place = _expect(_CLOSING, line, place)
    if line[place:].strip():
        raise TartibError(f"{excerpt(line[place:])} follows the lattice; write one a line")
    return states


def _expect(pattern: re.Pattern[str], line: str, place: int) -> int:
    if found := pattern.match(line, place):
        return found.end()
    where = excerpt(line[place:]) if line[place:].strip() else "the end of the line"
    raise TartibError(f"not PLF at {where}; a lattice looks like ((('word',1.0,1),),)")


def _arc(word: str, scores: str, jump: str) -> _Arc:
    position = NO_POSITION
    if "|" in word and (factors := _POSITION.fullmatch(word)):
        word, position = factors[1], int(factors[2])
    if word == "*EPS*":
        raise TartibError("an epsilon arc, *EPS*; remove epsilons first")
    if "\\" in word or "&" in word:
        word = _ESCAPE.sub(lambda escape: escape[1] or PLF_ENTITIES[escape[0]], word)
    dense = (score for score in scores.split(",") if "=" not in score)
    return _Arc(word.translate(_BLANKS), position, sum(map(_log, dense)), int(jump))


def _log(score: str) -> float:
    try:
        probability = float(score)
    except ValueError:
        probability = math.nan
    if not 0 <= probability < math.inf:
        raise TartibError(f"{excerpt(score)} is no probability; PLF scores are not logarithms")
    return math.log(probability) if probability else _LOG_ZERO


def _checked(states: list[list[_Arc]]) -> list[list[_Arc]]:
    """Refuse a lattice unless each of its states is on a path."""
    if len(states) == 1 and [arc.word for arc in states[0]] == [""]:
        return []
    reached = {0}
    for number, arcs in enumerate(states):
        if not arcs or number not in reached:
            raise TartibError(f"no path leads through node {number}; remove the node")
        for arc in arcs:
            if not 0 < arc.jump <= len(states) - number:
                raise TartibError(
                    f"an arc of node {number} has the distance {arc.jump}; it must be from 1 to "
                    f"{len(states) - number}, which is the final node"
                )
            if not arc.word:
                raise TartibError("&empty; stands for an empty sentence; make it the only arc")
            reached.add(number + arc.jump)
    return states
