"""What may become of the subjects: all candidate spans, and then one rejection for each."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.loglinear.scorer import Scores
from tartib.syntax.subjects import FuzzySpans


def choice_owners(spans: FuzzySpans) -> Ints:
    """`[choices]`, the subject that each is for."""
    return np.append(spans.owners, np.arange(len(spans.words)))


def choice_ends(spans: FuzzySpans) -> Ints:
    """`[choices]`, the word after those that move. A rejection moves none."""
    return np.append(spans.ends, spans.starts)


def choice_scores(scores: Scores) -> Tensor:
    """`[choices]`."""
    return torch.cat([scores["span"], scores["rejection"]])[:, 0]
