"""Tables 10 and 11 of Zhao et al. (2011): what each operator and context of `elementary` is worth.

    python -m scripts.experiments.elementary_ablations DATA WORK [--tasks en-ja,tanaka] [--pairs N]

Every system trains for a fixed number of epochs, so that early stopping adds no noise. Each one's
output on dev stays in WORK, so the script can be stopped and run again.
"""

from __future__ import annotations

import argparse
import gzip
import tempfile
from pathlib import Path

from tartib.cli.main import run
from tartib.cli.tables import print_table
from tartib.jobs.training import train_model
from tartib.metrics.order_evaluation import evaluate_orders
from tartib.metrics.translation import References

BINARISATIONS = ["right", "left", "head_left", "head_right"]
REGROUPINGS, REMOVALS = ["regroup", "regroup_flat"], ["cut_unary", "unlabel"]
OPERATORS, CONTEXTS = BINARISATIONS + REGROUPINGS + REMOVALS, ["boundary", "sentence", "clause"]

# Each system's operators and contexts.
SYSTEMS = {
    "baseline": ([], []),
    **{name: ([name], []) for name in OPERATORS},
    "binarisations": (BINARISATIONS, []),
    "binarisations+verbs": (BINARISATIONS + REGROUPINGS, []),
    "operators": (OPERATORS, []),
    **{f"operators+{name}": (OPERATORS, [name]) for name in CONTEXTS},
    "operators+contexts": (OPERATORS, CONTEXTS),
}
MAIN_STEPS = ("baseline", "binarisations", "operators", "operators+contexts")

OF_PUD = {"hash_bits": 19, "max_epochs": 4, "validation_share": 0}
OF_TANAKA = {
    "hash_bits": 20,
    "max_epochs": 1,
    "final_epochs": 0,
    "translation": {"tuning": {"max_rounds": 4}},
}


def produce(output: Path, method: str, settings: dict, command: list) -> Path:
    """Train a model and run a command with it, unless its output is there."""
    if not output.exists():
        with tempfile.TemporaryDirectory(dir=output.parent) as folder:
            train_model(method, settings | {"output": folder}, quiet=True)
            if status := run(
                [*map(str, command), "-m", folder, "--output", str(output), "--quiet"]
            ):
                raise SystemExit(status)
    return output


def ablated(name: str) -> dict:
    return dict(zip(("operators", "contexts"), SYSTEMS[name], strict=True))


def order_rows(data: Path, work: Path, direction: str):
    """Scores on one direction of PUD, with paired tests against the baseline."""
    source, target = direction.split("-")
    folder = data / "pud" / f"en-{target if source == 'en' else source}"
    files = {"source": f"train.{source}.conllu", "links": f"train.{direction}.links"}
    settings = {side: str(folder / name) for side, name in files.items()} | OF_PUD
    command = ["reorder", folder / f"dev.{source}.conllu", "--format", "order"]
    yield [direction, "tau", "p", "FRS", "p"]
    for name in SYSTEMS:
        orders = produce(
            work / f"{direction}.{name}", "elementary", settings | ablated(name), command
        )
        scores = evaluate_orders(
            orders, folder / f"dev.{direction}.links", work / f"{direction}.baseline"
        )
        p_values = scores["against"]["p_values"]
        yield [
            name,
            *(x for m in ("tau", "frs") for x in (f"{scores[m]:.2f}", f"{p_values[m]:.3f}")),
        ]


def first_pairs(folder: Path, work: Path, n_pairs: int) -> dict:
    """Copy the start of Tanaka's training files, and return the settings that name the copies."""
    files = {"source": "train.en.conllu.gz", "target": "train.ja", "links": "train.en-ja.links"}
    for side, name in files.items():
        data, end = (folder / name).read_bytes(), b"\n"
        if side == "source":
            data, end = gzip.decompress(data), b"\n\n"
        (work / side).write_bytes(end.join(data.removesuffix(end).split(end)[:n_pairs]) + end)
    return {side: str(work / side) for side in files}


def translation_rows(data: Path, work: Path, n_pairs: int):
    """Scores on Tanaka, with paired tests against the row above."""
    folder = data / "tanaka"
    settings = first_pairs(folder, work, n_pairs) | {"max_validation_sentences": 500}
    command = ["translate", folder / "dev.en.conllu.gz"]
    systems = {"monotone": ("translator", settings)}
    systems |= {name: ("elementary", settings | OF_TANAKA | ablated(name)) for name in MAIN_STEPS}
    judge, above = References([(folder / "dev.ja").read_text("utf-8").splitlines()]), None
    yield ["tanaka", "BLEU", "p", "TER"]
    for name, system in systems.items():
        output = produce(work / f"tanaka-{n_pairs}.{name}", *system, command)
        scored = judge.score(output.read_text("utf-8").splitlines())
        p_value = f"{scored.p_values(above)['bleu']:.3f}" if above else ""
        yield [name, f"{scored.scores['bleu']:.2f}", p_value, f"{scored.scores['ter']:.2f}"]
        above = scored


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds pud/ and tanaka/")
    parser.add_argument("work", type=Path, help="where each system's output is kept")
    parser.add_argument(
        "--tasks", default="en-ja,ar-en,tanaka", help="directions of PUD, or tanaka"
    )
    parser.add_argument("--pairs", type=int, default=50_000, help="how much of Tanaka to train on")
    arguments = parser.parse_args()
    data, work = arguments.data, arguments.work
    work.mkdir(parents=True, exist_ok=True)
    for task in arguments.tasks.split(","):
        print_table(
            list(
                translation_rows(data, work, arguments.pairs)
                if task == "tanaka"
                else order_rows(data, work, task)
            )
        )
        print()


if __name__ == "__main__":
    main()
