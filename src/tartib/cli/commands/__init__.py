"""A module for each command, with a function of the same name."""

from tartib.cli.commands import (
    align,
    chunk,
    dechunk,
    export,
    inspect,
    lattice,
    parse,
    predict,
    projectability,
    reorder,
    report,
    symmetrize,
    train,
    translate,
    tune,
)

COMMANDS = (
    align.align,
    chunk.chunk,
    dechunk.dechunk,
    export.export,
    inspect.inspect,
    lattice.lattice,
    parse.parse,
    predict.predict,
    projectability.projectability,
    reorder.reorder,
    report.report,
    symmetrize.symmetrize,
    parse.tokenize,
    train.train,
    translate.translate,
    tune.tune,
)
