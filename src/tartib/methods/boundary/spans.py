"""The spans that `boundary` judges, and what its templates can see of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from tartib.arrays import Floats, Ints, offsets_of, row_numbers, row_positions, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import PUNCTUATION
from tartib.loglinear.features import Candidates, Factor, Items, Role
from tartib.methods.word_atoms import (
    content_sizes,
    edge_places,
    neighbours,
    sentence_edges,
    size_class,
    word_atoms,
)
from tartib.syntax.labels import has_tag
from tartib.syntax.phrases import Phrases

_USUAL_LENGTH = 4
_OF_NODES = ("node", "node_words", "slopes")


@dataclass(frozen=True)
class CandidateSpans:
    """Spans of a batch, by sentence: `[spans]` words of the batch, and their nodes if any."""

    batch: Batch
    starts: Ints
    ends: Ints
    phrases: Phrases | None = None

    @staticmethod
    def of_phrases(batch: Batch, phrases: Phrases) -> CandidateSpans:
        inner = ~phrases.is_leaf
        return CandidateSpans(batch, phrases.starts[inner], phrases.ends[inner], phrases)

    @staticmethod
    def up_to(batch: Batch, max_words: int) -> CandidateSpans:
        """Every span of two to `max_words` words."""
        room = batch.offsets[batch.sentence_of_word + 1] - np.arange(batch.n_words)
        offsets = offsets_of(np.minimum(room, max_words) - 1)
        starts = row_numbers(offsets)
        return CandidateSpans(batch, starts, starts + row_positions(offsets) + 2)

    @cached_property
    def nodes(self) -> Ints:
        assert self.phrases is not None
        return np.flatnonzero(~self.phrases.is_leaf)

    @cached_property
    def children(self) -> tuple[Ints, Ints]:
        """`[spans + 1]` offsets, and the nodes' children."""
        assert self.phrases is not None
        offsets, children = self.phrases.children
        offsets, chosen = select_rows(offsets, self.nodes)
        return offsets, children[chosen]

    @property
    def n_outside(self) -> Ints:
        """`[spans]`, how many words of its sentence each leaves out."""
        return (
            self.batch.lengths[self.batch.sentence_of_word[self.starts]] - self.ends + self.starts
        )

    def magnitudes(self) -> Floats:
        """`[spans, 4]`: 1, then in logarithms each node's length, its distance from its parent's
        head word, and that word's length against the others of its sentence.

        The parent's head is the usual intruder, and short words are the least literally translated.
        """
        assert self.phrases is not None
        batch, starts, ends = self.batch, self.starts, self.ends
        governors = self.phrases.heads[np.maximum(self.phrases.parents[self.nodes], 0)]
        gaps = np.abs(governors - np.clip(governors, starts, ends - 1))
        widths = np.log(np.maximum(batch.forms[:, 1] - batch.forms[:, 0], 1))
        sentences = batch.sentence_of_word
        widths -= np.bincount(sentences, widths)[sentences] / batch.lengths[sentences]
        columns = [np.log((ends - starts) / _USUAL_LENGTH), np.log1p(gaps) - 1, widths[governors]]
        return np.column_stack([np.ones(len(starts)), *columns]).astype(np.float32)

    def candidates(self, factors: Mapping[str, Factor]) -> dict[str, Candidates]:
        words = Items.of(self._span_atoms(factors["span"].atoms), self.starts)
        found = {"span": {"span": Role(words), "last": Role(Items.of({}, self.ends - 1))}}
        found["seam"] = _seams(
            self.batch, {a for n in factors if "seam" in n for a in factors[n].atoms}
        )
        if "node" in factors:
            assert self.phrases is not None
            found["parsed_seam"] = found["seam"]
            names = {atom for name in (*_OF_NODES, "child") for atom in factors[name].atoms}
            items = Items.of(_node_atoms(self.batch, self.phrases, names), self.phrases.heads)
            nodes, children = map(torch.from_numpy, (self.nodes, self.children[1]))
            parents = torch.from_numpy(np.maximum(self.phrases.parents[self.nodes], 0))
            roles = {"node": Role(items, nodes), "parent": Role(items, parents)}
            found |= dict.fromkeys(_OF_NODES, roles)
            found["child"] = {"child": Role(items, children)}
        return dict(found)

    def _span_atoms(self, names: Iterable[str]) -> dict[str, Ints]:
        batch, starts, ends = self.batch, self.starts, self.ends
        places = edge_places(batch, starts, ends)
        n_marks = offsets_of(batch.columns["shape"] == PUNCTUATION)
        own = {
            "length": size_class(ends - starts),
            "outside": size_class(self.n_outside),
            "edges": sentence_edges(places),
            "marks": np.minimum(n_marks[ends] - n_marks[starts], 3),
        }
        return word_atoms(names, batch.columns, places, own)


def _seams(batch: Batch, names: Iterable[str]) -> dict[str, Role]:
    left = np.arange(batch.n_words)
    right, heads = neighbours(batch, left, 1), batch.heads
    arcs = np.select([heads == right, heads[right] == left, heads == heads[right]], [1, 2, 3])
    atoms = word_atoms(names, batch.columns, {"left": left, "right": right}, {"arc": arcs})
    return {
        "seam": Role(Items.of(atoms, left)),
        "right": Role(Items.of({}, np.maximum(left, right))),
    }


def _node_atoms(batch: Batch, phrases: Phrases, names: Iterable[str]) -> dict[str, Ints]:
    starts, ends, heads = phrases.starts, phrases.ends, np.append(phrases.heads, -1)
    previous, following = phrases.siblings
    places = edge_places(batch, starts, ends) | {
        "head": phrases.heads,
        "parent": heads[phrases.parents],
        "previous": heads[previous],
        "following": heads[following],
    }
    n_verbs = offsets_of(has_tag(batch, "VERB", "VRB"))
    governors, sizes = places["parent"], ends - starts
    places["preceder"] = np.where(governors >= 0, neighbours(batch, governors, -1), -1)
    sides = np.sign(phrases.heads - governors)
    n_children = size_class(np.diff(phrases.children[0]))
    own = {
        "distance": size_class(phrases.heads - governors) * (governors >= 0),
        "gap": size_class(governors - np.clip(governors, starts, ends - 1)) * (governors >= 0),
        "head_edge": (phrases.heads == starts) + 2 * (phrases.heads == ends - 1),
        "parent_rest": size_class(sizes[phrases.parents] - sizes) * (governors >= 0),
        "parent_children": n_children[phrases.parents] * (governors >= 0),
        "label": phrases.labels,
        "parent_label": phrases.labels[phrases.parents] * (phrases.parents >= 0),
        "side": sides,
        "parent_side": sides[phrases.parents] * (governors >= 0),
        "constant": np.ones_like(sides),
        "content": content_sizes(batch, starts, ends),
        "verbs": np.minimum(n_verbs[ends] - n_verbs[starts], 3),
        "children": n_children,
        "edges": sentence_edges(places),
    }
    return word_atoms(names, batch.columns, places, own)
