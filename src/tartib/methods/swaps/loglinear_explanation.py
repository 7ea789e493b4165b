"""The features behind each swap that the log-linear scorer licenses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from tartib.loglinear.scorer import Problem
from tartib.methods.evidence import Claim, Evidence
from tartib.methods.explanation import Decision
from tartib.methods.glossary import Glossary, Spelling
from tartib.methods.swaps.explanation import swap_decisions
from tartib.methods.swaps.sequences import NO_VALUE, Candidates, Sequences

if TYPE_CHECKING:
    from tartib.methods.swaps.loglinear import SwapScorer

_LEVELS = ("words", "tags", "fine tags", "phrases", "fine phrases", "clause type")


def explain_swaps(
    model: SwapScorer,
    sequences: Sequences,
    candidates: Candidates,
    problem: Problem[None],
    levels: Sequence[str],
    contexts: Mapping[str, int],
) -> Iterator[Decision]:
    """`levels` names a sequence's own atoms, and `contexts` gives the level of each other one."""
    sentence = sequences.batch
    atoms = problem.candidates["swap"]["left"].items.atoms
    own = [_spelling(sequences, level, atoms[name].tolist()) for level, name in enumerate(levels)]
    spellings = dict(zip(levels, own, strict=True))
    spellings |= {name: own[level] for name, level in contexts.items()}
    names = dict(zip(levels, _LEVELS, strict=True))
    names |= {name: f"context {_LEVELS[level]}" for name, level in contexts.items()}
    glossary = Glossary(sentence, spellings, names)
    evidence, least = Evidence(model, problem, glossary), model.options.min_probability
    scores, order = evidence.scores["swap"][:, 0], model.orders(sentence)[0]
    log_odds = scores.detach().cpu().numpy()
    for row, made, decision in swap_decisions(
        sequences, candidates, log_odds, math.log(least / (1 - least)), order
    ):
        first, second = (_name([glossary.words[w] for w in part]) for part in decision.chosen)
        roles = {"left": second, "right": first} if made else {"left": first, "right": second}
        claim = Claim("{} before {}", (first, second), roles)
        margin = scores[row] if made else -scores[row]
        yield decision.because(evidence.reasons(margin, lambda *_, own=claim: own))


def _name(words: list[str]) -> str:
    return " ".join(words if len(words) <= 3 else [words[0], "…", words[-1]])


def _spelling(sequences: Sequences, level: int, values: list[int]) -> Spelling:
    rows = {value: row for row, value in enumerate(values) if value != NO_VALUE}
    return lambda value: (
        " ".join(sequences.spell(rows[value], level)) if value in rows else "(too long, or none)"
    )
