"""Adding reorderings to a Hugging Face dataset."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from tartib.api.results import Reordering
from tartib.corpus.formats.rows import cell, with_label_names
from tartib.errors import TartibError

Reorder = Callable[[list[Any]], Iterable[Reordering]]


def with_reorderings(dataset: Any, column: str | None, reorder: Reorder) -> Any:
    """Map over a `Dataset`, an `IterableDataset`, or the splits of a dictionary of them."""
    from datasets import Features, List, Value

    if isinstance(dataset, Mapping):
        splits = {name: with_reorderings(part, column, reorder) for name, part in dataset.items()}
        return type(dataset)(splits)  # type: ignore[call-arg]
    numbers = List(Value("int32"))
    added = {"reordered": Value("string"), "order": numbers, "positions": numbers}
    if taken := added.keys() & set(dataset.column_names or ()):
        raise TartibError(f"the dataset has a column `{min(taken)}` already; rename it")
    known = dataset.features
    return dataset.with_format(None).map(
        _added_columns,
        batched=True,
        with_indices=True,
        fn_kwargs={"column": column, "features": known and known.to_dict(), "reorder": reorder},
        features=known and Features({**known, **added}),
    )


def _added_columns(
    columns: Mapping[str, list[Any]],
    indices: list[int],
    column: str | None,
    features: Mapping[str, Any] | None,
    reorder: Reorder,
) -> dict[str, list[Any]]:
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    sentences = [cell(row, "source", column) for row in with_label_names(rows, features or {})]
    try:
        results = list(reorder(sentences))
    except TartibError as error:
        raise TartibError(
            error.cause, "<dataset>", error.line and indices[0] + error.line
        ) from None
    return {
        "reordered": [result.text for result in results],
        "order": [result.order for result in results],
        "positions": [result.positions for result in results],
    }
