"""Telling the user what was guessed about plain text, and where later lines disagree."""

from __future__ import annotations

import logging
import re

from tartib.corpus.batch import Batch
from tartib.errors import option
from tartib.progress import Once
from tartib.text.notations import SUBWORDS, Notation

logger = logging.getLogger(__name__)

# Two such lines in a row are no chance. Each pattern has the line break before them.
_OTHER_FORMATS = re.compile(
    rb"\n(?:(?P<conllu>1(?:\t[^\t\n]*+){9}\n2(?:-\d+)?(?:\t[^\t\n]*+){9}\n)"
    rb"|(?P<brackets>(?:\([A-Z]*+ ?\([A-Z].*\)\)\n){2})"
    rb'|(?P<json>(?:\{"\w++":.*\}\n){2}))'
)


def check_still_text(batch: Batch, said: Once) -> Batch:
    """Stop at CoNLL-U in a file that began as text, since each row would count as a sentence."""
    if batch.is_plain_text and not batch.originals:
        for found in _OTHER_FORMATS.finditer(batch.data):
            cause = (
                f"the text turns into the format `{found.lastgroup}` here; give that part by "
                f"itself, or if all is plain text use {option('input_format', 'text')}"
            )
            if found.lastgroup == "conllu" or said.is_new(f"{batch.source} turns"):
                error = batch.error(cause, batch.data.count(b"\n", 0, found.start() + 1))
                if found.lastgroup == "conllu":
                    raise error
                logger.warning("%s", error)
    return batch


class NotationRemarks:
    """Says each thing once about the notations that were guessed in one corpus."""

    def __init__(self, said: Once) -> None:
        self._said = said
        self._throughout = self._unmarked = ""  # A notation that marks most words; a plain line.

    def add(self, batch: Batch, notation: Notation, sentences: list[int]) -> None:
        """Take the sentences of a batch that have this notation."""
        place = f"{batch.source}:{batch.lines[sentences[0]]}"
        if name := notation.subwords or ("factored" if notation.n_factors else None):
            remedy = f"if that is wrong, add {option('notation', 'plain')}"
            self._say(logging.INFO, place, f"lines like this are read as {name}; {remedy}")
            if notation.n_factors or SUBWORDS[name].marks_every_word:
                self._throughout = name
        elif name := notation.suspected:
            cause = "a few words look like subwords, but are taken as they are; if they are"
            self._say(logging.WARNING, place, f"{cause}, add {option('notation', name)}")
        elif not self._unmarked and (longer := [s for s in sentences if batch.lengths[s] > 1]):
            self._unmarked = f"{batch.source}:{batch.lines[longer[0]]}"
        if self._throughout and self._unmarked:
            cause = f"this line is read as plain, while others are read as {self._throughout}"
            remedy = f"if all are alike, name their {option('notation')}"
            self._say(logging.WARNING, self._unmarked, f"{cause}; {remedy}")

    def _say(self, level: int, place: str, remark: str) -> None:
        if self._said.is_new(place.rpartition(":")[0] + remark):
            logger.log(level, "%s: %s", place, remark)
