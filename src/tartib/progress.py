"""Telling the user how a job goes: progress where a person is watching, and no warning twice."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from tartib.stopping import cleaned_up_by


class Once:
    """Remembers what has been said, since a corpus may be read many times."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def is_new(self, subject: str) -> bool:
        """True the first time that it is asked about a subject."""
        is_new = subject not in self._seen
        self._seen.add(subject)
        return is_new


class SentenceCounter(Protocol):
    def __call__(self, n_done: int, /, expected: int = 0, source: str = "") -> None:
        """Add some sentences, of about `expected` in the file `source`; 0 if that is unknown."""


@contextmanager
def sentence_counter(label: str, *, enabled: bool = True) -> Iterator[SentenceCounter]:
    """Show a running count and, where the input's size is known, its share and the time left."""
    sizes: dict[str, int] = {}
    with _bar(label, "{task.completed:,} sentences", None, enabled) as update:

        def count(n_done: int, /, expected: int = 0, source: str = "") -> None:
            sizes[source] = expected
            update(n_done, sum(sizes.values()) if all(sizes.values()) else None)

        yield count


@contextmanager
def round_counter(
    label: str, total: int, *, enabled: bool = True
) -> Iterator[Callable[[int], None]]:
    """Show how many of `total` rounds are done. Threads may share the counter."""
    with _bar(label, "round {task.completed:,} of {task.total:,}", total, enabled) as update:
        yield lambda n_done: update(n_done, total)


@contextmanager
def _bar(
    label: str, count: str, total: int | None, enabled: bool
) -> Iterator[Callable[[int, int | None], None]]:
    if not (enabled and sys.stderr and sys.stderr.isatty()):
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    text = progress.TextColumn(f"{{task.description}} {count}")
    unsized = (progress.SpinnerColumn(), text, progress.TimeElapsedColumn())
    sized = (
        *(text, progress.BarColumn(), progress.TaskProgressColumn()),
        *(progress.TimeRemainingColumn(), progress.TextColumn("left")),
    )
    bar = progress.Progress(
        *(sized if total else unsized),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    with cleaned_up_by(bar.stop):  # It has hidden the cursor.
        bar.start()
        task = bar.add_task(label, total=total)

        def update(n_done: int, total: int | None) -> None:
            bar.columns = sized if total else unsized
            # `update` would forget the speed so far whenever an estimated total changes.
            bar.tasks[0].total = total and max(total, bar.tasks[0].completed + n_done)
            bar.advance(task, n_done)

        yield update
