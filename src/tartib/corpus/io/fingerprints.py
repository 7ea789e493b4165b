"""Telling whether a job's inputs are those of an earlier run, without reading them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from tartib.corpus.io.inputs import PathLike


def fingerprint(paths: Iterable[PathLike], *settings: object) -> str:
    """A name that changes with the release, the settings, and the files or the folders' files."""
    facts: list[object] = [version("tartib"), *settings]
    for path in map(Path, paths):
        files = filter(Path.is_file, sorted(path.iterdir()) if path.is_dir() else [path])
        facts += [(str(f.resolve()), f.stat().st_size, f.stat().st_mtime_ns) for f in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
