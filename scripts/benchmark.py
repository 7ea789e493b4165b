#!/usr/bin/env python3
"""Time `tartib reorder` beside its baselines, as whole processes, one after another.

The corpus is the source file repeated. The slower baselines get fewer repeats, and are compared
by sentences a second. Without --peer, the only baseline is `conllu.parse_incr` reading the file.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

TARTIB = (sys.executable, "-m", "tartib")
READ_WITH_CONLLU = (
    "import conllu, sys\nfor _ in conllu.parse_incr(open(sys.argv[1], encoding='utf-8')): pass"
)


@dataclass(frozen=True)
class Run:
    name: str
    n_sentences: int
    seconds: float
    megabytes: float

    @property
    def rate(self) -> float:
        return self.n_sentences / self.seconds


def timed(name: str, n_sentences: int, *command: object) -> Run:
    """Run a process to its end, and note its wall time and its peak memory."""
    print(f"running {name}", file=sys.stderr)
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], stdout=subprocess.DEVNULL, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            sys.exit(f"{name} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Run(
        name, n_sentences, seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    )


def repeated(text: bytes, times: int, path: Path) -> Path:
    with path.open("wb") as file:
        file.writelines([text] * times)
    return path


def word_rows(conllu: bytes) -> list[list[list[str]]]:
    """Each sentence's word rows, split into fields."""
    blocks = conllu.decode().strip().split("\n\n")
    rows = ([line.split("\t") for line in block.split("\n")] for block in blocks)
    return [[row for row in sentence if row[0].isdigit()] for sentence in rows]


def peer_layers(sentence: list[list[str]]) -> str:
    """Top-down BTG's three layers: lowercased words, XPOS tags and relations."""
    words = [row[1].lower().replace(" ", "_") for row in sentence]
    layers = (words, [row[4] for row in sentence], [row[7] for row in sentence])
    return "\t".join(map(" ".join, layers)) + "\n"


def train_peer(arguments: argparse.Namespace, sentences: list[list[list[str]]], work: Path) -> Run:
    lines = arguments.links.read_text().splitlines()
    linked = [(s, line.split()) for s, line in zip(sentences, lines, strict=True) if line.split()]
    with (work / "train.annot").open("w") as layers, (work / "train.align").open("w") as links:
        for sentence, pairs in linked:
            target_length = 1 + max(int(pair.partition("-")[2]) for pair in pairs)
            layers.write(peer_layers(sentence))
            links.write(f"{len(sentence)}-{target_length} ||| {' '.join(pairs)}\n")
    return timed(
        "top-down BTG, training", len(linked), arguments.peer / "tdbtg_preorderer_train",
        "-input_annot", work / "train.annot", "-input_align", work / "train.align",
        "-output_model", work / "peer.model",
    )  # fmt: skip


def run_peer(arguments: argparse.Namespace, sentences: list[list[list[str]]], work: Path) -> Run:
    times = max(arguments.repeat // 80, 1)
    layers = repeated("".join(map(peer_layers, sentences)).encode(), times, work / "corpus.annot")
    return timed(
        "top-down BTG", times * len(sentences), arguments.peer / "tdbtg_preorderer_parse",
        "-input_model", arguments.peer_model or work / "peer.model",
        "-input_annot", layers, "-output_result", work / "peer.order",
    )  # fmt: skip


def benchmark(arguments: argparse.Namespace, work: Path) -> tuple[list[Run], list[Run]]:
    """Return the training runs and the reordering runs, tartib's first."""
    text = arguments.source.read_bytes().rstrip() + b"\n\n"
    sentences, model, training = word_rows(text), arguments.model or work / "model", []
    device = ("--device", arguments.device)
    if not arguments.model:
        corpus = ("--source", arguments.source, "--links", arguments.links)
        command = (*TARTIB, "train", arguments.method, *corpus, "--output", model, *device)
        training.append(timed("tartib, training", len(sentences), *command))

    def reorder(name: str, times: int) -> Run:
        corpus = repeated(text, times, work / "corpus.conllu")
        command = (*TARTIB, "reorder", corpus, "--model", model, "--format", "order", *device)
        return timed(name, times * len(sentences), *command)

    reorder("a warm-up, which fills the compiler's cache", 1)
    runs = [reorder("tartib", arguments.repeat)]
    if arguments.scale > 1:
        runs.append(
            reorder(
                f"tartib, {arguments.scale} times the input", arguments.repeat * arguments.scale
            )
        )
    times = max(arguments.repeat // 8, 1)
    corpus = repeated(text, times, work / "corpus.conllu")
    runs.append(
        timed(
            "conllu.parse_incr",
            times * len(sentences),
            sys.executable,
            "-c",
            READ_WITH_CONLLU,
            corpus,
        )
    )
    if arguments.peer:
        if not arguments.peer_model:
            training.append(train_peer(arguments, sentences, work))
        runs.append(run_peer(arguments, sentences, work))
    return training, runs


def report(training: list[Run], runs: list[Run]) -> None:
    print(f"{'':30}{'sentences':>10}{'seconds':>9}{'a second':>10}{'peak MB':>9}{'tartib is':>11}")
    for run in training:
        print(f"{run.name:30}{run.n_sentences:10}{run.seconds:9.1f}{'':10}{run.megabytes:9.0f}")
    for run in runs:
        figures = f"{run.n_sentences:10}{run.seconds:9.1f}{run.rate:10.0f}{run.megabytes:9.0f}"
        ratio = "" if run.name.startswith("tartib") else f"{runs[0].rate / run.rate:10.1f}x"
        print(f"{run.name:30}{figures}{ratio}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", type=Path, required=True, help="uncompressed CoNLL-U")
    parser.add_argument("--links", type=Path, required=True, help="its word links, for training")
    parser.add_argument("--method", default="tree")
    parser.add_argument("--model", type=Path, help="time this model; without it, one is trained")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--repeat", type=int, default=320, help="copies of the source to reorder")
    parser.add_argument("--scale", type=int, default=1, help="also run on this many times as much")
    parser.add_argument("--peer", type=Path, help="the folder with top-down BTG's two binaries")
    parser.add_argument("--peer-model", type=Path, help="its model; without it, one is trained")
    with tempfile.TemporaryDirectory() as work:
        report(*benchmark(parser.parse_args(), Path(work)))


if __name__ == "__main__":
    main()
