"""Measures on held-out sentences, and the one score by which training compares them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tartib.arrays import Floats


@dataclass
class Measures:
    """Running means over batches.

    Attributes:
        totals: by name, the sum of the values and their number.
    """

    totals: dict[str, tuple[float, int]] = field(default_factory=dict)

    def add(self, by_name: Mapping[str, Floats]) -> None:
        """Take in a batch's values, NaN left out."""
        for name, values in by_name.items():
            self.add_total(name, float(np.nansum(values)), int(np.sum(~np.isnan(values))))

    def add_total(self, name: str, total: float, n_values: int) -> None:
        earlier, n_earlier = self.totals.get(name, (0.0, 0))
        self.totals[name] = earlier + total, n_earlier + n_values

    def means(self) -> dict[str, float]:
        return {name: total / n for name, (total, n) in self.totals.items() if n}


def merit(means: Mapping[str, float], monitored: tuple[str, ...]) -> float:
    """The mean of a method's monitored measures or, if it has none, minus its loss."""
    values = [means[name] for name in monitored if name in means]
    return float(np.mean(values)) if values else -means.get("loss", math.inf)


def listed(means: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.2f}" for name, value in means.items())


def rounded(means: Mapping[str, float]) -> dict[str, float]:
    return {name: round(value, 3) for name, value in means.items()}
