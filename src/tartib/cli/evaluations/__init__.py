"""A module for each kind of `tartib evaluate`, with a function of the same name."""

from tartib.cli.evaluations import (
    alignment,
    boundary,
    hwcm,
    lattice,
    order,
    pairs,
    parse,
    subject,
    translation,
)

EVALUATIONS = (
    alignment.alignment,
    boundary.boundary,
    hwcm.hwcm,
    lattice.lattice,
    order.order,
    pairs.pairs,
    parse.parse,
    subject.subject,
    translation.translation,
)
