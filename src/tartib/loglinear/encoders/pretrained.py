"""A pretrained Hugging Face encoder, frozen or fine-tuned."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import select_ranges
from tartib.corpus.batch import Batch
from tartib.errors import TartibError
from tartib.loglinear.devices import to_device
from tartib.loglinear.encoders import hub
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.encoders.subwords import Bags, Splitter, Subwords
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime
from tartib.syntax.trees import subtrees

_REACH = 32  # How many words of a subtree count, on either side of its head.
_SAMPLE_SIZE = 200  # Sentences that tell the states' mean and spread.
_SPREAD = 0.16  # Of each standardised number; larger states drown the atoms beside them.
_REMEMBERED_BYTES = 2**30


class _Input(NamedTuple):
    """Subwords or, if they are remembered, `[words, size]` states; and each word's subtree."""

    words: Subwords | Tensor
    subtrees: Bags | None


class PretrainedEncoder(Encoder):
    """A word's state is the mean over its subwords and over the layers, standardised.

    With `reads_trees`, the mean state of the word's subtree stands beside it.
    """

    pretrained = True
    mean: Tensor
    scale: Tensor

    def __init__(
        self, network: Any, tokenizer: Any, options: EncoderOptions, *, reads_trees: bool
    ) -> None:
        super().__init__()
        self.network = network.requires_grad_(options.fine_tune)
        if options.fine_tune and options.frozen_layers is not None:
            _freeze(network, options.frozen_layers)
        self.drops_out = options.fine_tune and options.dropout > 0
        self.splitter = Splitter(tokenizer, network.config)
        self.frozen, self.reads_trees = not options.fine_tune, reads_trees
        self.apart = bool(options.apart)
        self.size = network.config.hidden_size
        self.width = self.size * (2 if reads_trees else 1)
        self.register_buffer("mean", torch.zeros(self.width))
        self.register_buffer("scale", torch.zeros(self.width))
        self._memory: dict[str, slice] = {}  # Each sentence's rows in `_remembered`.
        self._remembered = torch.empty(0)  # One tensor, since each takes a file to reach a worker.

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.network.train(mode and self.drops_out)
        return self

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Find the states' mean and spread, unless a starting model brought them."""
        if self.scale.any():
            return
        first = next(iter(batches))
        sample = first.select(slice(None, None, -(-len(first) // _SAMPLE_SIZE)))
        self.network.eval()
        with torch.no_grad():
            states = self._states(self.prepare(sample))
        self.mean, self.scale = states.mean(0), _SPREAD / (states.std(0, correction=0) + 1e-2)

    @contextmanager
    def remembering(self, batches: Iterable[Batch], runtime: Runtime) -> Iterator[None]:
        try:
            if self.frozen:
                self._remember(_if_they_fit(batches, self.size), runtime)
            self.cpu()
            yield
        finally:
            self._memory, self._remembered = {}, torch.empty(0)

    def preparer(self, stand_ins: dict[int, Any]) -> Self:
        shared = {id(part): part for part in (self.splitter, self._memory, self._remembered)}
        return super().preparer(stand_ins | shared | {id(self.network): None})

    def export(self, folder: Path) -> dict[str, Any]:
        hub.store(self.network.config, self.splitter.tokenizer, folder)
        return {"reads_trees": self.reads_trees}

    def prepare(self, batch: Batch) -> _Input:
        subtrees = _subtree_bags(batch) if self.reads_trees else None
        keys = _keys(batch) if self._memory else []
        if keys and all(key in self._memory for key in keys):
            return _Input(
                torch.cat([self._remembered[self._memory[key]] for key in keys]), subtrees
            )
        return _Input(self.splitter.split(batch), subtrees)

    def forward(self, prepared: _Input) -> Tensor:
        return (self._states(prepared) - self.mean) * self.scale

    def _states(self, prepared: _Input) -> Tensor:
        words, subtrees = prepared
        states = words if isinstance(words, Tensor) else self._read(words)
        return states if subtrees is None else torch.cat([states, subtrees.means(states)], dim=1)

    def _read(self, subwords: Subwords) -> Tensor:
        """`[words, size]`, in 32 bits."""
        places = [self.mean.new_zeros(0, self.size)]
        for ids, mask in subwords.grids:
            outputs = self.network(input_ids=ids, attention_mask=mask, output_hidden_states=True)
            # CANINE's middle layers read a shorter sequence, in which no subword has a place.
            _, first, *others = (s for s in outputs.hidden_states if s.shape[1] == ids.shape[1])
            places.append(sum(others, first).flatten(0, 1).float() / (1 + len(others)))
        return subwords.words.means(torch.cat(places))

    def _remember(self, batches: list[Batch], runtime: Runtime) -> None:
        device, start = runtime.torch_device(), 0
        self._remembered = torch.empty(sum(batch.n_words for batch in batches), self.size)
        for batch in batches:
            self.to(device).eval()
            with torch.no_grad(), runtime.autocast(device):
                states = self._read(to_device(self.splitter.split(batch), device))
            self._remembered[start : start + batch.n_words] = states
            bounds = (start + batch.offsets).tolist()
            self._memory.update(zip(_keys(batch), map(slice, bounds, bounds[1:]), strict=True))
            start = bounds[-1]


def _freeze(network: Any, n_layers: int) -> None:
    """Fix all that comes before a layer, so that no gradient need go further down."""
    n_there = network.config.num_hidden_layers
    stacks = (m for m in network.modules() if isinstance(m, nn.ModuleList) and len(m) == n_there)
    if (layers := next(stacks, None)) is None:
        raise TartibError("this encoder's layers share weights; leave out encoder.frozen_layers")
    if n_layers >= n_there:
        raise TartibError(f"the encoder keeps {n_there} layers; lower encoder.frozen_layers")
    network.requires_grad_(False)
    layers[n_layers:].requires_grad_(True)


def _if_they_fit(batches: Iterable[Batch], size: int) -> list[Batch]:
    """All the batches if their states fit in memory, and otherwise none."""
    kept, n_bytes = [], 0
    for batch in batches:
        kept.append(batch)
        n_bytes += 4 * size * batch.n_words
        if n_bytes > _REMEMBERED_BYTES:
            return []
    return kept


def _keys(batch: Batch) -> list[str]:
    return ["\n".join(batch.words(sentence)) for sentence in range(len(batch))]


def _subtree_bags(batch: Batch) -> Bags:
    words, (first, last, _) = np.arange(batch.n_words), subtrees(batch.heads)
    first, last = np.maximum(first, words - _REACH), np.minimum(last, words + _REACH)
    return Bags.of(*select_ranges(first, last + 1))
