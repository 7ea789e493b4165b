"""Telling the user how a job goes: progress where a person is watching, and no warning twice."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Once:
    """Remembers what has been said, since a corpus may be read many times."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def is_new(self, subject: str) -> bool:
        """True the first time that it is asked about a subject."""
        is_new = subject not in self._seen
        self._seen.add(subject)
        return is_new


@contextmanager
def sentence_counter(label: str, *, enabled: bool = True) -> Iterator[Callable[[int], None]]:
    """Show a running count; the caller reports each number of sentences done."""
    if not (enabled and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description} {task.completed:,} sentences")
    with Progress(
        SpinnerColumn(),
        text,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as progress:
        task = progress.add_task(label, total=None)
        yield lambda count: progress.advance(task, count)
