"""The collator's cost for a row, in the first epoch and in later ones.

python -m scripts.benchmarks.collator TEXT [--model en-ja] [--tokenizer NAME] [--batch-size 32]
"""

import argparse
import time
from statistics import fmean

import torch
import transformers

import tartib
from scripts.commands import markdown_table
from tartib.collating.drawing import EPOCHS_AT_ONCE
from tartib.corpus.io.inputs import read_lines


def epoch_cost(collator: tartib.Collator, batches: list[list[str]]) -> float:
    """CPU microseconds for a row."""
    start = time.process_time()
    for batch in batches:
        collator(batch)
    return 1e6 * (time.process_time() - start) / sum(map(len, batches))


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("text")
    command.add_argument("--model", default="en-ja")
    command.add_argument("--tokenizer", default="FacebookAI/xlm-roberta-base")
    command.add_argument("--batch-size", type=int, default=32)
    arguments = command.parse_args()
    torch.set_num_threads(1)
    model, size = tartib.load(arguments.model, tokenize=True), arguments.batch_size
    tokenizer = transformers.AutoTokenizer.from_pretrained(arguments.tokenizer)
    lines = list(read_lines(arguments.text))
    batches = [lines[start : start + size] for start in range(0, len(lines), size)]
    table = [["Output", "First epoch, µs", "Later epochs, µs", "Times cheaper"]]
    for output in ("positions", "inputs"):
        tartib.Collator(model, tokenizer, output=output)(batches[0])  # This loads the kernels.
        collator = tartib.Collator(model, tokenizer, output=output)
        first = epoch_cost(collator, batches)
        # Among so many later epochs is one that has to draw again.
        later = fmean(epoch_cost(collator, batches) for _ in range(EPOCHS_AT_ONCE))
        table.append([f"`{output}`", f"{first:.0f}", f"{later:.0f}", f"{first / later:.1f}"])
    print(markdown_table(table))


if __name__ == "__main__":
    main()
