"""What a training job starts from: the model that `--init` names, and the source's parser."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from tartib.corpus.batch import Batch
from tartib.errors import TartibError, option
from tartib.jobs.preparation import open_parser
from tartib.languages.table import language_name
from tartib.models.base import Job, Model, source_parser_of
from tartib.models.choosing import shipped_from, shipped_parser
from tartib.models.config import CONFIG_FILE
from tartib.models.folder import StoredModel
from tartib.models.names import find_model
from tartib.models.parts import SourceParser
from tartib.registry import load_model
from tartib.text.identification import guess_language

logger = logging.getLogger(__name__)

AUTO = "auto"


def with_start(job: Job, init: str | None, method: str) -> Job:
    """The job with the model to start from. For `auto`, that still has all its targets."""
    if init is None:
        return job
    if init == AUTO and not Path(AUTO, CONFIG_FILE).exists():  # A folder of that name wins.
        return _with_shipped_start(job, method)
    name, _, target = init.rpartition(":")
    if not name or target != AUTO or Path(init).exists():
        return replace(job, init=StoredModel.read(init))
    whole = StoredModel.read_whole(find_model(name).folder)
    if not whole.is_multilingual or AUTO in whole.target_languages:
        return replace(job, init=whole.for_pair(job.reading.language, AUTO))
    return replace(
        with_source_language(job) if len(whole.source_languages) > 1 else job, init=whole
    )


def with_source_language(job: Job) -> Job:
    """The job with the language that its source seems to be in, unless the user has named one."""
    if job.reading.language or any(corpus.source_language for corpus in job.corpora):
        return job
    if not (code := guessed_language(job.corpora[0].first_batch(job.reading))):
        return job
    remedy = f"if it is not, give {option('language', 'CODE')}"
    logger.info("the source looks %s; %s", language_name(code), remedy)
    return replace(job, reading=job.reading.model_copy(update={"language": code}))


def with_parser(job: Job, model: Model[Any], chosen: str | None) -> tuple[Job, SourceParser | None]:
    """The parser for the source, and the job with the source's language if that chose it.

    The user's choice comes first. Plain text otherwise gets the parser of a model that the job
    builds on or, if the method needs trees, the shipped parser for its language.
    """
    if chosen is not None:
        named = open_parser(find_model(chosen), model.runtime)
        is_multilingual = len(named.model.inventory.source_languages) > 1
        return with_source_language(job) if is_multilingual else job, named
    names = (getattr(model.options, key, None) for key in ("preorder", "boundary"))
    bases = [job.init, *(StoredModel.read(name) for name in names if name)]
    own = (source_parser_of(stored, model.runtime, load_model) for stored in bases if stored)
    parser = next(filter(None, own), None)
    # A method that learns from the source alone needs correct trees, and not a parser's.
    may_choose = model.needs_trees and "links" in model.needs
    firsts = (corpus.first_batch(job.reading) for corpus in job.corpora)
    if not (parser or may_choose) or not any(first and first.unparsed.any() for first in firsts):
        return job, None
    if parser is not None:
        return job, parser
    job = with_source_language(job)
    if name := shipped_parser(job.corpora[0].source_language or job.reading.language):
        logger.info("the source has no trees, so %s will parse it", name)
        return job, open_parser(find_model(name), model.runtime)
    return job, None


def _with_shipped_start(job: Job, method: str) -> Job:
    """Start from the first shipped model that takes the source and has many targets."""
    init = option("init")
    if not any(row.has_languages for row, _ in shipped_from(None, method)):
        raise TartibError(
            f"{option('init', AUTO)} finds no languages that are shipped for `{method}`; "
            f"name a model to start from, or leave out {init}"
        )
    job = with_source_language(job)
    language = job.corpora[0].source_language or job.reading.language
    # A source that cannot be looked at, as in a pipe, is taken to suit the first model.
    is_unseen = not language and job.corpora[0].first_batch(job.reading) is None
    for row, _ in shipped_from(None if is_unseen else language, method):
        if row.has_languages:
            return replace(job, init=StoredModel.read_whole(row.folder))
    cause = (
        f"no shipped model starts from {language_name(language) or 'the language of this source'}"
    )
    remedy = f"name the source's language with {option('language', 'CODE')}, or leave out {init}"
    raise TartibError(f"{cause}; {remedy}", job.corpora[0].name)


def guessed_language(batch: Batch | None) -> str:
    """The code of the language that some sentences look like; empty if that is unclear."""
    guessed = guess_language(batch) if batch else None
    return guessed.code if guessed else ""
