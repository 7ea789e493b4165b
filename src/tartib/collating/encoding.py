"""From rows to a transformer's inputs: subwords, reordered positions, and labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.errors import TartibError, excerpt

IGNORED = -100  # The label that PyTorch's losses leave out.

Text = str | Sequence[str]


class WordPositions(NamedTuple):
    """A text's words: where each begins, in characters or as a list's index, and where it goes."""

    starts: Sequence[int]
    positions: Sequence[int]


class _Subwords(NamedTuple):
    """One text's subwords: their places in the row, and their spans in characters or words."""

    places: Ints
    starts: Ints
    ends: Ints


@dataclass(frozen=True)
class Encoded:
    """A padded batch of rows, each of one text or of a pair such as question and context."""

    inputs: Any
    texts: Sequence[Sequence[Text]]

    @staticmethod
    def of(tokenizer: Any, texts: Sequence[Sequence[Text]], options: Mapping[str, Any]) -> Encoded:
        are_words = not isinstance(texts[0][0], str)
        defaults = {"padding": True, "truncation": True, "is_split_into_words": are_words}
        inputs = tokenizer(*map(list, zip(*texts, strict=True)), **(defaults | dict(options)))
        if not inputs.is_fast or len(inputs["input_ids"]) != len(texts):
            cause = "a collator needs a fast tokenizer that gives one sequence for each row"
            raise TartibError(f"{cause}; cut long texts into rows beforehand")
        return Encoded(inputs, texts)

    def tensors(self) -> dict[str, Tensor]:
        return {name: torch.from_numpy(np.array(rows)) for name, rows in self.inputs.items()}

    def position_ids(self, words: Sequence[Sequence[WordPositions]], first: int) -> Tensor:
        """`[rows, length]`. Each text's subwords change places among themselves.

        Args:
            words: for each text of each row; a row that keeps its order has none.
            first: the position of a row's first subword. Padding gets the one before it, or 0.
        """
        mask = np.array([encoding.attention_mask for encoding in self.inputs.encodings])
        ids = np.where(mask, mask.cumsum(axis=1) - 1 + first, max(first - 1, 0))
        for row, texts in enumerate(words):
            for number, (starts, positions) in enumerate(texts):
                if positions:
                    own = self._subwords(row, number)
                    # A subword may begin with the space before its word, so its end says more.
                    word = np.searchsorted(starts, np.maximum(own.ends - 1, own.starts), "right")
                    moved = np.argsort(np.take(positions, word - 1, mode="clip"), kind="stable")
                    ids[row, own.places[moved]] = ids[row, own.places]
        return torch.from_numpy(ids)

    def labels(self, values: Sequence[Any], column: str) -> dict[str, Tensor]:
        """The tensors that Hugging Face's models take for a column of labels, by its kind."""
        first, text = values[0], self.texts[0][0]
        if isinstance(first, Mapping) and {"answer_start", "text"} <= first.keys():
            spans = torch.tensor([self._answer(row, own) for row, own in enumerate(values)])
            return {"start_positions": spans[:, 0], "end_positions": spans[:, 1]}
        flat = [one for own in values for one in (own if isinstance(own, list) else [own])]
        for stranger in (one for one in flat if not isinstance(one, Number)):
            cause = f"the column {excerpt(column)} holds {excerpt(str(stranger))}, and no number"
            raise TartibError(f"{cause}; cast it to ClassLabel, or map it to numbers")
        if isinstance(first, list) and not isinstance(text, str):
            return {"labels": self._word_labels(values, column)}
        return {"labels": torch.tensor(values)}

    def _word_labels(self, values: Sequence[Sequence[int]], column: str) -> Tensor:
        """`[rows, length]`, each word's label on its first subword."""
        labels = np.full((len(values), len(self.inputs["input_ids"][0])), IGNORED)
        for row, own in enumerate(values):
            if len(own) != (n_words := len(self.texts[row][0])):
                cause = f"the column {excerpt(column)} has {len(own)} labels for {n_words} words"
                raise TartibError(f"{cause}; give one for each")
            places, words, _ = self._subwords(row, 0)
            firsts = np.diff(words, prepend=-1) > 0
            labels[row, places[firsts]] = np.take(own, words[firsts])
        return torch.from_numpy(labels)

    def _answer(self, row: int, answers: Mapping[str, Any]) -> tuple[int, int]:
        """The first and last subword of the first answer, in the row's last text; 0 if none."""
        if not answers["text"]:
            return 0, 0
        start = answers["answer_start"][0]
        end = start + len(answers["text"][0].rstrip())
        own = self._subwords(row, len(self.texts[row]) - 1)
        inside = own.places[(own.ends > start) & (own.starts < end)]
        is_whole = len(inside) and own.ends[-1] >= end
        return (int(inside[0]), int(inside[-1])) if is_whole else (0, 0)

    def _subwords(self, row: int, text: int) -> _Subwords:
        encoding = self.inputs.encodings[row]
        places = [place for place, own in enumerate(encoding.sequence_ids) if own == text]
        if isinstance(self.texts[row][text], str):
            starts, ends = np.array(encoding.offsets)[places].T
        else:
            words = encoding.word_ids
            starts = np.array([words[place] for place in places], np.int64)
            ends = starts + 1
        return _Subwords(np.array(places, np.int64), starts, ends)


def first_position(tokenizer: Any) -> int:
    """RoBERTa and its kin count from just above the padding's number, and others from 0.

    They are known by the `<s>` that they classify from.
    """
    return int(tokenizer.pad_token_id) + 1 if tokenizer.cls_token == "<s>" else 0
