"""Models on the Hugging Face Hub, under names such as `hf://owner/name`."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from tartib.corpus.io.outputs import new_folder
from tartib.errors import TartibError
from tartib.models.config import CARD_FILE, CONFIG_FILE, TRAINING_FOLDER

SCHEME = "hf://"
_NAME = re.compile(
    rf"{SCHEME}(?P<repository>\w[\w.-]*/\w[\w.-]*)"
    r"(@(?P<revision>\w[\w./-]*))?(:(?P<language>\w[\w.-]*))?",
    re.ASCII,
)


def download(name: str) -> tuple[Path, str]:
    """The cached folder and the language of `hf://OWNER/NAME[@REVISION][:LANGUAGE]`."""
    if not (parts := _NAME.fullmatch(name)):
        raise TartibError(f"a model on the Hub is named {SCHEME}OWNER/NAME[@REVISION]", name)
    from huggingface_hub import cached_assets_path, hf_hub_download, snapshot_download

    repository = parts["repository"]
    with _failures_told("the Hub gave no such model", name):
        # The config comes first, so that another library's weights are not fetched in vain.
        config = Path(hf_hub_download(repository, CONFIG_FILE, revision=parts["revision"]))
        snapshot = config.parent  # It is named after the commit.
        if not _is_ours(config):
            raise TartibError("this repository holds no tartib model; check the name", name)
        home = cached_assets_path("tartib", repository.replace("/", "--"), "snapshots")
        with FileLock(home / ".lock"):
            if not (folder := home / snapshot.name).exists():
                unneeded = [f"{TRAINING_FOLDER}/*"]
                snapshot_download(repository, revision=snapshot.name, ignore_patterns=unneeded)
                with new_folder(folder) as copy:
                    shutil.copytree(snapshot, copy, copy_function=_link, dirs_exist_ok=True)
    return folder, parts["language"] or ""


def repository_of(name: object) -> str:
    """The `OWNER/NAME` of a name to push to."""
    parts = _NAME.fullmatch(name) if isinstance(name, str) else None
    if not parts or parts["revision"] or parts["language"]:
        raise TartibError(f"name the repository as {SCHEME}OWNER/NAME", str(name))
    return parts["repository"]


def upload(
    folder: Path, repository: str, card: str, replaced: tuple[str, ...], *, private: bool
) -> str:
    """Commit a model's folder, and return the name of that very version.

    Other files stay, a card among them, and so does a repository's visibility.

    Args:
        replaced: folders whose old files go, because the new model would take them for its own.
    """
    from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi

    files = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    with _failures_told("the Hub did not take the model", SCHEME + repository):
        api = HfApi()
        api.create_repo(repository, private=private, exist_ok=True)
        there = api.list_repo_files(repository)
        changes: list[CommitOperationAdd | CommitOperationDelete] = [
            CommitOperationDelete(n) for n in there if n.startswith(replaced) and n not in files
        ]
        changes += [CommitOperationAdd(name, path) for name, path in files.items()]
        if CARD_FILE not in there:
            changes.append(CommitOperationAdd(CARD_FILE, card.encode()))
        commit = api.create_commit(repository, changes, commit_message="Upload a tartib model")
    return f"{SCHEME}{repository}@{commit.oid}"


def _is_ours(config: Path) -> bool:
    try:
        return "tartib_version" in json.loads(config.read_bytes())
    except (OSError, TypeError, ValueError):
        return False


def _link(source: str, target: str) -> None:
    """The Hub's cache is made of symbolic links, which a model's folder may not hold."""
    try:
        os.link(os.path.realpath(source), target)
    except OSError:
        shutil.copyfile(source, target)


@contextmanager
def _failures_told(what: str, name: str) -> Iterator[None]:
    try:
        yield
    except TartibError:
        raise
    except Exception as error:  # The client and what lies under it raise every kind.
        cause = str(error).strip().partition("\n")[0]
        raise TartibError(f"{what} ({cause}); check the name and `hf auth login`", name) from None
