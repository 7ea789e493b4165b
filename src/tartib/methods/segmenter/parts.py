"""The segmenter that goes with a parser: training it, and opening it by itself."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.languages.table import closest_language
from tartib.methods.segmenter.model import SegmenterModel
from tartib.methods.segmenter.options import SegmenterOptions
from tartib.methods.segmenter.treebank import raw_sentences
from tartib.models.base import Job, Model, inventory_of
from tartib.models.config import SOURCE_PARSER
from tartib.models.folder import StoredModel
from tartib.models.names import ModelName
from tartib.models.runtime import Runtime
from tartib.text.words import SEGMENTER, Segmenter

logger = logging.getLogger(__name__)

_SHARED_OPTIONS = ("seed", "loader_workers", "cache_folder", "trainer")


def open_segmenter(name: str | ModelName, runtime: Runtime | None = None) -> SegmenterModel | None:
    """The segmenter that a model is or holds, or that its parser holds. None means the rules."""
    stored = StoredModel.read(name)
    if stored.method == SEGMENTER:
        segmenter = SegmenterModel(SegmenterModel.stored_options(stored), runtime)
        segmenter.scores = stored.scores
        segmenter.load(stored)
        return segmenter
    role = next((role for role in (SEGMENTER, SOURCE_PARSER) if role in stored.parts), None)
    return None if role is None else open_segmenter(stored.part(role), runtime)


def tokenizing_of(name: str, reading: ReadingOptions) -> tuple[Segmenter | None, ReadingOptions]:
    """The segmenter and the language that a model would use, without loading the model."""
    reading = inventory_of(StoredModel.read(name)).reading(reading)
    segmenter = open_segmenter(name)
    if segmenter and not reading.language and closest_language("", segmenter.treebanks) is None:
        raise TartibError(
            f"this model knows several languages; add {option('language', 'CODE')}", name
        )
    return segmenter, reading


def train_segmenter(job: Job, parser: Model[Any]) -> SegmenterModel | None:
    """Learn the words of a parser's treebanks. None if they have no text, or the rules suffice.

    A parser that starts from one without a segmenter keeps the rules, whose words it knows.
    """
    if job.init is not None and SEGMENTER not in job.init.parts:
        return None
    init = None if job.init is None else StoredModel.read(job.init.part(SEGMENTER))
    firsts = [corpus.first_batch(job.reading) for corpus in job.corpora]
    if not any(first and any(raw_sentences(first)) for first in firsts):
        return None if init is None else open_segmenter(ModelName(init.folder), parser.runtime)
    settings = {key: getattr(parser.options, key) for key in _SHARED_OPTIONS}
    if init is not None:
        settings = SegmenterModel.continued_settings(init, settings | {"init_step": 1.0})
    segmenter = SegmenterModel(SegmenterOptions.checked(settings), parser.runtime)
    logger.info("learning the words from the `# text` lines")
    segmenter.fit(replace(job, output=job.work_folder / SEGMENTER, validation=(), init=init))
    return segmenter if len(segmenter.open_kinds) or segmenter.contractions.listed else None
