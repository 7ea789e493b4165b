"""What reordering is worth to a parser that has only seen English.

    python -m scripts.experiments.transfer DATA WORK

A parser learns from the EWT treebank with tags in place of words: once as the treebank stands, and
once in the order of each language. They are tested on those languages' own treebanks, again with
tags for words. Finished steps stay in WORK, so the script can be stopped and run again.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from statistics import fmean

from scripts.commands import apply, evaluate, markdown_table, train, trees, written
from tartib.corpus.formats.conllu import DEPREL, HEAD, ID, UPOS
from tartib.corpus.writing.conllu import Block, Row

TREEBANKS = {
    "ja": "ja-gsd.train",
    "hi": "hi-pud.test",
    "tr": "tr-boun.test",
    "ga": "ga-idt.test",
    "fa": "fa-seraji.test",
    "ko": "ko-gsd.test",
}
# Seventeen tags leave an encoder little to learn, and one epoch shows the features enough of them.
SETTINGS = ("encoder.name=null", "validation_share=0", "max_epochs=1")


def delexicalised(treebank: Path, output: Path) -> Path:
    def row_of(row: Row) -> Row:
        tag, relation = row[UPOS], row[DEPREL].partition(":")[0]
        return [row[ID], tag, "_", tag, tag, "_", row[HEAD], relation, "_", "_"]

    return written(output, lambda: (Block(words=[*map(row_of, t.words)]) for t in trees(treebank)))


def parser_of(treebank: Path, model: Path) -> Path:
    source = delexicalised(treebank, model.with_suffix(".tags.conllu"))
    return train("parser", model, "--source", source, *(f"--set={pair}" for pair in SETTINGS))


def scores(parser: Path, gold: Path) -> tuple[float, float]:
    parsed = apply("parse", parser, gold, gold.with_suffix(".parsed"))
    report = evaluate("parse", parsed, "--gold", gold)
    return report["uas"], report["las"]


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("work", type=Path)
    arguments = command.parse_args()
    folder, work = arguments.data / "treebanks", arguments.work
    english = folder / "en-ewt.train.conllu.gz"
    unchanged, results = parser_of(english, work / "en"), {}
    for language, name in TREEBANKS.items():
        reordered = work / f"en-{language}.conllu"
        apply("reorder", f"en-{language}", english, reordered, "--format", "conllu")
        parser = parser_of(reordered, work / f"en-{language}")
        gold = delexicalised(folder / f"{name}.conllu.gz", work / f"{language}.test.conllu")
        results[language] = (*scores(unchanged, gold), *scores(parser, gold))
    results["Mean"] = tuple(map(fmean, zip(*results.values(), strict=True)))
    rows = [["Tested on", "English order: UAS / LAS", "Reordered: UAS / LAS", "Gain in UAS"]]
    for title, (uas, las, new_uas, new_las) in results.items():
        before, after = f"{uas:.1f} / {las:.1f}", f"{new_uas:.1f} / {new_las:.1f}"
        rows.append([title, before, after, f"{new_uas - uas:.1f}"])
    print(markdown_table(rows))


if __name__ == "__main__":
    main()
