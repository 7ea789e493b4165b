"""What the templates can see of sequences. The atoms' meanings are part of the model format."""

from __future__ import annotations

import numpy as np
import torch

from tartib.arrays import Ints
from tartib.loglinear.features import Items, Role
from tartib.methods.swaps.sequences import (
    FINE_POS,
    FINE_PS,
    MAX_UNITS,
    MAX_WORDS,
    POS,
    PS,
    SUBORD,
    WORD,
    SequencePairs,
    Sequences,
)

# A sequence's values, by level.
OWN_ATOMS = ("word", "pos", "fine_pos", "ps", "fine_ps", "subord")
CONTEXT_ATOMS = {  # A context's set as atoms: the longest sequence of so many words or units.
    f"outer_{OWN_ATOMS[level]}{size}": (level, size)
    for level, most in (
        (WORD, MAX_WORDS),
        (POS, MAX_WORDS),
        (PS, MAX_UNITS),
        (SUBORD, 1),
    )
    for size in range(1, most + 1)
}


def swap_candidates(sequences: Sequences, candidates: SequencePairs) -> dict[str, dict[str, Role]]:
    """The candidates as the scorer takes them."""
    values = sequences.values ^ sequences.values >> 32  # Atoms keep the low 32 bits.
    for coarse, fine in ((POS, FINE_POS), (PS, FINE_PS)):
        values[:, fine] = np.where(values[:, fine], values[:, fine], values[:, coarse])
    own, starts, ends = (
        dict(zip(OWN_ATOMS, values.T, strict=True)),
        sequences.starts,
        sequences.ends,
    )
    words = sequences.words_before.clip(max=sequences.batch.n_words - 1)
    # An encoder sees each sequence by its outer word.
    left = Items.of(own | _contexts(sequences, values, ends, starts), words[starts])
    right = Items.of(own | _contexts(sequences, values, starts, ends), words[ends - 1])
    rows = [torch.from_numpy(side) for side in candidates]
    return {"swap": {"left": Role(left, rows[0]), "right": Role(right, rows[1])}}


def _contexts(sequences: Sequences, values: Ints, touching: Ints, edges: Ints) -> dict[str, Ints]:
    """For each sequence, the values of those whose `touching` place is its place in `edges`."""
    n_words, atoms = sequences.ends - sequences.starts, {}
    longest_first = np.argsort(-n_words, kind="stable")
    for name, (level, size) in CONTEXT_ATOMS.items():
        sizes = sequences.n_units if level == PS else n_words
        rows = longest_first[sizes[longest_first] == size]
        places, firsts = np.unique(touching[rows], return_index=True)
        by_place = np.zeros(sequences.n_places + 1, np.int64)
        by_place[places] = values[rows[firsts], level]
        atoms[name] = by_place[edges]
    return atoms
