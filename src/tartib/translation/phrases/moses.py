"""Phrase tables in Moses' format: `source ||| target ||| scores ||| links ||| counts`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.corpus.escapes import escape_word
from tartib.corpus.io.inputs import PathLike, read_lines, source_name
from tartib.corpus.io.outputs import open_output
from tartib.errors import TartibError, excerpt
from tartib.translation.phrases.table import MAX_PHRASE_WORDS, SCORES, PhraseTable
from tartib.translation.text import Text, Vocabulary, split_line
from tartib.translation.trie import Trie

_FLOOR = -100.0  # Moses' logarithm of 0.
_PAIRS_PER_WRITE = 100_000
_LINK = re.compile(r"([0-9]{1,3})-([0-9]{1,3})")


class _Entry(NamedTuple):
    scores: list[float]
    links: list[tuple[int, int]]
    counts: list[int]


def write_phrase_table(
    table: PhraseTable, path: PathLike | None, *, escape: bool = False, limit: int | None = None
) -> None:
    """Write a table, with up to `limit` pairs for each source phrase.

    Without `escape`, only the words that Moses would misread are escaped.
    """
    spelled = map(escape_word if escape else _escape, table.vocabulary.spellings)
    vocabulary, nodes = Vocabulary(tuple(spelled)), row_numbers(table.offsets)
    kept = np.flatnonzero(row_positions(table.offsets) < (limit or len(table)))
    with open_output(path) as file:
        for start in range(0, len(kept), _PAIRS_PER_WRITE):
            pairs = kept[start : start + _PAIRS_PER_WRITE]
            file.write("".join(_lines(table, pairs, nodes[pairs], vocabulary)).encode())


def _escape(word: str) -> str:
    """A bar parts factors and fields, and square brackets make a nonterminal."""
    word = word.replace("|", "&#124;")
    return f"&#91;{word[1:-1]}&#93;" if word.startswith("[") and word.endswith("]") else word


def _unescape(word: str) -> str:
    word = word.replace("&#124;", "|")
    return f"[{word[5:-5]}]" if word.startswith("&#91;") and word.endswith("&#93;") else word


def _lines(table: PhraseTable, pairs: Ints, nodes: Ints, vocabulary: Vocabulary) -> Iterator[str]:
    targets = table.targets.select(pairs)
    offsets, links = table.inner_links(pairs)
    spelled = [f"{source}-{target}" for source, target in links.tolist()]
    probs = np.exp(table.scores[pairs].astype(np.float64))
    fields = (
        Text(*table.sources.sequences(nodes), vocabulary).lines(),
        Text(targets.offsets, targets.words, vocabulary).lines(),
        ["{:.6g} {:.6g} {:.6g} {:.6g}".format(*row) for row in probs.tolist()],
        [" ".join(spelled[start:end]) for start, end in pairwise(offsets.tolist())],
        ["{} {} {}".format(*row) if row[2] else "" for row in table.counts[pairs].tolist()],
    )
    return (" ||| ".join(entry) + " ||| |||\n" for entry in zip(*fields, strict=True))


def read_phrase_table(path: PathLike, encoding: str | None = None) -> PhraseTable:
    """Read a table with the four usual scores."""
    entries: list[_Entry] = []
    both = Text.of(_phrases(read_lines(path, encoding), source_name(path), entries))
    if not entries:
        raise TartibError("the phrase table is empty; check the path", source_name(path))
    both = both.respelled([_unescape(word) for word in both.vocabulary.spellings])
    starts, lengths = both.offsets[:-1:2], both.lengths[::2]
    trie, prefixes = Trie.build(both.words, starts, lengths, len(both.vocabulary))
    probs = np.maximum([entry.scores for entry in entries], np.exp(_FLOOR))
    scores = np.log(probs).astype(np.float32)
    nodes = prefixes[lengths, np.arange(len(entries))]
    order, offsets = PhraseTable.ranked(nodes, scores, len(trie))
    link_offsets, chosen = select_rows(offsets_of([len(entry.links) for entry in entries]), order)
    links = np.array([link for entry in entries for link in entry.links], np.int64).reshape(-1, 2)
    counts = np.array([entry.counts for entry in entries], np.int64)
    targets = both.select(2 * order + 1)
    return PhraseTable(
        trie, offsets, targets, scores[order], counts[order], link_offsets, links[chosen]
    )


def _phrases(lines: Iterator[str], name: str, entries: list[_Entry]) -> Iterator[list[str]]:
    """Yield each line's source and then its target, and add the rest of it to `entries`."""
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        fields = [*unicodedata.normalize("NFC", line).split("|||"), "", "", "", ""]
        source, target = split_line(fields[0]), split_line(fields[1])
        try:
            if not source or not fields[2].strip():
                raise ValueError("this is no phrase pair; write source ||| target ||| scores")
            if max(len(source), len(target)) > MAX_PHRASE_WORDS:
                raise ValueError(f"a phrase of over {MAX_PHRASE_WORDS} words; remove it")
            links = _links(fields[3], len(source), len(target))
            entries.append(_Entry(_scores(fields[2]), links, _counts(fields[4])))
        except ValueError as error:
            raise TartibError(str(error), name, number) from None
        yield source
        yield target


def _numbers(field: str) -> list[float]:
    """The finite numbers from 0 up that a field consists of; none if it holds anything else."""
    try:
        numbers = [float(number) for number in field.split()]
    except ValueError:
        return []
    return numbers if all(0 <= number < 2**31 - 1 for number in numbers) else []


def _scores(field: str) -> list[float]:
    scores = _numbers(field)
    if len(scores) not in (len(SCORES), len(SCORES) + 1):  # Old tables add a constant.
        raise ValueError(
            f"the scores are {excerpt(field.strip())}; give four probabilities, not logarithms"
        )
    return scores[: len(SCORES)]


def _links(field: str, n_source: int, n_target: int) -> list[tuple[int, int]]:
    links = set()
    for text in field.split():
        link = _LINK.fullmatch(text)
        if not link or int(link[1]) >= n_source or int(link[2]) >= n_target:
            raise ValueError(f"{excerpt(text)} is no link in this pair; count its words from 0")
        links.add((int(link[1]), int(link[2])))
    return sorted(links)


def _counts(field: str) -> list[int]:
    """Counts are only passed on, so a table that has others than the usual three loses them."""
    counts = _numbers(field)
    return [round(count) for count in counts] if len(counts) == 3 else [0, 0, 0]
