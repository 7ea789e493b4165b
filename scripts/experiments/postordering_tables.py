"""Tables 2, 3 and 4 of Na, Li, Kim and Lee (2009) on the Tanaka corpus, as Markdown.

    python -m scripts.experiments.postordering_tables DATA [--pairs N] [--work FOLDER]

DATA holds `tanaka/`. Systems learn from the first N training pairs, are tuned on the last 1,000 and
are scored on dev. With `--work`, a second run reuses the models that are finished.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any, get_args

from tartib.corpus.io.inputs import read_lines
from tartib.corpus.reading import read_corpus
from tartib.jobs.inference import Inference
from tartib.jobs.tasks.symmetrization import symmetrize_to_file
from tartib.jobs.tasks.translation import translate_file
from tartib.jobs.training import train_model
from tartib.metrics.attachment import evaluate_parses
from tartib.metrics.hwcm import HWCM_METRICS, evaluate_chains
from tartib.metrics.translation import References
from tartib.models.config import CONFIG_FILE
from tartib.options import parse_assignments
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model
from tartib.syntax.place_heuristics import PlaceHeuristic
from tartib.translation.postorder.options import PostorderOptions

N_TUNING_PAIRS = 1000
DISTORTION = {"distortion_limit": 4, "beam": 400}
SIDES = {"source": "en", "links": "en-ja.links", "target": "ja.conllu.gz"}
MONOTONE, DISTORTING, POSTORDER = "baseline-monotone", "baseline", "postorder"


class Experiment:
    def __init__(self, data: Path, work: Path, n_pairs: int, translator: dict[str, Any]) -> None:
        self.data, self.work, self.translator = data, work, translator
        self.defaults = PostorderOptions()
        self.dev = {side: data / f"dev.{suffix}" for side, suffix in SIDES.items()}
        records = {side: self._records(f"train.{suffix}") for side, suffix in SIDES.items()}
        self.n_pairs = min(n_pairs, len(records["source"]) - N_TUNING_PAIRS)
        self.n_trees = min(self.n_pairs, self.defaults.max_parser_sentences)
        self.train = self._part("train", records, slice(self.n_pairs))
        self.sample = self._part("sample", records, slice(self.n_trees))
        self.tuning = self._part("tuning", records, slice(-N_TUNING_PAIRS, None))

    def parsing_table(self) -> None:
        """As in the paper, constituents are given, and final punctuation is inside one."""
        print(f"\nTable 2: parsers trained on {self.n_trees:,} sentences\n")
        print("| Alignment heuristic | UAS | Complete |\n|---|---|---|")
        for name in (*get_args(PlaceHeuristic), "unchanged"):
            gold = self._trees(self.dev, name, "dev")
            parsed = self._parsed(self._parser(name), gold)
            report = evaluate_parses(parsed, gold, constituents=True)
            print(f"| {name} | {report['uas']:.2f} | {report['complete']:.2f} |", flush=True)

    def translation_tables(self) -> None:
        """For HWCM, one parser of ordinary Japanese reads the translations and the reference."""
        outputs = {name: self._translated(name) for name in (MONOTONE, DISTORTING, POSTORDER)}
        judge = References([list(read_lines(self.data / "dev.ja"))])
        scored = {name: judge.score(list(read_lines(path))) for name, path in outputs.items()}
        parser = self._parser("unchanged")
        reference = self._parsed(parser, self.data / "dev.ja")
        trees = {name: self._parsed(parser, path) for name, path in outputs.items()}
        print(f"\nTables 3 and 4: {self.n_pairs:,} training pairs\n")
        print("| System | BLEU | NIST | HWCM, all words | HWCM, function words |")
        print("|---|---|---|---|---|")
        tests = {}
        for name, system in scored.items():
            chains = evaluate_chains(trees[name], reference, trees[POSTORDER])
            _print_row(name, system.scores | chains, "{:.2f}")
            tests[name] = system.p_values(scored[POSTORDER]) | chains["against"]["p_values"]
        for name in (MONOTONE, DISTORTING):
            _print_row(f"p, {POSTORDER} against {name}", tests[name], "{:.3f}")

    def _records(self, name: str) -> list[str]:
        if "conllu" not in name:
            return list(read_lines(self.data / name))
        return [b.record(s) for b in read_corpus(self.data / name) for s in range(len(b))]

    def _part(self, name: str, records: dict[str, list[str]], pairs: slice) -> dict[str, Path]:
        paths = {side: self.work / f"{name}.{side}" for side in SIDES}
        for side, path in paths.items():
            path.write_text("".join(f"{record}\n" for record in records[side][pairs]), "utf-8")
        return paths

    def _trees(self, corpus: dict[str, Path], heuristic: Any, part: str) -> Path:
        if heuristic == "unchanged":
            return corpus["target"]
        path = self.work / f"{part}.{heuristic}.conllu"
        if not path.exists():
            symmetrize_to_file(
                Corpus(**corpus), path, heuristic=heuristic, keep_ending=False, format="conllu"
            )
        return path

    def _parser(self, heuristic: str) -> Any:
        source = str(self._trees(self.sample, heuristic, "sample"))
        settings = self.defaults.parser.model_dump() | {"source": source}
        return self._model(f"parser-{heuristic}", "parser", settings)

    def _parsed(self, parser: Any, path: Path) -> Path:
        output = self.work / f"{path.name}.parsed"
        Inference(parser).write(lambda batch, n: parser.parse(batch, n).data, path, output)
        return output

    def _translated(self, name: str) -> Path:
        files = {side: str(path) for side, path in self.train.items()}
        files |= {f"validation_{side}": str(path) for side, path in self.tuning.items()}
        if name == POSTORDER:
            model = self._model(name, "postorder", files | {"translator": self.translator})
        else:
            search = DISTORTION if name == DISTORTING else {}
            model = self._model(name, "translator", files | search | self.translator)
        output = self.work / f"dev.{name}"
        translate_file(Inference(model), self.dev["source"], output)
        return output

    def _model(self, name: str, method: str, settings: dict[str, Any]) -> Any:
        folder = self.work / name
        if (folder / CONFIG_FILE).exists():
            return load_model(folder)
        return train_model(method, settings | {"output": str(folder)}, quiet=True)


def _print_row(name: str, values: dict[str, Any], pattern: str) -> None:
    cells = (pattern.format(values[key]) for key in ("bleu", "nist", *HWCM_METRICS))
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path, help="the folder that holds tanaka/")
    parser.add_argument("--pairs", type=int, default=49_000, help="how many pairs to learn from")
    parser.add_argument("--work", type=Path, help="keep files here; one folder for each setting")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="for all three translators"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.work or Path(scratch)
        work.mkdir(parents=True, exist_ok=True)
        translator = parse_assignments(arguments.set)
        experiment = Experiment(arguments.data / "tanaka", work, arguments.pairs, translator)
        experiment.parsing_table()
        experiment.translation_tables()


if __name__ == "__main__":
    main()
