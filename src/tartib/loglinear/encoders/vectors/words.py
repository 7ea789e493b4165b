"""Word vectors from a pretrained encoder's embedding table, for words that a corpus lacks."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import Ints, find_sorted
from tartib.corpus.hashing import hash_words

NO_VECTOR = 0


class WordVectors(nn.Module):
    """Fixed vectors under a projection that learns.

    What the projection learns from the words of a corpus holds for all the others too, as it
    would not if each word's vector learned by itself.

    Attributes:
        words: `[vectors]` ascending hashes, as in a batch's `word` column.
        table: `[1 + vectors, size]`; the row `NO_VECTOR` is zeros.
    """

    table: Tensor

    def __init__(self, words: Ints, vectors: Tensor, width: int) -> None:
        """Of the `[words, size]` vectors of one word, the first counts."""
        super().__init__()
        self.words, firsts = np.unique(words, return_index=True)
        vectors = vectors[firsts] - vectors[firsts].mean(0)
        table = nn.functional.pad(nn.functional.normalize(vectors), (0, 0, 1, 0))
        self.register_buffer("table", table, persistent=False)
        self.projection = nn.Linear(table.shape[1], width, bias=False)
        nn.init.normal_(self.projection.weight, std=0.2)

    @staticmethod
    def of_encoder(name: str, width: int) -> WordVectors:
        """The vectors of the words that a Hugging Face encoder keeps in one piece."""
        from tartib.loglinear.encoders.hub import open_pretrained

        network, tokenizer = open_pretrained(name, 1)
        spelled = {tokenizer.decode([number]).strip() for number in range(len(tokenizer))}
        # Hashes ignore case, so a word in lower case goes before its other spellings.
        words = sorted(filter(None, spelled), key=lambda word: (word != word.lower(), word))
        pieces = tokenizer([f" {word}" for word in words], add_special_tokens=False)["input_ids"]
        special = set(tokenizer.all_special_ids)
        whole = {
            word: numbers[0]
            for word, numbers in zip(words, pieces, strict=True)
            if len(numbers) == 1 and numbers[0] not in special
        }
        vectors = network.get_input_embeddings().weight.detach()[list(whole.values())]
        return WordVectors(hash_words(*whole), vectors, width)

    def rows(self, words: Ints) -> Tensor:
        """`[words]` rows of the table, from hashes."""
        places, found = find_sorted(self.words, words)
        return torch.from_numpy(np.where(found, places + 1, NO_VECTOR))

    def forward(self, rows: Tensor) -> Tensor:
        """`[words, width]`."""
        vectors: Tensor = self.projection(self.table.index_select(0, rows))
        return vectors
