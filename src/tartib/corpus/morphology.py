"""Single morphological features, out of the FEATS that a batch hashes whole."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.conllu import FEATS, FORM
from tartib.corpus.hashing import MISSING, hash_labels


def feature_values(batch: Batch, *keys: str) -> Ints:
    """`[words]`, the hashed value of whichever of `keys` a word has, or `MISSING`."""
    bundles, examples, numbers = np.unique(
        batch.columns["features"], return_index=True, return_inverse=True
    )
    values = []
    for bundle, start in zip(bundles.tolist(), batch.forms[examples, 0].tolist(), strict=True):
        found = ""
        if bundle != MISSING:
            row = batch.data[start : batch.data.index(b"\n", start)].decode().split("\t")
            items = (item.partition("=") for item in row[FEATS - FORM].strip().split("|"))
            found = next((value for key, _, value in items if key in keys), "")
        values.append(found)
    return hash_labels(*values)[numbers]
