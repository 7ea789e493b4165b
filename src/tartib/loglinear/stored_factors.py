"""The factors in a model's config: reading them, and finding out whether its method can use them.

They need not be a new model's, since a method's default templates may change. Which atoms a method
can give shows only when it runs, so a model whose factors differ is tried on one sentence.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sentence import Sentence
from tartib.corpus.values import read_values
from tartib.errors import excerpt
from tartib.loglinear.features import Factor

Factors = Mapping[str, Factor]

_TEMPLATE = re.compile(r"\w+\.\S+( \w+\.\S+)*")
_MAX_OUTPUTS = 2**16
_TRIAL = Sentence(
    words=["Said", "the", "head", "of", "state", "nothing", "new", "."],
    heads=[0, 3, 1, 5, 3, 1, 6, 1],
    relations=["root", "det", "nsubj", "case", "nmod", "obj", "amod", "punct"],
    tags=["VERB", "DET", "NOUN", "ADP", "NOUN", "PRON", "ADJ", "PUNCT"],
)
_TRIAL_POSITIONS = (6, 2, 3, 1, 0, 5, 4, 7)


def read_factors(stored: Any) -> dict[str, Factor]:
    """From what `asdict` made of each; a malformed one raises."""
    if not isinstance(stored, Mapping):
        raise ValueError("the factors are missing")
    return {name: _read_factor(name, fields) for name, fields in stored.items()}


def check_outputs(found: Factors, usual: Factors) -> None:
    """Refuse another number of scores than the method's, which kernels would index past."""
    for name, factor in usual.items():
        if name in found and (n_outputs := found[name].n_outputs) != factor.n_outputs:
            raise ValueError(f"the factor `{name}` has {n_outputs} outputs, not {factor.n_outputs}")


def differences(found: Factors, usual: Factors) -> Iterator[str]:
    """How factors differ from the usual ones, with the likeliest causes of a failure first."""
    yield from (f"the factor `{name}` is missing" for name in usual if name not in found)
    yield from (f"the factor `{name}` is unknown" for name in found if name not in usual)
    shared = [(name, found[name], factor) for name, factor in usual.items() if name in found]
    for name, own, other in shared:
        for term in sorted(_terms(own) - _terms(other)):
            yield f"the factor `{name}` names the unknown atom {excerpt(term)}"
        if own.encoded_roles != other.encoded_roles:
            yield f"the factor `{name}` encodes other roles than {list(other.encoded_roles)}"
    for name, own, other in shared:
        for template in other.templates:
            if template not in own.templates:
                yield f"the factor `{name}` lacks the template {template!r}"


def trial_examples() -> Examples:
    """One sentence with all that any method learns from: a tree, links, and itself as target."""
    (batch,) = read_values([_TRIAL], ReadingOptions())
    return Examples(batch, Links.of([enumerate(_TRIAL_POSITIONS)]), batch)


def _read_factor(name: str, fields: Any) -> Factor:
    match fields:
        case {"templates": [*templates], "n_outputs": int(n_outputs), "encoded_roles": [*roles]}:
            for template in templates:
                if not (isinstance(template, str) and _TEMPLATE.fullmatch(template)):
                    quoted = excerpt(str(template))
                    raise ValueError(f"the factor `{name}` has the malformed template {quoted}")
            fewer_bits = fields.get("fewer_bits", 0)
            is_sized = (
                1 <= n_outputs <= _MAX_OUTPUTS and type(fewer_bits) is int and fewer_bits >= 0
            )
            if is_sized and all(isinstance(role, str) for role in roles):
                return Factor(tuple(templates), n_outputs, tuple(roles), fewer_bits)
    raise ValueError(f"the factor `{name}` is malformed")


def _terms(factor: Factor) -> set[str]:
    return {term for template in factor.templates for term in template.split()}
