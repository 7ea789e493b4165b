"""Time `tartib reorder` beside its baselines, as whole processes, one after another.

The corpus is the source file repeated. CoNLL-U gives three inputs: its trees, its words, and the
raw text of its `# text` comments. Slower jobs get fewer repeats, and all are compared by sentences
a second. The baselines are another checkout of tartib (--against), `conllu.parse_incr` reading the
trees, and top-down BTG (--peer).

Top-down BTG wants three layers. Of CoNLL-U it gets lowercased words, XPOS tags and relations. Of
plain text it gets lowercased words and their classes among 32 and among 256, induced from the
source file. Making its layers is not counted in its time, so one run stands beside every input.
"""

from __future__ import annotations

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from scripts.benchmarks.word_classes import induce_classes

CHECKOUT = Path(__file__).resolve().parents[2]
TARTIB = (sys.executable, "-m", "tartib")
READ_WITH_CONLLU = (
    "import conllu, sys\nfor _ in conllu.parse_incr(open(sys.argv[1], encoding='utf-8')): pass"
)
CLASS_COUNTS = (32, 256)
SENTENCES = 200_000  # About as many as are reordered without --repeat.
INPUTS = {"trees": (), "words": (), "raw": ("--tokenize",)}  # With the flags that each needs.
PEER = "top-down BTG"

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


def timed(
    name: str, n_sentences: int, *command: object, environment: Mapping[str, str] | None = None
) -> Run:
    """Run a process to its end, and note its wall time, its CPU time and its peak memory."""
    print(f"running {name}", file=sys.stderr)
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], stdout=subprocess.DEVNULL, stderr=log, env=environment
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
        self._text = separator.join([*self.records, ""])

    def __len__(self) -> int:
        return len(self.records)

    def text(self, kind: str) -> str:
        """The file as one of `INPUTS`."""
        if self.is_conllu == (kind == "trees"):
            return self._text
        if kind == "words":
            lines = [" ".join(conllu_layers(record, cased=True)[0]) for record in self.records]
        else:
            lines = re.findall(r"^# *text *= *(.*)", self._text, re.MULTILINE)
        if kind == "trees" or len(lines) != len(self):
            sys.exit(f"the source cannot give every sentence as `{kind}`; choose other --inputs")
        return "\n".join([*lines, ""])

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


def conllu_layers(record: str, *, cased: bool = False) -> Layers:
    rows = [row for line in record.split("\n") if (row := line.split("\t"))[0].isdigit()]
    words = [(row[1] if cased else row[1].lower()).replace(" ", "_") for row in rows]
    return [words, [row[4] for row in rows], [row[7] for row in rows]]


def peer_line(layers: Layers) -> str:
    return "\t".join(map(" ".join, layers)) + "\n"


class Benchmark:
    """Each method runs one process, with its files in the folder `work`."""

    def __init__(self, arguments: argparse.Namespace, work: Path) -> None:
        self.arguments, self.work, self.source = arguments, work, Source(arguments.source)
        self.repeat = arguments.repeat or math.ceil(SENTENCES / len(self.source))
        self.inputs = arguments.inputs or ["trees" if self.source.is_conllu else "words"]
        self.checkouts = {"tartib": CHECKOUT}
        if arguments.against:
            self.checkouts["the other checkout"] = arguments.against.resolve()
        self.model = arguments.model or work / "model"
        self.peer_model = arguments.peer_model or work / "peer.model"

    def train(self) -> Run:
        arguments = self.arguments
        return timed(
            "tartib, training", len(self.source), *TARTIB, "train", arguments.method,
            "--source", arguments.source, "--links", arguments.links,
            "--output", self.model, "--device", arguments.device,
            environment=self.environment("tartib", "training"),
        )  # fmt: skip

    def copies(self, kind: str) -> int:
        """Text that must be parsed gets fewer than the rest."""
        if kind == "trees" or not self.source.is_conllu:
            return self.repeat
        return self.arguments.text_repeat or math.ceil(self.repeat / 10)

    def apply(self, who: str, kind: str, times: int, note: str = "", job: str = "reorder") -> Run:
        name = ", ".join(filter(None, [who, note]))
        flags = [*INPUTS[kind], *(("--format", "order") if job == "reorder" else ())]
        return timed(
            f"{kind}: {name}", times * len(self.source), *TARTIB, job, self.corpus(kind, times),
            *flags, "--model", self.model, "--device", self.arguments.device,
            environment=self.environment(who, kind),
        )  # fmt: skip

    def environment(self, who: str, kind: str) -> dict[str, str]:
        """That of a checkout's processes, which keep their bytecode as an installed one does."""
        source = self.checkouts[who] / "src"
        if not (source / "tartib").is_dir():
            sys.exit(f"{source.parent} is no checkout of tartib")
        variables = dict(os.environ)
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        paths = [str(source), variables.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        if self.arguments.first_run:
            variables["NUMBA_CACHE_DIR"] = str(self.work / f"cache-{kind}")
            variables["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator"
        return variables

    def read_with_conllu(self) -> Run:
        times = max(self.repeat // 8, 1)
        command = (sys.executable, "-c", READ_WITH_CONLLU, self.corpus("trees", times))
        return timed("trees: conllu.parse_incr", times * len(self.source), *command)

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
            f"{PEER}, training", len(linked), self.arguments.peer / "tdbtg_preorderer_train",
            "-input_annot", annot, "-input_align", align, "-output_model", self.peer_model,
            "-training_iterations", self.arguments.peer_epochs,
        )  # fmt: skip

    def apply_peer(self) -> Run:
        lines = [peer_line(layers) for layers in self.source.layers if layers[0]] * self.repeat
        lines, annot = lines[: math.ceil(len(lines) / 40)], self.work / "corpus.annot"
        annot.write_text("".join(lines), encoding="utf-8")
        return timed(
            PEER, len(lines), self.arguments.peer / "tdbtg_preorderer_parse",
            "-input_model", self.peer_model, "-input_annot", annot,
            "-output_result", self.work / "peer.order",
        )  # fmt: skip

    def corpus(self, kind: str, times: int) -> Path:
        path = self.work / "corpus"
        with path.open("wb") as file:
            file.writelines([self.source.text(kind).encode()] * times)
        return path


def measure(benchmark: Benchmark) -> tuple[list[Run], list[list[Run]]]:
    """Return the runs that stand alone, and for each input those to compare, tartib's first."""
    arguments, alone, groups = benchmark.arguments, [], []
    if not arguments.model:
        alone.append(benchmark.train())
    for kind in benchmark.inputs:
        times, checkouts = benchmark.copies(kind), benchmark.checkouts
        first = [benchmark.apply(who, kind, 1, "first run") for who in checkouts]
        alone += first if arguments.first_run else []
        # The checkouts take turns, so that a slow spell of the machine falls on both.
        rounds = [
            [benchmark.apply(who, kind, times) for who in checkouts]
            for _ in range(arguments.rounds)
        ]
        runs = [min(own, key=lambda run: run.seconds) for own in zip(*rounds, strict=True)]
        if not groups and (scale := arguments.scale) > 1:
            runs.append(benchmark.apply("tartib", kind, times * scale, f"{scale} times the input"))
        if not groups and arguments.lattice:
            benchmark.apply("tartib", kind, 1, "first lattices", "lattice")
            runs.append(benchmark.apply("tartib", kind, times, "lattices", "lattice"))
        if kind == "trees":
            runs.append(benchmark.read_with_conllu())
        groups.append(runs)
    if arguments.peer:
        if not benchmark.peer_model.exists():
            alone.append(benchmark.train_peer())
        peer = benchmark.apply_peer()
        groups = [[*runs, peer] for runs in groups]
    return alone, groups


def report(alone: list[Run], groups: list[list[Run]]) -> None:
    """The last two columns: how many times as fast a group's first run is, by wall and CPU time."""

    def show(name: str, *cells: object) -> None:
        print(f"{name:38}" + "".join(f"{cell:>10}" for cell in cells))

    def costs(run: Run) -> tuple[object, ...]:
        return run.n_sentences, f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", round(run.megabytes)

    show("", "sentences", "seconds", "CPU s", "peak MB", "a second", "tartib is", "by CPU")
    for ours, *others in groups:
        show(ours.name, *costs(ours), round(ours.rate))
        for run in others:
            ratios = f"{ours.rate / run.rate:.2f}x", f"{ours.cpu_rate / run.cpu_rate:.2f}x"
            show(run.name, *costs(run), round(run.rate), *ratios)
        print()
    for run in alone:
        show(run.name, *costs(run))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--source", type=Path, required=True, help="NAME.conllu or tokenised text, uncompressed")
    add("--links", type=Path, help="its word links, for training")
    add("--method", default="tree")
    add("--model", help="time this folder or shipped model; without it, one is trained")
    add("--inputs", nargs="+", choices=INPUTS, help="by default, only the source as it is")
    add("--against", type=Path, metavar="CHECKOUT", help="also time this checkout of tartib")
    add("--device", default="cpu")
    add("--repeat", type=int, help=f"copies of the source; by default, {SENTENCES:,} sentences")
    add("--text-repeat", type=int, help="copies of CoNLL-U's words and raw text; a tenth as many")
    add("--rounds", type=int, default=1, help="keep each checkout's fastest of so many runs")
    add("--first-run", action="store_true", help="also time each input with nothing compiled")
    add("--scale", type=int, default=1, help="also run on this many times the first input")
    add("--lattice", action="store_true", help="also time `tartib lattice`")
    add("--peer", type=Path, help="the folder with top-down BTG's two binaries")
    add("--peer-model", type=Path, help="its model; if there is none, one is trained and kept here")
    add("--peer-epochs", type=int, default=20, help="for that training; 20 is its own default")
    arguments = parser.parse_args()
    peer_is_ready = not arguments.peer or (arguments.peer_model and arguments.peer_model.exists())
    if not arguments.links and not (arguments.model and peer_is_ready):
        parser.error("training needs --links")
    with tempfile.TemporaryDirectory() as work:
        report(*measure(Benchmark(arguments, Path(work))))


if __name__ == "__main__":
    main()
