"""The files that only an unfinished run needs: caches, trees, links and resume state."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

from tartib.models.base import Job

_FOLDER = "tartib-resume"  # It gets deleted, so no folder of the user's may have this name.


def scratch_folder(job: Job) -> Path:
    return job.work_folder.absolute() / _FOLDER


def preparing(job: Job) -> BaseFileLock:
    """A lock under which one rank writes what all need, while the others wait."""
    scratch_folder(job).mkdir(parents=True, exist_ok=True)
    return FileLock(scratch_folder(job) / "preparing.lock")


def clear_scratch(job: Job) -> None:
    """Once the model is saved, delete what this run and killed ones kept, for its parts too."""
    for folder in list(job.work_folder.rglob(_FOLDER)):
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # It stays if it holds logs.
        job.work_folder.rmdir()
