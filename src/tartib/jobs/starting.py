"""The model that `--init` names, which may leave the choice of a language to training."""

from __future__ import annotations

from pathlib import Path

from tartib.errors import TartibError
from tartib.models.base import Job
from tartib.models.folder import CONFIG_FILE, StoredModel
from tartib.models.inventory import looks_english
from tartib.models.shipped import MULTILINGUAL, find_model, shipped_folders

AUTO = "auto"


def is_automatic(init: str | None) -> bool:
    """Whether to choose among the shipped languages. A model's folder named `auto` wins."""
    return init == AUTO and not Path(AUTO, CONFIG_FILE).exists()


def read_start(init: str, method: str) -> StoredModel:
    """The model to start from; for `auto` and `MODEL:auto`, one that still has all languages."""
    if is_automatic(init):
        return StoredModel.read_whole(_shipped_multilingual(method))
    name, _, language = init.rpartition(":")
    if name and language == AUTO and not Path(init).exists():
        whole = StoredModel.read_whole(find_model(name))
        return whole if whole.languages and AUTO not in whole.languages else whole.of_language(AUTO)
    return StoredModel.read(find_model(init))


def check_english(job: Job) -> None:
    """Refuse a source that the shipped languages cannot read, before it is parsed and aligned."""
    assert job.init is not None
    for corpus in job.corpora:
        if (first := corpus.first_batch(job.reading)) and not looks_english(first):
            raise TartibError(
                "--init auto chooses among models from English, and this source does not look "
                f"English; leave out --init or, if it is, give --init {job.init.folder.name}:auto",
                corpus.name,
            )


def _shipped_multilingual(method: str) -> Path:
    """`en-multilingual` is of `tree`, and those of other methods end in the method's name."""
    folders = {
        name.partition(f"{MULTILINGUAL}-")[2] or "tree": folder
        for name, folder in shipped_folders().items()
        if MULTILINGUAL in name
    }
    if method not in folders:
        offered = " or ".join(f"`{name}`" for name in folders) or "no method here"
        raise TartibError(
            f"--init auto works for {offered}, as no languages are shipped for `{method}`; "
            "name a model to start from, or leave out --init"
        )
    return folders[method]
