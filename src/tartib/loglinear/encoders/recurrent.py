"""A small bidirectional LSTM, trained from scratch over words, their spelling and their tags."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from tartib.arrays import Ints, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING
from tartib.loglinear.encoders.base import Dropout, Encoder
from tartib.loglinear.encoders.quantized import QuantizedLSTM, is_cpu_inference
from tartib.loglinear.encoders.vectors.languages import LanguageVectors
from tartib.loglinear.encoders.vectors.words import NO_VECTOR, WordVectors
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime

_UNKNOWN = 0
_FREE_PADDING = 512  # In words; one more call of the LSTM costs about as much.
_FREE_SHARE = 64  # A GPU's larger batch may pad by this part of itself.
# With PyTorch's own first weights, states fade on their way up, and learning starts late.
_PROJECTION_GAIN, _INPUT_GAIN = 5, 3
_REACH_RATE = 0.05  # How fast the reach of the projected states follows each batch.
_MIN_COUNT = 2  # Rarer values train the unknown row.


class _Group(NamedTuple):
    """Sentences of like length, padded at their ends.

    Attributes:
        words: `[length, sentences]`, batch indices.
        mirror: `[length * sentences]`, the places of that grid with each sentence reversed.
    """

    words: Tensor
    mirror: Tensor


class _Input(NamedTuple):
    """A batch as tensors.

    Attributes:
        rows: `[words, columns]`, into the embedding.
        given: `[words, columns]`, false where the input says nothing, so that nothing can drop out.
        offsets: `[sentences + 1]`, which stay on the host.
        places: `[words]`, each word's place in the groups' grids.
        vector_rows: `[words]`, into the word vectors, while those are apart from the embedding.
        below: what the encoder below prepared.
        languages: each sentence's rows among the languages, and each word's sentence.
    """

    rows: Tensor
    given: Tensor
    offsets: Ints
    groups: list[_Group]
    places: Tensor
    vector_rows: Tensor | None
    below: Any
    languages: tuple[Tensor, Tensor] | None


class RecurrentEncoder(Encoder):
    """Sums an embedding for each of `options.columns`, and reads the sentence both ways.

    Attributes:
        below: a frozen encoder, whose states join that sum under a projection.
        below_reach: `[embedding size]`, how large those get in a batch, for inference in 8 bits.
        languages: their vectors join the sum too, if the corpora named several.
    """

    below_reach: Tensor

    def __init__(
        self,
        options: EncoderOptions,
        vocabulary: Iterable[int] = (),
        below: Encoder | None = None,
        languages: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self.options, self.width = options, 2 * options.hidden_size
        self.below = below
        if below is not None:
            self.projection = nn.Linear(below.width, options.embedding_size, bias=False)
            self.register_buffer("below_reach", torch.ones(options.embedding_size))
            self.below_dropout = Dropout(options.word_dropout)
        self.languages = LanguageVectors(languages, options.embedding_size) if languages else None
        self.keys, self.rows = np.array([-1]), np.array([_UNKNOWN])
        self.quantized = options.quantized
        self._set_embedding(torch.zeros(1, options.embedding_size))
        self._extend(np.array(vocabulary, np.int64))
        self.dropout = Dropout(options.dropout)
        self._rounded: QuantizedLSTM | None = None
        self.vectors: WordVectors | None = None
        sizes = [options.embedding_size] + [self.width] * (options.layers - 1)
        # One LSTM for each direction over padded input is several times faster on a CPU than a
        # bidirectional one over packed input.
        self.forwards = nn.ModuleList(nn.LSTM(size, options.hidden_size) for size in sizes)
        self.backwards = nn.ModuleList(nn.LSTM(size, options.hidden_size) for size in sizes)
        if below is not None:
            self.projection.weight.data *= _PROJECTION_GAIN
            for lstm in (*self.forwards, *self.backwards):
                lstm.get_parameter("weight_ih_l0").data *= _INPUT_GAIN

    def train(self, mode: bool = True) -> Self:
        self._rounded = None  # The weights may have changed.
        return super().train(mode)

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Add the most frequent new values to the vocabulary, while there is room."""
        is_new = len(self.keys) == 1  # A starting model has its word vectors in its embedding.
        if is_new and self.options.word_vectors:
            self.vectors = WordVectors.of_encoder(
                self.options.word_vectors, self.options.embedding_size
            )
        keys: Ints = np.empty(0, np.int64)
        counts: NDArray[Any] = np.empty(0)
        names: dict[str, None] = {}
        for batch in batches:
            names |= dict.fromkeys(filter(None, batch.source_languages.tolist()))
            seen = self._keys(batch).ravel()
            keys, where = np.unique(np.concatenate([keys, seen]), return_inverse=True)
            counts = np.bincount(where, np.concatenate([counts, np.ones(len(seen))]))
        new = (counts >= _MIN_COUNT) & ~np.isin(keys, self.keys)
        room = max(self.options.vocabulary_size - len(self.keys), 0)
        added = self._extend(keys[new][np.argsort(-counts[new], kind="stable")[:room]])
        added += 0.1 * torch.randn(added.shape)
        if self.languages is not None:
            self.languages = self.languages.extended(names)
        elif len(names) > 1 and is_new:
            self.languages = LanguageVectors(list(names), self.options.embedding_size)
        if self.below is not None:
            self.below.count_corpus(batches)

    @contextmanager
    def remembering(
        self, batches: Iterable[Batch], runtime: Runtime, folder: Path
    ) -> Iterator[None]:
        """Keep the word vectors apart while they learn, and then leave the weights as stored."""
        with self.below.remembering(batches, runtime, folder) if self.below else nullcontext():
            yield
        device = self.embedding.weight.device
        self.cpu()
        if self.vectors is not None:
            self._absorb(self.vectors)
        if self.quantized:
            self.half().float()
        self.to(device)

    def export(self, folder: Path) -> dict[str, Any]:
        details: dict[str, Any] = {"vocabulary": self.keys[np.argsort(self.rows)][1:].tolist()}
        if self.below is not None:
            details["below"] = self.below.export(folder)
        if self.languages is not None:
            details["languages"] = self.languages.names
        return details

    def shared_with_preparers(self) -> dict[int, Any]:
        return {} if self.below is None else self.below.shared_with_preparers()

    def prepare(self, batch: Batch) -> _Input:
        keys = self._keys(batch)
        groups, places, n_places = [], np.empty(batch.n_words, np.int64), 0
        free_padding = max(_FREE_PADDING, batch.n_words // _FREE_SHARE)
        for sentences in length_groups(batch.lengths, free_padding=free_padding):
            lengths, columns = batch.lengths[sentences], np.arange(len(sentences))
            steps = np.arange(lengths.max())[:, None]
            grid = batch.offsets[sentences] + np.minimum(steps, lengths - 1)
            mirror = np.where(steps < lengths, lengths - 1 - steps, steps) * len(columns) + columns
            groups.append(_Group(torch.from_numpy(grid), torch.from_numpy(mirror.ravel())))
            offsets, words = select_rows(batch.offsets, sentences)
            places[words] = (
                n_places + row_positions(offsets) * len(columns) + columns.repeat(lengths)
            )
            n_places += grid.size
        given = torch.from_numpy(keys.astype(np.uint32) != MISSING)
        rows = torch.from_numpy(self._rows(keys))
        vector_rows = None if self.vectors is None else self.vectors.rows(batch.columns["word"])
        below, languages = self.below and self.below.prepare(batch), None
        if self.languages is not None:
            languages = self.languages.rows(batch), torch.from_numpy(batch.sentence_of_word)
        grids = groups, torch.from_numpy(places)
        return _Input(rows, given, batch.offsets, *grids, vector_rows, below, languages)

    def forward(self, prepared: _Input) -> Tensor:
        embedded = self.dropout(self._embed(prepared))
        if self.quantized and self.vectors is None and is_cpu_inference(self, embedded):
            return self._in_integers()(embedded, prepared.offsets)
        with _safe_autocast(embedded.device.type):
            grids = [self._read(embedded[group.words], group.mirror) for group in prepared.groups]
        if not grids:
            return torch.zeros(0, self.width, dtype=embedded.dtype, device=embedded.device)
        states: Tensor = self.dropout(torch.cat(grids).index_select(0, prepared.places))
        return states

    def _embed(self, prepared: _Input) -> Tensor:
        """`[words, embedding size]`."""
        rows, vector_rows, rate = prepared.rows, prepared.vector_rows, self.options.word_dropout
        if self.training:
            draws = torch.rand(rows.shape, device=rows.device)
            rows = rows.masked_fill((draws < rate) & prepared.given, _UNKNOWN)
            if vector_rows is not None:  # Half of the dropped words keep their vectors.
                dropped = draws[:, self.options.columns.index("word")] < rate / 2
                vector_rows = vector_rows.masked_fill(dropped, NO_VECTOR)
        embedded: Tensor = self.embedding(rows)
        if self.vectors is not None:
            embedded = embedded + self.vectors(vector_rows)
        if self.below is not None:
            projected = self.projection(self.below_dropout(self.below(prepared.below)))
            if self.training:
                self.below_reach.lerp_(projected.detach().abs().amax(0).float(), _REACH_RATE)
            embedded = embedded + projected
        if self.languages is not None and prepared.languages is not None:
            of_sentences, sentences = prepared.languages
            embedded = embedded + self.languages(of_sentences).index_select(0, sentences)
        return embedded

    def _in_integers(self) -> QuantizedLSTM:
        if self._rounded is None:
            # A word's columns seldom all have their extreme values, so those add as squares.
            table, columns = self.embedding.weight, self.keys >> 32
            peaks = [_peaks(table, self.rows[columns == c]) for c in np.unique(columns)]
            if self.languages is not None:
                peaks.append(self.languages.embedding.weight.abs().amax(0))
            if self.below is not None:
                peaks.append(self.below_reach)
            reach = torch.stack(peaks).norm(dim=0).clamp_min(1e-6)
            layers = list(zip(self.forwards, self.backwards, strict=True))
            self._rounded = QuantizedLSTM(layers, reach)
        return self._rounded

    def _read(self, states: Tensor, mirror: Tensor) -> Tensor:
        def reversed_(grid: Tensor) -> Tensor:
            return grid.flatten(0, 1).index_select(0, mirror).view_as(grid)

        start = (states.new_zeros(1, states.shape[1], self.options.hidden_size),) * 2
        for layer, (ahead, back) in enumerate(zip(self.forwards, self.backwards, strict=True)):
            states = self.dropout(states) if layer else states
            both = ahead(states, start)[0], reversed_(back(reversed_(states), start)[0])
            states = torch.cat(both, dim=2)
        return states.flatten(0, 1)

    def _keys(self, batch: Batch) -> Ints:
        """`[words, columns]`, each value with its column's number above it."""
        values = np.stack([batch.columns[name] for name in self.options.columns], axis=1)
        return _keys_of(values, np.arange(values.shape[1]))

    def _rows(self, keys: Ints) -> Ints:
        found = np.searchsorted(self.keys, keys, "right") - 1
        return np.where(self.keys[found] == keys, self.rows[found], _UNKNOWN)

    def _absorb(self, vectors: WordVectors) -> None:
        """Add word vectors into the embedding, which then needs nothing else."""
        keys = _keys_of(vectors.words, self.options.columns.index("word"))
        self._extend(np.setdiff1d(keys, self.keys))
        self.embedding.weight.data[self._rows(keys)] += vectors(vectors.rows(vectors.words)).data
        self.vectors = None

    def _extend(self, keys: Ints) -> Tensor:
        """Give new keys rows of their own, as copies of the unknown row, and return those."""
        rows = np.concatenate([self.rows, len(self.rows) + np.arange(len(keys))])
        keys = np.concatenate([self.keys, keys])
        order = np.argsort(keys)
        self.keys, self.rows = keys[order], rows[order]
        known = self.embedding.weight.data
        self._set_embedding(torch.cat([known, known[_UNKNOWN].expand(len(keys) - len(known), -1)]))
        return self.embedding.weight.data[len(known) :]

    def _set_embedding(self, table: Tensor) -> None:
        self.embedding = nn.EmbeddingBag(len(table), table.shape[1], mode="sum", _weight=table)


def _peaks(table: Tensor, rows: Ints) -> Tensor:
    """`[width]`, the greatest sizes in some rows, gathered in blocks that stay in the cache."""
    blocks = torch.split(torch.from_numpy(rows), 512)
    return torch.stack([table.index_select(0, own).abs_().amax(0) for own in blocks]).amax(0)


def _keys_of(values: Ints, columns: Ints | int) -> Ints:
    keys: Ints = values.view(np.uint32) + (np.asarray(columns, np.int64) << 32)
    return keys


def _safe_autocast(device_type: str) -> AbstractContextManager[Any]:
    """Stop autocast wherever the LSTM cannot run in the type that was asked for.

    It hands oneDNN 16 bits even on a CPU that lacks them. It hands cuDNN float16 in place of
    bfloat16, and then nothing scales the loss to keep small gradients from vanishing.
    """
    if not (
        torch.amp.is_autocast_available(device_type) and torch.is_autocast_enabled(device_type)
    ):
        return nullcontext()
    dtype = torch.get_autocast_dtype(device_type)
    on_cpu = dtype == torch.bfloat16 and _cpu_has_bf16()
    is_safe = on_cpu if device_type == "cpu" else dtype == torch.float16
    return nullcontext() if is_safe else torch.autocast(device_type, enabled=False)


@cache
def _cpu_has_bf16() -> bool:
    return (
        torch.backends.mkldnn.is_available()  # type: ignore[no-untyped-call]
        and torch.backends.cpu.get_cpu_capability() == "AVX512"
        and getattr(torch.ops.mkldnn, "_is_mkldnn_bf16_supported", bool)()
    )


def length_groups(
    lengths: Ints, max_padding: float = 0.1, free_padding: int = _FREE_PADDING
) -> list[Ints]:
    """Group the sentences that have words by length, so that padding them wastes little."""
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    groups = []
    while len(order):
        n_words = np.cumsum(lengths[order])
        padding = lengths[order[0]] * np.arange(1, len(order) + 1) - n_words
        too_much = np.flatnonzero(padding > np.maximum(max_padding * n_words, free_padding))
        size = too_much[0] if len(too_much) else len(order)
        groups.append(order[:size])
        order = order[size:]
    return groups
