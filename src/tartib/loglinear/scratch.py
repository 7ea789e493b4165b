"""The files that only an unfinished run needs: its caches, its links and its resume state."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from tartib.models.base import Job

_FOLDER = "resume"


def scratch_folder(job: Job) -> Path:
    return job.work_folder.absolute() / _FOLDER


def clear_scratch(job: Job) -> None:
    """Once the model is saved, delete what this run and killed ones kept, for its parts too."""
    for folder in list(job.work_folder.rglob(_FOLDER)):
        shutil.rmtree(folder, ignore_errors=True)
    for partial in job.output.glob(".model.safetensors.*.partial"):
        partial.unlink(missing_ok=True)
    with suppress(OSError):  # It stays if it holds logs.
        job.work_folder.rmdir()
