"""Build the folder of corpora: python -m scripts.data.build DATA [NAME ...]

Each corpus is fetched with git at the commit in sources.yaml, cut, and checked against the hash of
the files that tartib's figures were measured on. One that is there and right is left alone.
"""

from __future__ import annotations

import argparse
import hashlib
import lzma
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import yaml

from scripts.data import cutting
from tartib.corpus.io.outputs import open_output

SOURCES = Path(__file__).with_name("sources.yaml")
_BUILT = ".built"  # In DATA, the folder that lists each finished corpus's files.


def digest(files: Mapping[str, bytes]) -> str:
    """One hash of some files' paths and uncompressed contents."""
    lines = (f"{path} {hashlib.sha256(files[path]).hexdigest()}\n" for path in sorted(files))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def read(path: Path) -> bytes:
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def build(entry: cutting.Entry, data: Path, host: str) -> bool:
    """Make one corpus's files, and say whether they are the right ones. Wrong ones are not kept."""
    listing = data / _BUILT / entry["name"]
    paths = listing.read_text().split() if listing.exists() else []
    if (
        digest({path: read(data / path) for path in paths if (data / path).exists()})
        == entry["sha256"]
    ):
        return True
    with tempfile.TemporaryDirectory() as checkout:
        fetch = ["fetch", "--depth", "1", f"{host}/{entry['repository']}", entry["commit"]]
        for command in (["init"], fetch, ["checkout", "FETCH_HEAD"]):
            git = ["git", "-C", checkout, "-c", "core.autocrlf=false"]
            subprocess.run([*git, command[0], "--quiet", *command[1:]], check=True)
        files = dict(getattr(cutting, entry["cut"])(Path(checkout), entry))
    if digest(files) != entry["sha256"]:
        return False
    for path, content in (files | {f"{_BUILT}/{entry['name']}": "\n".join(files).encode()}).items():
        (data / path).parent.mkdir(parents=True, exist_ok=True)
        with open_output(data / path) as file:  # It compresses what is named so.
            file.write(content)
    return True


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("names", nargs="*", help="corpora of sources.yaml; all by default")
    command.add_argument("--sources", type=Path, default=SOURCES)
    command.add_argument("--host", default="https://github.com", help="or a folder of clones")
    arguments = command.parse_args()
    entries = {entry["name"]: entry for entry in yaml.safe_load(arguments.sources.read_bytes())}
    if unknown := set(arguments.names) - entries.keys():
        command.error(f"no such corpus: {', '.join(sorted(unknown))}")
    wrong = []
    for name in arguments.names or entries:
        is_right = build(entries[name], arguments.data, arguments.host)
        print(name, "is ready" if is_right else "differs from the files that were measured on")
        wrong += [name] * (not is_right)
    raise SystemExit(f"not built: {', '.join(wrong)}" if wrong else 0)


if __name__ == "__main__":
    main()
