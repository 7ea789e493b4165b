"""Writing the report of a model on a corpus."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.inputs import PathLike, source_name
from tartib.corpus.orders import Orders
from tartib.corpus.outputs import open_output
from tartib.corpus.overwriting import refuse_overwriting
from tartib.corpus.parallel import Examples
from tartib.corpus.sources import Corpus, _Kept
from tartib.errors import TartibError
from tartib.jobs.inference import Inference
from tartib.methods.predictor import Predictor
from tartib.methods.registry import load_model
from tartib.methods.reorderer import Reorderer
from tartib.models.shipped import find_model
from tartib.report.cases import Cards
from tartib.report.page import render_page
from tartib.report.survey import Survey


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
    files = [path for path in (input, links, target) if path is not None]
    refuse_overwriting(output, *files)
    if files.count("-") > 1:
        raise TartibError("only one of the input, --links and --target can be standard input")
    results = inference.map(lambda b, _: (b, model.orders(b)), inference.read(input))
    if inference.ranks.rank:  # Only rank 0 gets results, but the others must do their share.
        list(results)
        return
    with open_output(output) as file:
        survey = Survey(n_listed, asked, has_links=links is not None)
        for examples, orders in _in_step(results, Corpus(input, links, target), inference):
            survey.add(examples, orders)
        if max(asked, default=0) > survey.n_sentences:
            cause = f"there is no sentence {max(asked)} to show; the last is {survey.n_sentences}"
            raise TartibError(cause, source_name(input))
        named = {"Links": links, "Target": target, "Boundaries": boundary}
        facts = {"Method": model.method} | {k: _short(path) for k, path in named.items() if path}
        file.write(render_page(survey, cards, _short(input), facts).encode())


def _in_step(
    results: Iterator[tuple[Batch, Orders]], corpus: Corpus, inference: Inference
) -> Iterator[tuple[Examples, Orders]]:
    """The reordered sentences with the corpus's other sides, which may cut a batch in pieces."""
    waiting: deque[Orders] = deque()

    def batches() -> Iterator[Batch]:
        for batch, orders in results:
            waiting.append(orders)
            yield batch

    for examples in replace(corpus, source=_Kept(corpus.name, batches())).read(inference.reading):
        while not len(orders := waiting.popleft()):
            continue
        waiting.appendleft(orders.select(slice(len(examples), None)))
        yield examples, orders.select(slice(len(examples)))


def _boundary_model(name: str, inference: Inference) -> Predictor[Any]:
    model = load_model(find_model(name), inference.model.runtime)
    if model.method != "boundary" or not isinstance(model, Predictor):
        raise TartibError(f"--boundary needs a `boundary` model, not a `{model.method}` one", name)
    return model


def _short(path: str) -> str:
    """A file's own name: a page that is passed on should not tell where it was made."""
    return os.path.basename(os.path.normpath(source_name(path)))
