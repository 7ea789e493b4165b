"""A pretrained Hugging Face encoder, frozen or fine-tuned."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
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
from tartib.loglinear.encoders.base import SPREAD, Encoder
from tartib.loglinear.encoders.quantized_network import quantize
from tartib.loglinear.encoders.remembered import RememberedStates
from tartib.loglinear.encoders.subwords import Bags, Splitter, Subwords
from tartib.loglinear.options import EncoderOptions
from tartib.models.runtime import Runtime
from tartib.syntax.trees import subtrees

_REACH = 32  # How many words of a subtree count, on either side of its head.
_SAMPLE_SIZE = 200  # Sentences that tell the states' mean and spread.


class _Input(NamedTuple):
    """Subwords or, if they are remembered, `[words, size]` states; and each word's subtree."""

    words: Subwords | Tensor
    subtrees: Bags | None


class PretrainedEncoder(Encoder):
    """A word's state is the mean over its subwords and over the layers, standardised.

    With `reads_trees`, the mean state of the word's subtree stands beside it.

    Attributes:
        revision: the commit on the Hub that the network came from, if it did.
        digest: tells these weights from others.
    """

    pretrained = True
    mean: Tensor
    scale: Tensor

    def __init__(
        self,
        network: Any,
        tokenizer: Any,
        options: EncoderOptions,
        *,
        reads_trees: bool,
        revision: str | None = None,
    ) -> None:
        super().__init__()
        self.options, self.revision = options, revision
        if options.first_layer > (n_layers := network.config.num_hidden_layers):
            raise TartibError(f"the encoder keeps {n_layers} layers; lower encoder.first_layer")
        network.requires_grad_(options.fine_tune)
        self.digest = _digest(network) if options.by_name else None
        if options.by_name:  # It is then no submodule, so nothing saves or casts its weights.
            vars(self)["network"] = network.eval()
            if options.quantized:
                quantize(network)
        else:
            self.network = network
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
        self._remembered: RememberedStates | None = None

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.network.train(mode and self.drops_out)
        return self

    def count_corpus(self, batches: Iterable[Batch]) -> None:
        """Find the states' mean and spread, unless a starting model brought them."""
        if self.scale.any():
            return
        sample = _spaced(Batch.join([_spaced(batch) for batch in batches]))
        self.network.eval()
        with torch.no_grad():
            states = self._states(self.prepare(sample))
        self.mean, self.scale = states.mean(0), SPREAD / (states.std(0, correction=0) + 1e-2)

    @contextmanager
    def remembering(
        self, batches: Iterable[Batch], runtime: Runtime, folder: Path
    ) -> Iterator[None]:
        try:
            if self.frozen:
                self._remember(batches, runtime, folder)
            self.cpu()
            yield
        finally:
            self._remembered = None

    def shared_with_preparers(self) -> dict[int, Any]:
        return {id(self.splitter): self.splitter, id(self.network): None}

    def export(self, folder: Path) -> dict[str, Any]:
        if self.options.by_name:
            named = {"revision": self.revision, "digest": self.digest}
            return {"reads_trees": self.reads_trees, **named}
        hub.store(self.network.config, self.splitter.tokenizer, folder)
        return {"reads_trees": self.reads_trees}

    def prepare(self, batch: Batch) -> _Input:
        subtrees = _subtree_bags(batch) if self.reads_trees else None
        if self._remembered and (states := self._remembered.find(batch)) is not None:
            return _Input(states, subtrees)
        return _Input(self.splitter.split(batch, for_cpu=self.mean.is_cpu), subtrees)

    def forward(self, prepared: _Input) -> Tensor:
        return (self._states(prepared) - self.mean) * self.scale

    def _states(self, prepared: _Input) -> Tensor:
        words, subtrees = prepared
        states = words.float() if isinstance(words, Tensor) else self._read(words)
        return states if subtrees is None else torch.cat([states, subtrees.means(states)], dim=1)

    def _read(self, subwords: Subwords) -> Tensor:
        """`[words, size]`, in 32 bits."""
        places = [self.mean.new_zeros(0, self.size)]
        if self.network.device != self.mean.device:
            self.network.to(self.mean.device)
        for ids, mask in subwords.grids:
            outputs = self.network(input_ids=ids, attention_mask=mask, output_hidden_states=True)
            # CANINE's middle layers read a shorter sequence, in which no subword has a place.
            layers = outputs.hidden_states[self.options.first_layer :]
            first, *others = (states for states in layers if states.shape[1] == ids.shape[1])
            places.append(sum(others, first).flatten(0, 1).float() / (1 + len(others)))
        return subwords.words.means(torch.cat(places))

    def _remember(self, batches: Iterable[Batch], runtime: Runtime, folder: Path) -> None:
        device, options = runtime.torch_device(), self.options
        self.to(device).eval()

        def read(batch: Batch) -> Tensor:
            subwords = self.splitter.split(batch, for_cpu=device.type == "cpu")
            is_rounded = options.by_name and options.quantized and device.type == "cpu"
            with torch.no_grad(), nullcontext() if is_rounded else runtime.autocast(device):
                return self._read(to_device(subwords, device))

        name = f"states-{self.digest or _digest(self.network)}-{options.first_layer}"
        self._remembered = RememberedStates(folder / name, self.size)
        self._remembered.add(batches, read)


def _digest(network: Any) -> str:
    """A hash of the first numbers of each weight."""
    starts = (weight.detach().flatten()[:256].cpu().numpy() for weight in network.parameters())
    return hashlib.sha256(b"".join(start.tobytes() for start in starts)).hexdigest()[:16]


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


def _spaced(batch: Batch) -> Batch:
    """At most `_SAMPLE_SIZE` sentences, from all over a batch."""
    return batch.select(slice(None, None, -(-len(batch) // _SAMPLE_SIZE))).compacted()


def _subtree_bags(batch: Batch) -> Bags:
    words, (first, last, _) = np.arange(batch.n_words), subtrees(batch.heads)
    first, last = np.maximum(first, words - _REACH), np.minimum(last, words + _REACH)
    return Bags.of(*select_ranges(first, last + 1))
