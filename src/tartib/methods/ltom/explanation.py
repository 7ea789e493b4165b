"""Why `ltom` gave each head's dependents their offsets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.explanation.decisions import Decision, Feature, Reason, family_parts
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, size_names
from tartib.loglinear.scorer import ScoredProblem
from tartib.methods.counts import Counts
from tartib.methods.ltom.counts import counted_log_probs
from tartib.methods.ltom.dependents import Dependents, source_preference
from tartib.methods.ltom.templates import by_offset
from tartib.methods.tree.atoms import SIZE_CLASSES
from tartib.structures.offsets import OFFSETS, best_orders, log_partition, offset_indices


def explain_offsets(
    dependents: Dependents, estimate: ScoredProblem[None] | Counts, source_weight: float
) -> Iterator[Decision]:
    units = dependents.units
    glossary = Glossary(units.batch, {"size": size_names(SIZE_CLASSES)})
    names = [glossary.words[word] for word in dependents.words]
    preference = source_weight * source_preference(dependents)
    if isinstance(estimate, Counts):
        evidence, learned = None, torch.from_numpy(counted_log_probs(estimate, dependents))
    else:
        evidence = Evidence(estimate, glossary)
        learned = by_offset(evidence.scores["offset"]).cpu()
    scores = learned.detach() + torch.from_numpy(preference)
    for rows, offsets, decision in _decisions(dependents, scores):
        chosen, other = offset_indices(offsets)
        margins = learned[rows, chosen] - learned[rows, other]
        claim = partial(_claim, names, dict(zip(rows.tolist(), offsets.T.tolist(), strict=True)))
        if evidence is not None:
            reasons = evidence.reasons(margins.sum(), claim)
        else:
            reasons = [
                Reason(*claim("", row)[:2], (Feature("", (), margin),))
                for row, margin in zip(rows.tolist(), margins.tolist(), strict=True)
                if margin
            ]
        kept = float((preference[rows, chosen] - preference[rows, other]).sum())
        yield decision.because([*reasons, Reason.other("The distances in the source", kept)])


def _decisions(dependents: Dependents, scores: Tensor) -> Iterator[tuple[Ints, Ints, Decision]]:
    """For each family: its dependents, their `[2, dependents]` offsets in the two orders."""
    units = dependents.units
    for count, families, rows in dependents.by_count():
        own = scores[rows].view(-1, count, len(OFFSETS))
        two, totals = best_orders(own, 2)
        log_probs = (totals - log_partition(own)[:, None]).tolist()
        for row, family in enumerate(range(families.start, families.stop)):
            orders, weights = two[row].tolist(), log_probs[row]
            parts = family_parts(units.families, units.chosen[family])
            parts.append(parts.pop(dependents.head_places[family]))
            places = np.argsort(orders)
            numbers = rows.start + row * count + np.arange(count)
            yield numbers, places[:, :-1] - places[:, -1:], Decision.between(parts, orders, weights)


def _claim(names: list[str], offsets: dict[int, Sequence[int]], _: str, row: int) -> Claim:
    chosen, other = offsets[row]
    text = f"{{}} at {chosen:+} from its head, not at {other:+}"
    return Claim(text, (names[row],), {"this": names[row]})
