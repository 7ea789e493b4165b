"""The raw text of a treebank's sentences, and where their words are in it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import FORM
from tartib.corpus.writing.conllu import Block
from tartib.languages.scripts import UNSPACED_SCRIPTS
from tartib.text.words import Words

# Some treebanks of scripts without spaces give their words with spaces, which no writer would put.
_ADDED_SPACE = re.compile(f"(?<=[{UNSPACED_SCRIPTS}、。]) (?=[{UNSPACED_SCRIPTS}、。])")


class Piece(NamedTuple):
    """Some bytes of a line, and the word that they spell or the words that they contract."""

    start: int
    end: int
    words: tuple[str, ...]


class RawSentence(NamedTuple):
    """A sentence's `# text`, with a newline, and its pieces in order."""

    line: bytes
    pieces: list[Piece]

    @staticmethod
    def of(batch: Batch, sentence: int) -> RawSentence | None:
        """None if the sentence has no `# text`, or one that its tokens do not spell."""
        block = Block.of(batch, sentence)
        if not (text := block.comment("text")):
            return None
        if text == " ".join(row[FORM] for row in block.words):
            text = _ADDED_SPACE.sub("", text)
        line, pieces, end = text.encode(), [], 0
        for form, words in _written(block):
            start = line.find(encoded := form.encode(), end)
            if start < 0 or (start > end and not line[end:start].decode().isspace()):
                return None
            pieces.append(Piece(start, end := start + len(encoded), words))
        return RawSentence(line + b"\n", pieces) if end == len(line) else None


def raw_sentences(batch: Batch) -> Iterator[RawSentence | None]:
    return (RawSentence.of(batch, sentence) for sentence in range(len(batch)))


def _written(block: Block) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each word by itself, but for those of a token that is not their concatenation."""
    forms, number = [row[FORM] for row in block.words], 1
    while number <= len(forms):
        row, last = block.ranges.get(number, (None, number))
        words = forms[number - 1 : max(last, number)]
        if row is None or row[FORM] == "".join(words):
            yield from ((word, (word,)) for word in words)
        else:
            yield row[FORM], tuple(words)
        number += len(words)


def word_scores(sentences: list[RawSentence], found: Words) -> dict[str, Floats]:
    """For each word that was found, and each of the treebank's, 100 if the other side has it.

    Args:
        found: the words of the sentences' lines, laid end to end. Two words are the same if they
            have the same bytes and, in a contraction, the same spelling but for case.
    """
    gold, shift = [], 0
    for line, pieces in sentences:
        for start, end, words in pieces:
            spellings = [word.lower() for word in words] if len(words) > 1 else [""]
            gold += [(start + shift, end + shift, spelling) for spelling in spellings]
        shift += len(line)
    spans = enumerate(found.spans.tolist())
    ours = [(start, end, found.respelled.get(word, "").lower()) for word, (start, end) in spans]
    right = set(gold) & set(ours)
    sides = {"precision": ours, "recall": gold}
    return {name: 100.0 * np.array([w in right for w in side]) for name, side in sides.items()}
