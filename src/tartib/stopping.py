"""What must be undone when a job ends, even if a signal gives it no time to unwind."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_pending: list[Callable[[], object]] = []


@contextmanager
def cleaned_up_by(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` when the block ends, or from another thread when `clean_up_now` is called."""
    _pending.append(action)
    try:
        yield
    finally:
        action()
        _pending.remove(action)


def clean_up_now() -> None:
    """Call the actions of all open blocks, the innermost first. The process must then exit."""
    for action in _pending[::-1]:
        with suppress(Exception):  # One failure must not keep the other actions from running.
            action()
