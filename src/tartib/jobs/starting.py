"""What a training job starts from: the model that `--init` names, and the source's parser."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.jobs.preparation import open_parser
from tartib.languages.table import language_name
from tartib.models.base import Job, source_parser_of
from tartib.models.choosing import shipped_from
from tartib.models.config import CONFIG_FILE
from tartib.models.folder import StoredModel
from tartib.models.names import find_model
from tartib.models.parts import SourceParser
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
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
    if not (code := _guessed_language(job.corpora, job.reading)):
        return job
    remedy = f"if it is not, give {option('language', 'CODE')}"
    logger.info("the source looks %s; %s", language_name(code), remedy)
    return replace(job, reading=job.reading.model_copy(update={"language": code}))


def training_parser(
    job: Job, chosen: str | None, models: Iterable[str | None], runtime: Runtime
) -> SourceParser | None:
    """The user's choice or, for plain text, the parser of a model that the job builds on."""
    if chosen is not None:
        return open_parser(find_model(chosen), runtime)
    bases = [job.init, *(StoredModel.read(name) for name in models if name)]
    own = (source_parser_of(stored, runtime, load_model) for stored in bases if stored)
    inherited = next(filter(None, own), None)
    firsts = (corpus.first_batch(job.reading) for corpus in job.corpora)
    return inherited if inherited and any(b and b.unparsed.any() for b in firsts) else None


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


def _guessed_language(corpora: Sequence[Corpus], reading: ReadingOptions) -> str:
    first = corpora[0].first_batch(reading)
    guessed = guess_language(first) if first else None
    return guessed.code if guessed else ""
