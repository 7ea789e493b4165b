"""The cards of the multilingual parsers, with a row for each treebank."""

from __future__ import annotations

from functools import cache, partial
from pathlib import Path
from statistics import mean

import yaml

from scripts.commands import evaluate, written
from scripts.shipping.cards import PUD, Card, Table, row
from scripts.shipping.ud_lessons import WITHOUT_TREEBANK
from scripts.shipping.ud_treebanks import SUBTYPES, Treebank, treebanks
from tartib.corpus.reading import read_corpus
from tartib.languages.table import language_name
from tartib.methods.parser.model import ParserModel
from tartib.registry import load_model

_SOURCES = Path(__file__).parents[1] / "data" / "sources.yaml"
_TREEBANKS = (
    "The Universal Dependencies treebanks below (de Marneffe et al. 2021), each by the "
    "contributors that its repository under github.com/UniversalDependencies names. Those called "
    f"PUD are {PUD}. Of most, only the published dev and test files were used. The segmenter, "
    "which finds the words of running text, learned from the same trees."
)
_TEACHING = (
    "The parser also learned from the trees that ud-parser-large made of NTREX-128 (Federmann, "
    "Kocmi and Xin 2022), XQuAD (Artetxe, Ruder and Yogatama 2020) and xSID (van der Goot et al. "
    "2021), all CC BY-SA 4.0, and of Tatoeba (its contributors; Artetxe and Schwenk 2019), "
    "CC BY 2.0 FR. Its subword vectors derive from the embeddings of"
)
_ENCODER = "FacebookAI/xlm-roberta-base (Conneau et al. 2020), MIT."
_LIMITS = (
    "Dev files are cut from the same sources as the training files, so other kinds of text parse "
    "worse. Scores are from the treebank's own words, and include punctuation. It gives universal "
    "tags, no lemmas or morphology, and of the relations' subtypes only "
    f"{', '.join(SUBTYPES)}. Text in a script that it never saw is refused."
)
_ENGLISH = {
    "en_ewt": ("UD_English-EWT (Silveira et al. 2014)", "CC BY-SA 4.0"),
    "en_gum": ("UD_English-GUM (Zeldes 2017)", "CC BY 2.5 and 4.0, CC BY-SA 3.0"),
}


def parser_card(data: Path, model: Path, *, is_large: bool) -> Card:
    scores = _dev_scores(data, model)
    listed = treebanks(data)
    of_ud = [scores[own.name] for own in listed if own.train.parent.name == "ud"]
    means = {key: mean(own[key] for own in of_ud) for key in of_ud[0]}
    summary = [["Dev, from words", "UAS", "LAS", "Tags"]]
    summary += [
        row(f"{language_name(own.language)} PUD", scores[own.name], *means)
        for own in listed
        if own.is_pud
    ]
    summary.append(row(f"Mean of {len(of_ud)} treebanks", means, *means))
    n_languages = len({own.language.partition("-")[0] for own in listed})
    what = f"Tags and parses {n_languages} languages into Universal Dependencies (`parser`)"
    others = ", ".join(sorted(map(language_name, WITHOUT_TREEBANK)))
    if is_large:
        what = "Parses ud-parser's languages better and more slowly, after downloading XLM-R."
        learned = f"The parser reads the states of {_ENCODER}"
        elsewhere = "It does best in those that XLM-R knows."
    else:
        what, learned = f"{what}.", f"{_TEACHING} {_ENCODER}"
        elsewhere = f"It learned some words of {others} from ud-parser-large's trees."
    languages: list[str | Table] = [
        "A language's code means its first treebank here. To follow another's conventions, give "
        "that treebank's name as the language.",
        _treebank_table(data, scores),
        f"No other language had a treebank, and each is parsed with a warning. {elsewhere}",
    ]
    credit = f"{_TREEBANKS} {learned} The model is offered under CC BY-SA 4.0."
    return Card(what, credit, summary, _LIMITS, {"Languages": languages})


def _treebank_table(data: Path, scores: dict[str, dict[str, float]]) -> Table:
    sources = {own["name"]: own for own in yaml.safe_load(_SOURCES.read_bytes())}
    table = [["Language", "Name", "Treebank", "Licence", "Dev UAS", "LAS"]]
    for own in treebanks(data):
        name = language_name(own.language)
        credit = _ENGLISH.get(own.name, (f"UD_{name}-PUD", "CC BY-SA 3.0"))
        if own.name not in _ENGLISH and (source := sources.get(own.name)):
            credit = Path(source["repository"]).name, source["licence"]
        figures = row("", scores[own.name], "uas", "las")[1:] if own.dev else ["", ""]
        table.append([name, own.label, *credit, *figures])
    return table


def _dev_scores(data: Path, model: Path) -> dict[str, dict[str, float]]:
    """By treebank. The trees stay beside the model."""
    parser, scores = cache(partial(load_model, model)), {}

    def parsed(treebank: Treebank) -> list[str]:
        opened = parser()
        assert isinstance(opened, ParserModel)
        batches = (batch.in_languages(treebank.label) for batch in read_corpus(treebank.dev))
        return [opened.parse(batch).data.decode() for batch in batches]

    for own in treebanks(data):
        if own.dev:
            path = written(Path(f"{model}.dev") / f"{own.name}.conllu", partial(parsed, own))
            report = evaluate("parse", path, "--gold", own.dev)
            scores[own.name] = {key: report[key] for key in ("uas", "las", "tags")}
    return scores
