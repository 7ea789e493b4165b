"""From the files that each corpus publishes to the files of `$DATA`.

Each function takes a checkout of the corpus and its entry in `sources.yaml`, and yields the paths
and contents of the files that it makes.
"""

from __future__ import annotations

import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import Any

Files = Iterator[tuple[str, bytes]]
Entry = dict[str, Any]

PUD_FOLDERS = {"ar": "en-ar", "ja": "en-jp", "ko": "en-ko", "zh": "en-zh"}
_RUN = 10  # Every tenth run of ten sentences is dev, so that neighbours mostly stay together.


def treebank(checkout: Path, entry: Entry) -> Files:
    """A treebank's files, each cut into our own train and dev."""
    name, parts = entry["name"], defaultdict(str)
    files = (checkout / f"{name}-ud-{part}.conllu" for part in entry["files"])
    for number, tree in (own for file in files for own in enumerate(_trees(file.read_bytes()))):
        is_dev = number // _RUN % _RUN == _RUN - 1
        parts[_pud_part(tree) if name.endswith("_pud") else "dev" if is_dev else "train"] += tree
    for part in ("train", "dev"):
        yield f"ud/{name}.{part}.conllu.xz", parts[part].encode()


def ntrex(checkout: Path, _entry: Entry) -> Files:
    for file in (checkout / "NTREX-128").glob("newstest2019-*.txt"):
        kind, code, _ = file.name.removeprefix("newstest2019-").split(".")
        # The other English files are variants of the source, and no translations.
        if kind == "src" or (kind == "ref" and not code.startswith("eng")):
            yield f"ntrex/{code}.txt.xz", file.read_bytes()
    yield "ntrex/documents.txt", (checkout / "DOCUMENT_IDS.tsv").read_bytes().replace(b"\r", b"")


def tatoeba(checkout: Path, _: Entry) -> Files:
    for file in (checkout / "data" / "tatoeba" / "v1").glob("tatoeba.*"):
        yield f"tatoeba/{file.name.removeprefix('tatoeba.')}.txt.xz", file.read_bytes()


def xquad(checkout: Path, entry: Entry) -> Files:
    for code in entry["languages"]:
        yield f"xquad/{code}.json.xz", (checkout / f"xquad.{code}.json").read_bytes()


def xsid(checkout: Path, entry: Entry) -> Files:
    for code in entry["languages"]:
        for name in (f"{code}.valid.conll", f"{code}.test.conll"):
            yield f"xsid/{name}.xz", (checkout / "data" / "xSID-0.7" / name).read_bytes()


def pud(checkout: Path, _: Entry) -> Files:
    """Both sides' trees and the human links, cut by document, and the links between the others."""
    files: dict[str, str] = defaultdict(str)
    for code, folder in PUD_FOLDERS.items():
        home = checkout / "alignments" / folder
        sides = (_trees((home / name).read_bytes()) for name in ("en.conllu", "target.conllu"))
        alignments = json.loads((home / "alignment.json").read_bytes())
        for english, other, alignment in zip(*sides, alignments, strict=True):
            if part := _pud_part(english):
                links, prefix = _zero_based(alignment), f"pud/en-{code}/{part}"
                files[f"{prefix}.en.conllu"] += english
                files[f"{prefix}.{code}.conllu"] += other
                files[f"{prefix}.en-{code}.links"] += _line(links)
                files[f"{prefix}.{code}-en.links"] += _line({(b, a) for a, b in links})
    yield from ((path, text.encode()) for path, text in (files | joined_links(files)).items())


def joined_links(files: dict[str, str]) -> dict[str, str]:
    """Links between every two languages, for the words that are linked to one English word."""
    joined = {}
    for part in ("train", "dev"):
        by_sentence = {code: _links_by_sentence(files, code, part) for code in PUD_FOLDERS}
        for source, target in permutations(PUD_FOLDERS, 2):
            lines = []
            for name, (words, links) in by_sentence[source].items():
                other_words, others = by_sentence[target].get(name, ([], set()))
                pairs = {(a, b) for one, a in links for other, b in others if one == other}
                lines.append(_line(pairs if words == other_words else set()))
            joined[f"pud/pairs/{part}.{source}-{target}.links"] = "".join(lines)
    return joined


def _links_by_sentence(
    files: dict[str, str], code: str, part: str
) -> dict[str, tuple[list[str], set[tuple[int, ...]]]]:
    """Each sentence's English words, and its links from them."""
    trees = _trees(files[f"pud/en-{code}/{part}.en.conllu"].encode())
    lines = files[f"pud/en-{code}/{part}.en-{code}.links"].splitlines()
    return {
        _sentence_id(tree): (
            re.findall(r"(?m)^\d+\t([^\t]*)", tree),
            {tuple(map(int, link.split("-"))) for link in line.split()},
        )
        for tree, line in zip(trees, lines, strict=True)
    }


def _trees(data: bytes) -> list[str]:
    return [f"{block}\n\n" for block in re.split(r"\n{2,}", data.decode().strip("\n")) if block]


def _sentence_id(tree: str) -> str:
    return re.findall(r"(?m)^# sent_id = (\S+)", tree)[0]


def _pud_part(tree: str) -> str:
    """A document is in the same part in every language. A fifth of them is in neither."""
    share = zlib.crc32(_sentence_id(tree)[:6].encode()) % 100
    return "train" if share < 62 else "dev" if share < 80 else ""


def _zero_based(alignment: dict[str, list[str]]) -> set[tuple[int, int]]:
    """Words without a partner are listed too, under a key or a value that is no number."""
    pairs = ((english, str(other)) for english, others in alignment.items() for other in others)
    return {(int(a) - 1, int(b) - 1) for a, b in pairs if a.isdecimal() and b.isdecimal()}


def _line(links: set[tuple[int, int]]) -> str:
    return " ".join(f"{source}-{target}" for source, target in sorted(links)) + "\n"
