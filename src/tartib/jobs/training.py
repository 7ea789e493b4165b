"""A training job: from a config, flags and files to a model folder."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from tartib.alignment.heuristics import Heuristic
from tartib.corpus.batch import Batch
from tartib.corpus.formats.tables.opening import split_column
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import claimed, open_output
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import file_of, is_path
from tartib.errors import TartibError, option
from tartib.jobs.alignment import with_links
from tartib.jobs.ranks import training_ranks
from tartib.jobs.starting import with_parser, with_start
from tartib.jobs.summary import with_summaries
from tartib.jobs.verdict import give_verdict
from tartib.loglinear.encoders.naming import check_encoder
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.training.ranks import is_first_rank
from tartib.loglinear.training.scratch import clear_scratch, preparing, scratch_folder
from tartib.models.base import Job, Model, inventory_of
from tartib.models.config import WEIGHTS_FILE
from tartib.models.folder import StoredModel, check_free
from tartib.models.parts import SourceParser
from tartib.models.runtime import Precision, Runtime
from tartib.options import Options, merge, read_config
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import Pipeline
from tartib.registry import load_model, training_class
from tartib.threads import using_threads

logger = logging.getLogger(__name__)

SIDES = ("source", "links", "target")


class JobOptions(Options):
    """The keys of a config that say what to train on and where; the rest are the method's."""

    source: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    source_languages: tuple[str, ...] = ()
    validation_source_languages: tuple[str, ...] = ()
    validation_source: tuple[str, ...] = ()
    validation_links: tuple[str, ...] = ()
    validation_target: tuple[str, ...] = ()
    output: str | None = None
    init: str | None = None
    source_parser: str | None = None
    segmenter: bool | str = True
    symmetrize: Heuristic | None = None
    device: str = "auto"
    precision: Precision = "32"
    threads: int | None = Field(None, ge=1)
    reading: ReadingOptions = ReadingOptions()

    @field_validator(*SIDES, *(f"validation_{side}" for side in SIDES), mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("precision", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str:
        return str(value)


def train_model(
    method: str,
    settings: Mapping[str, Any],
    config: PathLike | None = None,
    values: Mapping[str, Any] | None = None,
    *,
    quiet: bool = False,
    on_all_ranks: bool = False,
    callbacks: Sequence[Any] = (),
    loggers: Sequence[Any] = (),
) -> Model[Any]:
    """Train a model and save it.

    Args:
        settings: keys as in a config, which they override.
        values: sides of the corpus given as Python values in place of files.
        on_all_ranks: whether every rank of a launcher is known to make this call.
        callbacks, loggers: the user's, for Lightning.
    """
    config_path = None if config is None else Path(config)
    settings = merge({} if config is None else read_config(config), settings)
    of_job = {key: settings.pop(key) for key in JobOptions.model_fields if key in settings}
    job_options = JobOptions.checked(of_job, config_path)
    lightning = partial(_train_log_linear, callbacks=callbacks, loggers=loggers)
    job = with_start(_job(job_options, values or {}, quiet, lightning), job_options.init, method)
    kind = training_class(method, settings)
    if job.init is not None:
        settings = _continued_settings(kind, job.init, settings)
    options = kind.options_type.checked(settings, config_path)
    trainer = getattr(options, "trainer", {})
    with training_ranks(f"train {job.output}", trainer, is_meant=on_all_ranks) as local_rank:
        model = kind(options, Runtime(job_options.device, job_options.precision, local_rank))
        _train(model, job, job_options)
    return model


def _train(model: Model[Any], job: Job, job_options: JobOptions) -> None:
    options = model.options
    model.is_main_process = is_first_rank()
    reading = job.reading if job.init is None else inventory_of(job.init).reading(job.reading)
    job = replace(job, reading=model.reading(reading))
    _check_sides(model, [*job.corpora, *job.validation])
    model.check_job(job)
    if isinstance(options, LogLinearOptions) and job.init is None:
        if options.init_step is not None:
            raise TartibError(
                f"init_step would have no effect without {option('init')}; leave it out"
            )
        check_encoder(options.encoder)  # Before the corpus is aligned and read, which takes long.
    job, parser = with_parser(job, model, job_options.source_parser)
    if learns_words := _learns_words(model, job_options.segmenter):  # It reads the treebanks again.
        job = replace(job, corpora=[corpus.rereadable(job.reading) for corpus in job.corpora])
    with _output_folder(job), using_threads(job_options.threads):
        job, aligned = _aligned(_through_pipeline(job, model, parser), model)
        model.fit(with_summaries(job, model))
        if learns_words:
            _train_segmenter(model, job)
        model.source_parser = parser
        if model.is_main_process:
            give_verdict(model, job)
            _save(model, job, aligned)
    if model.is_main_process:
        clear_scratch(job)
        logger.info("saved the model in %s", job.output)


def _learns_words(model: Model[Any], segmenter: bool | str) -> bool:
    """Whether a segmenter is to be trained. One that the config names is given to the model now."""
    if segmenter is not True and model.method != "parser":
        raise TartibError("only a `parser` has a segmenter; leave out that setting")
    if isinstance(segmenter, str):
        from tartib.methods.segmenter.parts import open_segmenter

        model.segmenter = open_segmenter(segmenter, model.runtime)
        if model.segmenter is None:
            raise TartibError("this model has no segmenter; set segmenter to false", segmenter)
    return segmenter is True and model.method == "parser"


def _train_segmenter(parser: Model[Any], job: Job) -> None:
    """Without the user's callbacks and loggers, which are for the parser."""
    from tartib.methods.segmenter.parts import train_segmenter

    unwatched = partial(_train_log_linear, callbacks=(), loggers=())
    parser.segmenter = train_segmenter(replace(job, train_log_linear=unwatched), parser)


def _through_pipeline(job: Job, model: Model[Any], parser: SourceParser | None) -> Job:
    """The job, with sources that go through the stages that they will in inference."""
    if parser is None:
        pipeline = Pipeline(finds_sentences=model.learns_only_order)
    else:
        pipeline = Pipeline.full(parser)
        language = job.reading.language or parser.model.inventory.source_language
        job = replace(job, reading=job.reading.model_copy(update={"language": language}))

    def prepared(corpus: Corpus) -> Corpus:
        corpus = replace(corpus, source_pipeline=pipeline)
        if parser is None:  # The other stages are too quick to be worth keeping.
            return corpus
        with preparing(job):
            return corpus.cached(scratch_folder(job), job.reading, parser.contents)

    corpora, validation = (list(map(prepared, own)) for own in (job.corpora, job.validation))
    return replace(job, corpora=corpora, validation=validation)


def _continued_settings(
    kind: type[Model[Any]], init: StoredModel, settings: dict[str, Any]
) -> dict[str, Any]:
    if init.method == kind.method:  # The method may then trust the settings that it inherits.
        init = replace(init, settings=kind.stored_options(init).model_dump(mode="json"))
    return kind.continued_settings(init, settings)


def _save(model: Model[Any], job: Job, aligned: list[Path]) -> None:
    """Save the model, and the links that were made for it."""
    for links in aligned:
        with open_output(job.output / links.name) as copy, links.open("rb") as file:
            shutil.copyfileobj(file, copy)
        logger.info("kept the links in %s", job.output / links.name)
    model.save(job.output)


def _job(
    options: JobOptions,
    values: Mapping[str, Any],
    quiet: bool,
    lightning: Callable[[Any, Job], None],
) -> Job:
    corpora = _corpora(options, values, "")
    if not corpora:
        raise TartibError(
            f"nothing to train on; give {option('source')}, or `source` in the config"
        )
    if options.output is None:
        raise TartibError(
            f"nowhere to save the model; give {option('output')}, or `output` in the config"
        )
    check_free(output := Path(options.output))
    validation = _corpora(options, values, "validation_")
    return Job(
        corpora,
        output,
        validation,
        None,
        options.reading,
        quiet,
        options.symmetrize,
        train_log_linear=lightning,
        open_model=load_model,
    )


def _train_log_linear(
    model: Any, job: Job, callbacks: Sequence[Any], loggers: Sequence[Any]
) -> None:
    from tartib.loglinear.training.run import train  # The methods that count need no Lightning.

    train(model, job, callbacks, loggers)


def _corpora(options: JobOptions, values: Mapping[str, Any], prefix: str) -> list[Corpus]:
    keys = [prefix + side for side in SIDES]
    sides = [[values[key]] if key in values else getattr(options, key) for key in keys]
    for key, side in zip(keys, sides, strict=True):
        if side and len(side) != len(sides[0]):
            counts = f"{len(sides[0])} {option(keys[0])} but {len(side)} {option(key)}"
            raise TartibError(f"{counts}; give one for each")
        for path in filter(is_path, side):
            if (file := split_column(path)[0]) != "-" and not (
                os.path.exists(file) or file_of(path)
            ):
                raise TartibError("no such file; check the path", path)
    languages = getattr(options, key := f"{prefix}source_languages") or [""] * len(sides[0])
    if len(languages) != len(sides[0]):
        raise TartibError(f"{len(sides[0])} corpora but {len(languages)} {key}; give one for each")
    return [
        Corpus(*parts, source_language=language).completed(options.reading)
        for parts, language in zip(zip_longest(*sides), languages, strict=True)
    ]


def _check_sides(model: Model[Any], corpora: Sequence[Corpus]) -> None:
    for corpus in corpora:
        if corpus.target is None and "target" in model.needs:
            raise TartibError(
                f"`{model.method}` needs {option('target')} for this file", corpus.name
            )
        if corpus.target is None and corpus.links is None and "links" in model.needs:
            cause = (
                f"`{model.method}` needs {option('links')} for this file, "
                f"or {option('target')} to align it with"
            )
            raise TartibError(f"{cause}; if it has both sides, name FILE:source", corpus.name)


def _aligned(job: Job, model: Model[Any]) -> tuple[Job, list[Path]]:
    """The job with the links that its model needs, and the files that were made for it."""
    if "links" not in model.needs:
        return job, []
    for corpus in job.corpora:  # Text without the trees that it needs must not be aligned first.
        if corpus.links is None and (first := corpus.first_batch(job.reading)):
            _check_input(model, first, job.reading)
    return with_links(job, model)


def _check_input(model: Model[Any], first: Batch, reading: ReadingOptions) -> None:
    try:
        model.check_input(first, reading)
    except TartibError as error:
        if model.method != "tree" or not first.unparsed.any():
            raise
        cause = f"{error.cause}; or train `text`, which needs no trees"
        raise TartibError(cause, error.path, error.line) from None


@contextmanager
def _output_folder(job: Job) -> Iterator[None]:
    """Make the folder and claim it; after a mistake in the input, take away what this run added."""
    was_there, had_work = job.output.exists(), job.work_folder.exists()
    scratch, is_ours = scratch_folder(job), False
    try:
        scratch.mkdir(parents=True, exist_ok=True)
        with claimed(job.output, scratch / "job.lock") if is_first_rank() else nullcontext():
            is_ours = True
            check_free(job.output)  # Another job may have finished since the first check.
            yield
    except TartibError:
        saving = (job.output / WEIGHTS_FILE).exists()
        if is_ours and not (had_work or saving or any(job.work_folder.rglob("*.ckpt"))):
            shutil.rmtree(job.work_folder, ignore_errors=True)
        raise
    except OSError as error:
        raise TartibError(f"cannot write: {error.strerror}", error.filename or job.output) from None
    finally:
        # Beside weights, the work folder marks them as those of a killed run, ours to replace.
        if is_first_rank() and not (job.output / WEIGHTS_FILE).exists():
            for folder in (scratch, job.work_folder, *([] if was_there else [job.output])):
                with suppress(OSError):  # It stays if it holds anything.
                    folder.rmdir()
