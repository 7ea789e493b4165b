"""Why `subject` moved a span before its verb, or left it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tartib.arrays import Floats
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import FEATS
from tartib.corpus.hashing import MISSING, hash_labels
from tartib.explanation.decisions import Decision, Part
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, Spelling, field_texts, size_names
from tartib.loglinear.scorer import ScoredProblem
from tartib.methods.subject.choices import choice_ends, choice_owners, choice_scores
from tartib.methods.word_atoms import SIZE_CLASSES
from tartib.structures.lists import Lists
from tartib.syntax.subjects import CONTRACTED, EXPANDED, ORIGINAL, FuzzySpans

_KINDS = {ORIGINAL: "as parsed", CONTRACTED: "contracted", EXPANDED: "expanded"}
_ABSENT = dict.fromkeys((MISSING, -1), "none")
_NAMES = {"subject": "parsed as a subject:", "earlier": "after another subject:"}
_YES_OR_NO = ("subject", "earlier", "balanced", "holds_object", "holds_verb")


def explain_subjects(
    sentence: Batch, spans: FuzzySpans, log_probs: Floats, problem: ScoredProblem[Lists] | None
) -> Iterator[Decision]:
    """`log_probs` is `[choices]`. Fixed weights come with no `problem`."""
    glossary = _glossary(sentence)
    owners, ends = choice_owners(spans), choice_ends(spans)
    evidence = None if problem is None else Evidence(problem, glossary)
    for subject, start in enumerate(spans.starts.tolist()):
        rows = np.flatnonzero((owners == subject) & np.isfinite(log_probs))
        rows = rows[np.argsort(-log_probs[rows], kind="stable")[:2]]
        verb = int(sentence.heads[spans.words[subject]])
        last = max(spans.ends[spans.owners == subject])
        chosen, *other = (_parts(verb, start, ends[row], last) for row in rows)
        decision = Decision(chosen, other[0] if other else (), tuple(log_probs[rows].tolist()))
        if evidence is None or not other:
            yield replace(decision, note="The strategy gives each span a fixed weight.")
            continue
        scores = choice_scores(evidence.scores)
        claim = partial(_claim, glossary.words, spans, int(rows[0]))
        yield decision.because(evidence.reasons(scores[rows[0]] - scores[rows[1]], claim))


def _glossary(sentence: Batch) -> Glossary:
    features = "|".join(field_texts(sentence, FEATS)).split("|")
    values = [feature.partition("=")[2] for feature in features]
    morphology = dict(zip(hash_labels(*values).tolist(), values, strict=True)) | _ABSENT
    spellings: dict[str, Spelling] = {
        **dict.fromkeys(_YES_OR_NO, ("no", "yes").__getitem__),
        **dict.fromkeys(("case", "state"), morphology.get),
        "commas": str,
        "distance": size_names(SIZE_CLASSES),
        "kind": _KINDS.get,
    }
    return Glossary(sentence, spellings, _NAMES)


def _parts(verb: int, start: int, end: int, last: int) -> tuple[Part, ...]:
    stretches = range(start, end), range(verb, start), range(end, last)
    return tuple(tuple(stretch) for stretch in stretches if stretch)


def _claim(words: list[str], spans: FuzzySpans, chosen: int, factor: str, row: int) -> Claim:
    if factor == "span":
        text = "The subject ends at {}" if row == chosen else "The subject does not end at {}"
        return Claim(text, (words[spans.ends[row] - 1],))
    stays = chosen >= len(spans.ends)
    return Claim("{} stays after its verb" if stays else "{} moves", (words[spans.words[row]],))
