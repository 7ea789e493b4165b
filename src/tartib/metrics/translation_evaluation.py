"""Scoring files of translations."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Any

from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.sources import read_texts
from tartib.errors import TartibError
from tartib.metrics.bootstrap import N_RESAMPLES
from tartib.metrics.translation import References


def evaluate_translations(
    translations: PathLike,
    references: Sequence[PathLike],
    against: PathLike | None = None,
    *,
    encoding: str | None = None,
    n_resamples: int = N_RESAMPLES,
    seed: int = 0,
) -> dict[str, Any]:
    """Return the scores as `tartib evaluate translation --json` prints them."""
    paths = [*references, translations, *([] if against is None else [against])]
    texts = _read_in_step(paths, encoding)
    judge = References(texts[: len(references)], n_resamples, seed)
    system, *others = map(judge.score, texts[len(references) :])
    report = system.summary() | {"sentences": len(texts[0]), "signatures": judge.signatures}
    for other in others:
        report["against"] = system.comparison(other)
        report["oracle"] = judge.oracle(system, other)
    return report


def _read_in_step(paths: list[PathLike], encoding: str | None) -> list[list[str]]:
    texts = [
        [unicodedata.normalize("NFC", line) for line in read_texts(path, encoding)]
        for path in paths
    ]
    first = source_name(paths[0])
    if not any(line.strip() for line in texts[0]):
        raise TartibError("the reference has no words to score against; check the path", first)
    for path, text in zip(paths, texts, strict=True):
        if len(text) != len(texts[0]):
            raise TartibError(
                f"unequal sentence counts: this file has {len(text)} lines, but {first} has "
                f"{len(texts[0])}; each needs one line for every sentence, empty ones included",
                source_name(path),
                min(len(text), len(texts[0])) + 1,
            )
    return texts
