"""Why `tree` chose each family's order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise, permutations

from torch import Tensor

from tartib.explanation.decisions import Decision, family_parts
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, Spelling, size_names
from tartib.loglinear.scorer import ScoredProblem
from tartib.methods.tree.atoms import HELD_KINDS, PHRASE_KINDS, SIZE_CLASSES, Units
from tartib.methods.tree.groups import Group, pair_rows
from tartib.structures.permutations import PermutationScores

_SPELLINGS: dict[str, Spelling] = {
    "size": size_names(SIZE_CLASSES),
    "clause": PHRASE_KINDS.__getitem__,
    "holds": HELD_KINDS.__getitem__,
    **dict.fromkeys(("marked", "periphrastic", "negated"), ("no", "yes").__getitem__),
}


def explain_families(units: Units, problem: ScoredProblem[list[Group]]) -> Iterator[Decision]:
    glossary = Glossary(units.batch, _SPELLINGS)
    evidence = Evidence(problem, glossary)
    pairs = list(zip(*(side.tolist() for side in pair_rows(evidence.structure)), strict=True))
    names = [glossary.words[word] for word in units.words.tolist()]
    scores = {name: own.detach() for name, own in evidence.scores.items()}
    for group in evidence.structure:
        scored, traced = group.scores(scores), group.scores(evidence.scores)
        two, totals = scored.best(2)
        log_probs = (totals - scored.log_partition()[:, None]).tolist()
        for column, family in enumerate(range(group.families.start, group.families.stop)):
            orders, own = two[column].tolist(), log_probs[column]
            margin = _score(traced, column, orders[0]) - _score(traced, column, orders[1])
            placed = [[int(units.offsets[family]) + unit for unit in order] for order in orders]
            decision = Decision.between(
                family_parts(units.families, units.chosen[family]), orders, own
            )
            yield decision.because(evidence.reasons(margin, partial(_claim, names, pairs, placed)))


def _score(scores: PermutationScores, column: int, order: Sequence[int]) -> Tensor:
    terms = [scores.precede[first, second, column] for first, second in combinations(order, 2)]
    terms += [scores.follow[first, second, column] for first, second in pairwise(order)]
    if scores.whole is not None:
        terms.append(scores.whole[list(permutations(sorted(order))).index(tuple(order)), column])
    return sum(terms[1:], terms[0])


def _claim(
    names: list[str], pairs: list[tuple[int, int]], orders: list[list[int]], factor: str, row: int
) -> Claim:
    if factor != "pair":
        return Claim("The order as a whole")
    (left, right), (chosen, other) = pairs[row], orders
    first, second = sorted((left, right), key=chosen.index)
    if other.index(first) > other.index(second):
        text = "{} before {}"
    else:
        text = "{} next to {}" if (first, second) in pairwise(chosen) else "{} apart from {}"
    return Claim(text, (names[first], names[second]), {"left": names[left], "right": names[right]})
