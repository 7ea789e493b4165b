"""A translator as a folder that Moses runs: its tables, and a moses.ini with its weights."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tartib.translation.language_model.arpa import write_arpa
from tartib.translation.phrases.moses import write_phrase_table
from tartib.translation.phrases.table import SCORES
from tartib.translation.translator import PREORDER_FOLDER, TranslatorModel

logger = logging.getLogger(__name__)

_CONFIG, _TABLE, _ARPA = "moses.ini", "phrase-table.gz", "language-model.arpa"

# Each of Moses' features with ours, and its value where ours is 1.
_FEATURES = {
    "TranslationModel0": (SCORES, 1),
    "LM0": (("language_model",), 1),
    "WordPenalty0": (("words",), -1),
    "PhrasePenalty0": (("phrases",), 1),
    "UnknownWordPenalty0": (("unknown_words",), -100),
    "Distortion0": (("distortion",), -1),
    "InputFeature0": (("order",), 1),
}
_TEXT, _LATTICES = 0, 2  # Moses' input types.
# In a lattice, Moses' limit on phrases counts nodes. Its default of 20 loses phrases, and 100 can
# take gigabytes.
_PHRASE_NODES = 50
_KENLM_ORDER = 6  # The most that a default build reads.
_NOT_IN_A_PATH = re.compile(r"[\s#]")  # These end a value of moses.ini, which has no quoting.


def write_moses_system(model: TranslatorModel, folder: Path, home: Path) -> None:
    """Fill a folder, with every word escaped and only the pairs that our decoder would use.

    Args:
        home: where the folder will lie. Moses takes a relative path from its working directory.
    """
    notes = list(_differences(model))
    if _NOT_IN_A_PATH.search(str(home)):
        notes.append("moses.ini cannot hold this folder's path, so run Moses from inside it")
        home = Path()
    limit = model.options.max_translations
    write_phrase_table(model.phrase_table, folder / _TABLE, escape=True, limit=limit)
    write_arpa(model.language_model, folder / _ARPA, escape=True)
    if model.input_reorderer is not None:
        model.input_reorderer.with_parser(model.source_parser).save(folder / PREORDER_FOLDER)
    comments = [_usage(model, home), *(f"Note: {note}." for note in notes)]
    (folder / _CONFIG).write_bytes(os.fsencode(_config(comments, _settings(model, home))))
    for note in notes:
        logger.warning("%s", note)
    logger.info("%s", comments[0])


def _config(comments: list[str], settings: Mapping[str, object]) -> str:
    sections = (f"\n[{name}]\n{value}\n" for name, value in settings.items())
    return "".join([*(f"# {comment}\n" for comment in comments), *sections])


def _settings(model: TranslatorModel, home: Path) -> dict[str, object]:
    options, longest_phrase = model.options, int(model.phrase_table.sources.lengths.max())
    features = [
        f"PhraseDictionaryMemory name=TranslationModel0 num-features={len(SCORES)} "
        f"path={home / _TABLE} input-factor=0 output-factor=0 table-limit=0",
        f"KENLM name=LM0 factor=0 path={home / _ARPA} order={len(model.language_model.sizes)}",
        "WordPenalty",
        "PhrasePenalty",
        "UnknownWordPenalty",
        "Distortion",
        "InputFeature num-features=1 num-input-features=1",  # Idle on text.
    ]
    return {
        "input-factors": 0,
        "mapping": "0 T 0",
        "inputtype": _LATTICES if options.reorder_input == "lattice" else _TEXT,
        "xml-input": "exclusive",  # Or the tags of zones would be translated as words.
        "distortion-limit": options.distortion_limit,
        "max-phrase-length": max(_PHRASE_NODES, longest_phrase, options.lattice.max_jump),
        "stack": options.beam or 0,
        "beam-threshold": 0,  # We prune by rank alone, and tuned weights have no fixed scale.
        "feature": "\n".join(features),
        "weight": "\n".join(_weights(model)),
    }


def _weights(model: TranslatorModel) -> Iterator[str]:
    weights = dict(model.decoder_weights)
    if model.options.lattice_weights == "none":
        weights["order"] = 0.0
    for feature, (names, unit) in _FEATURES.items():
        yield f"{feature}= " + " ".join(f"{weights[name] / unit:.9g}" for name in names)


def _usage(model: TranslatorModel, home: Path) -> str:
    """The pipeline that gives Moses what our decoder would get."""
    options, moses = model.options, f"moses -f {home / _CONFIG}"
    if model.input_reorderer is None:
        return f"Run on tokenised, escaped text: {moses} < INPUT"
    command = "reorder INPUT"
    if options.reorder_input == "lattice":
        lattice = options.lattice
        command = f"lattice INPUT --arcs-per-word {lattice.arcs_per_word:g}"
        command += f" --max-jump {lattice.max_jump}" + " --keep-original" * lattice.keep_original
    return f"Run as: tartib {command} --model {home / PREORDER_FOLDER} --escape | {moses}"


def _differences(model: TranslatorModel) -> Iterator[str]:
    """What Moses cannot do as this translator does."""
    if model.options.scores_swaps and model.preorderer and model.preorderer.method == "swaps":
        yield "Moses cannot score swaps one by one, so a path's probability gets their weight"
    if model.boundary is not None:
        yield "Moses lacks the boundary feature, which the other weights were tuned beside"
    if (order := len(model.language_model.sizes)) > _KENLM_ORDER:
        yield f"this language model needs a Moses that was built with --max-kenlm-order={order}"
