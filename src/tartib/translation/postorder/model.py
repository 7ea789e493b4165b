"""`postorder`: translate in source order, then chunk, parse and reorder (Na et al. 2009)."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import write_links
from tartib.corpus.orders import Orders
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import format_orders, word_lines
from tartib.methods.ltom.model import LtomModel
from tartib.methods.parser.model import ParserModel
from tartib.models.base import Job, Model, ModelOpener
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
from tartib.syntax.source_order import symmetrize, with_target_trees
from tartib.translation.postorder.options import PostorderOptions
from tartib.translation.results import Translation
from tartib.translation.translator import TranslatorModel

logger = logging.getLogger(__name__)

Part = TypeVar("Part", bound=Model[Any])

_TEXT = ReadingOptions(input_format="text", notation="plain", on_error="keep")
_PARALLEL_FILES = ("source.txt", "links", "symmetrized.conllu")
_FILES = (*_PARALLEL_FILES, "sample.conllu", "target.conllu")


class PostorderModel(Model[PostorderOptions]):
    """Three models, each in a folder of its method's name and usable by itself."""

    method = "postorder"
    options_type = PostorderOptions
    needs = ("links", "target")
    takes_whole_words = False
    inference_cost = TranslatorModel.inference_cost

    def __init__(self, options: PostorderOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        seed = {"seed": options.seed}
        self.translator = TranslatorModel(options.translator.model_copy(update=seed), runtime)
        self.parser = ParserModel(options.parser.model_copy(update=seed), runtime)
        self.ltom = LtomModel(options.ltom.model_copy(update=seed), runtime)

    def translate(self, batch: Batch, n_best: int = 1) -> list[list[Translation]]:
        """Post-order the best monotone translations; a broken sentence keeps its words."""
        monotone = self.translator.translate(batch, n_best)
        lines = iter(self.reordered([entry.text for entries in monotone for entry in entries]))
        translations = []
        for entries, is_broken in zip(monotone, batch.broken, strict=True):
            distinct: dict[str, Translation] = {}
            for entry, line in zip(entries, lines, strict=False):
                distinct.setdefault(line, entry._replace(text=line))
            translations.append(entries if is_broken else list(distinct.values()))
        return translations

    def reordered(self, lines: Sequence[str]) -> list[str]:
        """Lines of target words that are in source order, put in their own."""
        written = []
        for batch in read_stream(["".join(f"{line}\n" for line in lines).encode()], "", _TEXT):
            parsed = self.parser.parse(batch)
            written.append(word_lines(parsed, self.ltom.orders(parsed, weighted=False)))
        return b"".join(written).decode().split("\n")[:-1]

    def fit(self, job: Job) -> None:
        train = self._symmetrized(job, job.corpora, "train")
        validation = self._symmetrized(job, job.validation, "validation") if job.validation else {}
        for part, names, reading in (
            (self.parser, ["sample.conllu"], ReadingOptions()),
            (self.ltom, ["target.conllu"], ReadingOptions()),
            (
                self.translator,
                _PARALLEL_FILES,
                ReadingOptions(input_format="text", notation="plain"),
            ),
        ):
            logger.info("training the %s", part.method)
            corpora, held_out = (
                [Corpus(*(files[name] for name in names))] if files else []
                for files in (train, validation)
            )
            output = job.work_folder / part.method
            part.fit(
                replace(
                    job,
                    corpora=corpora,
                    output=output,
                    validation=held_out,
                    reading=reading,
                    symmetrize=None,
                )
            )
            self.scores[part.method] = part.scores
            self.is_main_process &= part.is_main_process

    def export(self, folder: Path) -> State:
        return State()

    def restore(self, stored: StoredModel) -> None:
        """All that it has learned is in its parts."""

    @property
    def inner_models(self) -> Mapping[str, Model[Any] | None]:
        return {part.method: part for part in self._parts}

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        def load(kind: type[Part]) -> Part:
            part = StoredModel.read(stored.part(kind.method))
            if part.method != kind.method:
                raise ValueError(f"{kind.method}/ holds a `{part.method}` model")
            return kind.from_stored(part, self.runtime, open_model)

        self.translator, self.parser = load(TranslatorModel), load(ParserModel)
        self.ltom = load(LtomModel)

    @property
    def decoder_weights(self) -> dict[str, float]:
        return self.translator.decoder_weights

    def describe(self) -> str:
        return "\n\n".join(f"[{part.method}]\n{part.describe()}" for part in self._parts)

    @property
    def _parts(self) -> tuple[Model[Any], ...]:
        return self.translator, self.parser, self.ltom

    def _symmetrized(self, job: Job, corpora: Sequence[Corpus], name: str) -> dict[str, Path]:
        """Write the files that the parts learn from."""
        options, n_done = self.options, 0
        job.work_folder.mkdir(parents=True, exist_ok=True)
        paths = {suffix: job.work_folder / f"{name}.{suffix}" for suffix in _FILES}
        with ExitStack() as stack:
            source, links, symmetrized, sample, target = (
                stack.enter_context(open_output(path)) for path in paths.values()
            )
            for read in self.read_examples(corpora, job.reading):
                examples = with_target_trees(read, keep=job.reading.on_error == "keep")
                examples = examples.select(np.flatnonzero(~examples.broken))
                found = symmetrize(examples, options.heuristic, keep_ending=not options.move_ending)
                source.write(word_lines(examples.source, Orders.unchanged(examples.source.offsets)))
                write_links(found.links, links)
                target.write(found.target.data)
                trees = format_orders(found.target, found.orders, "conllu", n_before=n_done)
                symmetrized.write(trees)
                room = max(options.max_parser_sentences - n_done, 0)
                sample.writelines(tree + b"\n\n" for tree in trees.split(b"\n\n")[:-1][:room])
                n_done += len(examples)
        return paths
