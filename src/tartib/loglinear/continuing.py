"""The settings of a run that starts from a trained model."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from tartib.errors import TartibError, option
from tartib.loglinear.options import RECURRENT, EncoderOptions, LogLinearOptions
from tartib.models.folder import StoredModel
from tartib.options import merge, untyped

logger = logging.getLogger(__name__)

# The options of each kind of encoder that decide what its weights mean.
_OF_PRETRAINED = ("name", "dense_size", "pretrained_layers", "first_layer", "by_name", "apart")
_OF_RECURRENT = (
    *("name", "dense_size", "columns", "embedding_size", "hidden_size", "layers"),
    *("subword_vectors", "subword_size", "pretrained_states"),
)


def continued_settings(init: StoredModel, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the user's settings over those that describe the starting model.

    Those are the method's own options, the table size and the encoder. How the starting model
    was optimised says nothing about the new corpus, so the rest begins at its defaults.
    """
    of_training = set(LogLinearOptions.model_fields) - {"hash_bits", "encoder"}
    inherited = {key: value for key, value in init.settings.items() if key not in of_training}
    merged = merge(inherited, settings)
    hold(merged, inherited, "hash_bits", init)
    encoder = inherited.get("encoder", {})
    if encoder.get("name") and isinstance(merged["encoder"], Mapping):
        merged["encoder"] = chosen = dict(merged["encoder"])
        keys = _OF_RECURRENT if encoder["name"] == RECURRENT else _OF_PRETRAINED
        stored = EncoderOptions().model_dump(mode="json") | encoder  # Older models lack some keys.
        for key in keys + (_OF_PRETRAINED if stored["pretrained_states"] else ()):
            hold(chosen, stored, key, init, "encoder.")
    return merged


def hold(
    settings: dict[str, Any],
    stored: Mapping[str, Any],
    key: str,
    init: StoredModel,
    group: str = "",
) -> None:
    """Keep a setting as it was trained; null, as in a config of defaults, asks for no change."""
    asked, value = settings.get(key), stored.get(key)
    asked = asked if isinstance(value, str) else untyped(asked)
    if (list(asked) if isinstance(asked, tuple) else asked) not in (None, value):
        cause = f"this model was trained with {group}{key} {value}, which cannot become {asked}"
        # A shipped model's sizes change with its weights, so a config may hold earlier ones.
        if not (init.name and isinstance(asked, int) and isinstance(value, int)):
            raise TartibError(f"{cause}; leave out that setting, or {option('init')}", init.folder)
        logger.warning("%s: %s, so it stays", init.shown_name, cause)
    settings[key] = value
