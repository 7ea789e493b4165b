"""Feature templates, and hashing them to rows of a weight table.

A candidate is made of items in named roles: a pair of siblings has a `left` and a `right` unit.
An item has atoms, which are integers. A template such as `left.tag right.tag` names atoms, and
its feature is the top bits of a sum of those atoms times odd constants (multiply-shift hashing).
Since that is a sum, each role's share is computed once for an item, however many candidates the
item is in. The constants come from the template's text, and are part of the model format.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn


@dataclass(frozen=True)
class Factor:
    """A kind of candidate, and how it is scored.

    Attributes:
        templates: each a list of `role.atom`, parted by spaces.
        n_outputs: how many scores a candidate gets; a feature has a weight for each.
        encoded_roles: the roles whose words an encoder contributes to the scores.
        fewer_bits: how often its table is halved, if it has far fewer features than the others.
    """

    templates: tuple[str, ...]
    n_outputs: int = 1
    encoded_roles: tuple[str, ...] = ()
    fewer_bits: int = 0

    @cached_property
    def atoms(self) -> frozenset[str]:
        """The atoms that the templates name, in any role."""
        return frozenset(term.partition(".")[2] for term in " ".join(self.templates).split())


@dataclass(frozen=True)
class Items:
    """Things that candidates are made of: words, units, spans.

    Attributes:
        atoms: an int32 `[items]` tensor for each name.
        words: `[items]`, the word of the batch whose encoder state stands for each item.
    """

    atoms: Mapping[str, Tensor] = field(default_factory=dict)
    words: Tensor | None = None

    @staticmethod
    def of(atoms: Mapping[str, ArrayLike], words: ArrayLike | None = None) -> Items:
        """Items from host arrays."""
        tensors = {name: torch.from_numpy(np.asarray(a, np.int32)) for name, a in atoms.items()}
        return Items(tensors, None if words is None else torch.from_numpy(np.asarray(words)))


@dataclass(frozen=True)
class Role:
    """Which item fills a role in each candidate: `rows` is `[candidates]`, or None for all."""

    items: Items
    rows: Tensor | None = None

    def pick(self, values: Tensor) -> Tensor:
        """From `[items, ...]` to `[candidates, ...]`."""
        return values if self.rows is None else values.index_select(0, self.rows)


Candidates = Mapping[str, Role]


def conjoin(base: str, *extras: str) -> tuple[str, ...]:
    """The templates made of `base` and each of `extras`."""
    return tuple(f"{base} {extra}".strip() for extra in extras)


def mirrored(*templates: str) -> tuple[str, ...]:
    """Each template twice: with `this` as the left role and `other` as the right, and reversed."""
    return tuple(
        template.replace("this.", this).replace("other.", other)
        for template in templates
        for this, other in (("left.", "right."), ("right.", "left."))
    )


def roles_of(template: str) -> tuple[str, ...]:
    return tuple(sorted({term.partition(".")[0] for term in template.split()}))


class RoleHasher(nn.Module):
    """One role's share of the hash of each of some templates."""

    columns: Tensor
    multipliers: Tensor
    seeds: Tensor

    def __init__(self, role: str, templates: Sequence[str]) -> None:
        super().__init__()
        terms = [
            [t for t in template.split() if t.startswith(f"{role}.")] for template in templates
        ]
        self.atoms = sorted({term.partition(".")[2] for own in terms for term in own})
        # Templates are padded to the longest with terms that have a multiplier of zero.
        columns = np.zeros((max(map(len, terms)), len(templates)), np.int64)
        multipliers = np.zeros(columns.shape, np.int32)
        for index, (template, own) in enumerate(zip(templates, terms, strict=True)):
            for place, term in enumerate(own):
                columns[place, index] = self.atoms.index(term.partition(".")[2])
                multipliers[place, index] = _odd_constant(f"{template}|{term}")
        seeds = np.array([_odd_constant(f"{template}|{role}") for template in templates], np.int32)
        for name, table in {"columns": columns, "multipliers": multipliers, "seeds": seeds}.items():
            self.register_buffer(name, torch.from_numpy(table), persistent=False)

    def forward(self, items: Items) -> Tensor:
        """`[items, templates]`, int32; the arithmetic wraps around."""
        atoms = torch.stack([items.atoms[name] for name in self.atoms])
        shares = atoms.index_select(0, self.columns[0]).mul_(self.multipliers[0, :, None])
        for columns, multipliers in zip(self.columns[1:], self.multipliers[1:], strict=True):
            shares.addcmul_(atoms.index_select(0, columns), multipliers[:, None])
        return shares.add_(self.seeds[:, None]).T.contiguous()


class FeatureHasher(nn.Module):
    """Hashes templates that all use the same roles.

    Attributes:
        columns: each role and atom that they name. It and the next two are for the CPU's kernel.
        terms: `[terms, 3]`, the template, the column and the multiplier of each.
        seeds: `[templates]`, what the terms are added to.
    """

    def __init__(self, templates: Sequence[str], bits: int) -> None:
        super().__init__()
        self.roles, self.bits = roles_of(templates[0]), bits
        hashers = [RoleHasher(role, templates) for role in self.roles]
        self.hashers = nn.ModuleList(hashers)
        self.seeds = np.asarray(np.sum([hasher.seeds.numpy() for hasher in hashers], 0, np.int32))
        self.columns: list[tuple[str, str]] = []
        terms = []
        for role, hasher in zip(self.roles, hashers, strict=True):
            multipliers, columns = hasher.multipliers.numpy(), hasher.columns.numpy()
            used = multipliers.nonzero()
            terms.append([used[1], len(self.columns) + columns[used], multipliers[used]])
            self.columns += [(role, atom) for atom in hasher.atoms]
        self.terms = np.concatenate(terms, axis=1).T.astype(np.int32, order="C")

    def forward(self, candidates: Candidates) -> Tensor:
        """`[candidates, templates]` table rows."""
        roles = [candidates[name] for name in self.roles]
        first, *others = (
            r.pick(hasher(r.items)) for r, hasher in zip(roles, self.hashers, strict=True)
        )
        for share in others:
            first += share
        return first.bitwise_right_shift_(32 - self.bits).bitwise_and_(2**self.bits - 1)


def _odd_constant(text: str) -> int:
    digest = hashlib.blake2s(text.encode(), digest_size=4).digest()
    return int.from_bytes(digest, "little", signed=True) | 1
