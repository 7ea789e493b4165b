"""Files from the Hugging Face Hub: a version is used only when whole, and a failure says why.

The client's cache holds whatever files have arrived so far. A version that has arrived in full is
linked into a folder of ours, beside a record of its files' sizes.
"""

from __future__ import annotations

import json
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from tartib.corpus.io.outputs import new_folder, open_output
from tartib.errors import TartibError

logger = logging.getLogger(__name__)

# From a repository's downloaded `config.json` and the names of its files, those to download.
Choice = Callable[[Path, list[str]], Iterable[str]]

_CONFIG = "config.json"
_SECONDS_TO_ANSWER = 10
_LOG_IN = "`hf auth login`"
# By the name of an error's class, or by its HTTP status. Asking again would not mend these.
_REFUSALS: dict[str | int, str] = {
    "GatedRepoError": f"the repository is gated; ask for access on its page, and run {_LOG_IN}",
    "DisabledRepoError": "the repository has been disabled; choose another",
    "RevisionNotFoundError": "the repository has no such revision; check what follows the @",
    "RemoteEntryNotFoundError": f"the repository has no {_CONFIG}, so no model; check the name",
    "RepositoryNotFoundError": (
        f"the Hub has no such repository; check the name or, if it is private, run {_LOG_IN}"
    ),
    401: f"the Hub does not accept your token; run {_LOG_IN}",
    403: f"your token lacks the right to this; run {_LOG_IN} with another",
}
_UNREACHABLE = "the Hub cannot be reached; check the network, any proxy, and HF_ENDPOINT"
_OUTAGES: dict[str | int, str] = {
    "OfflineModeIsEnabled": "HF_HUB_OFFLINE is set, and no whole copy is cached; unset it once",
    429: "the Hub is limiting your requests; try again in a few minutes",
    **{n: f"the Hub has a fault (status {n}); try again later" for n in range(500, 600)},
    "RemoteProtocolError": "the download broke off; try again",
    **dict.fromkeys(("TransportError", "ConnectionError", "TimeoutError"), _UNREACHABLE),
}


class _Outage(TartibError):
    """A failure that may pass, so that a cached version can stand in."""


def fetch(repository: str, revision: str | None, choose: Choice, name: str) -> Path:
    """A folder, named after its commit, with the chosen files of a repository.

    If the Hub cannot give the current version now, this is the last that arrived whole.

    Args:
        name: what messages call the repository.
    """
    from huggingface_hub import cached_assets_path, is_offline_mode

    with hub_failures(name):
        home = cached_assets_path("tartib", repository.replace("/", "--"), "snapshots")
    if revision and _is_whole(home / revision):  # It is a commit, which never changes.
        return home / revision
    last = home / f"{quote(revision or 'main', safe='')}.last"
    try:
        with hub_failures(name):
            folder = _current(repository, revision, choose, home)
    except _Outage as outage:
        with hub_failures(name):
            cached = _last_whole(last) or _from_client(repository, revision, home)
        if cached is None:
            raise
        if not is_offline_mode():
            logger.warning("%s: %s; using the cached version", name, outage.cause.split(";")[0])
        return cached
    if _last_whole(last) != folder:
        # The cache may be read-only, or another job may be writing the same line.
        with suppress(TartibError), open_output(last) as file:
            file.write(folder.name.encode())
    return folder


@contextmanager
def hub_failures(name: str) -> Iterator[None]:
    """Tell any error of the Hub's client by its cause, which may lie deep in a chain of errors."""
    try:
        yield
    except TartibError:
        raise
    except Exception as error:  # The client and what lies under it raise every kind.
        for sign in _signs(error):
            if sign in _REFUSALS:
                raise TartibError(_REFUSALS[sign], name) from None
            if sign in _OUTAGES:
                raise _Outage(_OUTAGES[sign], name) from None
        if isinstance(error, OSError) and error.strerror:
            cause = f"cannot write the Hub's cache ({error.strerror}); choose another HF_HOME"
            raise _Outage(cause, name) from None
        cause = str(error).strip().partition("\n")[0]
        raise _Outage(f"the Hub's client failed ({cause}); try again", name) from None


def _signs(error: BaseException | None) -> Iterator[str | int]:
    """The classes and the statuses of an error and its causes. The HTTP library may vary."""
    while error is not None:
        yield from (kind.__name__ for kind in type(error).__mro__)
        yield getattr(getattr(error, "response", None), "status_code", 0)
        error = error.__cause__


def _current(repository: str, revision: str | None, choose: Choice, home: Path) -> Path:
    from huggingface_hub import HfApi, hf_hub_download

    api = HfApi()
    found = api.model_info(repository, revision=revision or "main", timeout=_SECONDS_TO_ANSWER)
    if _is_whole(folder := home / str(found.sha)):
        return folder
    entries = api.list_repo_tree(repository, revision=found.sha, recursive=True)
    sizes = {entry.path: entry.size for entry in entries if hasattr(entry, "size")}

    def download(file: str) -> Path:
        path = Path(hf_hub_download(repository, file, revision=found.sha))
        if path.stat().st_size != sizes[file]:  # The client trusts any file in its cache.
            hf_hub_download(repository, file, revision=found.sha, force_download=True)
        return path

    with FileLock(home / ".lock"):
        if not _is_whole(folder):
            files = {file: download(file) for file in choose(download(_CONFIG), list(sizes))}
            _link(files, folder)
            with open_output(_record(folder)) as record:
                record.write(json.dumps({file: sizes[file] for file in files}).encode())
    return folder


def _from_client(repository: str, revision: str | None, home: Path) -> Path | None:
    """A version that another program has downloaded. Only the Hub could say if it is whole."""
    from huggingface_hub import try_to_load_from_cache

    if not isinstance(config := try_to_load_from_cache(repository, _CONFIG, None, revision), str):
        return None
    snapshot = Path(config).parent
    files = {str(p.relative_to(snapshot)): p for p in snapshot.rglob("*") if p.is_file()}
    has_weights = any(file.suffix in (".safetensors", ".bin") for file in snapshot.iterdir())
    if _record(folder := home / snapshot.name).exists() or not has_weights:
        return folder if _is_whole(folder) else None
    if not all((folder / file).exists() for file in files):
        with FileLock(home / ".lock"):
            _link(files, folder)
    return folder


def _link(files: dict[str, Path], folder: Path) -> None:
    """The client's cache is made of symbolic links, which a model's folder may not hold."""
    shutil.rmtree(folder, ignore_errors=True)
    with new_folder(folder) as copy:
        for name, path in files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(path.resolve(), copy / name)
            except OSError:
                shutil.copyfile(path, copy / name)


def _record(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.json")


def _is_whole(folder: Path) -> bool:
    with suppress(OSError, ValueError):
        sizes = json.loads(_record(folder).read_bytes())
        return all((folder / file).stat().st_size == size for file, size in sizes.items())
    return False


def _last_whole(last: Path) -> Path | None:
    with suppress(OSError, ValueError):
        if _is_whole(folder := last.with_name(last.read_text())):
            return folder
    return None
