"""Count what `tartib reorder` asks of a GPU, on the emulated one of the tests.

The corpus is the source file repeated. The emulated GPU computes real values with one thread of
the CPU, so the host's share is its part of the time that both take on that CPU. On a real GPU the
rest would shrink and the host's work would not, so the share caps the gain.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from scripts.benchmarks.speed import CHECKOUT, SENTENCES, Source
from tartib.cli.main import run
from tartib.cli.process import tune_process

sys.path.append(str(CHECKOUT / "tests"))
from support.emulation import emulated_gpu

KINDS = ("launches", "uploads", "read-backs")


def write_corpus(source: Source, n_sentences: int, path: Path) -> Path:
    end = "\n\n" if source.is_conllu else "\n"
    with path.open("w", encoding="utf-8") as file:
        file.writelines(record + end for record in islice(cycle(source.records), n_sentences))
    return path


def reorder(corpus: Path, model: str, device: str) -> float:
    """Run the command, and return its CPU seconds."""
    flags = ["--model", model, "--device", device, "--output", f"{corpus}.out", "--threads", "1"]
    start = time.process_time()
    if status := run(["reorder", str(corpus), *flags]):
        sys.exit(status)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--source", type=Path, required=True, help="NAME.conllu or tokenised text, uncompressed")
    add("--model", default="en-ja")
    add("--sentences", type=int, default=SENTENCES)
    add("--memory", type=int, default=16, help="of the GPU, in GiB")
    arguments = parser.parse_args()
    tune_process()
    source = Source(arguments.source)
    with tempfile.TemporaryDirectory() as work, emulated_gpu() as gpu:
        reorder(write_corpus(source, 20, Path(work, "warm-up")), arguments.model, "cpu")
        corpus = write_corpus(source, arguments.sentences, Path(work, "corpus"))
        gpu.reset(arguments.memory * 2**30)
        seconds = reorder(corpus, arguments.model, "cuda")
    print(*(f"{gpu.counts[kind]:,} {kind}" for kind in KINDS), sep=", ")
    host, device = seconds - gpu.seconds["in all"], gpu.seconds["computing"]
    print(f"peak memory of the GPU: {gpu.peak / 2**20:,.0f} MiB")
    print(f"host: {host:.1f} CPU s, {host / (host + device):.0%} of the work")


if __name__ == "__main__":
    main()
