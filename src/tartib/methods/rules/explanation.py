"""The rules that fired at each family."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tartib.explanation.decisions import Decision, family_parts
from tartib.methods.rules.conditions import STEPS, Conditions, condition_keys
from tartib.methods.rules.notation import Rules, format_rules
from tartib.methods.rules.table import UNMATCHED, RuleTable
from tartib.syntax.families import Families

_MAX_LINES = 6
_LEGEND = "Units are numbered in source order; a 0 marks one without dependents."
_IGNORED = (
    "",
    "which dependents have dependents",
    "tags",
    "tags and relations",
)


def explain_rules(
    rules: Rules, table: RuleTable, families: Families, found: Conditions
) -> Iterator[Decision]:
    """`found` are the conditions of one sentence's `families`."""
    known, (rows, steps) = list(rules), table.match(found)
    conditions = Conditions.of_rules(known)
    keys = [condition_keys(conditions, np.arange(len(known)), step) for step in STEPS]
    for family in np.flatnonzero(np.diff(families.unit_offsets) > 1).tolist():
        parts, row, step = family_parts(families, family), rows[family], steps[family]
        best = slice(table.offsets[row], min(table.offsets[row] + 2, table.offsets[row + 1]))
        orders = [table.order(index, len(parts)) for index in range(best.start, best.stop)]
        decision = Decision.between(parts, orders, table.log_probs[best].tolist())
        if step == UNMATCHED:
            yield replace(decision, note="No rule matches, so the order stays.")
            continue
        fired = [known[rule] for rule in np.flatnonzero(keys[step] == table.keys[row])]
        lines = format_rules({condition: rules[condition] for condition in fired})
        shown = [line.rstrip("\n") for line in islice(lines, _MAX_LINES + 1)]
        shown[_MAX_LINES:] = ["…"] * (len(shown) > _MAX_LINES)
        yield replace(decision, rules=tuple(shown), note=f"{_note(step, len(fired))} {_LEGEND}")


def _note(step: int, n_conditions: int) -> str:
    if not _IGNORED[step]:
        return "This condition matches exactly."
    summed = "one condition" if n_conditions == 1 else f"the sum of {n_conditions:,} conditions"
    return f"No condition matches exactly. Ignoring {_IGNORED[step]}, {summed} decides."
