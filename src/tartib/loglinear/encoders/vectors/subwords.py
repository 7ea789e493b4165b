"""Vectors for any word, from a pretrained encoder's subword embeddings but without the encoder."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from tartib.corpus.batch import Batch
from tartib.errors import TartibError
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.encoders.vectors.unigram import UNKNOWN, Unigram, subword_hashes
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime

_CORRECTED = 30_000  # So many of the commonest subwords also learn a vector of their own.
_CHARACTER_COUNT = 2  # A single character counts as seen so often, as longer subwords fall to it.


class _Input(NamedTuple):
    """Attributes:
    kinds: the distinct subwords of a batch.
    subwords: all of them in order, as places in `kinds`.
    offsets: `[words + 1]`, each word's subwords.
    """

    kinds: Tensor
    subwords: Tensor
    offsets: Tensor


class SubwordVectors(Encoder):
    """A word's state is the mean of its subwords' vectors, the first of them and the last.

    While a new model learns, a vector is a projection of the pretrained embedding, so that what is
    learned holds for the subwords that the corpus lacks too. Then the vectors are fixed in 8 bits.

    Attributes:
        hashes, scores: `[subwords]`, for `Unigram`.
        levels, steps: `[subwords, size]` and `[subwords, 1]`, whose product is the vectors.
    """

    hashes: Tensor
    scores: Tensor
    levels: Tensor
    steps: Tensor

    def __init__(self, options: EncoderOptions, n_subwords: int) -> None:
        super().__init__()
        self.options, self.width = options, 3 * options.subword_size
        self.learner: _Learner | None = None
        self._unigram: Unigram | None = None
        self.register_buffer("hashes", torch.zeros(n_subwords, dtype=torch.int64))
        self.register_buffer("scores", torch.zeros(n_subwords))
        shape = n_subwords, options.subword_size
        self.register_buffer("levels", torch.zeros(shape, dtype=torch.int8))
        self.register_buffer("steps", torch.zeros(n_subwords, 1))

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Keep the subwords that are likeliest, by the corpus and by the pretrained tokenizer."""
        if len(self.hashes):  # A starting model brought them.
            return
        assert self.options.subword_vectors
        texts, scores, embeddings = _pretrained_subwords(self.options.subword_vectors)
        hashes, counts = subword_hashes(texts), np.zeros(len(texts))
        unigram = Unigram(hashes, scores)
        for batch in batches:
            counts += np.bincount(unigram.cut(batch)[1], minlength=len(texts))
        counts += counts.sum() * np.exp(scores)
        counts += _CHARACTER_COUNT * np.array([len(text) == 1 for text in texts])
        counts[UNKNOWN] = np.inf
        kept = np.argsort(-counts, kind="stable")[: self.options.max_subwords]
        self.hashes = torch.from_numpy(hashes[kept])
        self.scores = torch.from_numpy(scores[kept]).half().float()  # As they may be stored.
        self.learner = _Learner(embeddings[kept], self.options.subword_size)

    @contextmanager
    def remembering(
        self, batches: Iterable[Batch], runtime: Runtime, folder: Path
    ) -> Iterator[None]:
        yield
        if self.learner is not None:
            with torch.no_grad():
                subwords = torch.arange(len(self.hashes), device=self.hashes.device)
                vectors = torch.cat([self.learner(part) for part in torch.split(subwords, 4096)])
            self.steps = vectors.abs().amax(dim=1, keepdim=True).clamp_min(1e-3) / 127
            self.levels, self.learner = (vectors / self.steps).round().to(torch.int8), None

    def export(self, folder: Path) -> dict[str, Any]:
        return {"subwords": len(self.hashes)}

    def shared_with_preparers(self) -> dict[int, Any]:
        return {id(self.unigram): self.unigram}

    @property
    def unigram(self) -> Unigram:
        if self._unigram is None:
            self._unigram = Unigram(self.hashes.cpu().numpy(), self.scores.cpu().numpy())
        return self._unigram

    def prepare(self, batch: Batch) -> _Input:
        offsets, subwords = self.unigram.cut(batch)
        kinds, places = np.unique(subwords, return_inverse=True)
        return _Input(*map(torch.from_numpy, (kinds, places, offsets)))

    def forward(self, prepared: _Input) -> Tensor:
        kinds, subwords, offsets = prepared
        if self.learner is None:
            vectors = self.levels.index_select(0, kinds) * self.steps.index_select(0, kinds)
        else:
            vectors = self.learner(kinds)
        means = nn.functional.embedding_bag(subwords, vectors, offsets[:-1], mode="mean")
        ends = (vectors.index_select(0, subwords[at]) for at in (offsets[:-1], offsets[1:] - 1))
        return torch.cat([means, *ends], dim=1)


class _Learner(nn.Module):
    """Makes vectors from `[subwords, width]` embeddings, the commonest first."""

    embeddings: Tensor

    def __init__(self, embeddings: Tensor, size: int) -> None:
        super().__init__()
        embeddings = embeddings - embeddings.mean(0)
        embeddings = (embeddings / embeddings.norm(dim=1).mean()).bfloat16()
        self.register_buffer("embeddings", embeddings, persistent=False)
        self.projection = nn.Linear(embeddings.shape[1], size, bias=False)
        nn.init.normal_(self.projection.weight, std=0.2)
        self.corrections = nn.Parameter(torch.zeros(min(len(embeddings), _CORRECTED), size))

    def forward(self, subwords: Tensor) -> Tensor:
        """`[subwords, size]`."""
        own = self.corrections.index_select(0, subwords.clamp(max=len(self.corrections) - 1))
        shared: Tensor = self.projection(self.embeddings.index_select(0, subwords).float())
        return shared + own * (subwords < len(self.corrections))[:, None]


def _pretrained_subwords(name: str) -> tuple[list[str], Any, Tensor]:
    """An encoder's subwords with `UNKNOWN` first, their log probabilities and their embeddings."""
    from tartib.loglinear.encoders.hub import open_pretrained

    network, tokenizer = open_pretrained(name, 1)
    backend = getattr(tokenizer, "backend_tokenizer", None)
    model = json.loads(backend.to_str())["model"] if backend else {}
    if model.get("type") != "Unigram":
        cause = "subword_vectors need a unigram tokenizer, such as XLM-R's; try word_vectors"
        raise TartibError(cause, name)
    ordinary = np.setdiff1d(np.arange(len(model["vocab"])), tokenizer.all_special_ids)
    numbers = [model["unk_id"], *ordinary.tolist()]
    texts, scores = zip(*(model["vocab"][number] for number in numbers), strict=True)
    embeddings = network.get_input_embeddings().weight.detach()[numbers]
    return list(texts), np.array(scores, np.float32), embeddings
