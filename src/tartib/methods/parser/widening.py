"""Making room in a trained scorer for more classes, with no change to the scores it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from tartib.loglinear.features import Factor
from tartib.loglinear.scorer import Scorer


def with_outputs(factors: Mapping[str, Factor], counts: Mapping[str, int]) -> dict[str, Factor]:
    return {
        name: replace(f, n_outputs=counts.get(name, f.n_outputs)) for name, f in factors.items()
    }


def added_bits(old: Mapping[str, Factor], new: Mapping[str, Factor]) -> int:
    """How far `hash_bits` must rise so that no feature table pays for its width with rows."""
    return max(
        (new[name].n_outputs - 1).bit_length() - (factor.n_outputs - 1).bit_length()
        for name, factor in old.items()
        if factor.templates
    )


def carry_weights(old: Scorer, new: Scorer) -> None:
    """Copy the weights into a new scorer, whose further classes keep their zeros."""
    targets = new.state_dict()
    for name, weight in old.state_dict().items():
        target = targets[name]
        if name.startswith("tables."):  # A row's number is a hash's top bits, so rows split evenly.
            weight = weight.repeat_interleave(len(target) // len(weight), dim=0)
        target[tuple(map(slice, weight.shape))] = weight
