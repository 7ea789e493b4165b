"""Models on the Hugging Face Hub, under names such as `hf://owner/name`."""

from __future__ import annotations

import json
import re
from pathlib import Path

from tartib.errors import TartibError
from tartib.models.config import CARD_FILE, TRAINING_FOLDER
from tartib.models.downloads import fetch, hub_failures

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

    def of_model(config: Path, files: list[str]) -> list[str]:
        if not _is_ours(config):  # Another library's weights are not fetched in vain.
            raise TartibError("this repository holds no tartib model; check the name", name)
        return [file for file in files if not file.startswith(f"{TRAINING_FOLDER}/")]

    folder = fetch(parts["repository"], parts["revision"], of_model, name)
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
    with hub_failures(SCHEME + repository):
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
