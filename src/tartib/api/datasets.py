"""Reordering the rows of a Hugging Face dataset."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from tartib.api.results import Reordering
from tartib.corpus.formats.rows import Row, dataset_rows, has_media, is_dataset, names_of
from tartib.corpus.formats.tables.cells import N_SAMPLED, Cell, StoredRow, Table
from tartib.errors import TartibError, option

Reorder = Callable[[list[Any]], Iterable[Reordering]]
Rewrite = Callable[[list[Cell]], Iterable[Row]]  # For each row, the columns that change.
Columns = Mapping[str, list[Any]]

_NAME = "<dataset>"
_ROWS_AT_ONCE = 1000


def with_reorderings(dataset: Any, column: str | None, reorder: Reorder, growth: int) -> Any:
    """Map over a `Dataset`, an `IterableDataset`, or the splits of a dictionary of them.

    Args:
        growth: the model's `batch_growth`.
    """
    from datasets import List, Value

    numbers = List(Value("int32"))
    added = {"reordered": Value("string"), "order": numbers, "positions": numbers}
    return _mapped(dataset, column, _added_columns, reorder, added, growth)


def with_rows_reordered(dataset: Any, column: str | None, rewrite: Rewrite, growth: int) -> Any:
    """The same columns and features, with all that follows the words in the new order."""
    return _mapped(dataset, column, _changed_columns, rewrite, {}, growth)


def _mapped(
    dataset: Any,
    column: str | None,
    function: Callable[..., Columns],
    work: object,
    added: Row,
    growth: int,
) -> Any:
    from datasets import Features

    if isinstance(dataset, Mapping):
        splits = {
            key: _mapped(part, column, function, work, added, growth)
            for key, part in dataset.items()
        }
        return type(dataset)(splits)  # type: ignore[call-arg]
    if not is_dataset(dataset):
        remedy = "make one with Dataset.from_list or from_pandas, or call `reorder`"
        raise TartibError(f"a `{type(dataset).__name__}` is no datasets.Dataset; {remedy}")
    if taken := added.keys() & set(dataset.column_names or ()):
        raise TartibError(f"the dataset has a column `{min(taken)}` already; rename it")
    # Looking into a stream would start it early, so its first batch is the sample.
    sample = list(islice(dataset_rows(dataset), N_SAMPLED)) if hasattr(dataset, "__len__") else []
    table = Table(_NAME, "source", column, sample, names_of(dataset))
    if hasattr(dataset, "__len__") and not len(dataset):  # `map` would add no columns.
        features = Features({**dataset.features, **added})
        return type(dataset).from_dict({name: [] for name in features}, features)
    as_arrow = has_media(dataset)
    mapped = dataset.with_format("arrow" if as_arrow else None).map(
        partial(_on_arrow, function) if as_arrow else function,
        batched=True,
        batch_size=_ROWS_AT_ONCE * growth,
        with_indices=True,
        fn_kwargs={"table": table, "work": work},
        features=dataset.features and Features({**dataset.features, **added}),
    )
    return mapped.with_format(None)


def _on_arrow(function: Callable[..., Columns], group: Any, indices: list[int], **rest: Any) -> Any:
    """Columns that do not change keep their Arrow arrays, and so images and audio their bytes."""
    import pyarrow

    old = group.to_pydict()
    for name, values in function(old, indices, **rest).items():
        if name not in old:
            kind = pyarrow.string() if name == "reordered" else pyarrow.list_(pyarrow.int32())
            group = group.append_column(name, pyarrow.array(values, kind))
        elif any(new is not value for new, value in zip(values, old[name], strict=True)):
            field, place = group.schema.field(name), group.schema.get_field_index(name)
            group = group.set_column(place, field, pyarrow.array(values, field.type))
    return group


def _added_columns(columns: Columns, indices: list[int], table: Table, work: Reorder) -> Columns:
    with _in_dataset():
        if len(cells := _cells(columns, indices, table)) > len(indices):
            raise TartibError(f"these rows have several texts; add {option('format', 'same')}")
        results = list(work(cells))
    return {
        "reordered": [result.text for result in results],
        "order": [result.order for result in results],
        "positions": [result.positions for result in results],
    }


def _changed_columns(columns: Columns, indices: list[int], table: Table, work: Rewrite) -> Columns:
    with _in_dataset():
        changes = list(work(_cells(columns, indices, table)))
    return {
        name: [new.get(name, old) for new, old in zip(changes, values, strict=True)]
        for name, values in columns.items()
    }


def _cells(columns: Columns, indices: list[int], table: Table) -> list[Cell]:
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return list(table.cells(StoredRow(r, i + 1) for r, i in zip(rows, indices, strict=True)))


@contextmanager
def _in_dataset() -> Iterator[None]:
    try:
        yield
    except TartibError as error:
        raise TartibError(error.cause, _NAME, error.line) from None
