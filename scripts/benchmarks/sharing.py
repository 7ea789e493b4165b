"""Time one `tartib train`, and then several at once on the same cores, as whole processes.

Jobs that share the cores fairly take at most as many times as long as there are jobs. OpenMP's
variables are left out of their environment, so this times what a user gets without them.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.benchmarks.speed import TARTIB, timed

THROUGH_THE_API = (
    "import sys, torch, tartib\n"  # PyTorch comes first, as in most programs.
    "method, source, links, output = sys.argv[1:]\n"
    "tartib.train(method, source, links=links, output=output, device='cpu')"
)


def train(arguments: argparse.Namespace, output: Path) -> float:
    """Return a training's CPU seconds."""
    method, source, links = arguments.method, arguments.source, arguments.links
    command = [*TARTIB, "train", method, "--source", source, "--links", links]
    command += ["--output", output, "--device", "cpu"]
    if arguments.api:
        command = [sys.executable, "-c", THROUGH_THE_API, method, source, links, output]
    plain = {k: v for k, v in os.environ.items() if not k.startswith(("OMP_", "GOMP_", "KMP_"))}
    return timed(output.name, 0, *command, environment=plain).cpu_seconds


def at_once(arguments: argparse.Namespace, outputs: list[Path]) -> tuple[float, float]:
    """Return the seconds until the last has ended, and the mean CPU seconds."""
    start = time.perf_counter()
    with ThreadPoolExecutor(len(outputs)) as pool:
        cpu_seconds = sum(pool.map(lambda output: train(arguments, output), outputs))
    return time.perf_counter() - start, cpu_seconds / len(outputs)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--source", type=Path, required=True)
    add("--links", type=Path, required=True)
    add("--method", default="tree")
    add("--jobs", type=int, default=4, help="how many train at once")
    add("--api", action="store_true", help="call `tartib.train` in place of the command")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        train(arguments, Path(work, "a warm-up"))
        alone = at_once(arguments, [Path(work, "one alone")])
        together = at_once(arguments, [Path(work, f"job {n + 1}") for n in range(arguments.jobs)])
    print(f"{'jobs':>4}{'seconds':>10}{'CPU s each':>12}{'times as long':>15}")
    for n_jobs, (seconds, cpu_seconds) in ((1, alone), (arguments.jobs, together)):
        print(f"{n_jobs:4}{seconds:10.1f}{cpu_seconds:12.1f}{seconds / alone[0]:15.2f}")


if __name__ == "__main__":
    main()
