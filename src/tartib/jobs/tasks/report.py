"""Writing the report of a model on a corpus."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Collection, Iterator
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.io.outputs import open_output
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError, option
from tartib.jobs.inference import Inference
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.models.folder import check_output
from tartib.models.names import find_model
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model
from tartib.report.cases import Cards
from tartib.report.page import render_page
from tartib.report.tally import CorpusTally


def write_report(
    inference: Inference,
    input: str,
    output: PathLike | None,
    *,
    links: str | None = None,
    target: str | None = None,
    boundary: str | None = None,
    n_listed: int = 10,
    asked: Collection[int] = (),
) -> None:
    """Reorder a corpus, and write the page about it.

    Args:
        boundary: a `boundary` model, whose probabilities are drawn too.
        asked: the numbers of the sentences to show in place of the first `n_listed`.
    """
    model = inference.require(Reorderer, "reorder, so there is nothing to report")
    cards = Cards(model, None if boundary is None else _boundary_model(boundary, inference))
    corpus = _corpus(inference, input, links, target)
    check_output(output, input, links, target)
    results = _reordered(inference, model, corpus)
    if inference.ranks.rank:  # Only rank 0 gets results, but the others must do their share.
        list(results)
        return
    with open_output(output) as file:
        tally = CorpusTally(n_listed, asked, has_links=corpus.links is not None)
        for examples, orders in results:
            tally.add(examples, orders)
        if max(asked, default=0) > tally.n_sentences:
            cause = f"there is no sentence {max(asked)} to show; the last is {tally.n_sentences}"
            raise TartibError(cause, corpus.name)
        named = {"Links": links, "Target": target, "Boundaries": boundary}
        facts = {"Model": inference.name} if inference.name else {}
        facts |= {"Method": model.method} | {k: _short(path) for k, path in named.items() if path}
        file.write(render_page(tally, cards, _short(input), facts).encode())


def _corpus(inference: Inference, input: str, links: str | None, target: str | None) -> Corpus:
    """The corpus, with any links and translations that its own table has."""
    inference.ranks.check_shareable(input, links, target)
    corpus = inference.beside(Corpus(input, links, target)).completed(reading := inference.reading)
    if reading.tokenize and links and not (corpus.target or corpus.is_plain_text(reading)):
        raise TartibError(
            f"the links count words that are split already; leave out {option('tokenize', True)}",
            links,
        )
    return corpus


def _reordered(
    inference: Inference, model: Reorderer[Any], corpus: Corpus
) -> Iterator[tuple[Examples, Orders]]:
    """Each batch as the model saw it, with its links and translations, and its best orders."""
    waiting: deque[Examples] = deque(maxlen=0 if inference.ranks.rank else None)

    def sources() -> Iterator[Batch]:
        for examples in corpus.read(inference.reading):
            waiting.append(examples)
            yield examples.source

    start = 0  # What is read may be cut into several batches, or be a part of one.
    for batch, orders in inference.map(lambda batch, _: (batch, model.orders(batch)), sources()):
        done = 0
        while size := min(len(batch) - done, len(waiting[0]) - start if waiting else 0):
            read, own = waiting[0].select(slice(start, start + size)), slice(done, done + size)
            yield read.with_source(batch.select(own)), orders.select(own)
            done += size
            if not (start := (start + size) % len(waiting[0])):
                waiting.popleft()


def _boundary_model(name: str, inference: Inference) -> Predictor[Any]:
    model = load_model(find_model(name), inference.model.runtime)
    if model.method != "boundary" or not isinstance(model, Predictor):
        raise TartibError(
            f"{option('boundary')} needs a `boundary` model, not a `{model.method}` one", name
        )
    return model


def _short(path: str) -> str:
    """A file's own name: a page that is passed on should not tell where it was made."""
    return os.path.basename(os.path.normpath(source_name(path)))
