"""Parsing plain text on its way to a method that needs trees."""

from __future__ import annotations

import codecs
import logging
import shutil
import uuid
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tartib.corpus.batch import Batch
from tartib.corpus.io.outputs import open_output
from tartib.corpus.sources import Corpus, corpora_fingerprint, read_sentences
from tartib.corpus.writing.annotation import as_conllu
from tartib.errors import TartibError
from tartib.loglinear.training.scratch import scratch_folder
from tartib.models.base import Job
from tartib.models.folder import CONFIG_FILE, TRAINING_FOLDER, member
from tartib.models.languages import split_language
from tartib.models.runtime import Runtime
from tartib.models.shipped import find_model, shipped_parser
from tartib.registry import load_model
from tartib.text.sentence_breaks import with_sentence_breaks

if TYPE_CHECKING:
    from tartib.methods.parser.model import ParserModel

logger = logging.getLogger(__name__)

KEPT_PARSER = "source-parser"  # The folder, inside a model, of the parser that it was trained with.


class Parser:
    """A `parser` model, loaded when the first sentence without a tree comes."""

    def __init__(self, folder: Path, runtime: Runtime) -> None:
        self.folder, self._runtime = folder, runtime

    @staticmethod
    def for_model(folder: Path, chosen: Path | None, runtime: Runtime) -> Parser | None:
        """The user's choice, or else the parser that the model keeps or is shipped with."""
        if chosen is not None:
            return Parser(chosen, runtime).checked()
        folder, _ = split_language(folder)
        kept = member(folder, KEPT_PARSER)
        own = kept if kept.is_dir() else shipped_parser(folder)
        return None if own is None else Parser(own, runtime)

    def checked(self) -> Parser:
        """Load it now, so that a wrong choice shows before any work is done."""
        _ = self.model
        return self

    @cached_property
    def model(self) -> ParserModel:
        from tartib.methods.parser.model import ParserModel

        model = load_model(self.folder, self._runtime)
        if not isinstance(model, ParserModel):
            raise TartibError(f"this is a `{model.method}` model; name a `parser`", self.folder)
        return model

    def foreign_text(self, batch: Batch) -> str | None:
        """A warning, if sentences that need a tree are not in this parser's language."""
        if batch.unparsed.any() and (cause := self.model.inventory.foreign_text(batch, "parser")):
            return f"{cause}; check that the sides are not swapped, or choose another --parser"
        return None

    def parsed(self, batch: Batch, n_before: int) -> Batch:
        """`complete`, for a job in which no other model looks at the sentences first."""
        if not n_before and (warning := self.foreign_text(batch)):
            logger.warning("%s: %s", batch.source, warning)
        return self.complete(batch, n_before)

    def complete(self, batch: Batch, n_before: int) -> Batch:
        """Give a tree to each sound sentence that has none."""
        unparsed = batch.unparsed
        if not unparsed.any():
            return batch
        parsed = self.model.parse(replace(batch, broken=batch.broken | ~unparsed), n_before)
        return replace(parsed, broken=batch.broken)


def training_parser(
    job: Job, chosen: str | None, models: Iterable[str | None], runtime: Runtime
) -> Parser | None:
    """The user's choice or, for plain text, the parser of a model that the job builds on."""
    if chosen is not None:
        return Parser(find_model(chosen), runtime).checked()
    own = (Parser.for_model(find_model(name), None, runtime) for name in models if name)
    inherited = next(filter(None, own), None)
    firsts = (corpus.first_batch(job.reading) for corpus in job.corpora)
    return inherited if inherited and any(b and b.unparsed.any() for b in firsts) else None


def with_trees(job: Job, parser: Parser) -> Job:
    """The job with its sources parsed, into files that a restarted run finds again."""

    def parsed(corpus: Corpus) -> Corpus:
        if corpus.links is not None or corpus.target is not None:
            # A misfit of the sides shows before the slow parsing, and in the user's own files.
            corpus = corpus.rereadable(job.reading)
            has_subwords = [batch.has_subwords for batch in corpus.checked_sources(job.reading)]
            if corpus.links is not None and any(has_subwords):
                corpus = replace(corpus, written=corpus.source)
        sides = [Corpus(corpus.source), Corpus(parser.folder / CONFIG_FILE)]
        inputs = corpora_fingerprint(sides, job.reading)
        path = scratch_folder(job) / f"parsed-{inputs or uuid.uuid4().hex}.conllu"
        if not path.exists():
            _write_parsed(corpus, parser, job, path)
        return replace(corpus, source=path, shown_as=corpus.name)

    return replace(
        job,
        corpora=list(map(parsed, job.corpora)),
        validation=list(map(parsed, job.validation)),
        reading=job.reading.in_format(None),
    )


def keep_parser(parser: Parser, output: Path) -> None:
    """Copy a parser into a model's folder, so that the model takes plain text from now on."""
    unneeded = shutil.ignore_patterns(TRAINING_FOLDER)
    shutil.copytree(parser.folder, output / KEPT_PARSER, ignore=unneeded, dirs_exist_ok=True)


def _write_parsed(corpus: Corpus, parser: Parser, job: Job, path: Path) -> None:
    logger.info("parsing %s", corpus.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    n_before = 0
    with open_output(path) as file:
        file.write(codecs.BOM_UTF8)  # It wins over --encoding, which the other sides still need.
        for batch in read_sentences(corpus.source, job.reading):
            parsed = parser.parsed(with_sentence_breaks(batch, job.reading.language), n_before)
            file.write(as_conllu(parsed, n_before).data)
            n_before += len(batch)
