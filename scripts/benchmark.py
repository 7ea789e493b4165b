#!/usr/bin/env python3
"""Time `tartib reorder` beside its baselines, as whole processes, one after another.

The corpus is the source file repeated. The slower baselines get fewer repeats, and are compared
by sentences a second. One baseline for CoNLL-U is `conllu.parse_incr` reading the file.

The other is top-down BTG (--peer), which wants three layers. Of CoNLL-U it gets lowercased words,
XPOS tags and relations. Of plain text it gets lowercased words and their classes among 32 and
among 256, induced from the source file. Inducing them is not counted in its time.
"""

from __future__ import annotations

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from word_classes import induce_classes

TARTIB = (sys.executable, "-m", "tartib")
READ_WITH_CONLLU = (
    "import conllu, sys\nfor _ in conllu.parse_incr(open(sys.argv[1], encoding='utf-8')): pass"
)
CLASS_COUNTS = (32, 256)
SENTENCES = 200_000  # About as many as are reordered without --repeat.

Layers = list[list[str]]  # A sentence's three layers, each with a value for every word.


@dataclass(frozen=True)
class Run:
    name: str
    n_sentences: int
    seconds: float
    cpu_seconds: float
    megabytes: float

    @property
    def rate(self) -> float:
        return self.n_sentences / self.seconds

    @property
    def cpu_rate(self) -> float:
        return self.n_sentences / self.cpu_seconds


def timed(name: str, n_sentences: int, *command: object) -> Run:
    """Run a process to its end, and note its wall time, its CPU time and its peak memory."""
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
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(name, n_sentences, seconds, usage.ru_utime + usage.ru_stime, megabytes)


class Source:
    """The source file: CoNLL-U if its name says so, and otherwise tokenised text."""

    def __init__(self, path: Path) -> None:
        self.is_conllu = path.suffix == ".conllu"
        text = path.read_text(encoding="utf-8")
        separator = "\n\n" if self.is_conllu else "\n"
        self.records = (text.strip() if self.is_conllu else text.removesuffix("\n")).split(
            separator
        )
        self.text = separator.join([*self.records, ""])

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def layers(self) -> list[Layers]:
        """What top-down BTG sees of each sentence."""
        if self.is_conllu:
            return [conllu_layers(record) for record in self.records]
        sentences = [record.lower().split() for record in self.records]
        clusterings = [induce_classes(sentences, count) for count in CLASS_COUNTS]
        return [
            [words, *([str(classes[word]) for word in words] for classes in clusterings)]
            for words in sentences
        ]


def conllu_layers(record: str) -> Layers:
    rows = [row for line in record.split("\n") if (row := line.split("\t"))[0].isdigit()]
    words = [row[1].lower().replace(" ", "_") for row in rows]
    return [words, [row[4] for row in rows], [row[7] for row in rows]]


def peer_line(layers: Layers) -> str:
    return "\t".join(map(" ".join, layers)) + "\n"


class Benchmark:
    """Each method runs one process, with its files in the folder `work`."""

    def __init__(self, arguments: argparse.Namespace, work: Path) -> None:
        self.arguments, self.work, self.source = arguments, work, Source(arguments.source)
        self.repeat = arguments.repeat or math.ceil(SENTENCES / len(self.source))
        self.model = arguments.model or work / "model"
        self.peer_model = arguments.peer_model or work / "peer.model"

    def train(self) -> Run:
        arguments = self.arguments
        return timed(
            "tartib, training", len(self.source), *TARTIB, "train", arguments.method,
            "--source", arguments.source, "--links", arguments.links,
            "--output", self.model, "--device", arguments.device,
        )  # fmt: skip

    def apply(self, name: str, times: int, *command: str) -> Run:
        return timed(
            name, times * len(self.source), *TARTIB, *command, self.corpus(times),
            "--model", self.model, "--device", self.arguments.device,
        )  # fmt: skip

    def read_with_conllu(self) -> Run:
        times = max(self.repeat // 8, 1)
        command = (sys.executable, "-c", READ_WITH_CONLLU, self.corpus(times))
        return timed("conllu.parse_incr", times * len(self.source), *command)

    def train_peer(self) -> Run:
        pairs = [line.split() for line in self.arguments.links.read_text().splitlines()]
        linked = [(s, links) for s, links in zip(self.source.layers, pairs, strict=True) if links]
        annot, align = self.work / "train.annot", self.work / "train.align"
        annot.write_text("".join(peer_line(layers) for layers, _ in linked), encoding="utf-8")
        with align.open("w") as file:
            for layers, links in linked:
                target_length = 1 + max(int(link.partition("-")[2]) for link in links)
                file.write(f"{len(layers[0])}-{target_length} ||| {' '.join(links)}\n")
        return timed(
            "top-down BTG, training", len(linked), self.arguments.peer / "tdbtg_preorderer_train",
            "-input_annot", annot, "-input_align", align, "-output_model", self.peer_model,
        )  # fmt: skip

    def apply_peer(self) -> Run:
        lines = [peer_line(layers) for layers in self.source.layers if layers[0]] * self.repeat
        lines, annot = lines[: math.ceil(len(lines) / 40)], self.work / "corpus.annot"
        annot.write_text("".join(lines), encoding="utf-8")
        return timed(
            "top-down BTG", len(lines), self.arguments.peer / "tdbtg_preorderer_parse",
            "-input_model", self.peer_model, "-input_annot", annot,
            "-output_result", self.work / "peer.order",
        )  # fmt: skip

    def corpus(self, times: int) -> Path:
        path = self.work / "corpus"
        with path.open("wb") as file:
            file.writelines([self.source.text.encode()] * times)
        return path


def measure(arguments: argparse.Namespace, work: Path) -> tuple[list[Run], list[Run]]:
    """Return the training runs and the reordering runs, tartib's first."""
    benchmark, reorder = Benchmark(arguments, work), ("reorder", "--format", "order")
    training = [] if arguments.model else [benchmark.train()]
    benchmark.apply("a warm-up, which fills the compiler's cache", 1, *reorder)
    runs = [benchmark.apply("tartib", benchmark.repeat, *reorder)]
    if (scale := arguments.scale) > 1:
        name = f"tartib, {scale} times the input"
        runs.append(benchmark.apply(name, benchmark.repeat * scale, *reorder))
    if arguments.lattice:
        benchmark.apply("a warm-up for lattices", 1, "lattice")
        runs.append(benchmark.apply("tartib lattice", benchmark.repeat, "lattice"))
    if benchmark.source.is_conllu:
        runs.append(benchmark.read_with_conllu())
    if arguments.peer:
        if not benchmark.peer_model.exists():
            training.append(benchmark.train_peer())
        runs.append(benchmark.apply_peer())
    return training, runs


def report(training: list[Run], runs: list[Run]) -> None:
    """The last two columns: how many times as fast `tartib reorder` is, by wall and CPU time."""
    heads = ("sentences", "seconds", "CPU s", "peak MB", "a second", "tartib is", "by CPU")
    print(f"{'':28}" + "".join(f"{head:>10}" for head in heads))
    for run in training + runs:
        cells = [run.n_sentences, f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}"]
        cells.append(round(run.megabytes))
        if run in runs:
            cells.append(round(run.rate))
        if run in runs[1:]:
            cells += [f"{runs[0].rate / run.rate:.1f}x", f"{runs[0].cpu_rate / run.cpu_rate:.1f}x"]
        print(f"{run.name:28}" + "".join(f"{cell:>10}" for cell in cells))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--source", type=Path, required=True, help="NAME.conllu or tokenised text, uncompressed")
    add("--links", type=Path, required=True, help="its word links, for training")
    add("--method", default="tree")
    add("--model", type=Path, help="time this model; without it, one is trained")
    add("--device", default="cpu")
    add("--repeat", type=int, help=f"copies of the source; by default, {SENTENCES:,} sentences")
    add("--scale", type=int, default=1, help="also run on this many times as much")
    add("--lattice", action="store_true", help="also time `tartib lattice`")
    add("--peer", type=Path, help="the folder with top-down BTG's two binaries")
    add("--peer-model", type=Path, help="its model; if there is none, one is trained and kept here")
    with tempfile.TemporaryDirectory() as work:
        report(*measure(parser.parse_args(), Path(work)))


if __name__ == "__main__":
    main()
