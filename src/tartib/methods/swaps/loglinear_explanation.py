"""The features behind each swap that the log-linear scorer licenses."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tartib.arrays import Ints
from tartib.explanation.decisions import Decision
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, Spelling
from tartib.loglinear.features import Items
from tartib.loglinear.scorer import ScoredProblem
from tartib.methods.swaps.atoms import CONTEXT_ATOMS, OWN_ATOMS
from tartib.methods.swaps.explanation import swap_decisions
from tartib.methods.swaps.sequences import NO_VALUE, SequencePairs, Sequences

_LEVELS = ("words", "tags", "fine tags", "phrases", "fine phrases", "clause type")


def explain_swaps(
    sequences: Sequences,
    candidates: SequencePairs,
    problem: ScoredProblem[None],
    least: float,
    order: Ints,
) -> Iterator[Decision]:
    """The swaps with a probability above `least`, given the sentence's best `order`."""
    glossary = _glossary(sequences, problem.candidates["swap"]["left"].items)
    evidence = Evidence(problem, glossary)
    scores = evidence.scores["swap"][:, 0]
    log_odds = scores.detach().cpu().numpy()
    for row, made, decision in swap_decisions(
        sequences, candidates, log_odds, math.log(least / (1 - least)), order
    ):
        first, second = (_name([glossary.words[w] for w in part]) for part in decision.chosen)
        roles = {"left": second, "right": first} if made else {"left": first, "right": second}
        claim = Claim("{} before {}", (first, second), roles)
        margin = scores[row] if made else -scores[row]
        yield decision.because(evidence.reasons(margin, lambda *_, own=claim: own))


def _glossary(sequences: Sequences, items: Items) -> Glossary:
    spellings = {
        name: _spelling(sequences, level, items.atoms[name].tolist())
        for level, name in enumerate(OWN_ATOMS)
    }
    names = dict(zip(OWN_ATOMS, _LEVELS, strict=True))
    for name, (level, _) in CONTEXT_ATOMS.items():
        spellings[name], names[name] = spellings[OWN_ATOMS[level]], f"context {_LEVELS[level]}"
    return Glossary(sequences.batch, spellings, names)


def _name(words: list[str]) -> str:
    return " ".join(words if len(words) <= 3 else [words[0], "…", words[-1]])


def _spelling(sequences: Sequences, level: int, values: list[int]) -> Spelling:
    rows = {value: row for row, value in enumerate(values) if value != NO_VALUE}
    return lambda value: (
        " ".join(sequences.spell(rows[value], level)) if value in rows else "(too long, or none)"
    )
