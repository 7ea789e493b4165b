"""What the templates can see of cells. The atoms' meanings are part of the model format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Ints
from tartib.loglinear.features import Candidates, Factor, Items, Role
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.operators import MAX_FRONTIER
from tartib.methods.word_atoms import content_sizes, size_class, word_atoms
from tartib.syntax.labels import MARKER_RELATIONS, has_relation


@dataclass(frozen=True)
class Cells:
    """A chart's cells with their `[cells]` labels and neighbourhood marks."""

    chart: Chart
    labels: Ints
    sentence_marks: Ints
    clause_marks: Ints

    def candidates(
        self, factors: Mapping[str, Factor], parents: Ints, left: Ints, right: Ints
    ) -> dict[str, Candidates]:
        """For the cells of several words, and for pairs of frontier cells under a parent."""
        names, heads = factors["operator"].atoms | factors["boundary"].atoms, self.chart.heads
        cells = {"cell": Role(Items.of(self._cell_atoms(names), heads[self.chart.batch.n_words :]))}
        pairs = self._pair_atoms(factors["inversion"].atoms, parents, left=left, right=right)
        return {
            "operator": cells,
            "boundary": cells,
            "inversion": {
                "pair": Role(Items.of(pairs)),
                "left": Role(Items.of({}, heads[left])),
                "right": Role(Items.of({}, heads[right])),
            },
            "frequency": {"rule": Role(Items.of({"width": np.arange(MAX_FRONTIER + 1)}))},
        }

    def _context(self, cells: Ints | slice) -> dict[str, Ints]:
        root_labels = self.chart.phrases.labels[self.chart.roots]
        atoms = {
            "root_label": root_labels,
            "edges": self.sentence_marks,
            "clause": self.clause_marks,
        }
        return {name: values[cells] for name, values in atoms.items()}

    def _role(self, words: Ints, heads: Ints) -> Ints:
        """The relation and the side of the head; the head itself has 0."""
        sides = np.sign(words - heads)
        roles: Ints = (self.chart.batch.columns["relation"][words] + sides) * (sides != 0)
        return roles

    def _cell_atoms(self, names: Iterable[str]) -> dict[str, Ints]:
        chart, batch = self.chart, self.chart.batch
        cells = slice(batch.n_words, None)
        words = chart.phrases.heads[chart.pieces[cells]].T
        places = dict(zip(("first", "second", "penult", "last"), words, strict=True))
        root_heads = chart.phrases.heads[chart.roots[cells]]
        own = {f"{name}_role": self._role(word, root_heads) for name, word in places.items()}
        own |= self._context(cells) | {
            "label": self.labels[cells],
            "pieces": size_class(chart.sizes[cells]),
            "sequence": chart.sequences[cells] >> 32,
            "is_node": chart.is_node[cells].astype(np.int64),
            "content": content_sizes(batch, chart.starts[cells], chart.ends[cells]),
        }
        return word_atoms(names, batch.columns, places | {"head": chart.heads[cells]}, own)

    def _pair_atoms(self, names: Iterable[str], parents: Ints, **sides: Ints) -> dict[str, Ints]:
        chart, columns = self.chart, self.chart.batch.columns
        heads, own = chart.phrases.heads[chart.roots[parents]], self._context(parents)
        sizes, places = size_class(chart.ends - chart.starts), {"head": heads}
        for name, cells in sides.items():
            places[name] = words = chart.heads[cells]
            own[f"{name}_side"] = np.sign(words - heads)
            own[f"{name}_role"] = self._role(words, heads)
            own[f"{name}_label"], own[f"{name}_size"] = self.labels[cells], sizes[cells]
            own[f"{name}_first"] = columns["word"][chart.starts[cells]]
        return word_atoms(names, {**columns, "marker": self._markers()}, places, own)

    def _markers(self) -> Ints:
        """`[words]`, the adpositions and subordinators that depend on each word."""
        batch = self.chart.batch
        words = np.flatnonzero(has_relation(batch, *MARKER_RELATIONS) & (batch.heads >= 0))
        markers = np.zeros(batch.n_words, np.int32)
        np.add.at(markers, batch.heads[words], batch.columns["word"][words])
        return markers
