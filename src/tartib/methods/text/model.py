"""The `text` model: its candidates, its loss and its decoding."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.explanation.decisions import N_COMPARED_ORDERS, Decision
from tartib.loglinear.devices import to_host
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores, Structure
from tartib.methods.reorderer import Reorderer
from tartib.methods.text.atoms import Atoms
from tartib.methods.text.explanation import explain_orders
from tartib.methods.text.forests import chart_forest, draw_forest
from tartib.methods.text.groups import ChartSpans, Group, list_spans
from tartib.methods.text.layers import LAYERS, WORDS, keep_layers, layers_of
from tartib.methods.text.options import TextOptions
from tartib.methods.text.templates import CONTEXT, FACTORS, PAIR
from tartib.methods.text.units import Units, build_units
from tartib.methods.text.word_statistics import WordStatistics
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import DRAW_KEY, Draws, uniforms
from tartib.progress import Once
from tartib.structures.tensors import precise

logger = logging.getLogger(__name__)

PENALTY = 5.0  # The log of how much less an order counts as right for each pair it gets wrong.
# The loss is flat where scores are huge, so an encoder that ran away could never come back.
_SOFT_LIMIT = 15.0


@dataclass(frozen=True)
class Supervision:
    """What the links say about each span's two end units.

    Attributes:
        verdicts: `[candidates]`: 1 if they keep their order, -1 if not, 0 if that is unknown.
        shares: `[candidates]`, one over the number of linked units in their sentence.
    """

    groups: list[Group]
    verdicts: Tensor
    shares: Tensor


class TextModel(Reorderer[TextOptions], LogLinearModel[TextOptions]):
    """P(order of a sentence), normalised over all the orders that brackets can make.

    Attributes:
        layers: those that the training corpus had. The model reads no others.
    """

    method = "text"
    options_type = TextOptions
    learns_only_order = True
    monitored = ("tau", "frs")
    inference_cost = 20_000
    n_steered = 512  # Every split of the widest span.

    def __init__(self, options: TextOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.word_statistics, self.layers = WordStatistics(), [WORDS]
        self._lacking = Once()

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    @property
    def batch_growth(self) -> int:
        """A chart takes many small steps, and little memory: a GPU gets about twice as much."""
        return 2 * super().batch_growth - 1

    def costs(self, batch: Batch) -> Ints:
        """Words, spans and splits; the last two grow only linearly past `max_units`."""
        reach = np.minimum(batch.lengths, self.options.max_units)
        costs: Ints = 1 + batch.lengths + batch.lengths * reach * (64 + reach) // 512
        return costs

    def check_input(self, batch: Batch, reading: ReadingOptions) -> Batch:
        present = layers_of(batch)
        lacking = " and ".join(layer for layer in self.layers if layer not in present)
        if lacking and batch.n_words and self._lacking.is_new("layers"):
            logger.warning(
                "the input lacks the %s that the model learned from; expect worse orders", lacking
            )
        return batch

    @property
    def parts(self) -> set[str]:
        return super().parts - (set(LAYERS) - set(self.layers))

    def count_corpus(self, data: Iterable[Examples]) -> None:
        found = {layer for examples in data for layer in layers_of(examples.source)}
        self.layers = [layer for layer in LAYERS if layer in found]
        for layer, table in self.scorer.tables.items():
            table.requires_grad_(layer in found)
        self.word_statistics.count((examples.source, examples.midpoints) for examples in data)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        units = self.units(batch)
        spans = list_spans(units)
        if not spans.groups:
            return Forest.unchanged(batch.lengths)
        scores, groups = self.score(self.build_problem(units, spans), batch)
        charts = fill_charts(self.pooled(scores), groups, weighted)
        best, *sums = (chart.numpy() for chart in to_host(charts, self.device))
        return chart_forest(units, groups, best, sums[0] if sums else None, n_best)

    def draw(self, batch: Batch, draws: Draws) -> Forest:
        units = self.units(batch)
        if not (spans := list_spans(units)).groups:
            return Forest.unchanged(batch.lengths)
        scores, groups = self.score(self.build_problem(units, spans), batch)
        outputs = precise(self.pooled(scores))
        charts = [
            _fill_chart(outputs / t, groups, best=False)
            for t in dict.fromkeys([draws.temperature, 1])
        ]
        sums = [chart.float().numpy() for chart in to_host(charts, self.device)]
        numbers = uniforms(batch.columns[DRAW_KEY][units.words], 1, draws.n)[0]
        return draw_forest(units, groups, sums[0], sums[-1], numbers)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        units = self.units(sentence)
        if not (spans := list_spans(units)).groups:
            return ()
        problem = self.scored(self.build_problem(units, spans), units.batch)
        best, ranked = self.orders(sentence)[0].tolist(), self.orders(sentence, N_COMPARED_ORDERS)
        return explain_orders(units, spans, problem, self.pooled, best, ranked)

    def units(self, batch: Batch) -> Units:
        batch = keep_layers(batch, self.layers)
        rare, forwards = self.word_statistics.look_up(batch, self.options.min_link_rate)
        return build_units(batch, rare, forwards, self.options.max_units)

    def build_problem(self, units: Units, spans: ChartSpans) -> Problem[list[Group]]:
        candidates = Atoms(units, spans).candidates(self.scorer.factors[n] for n in self.layers)
        return Problem(dict.fromkeys([*self.layers, *self.scorer.dense], candidates), spans.groups)

    def pooled(self, scores: Scores) -> Tensor:
        """`[candidates, outputs]`, the weighted mean of the features' and the encoder's scores."""
        features, *context = _experts(scores)
        return features.lerp(context[0], self.options.encoder_share) if context else features

    def with_encoder_input(self, problem: Problem[Structure], batch: Batch) -> Problem[Structure]:
        return super().with_encoder_input(problem, keep_layers(batch, self.layers))

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        units = self.units(examples.source)
        spans, ranks = list_spans(units), _ranks(units, examples.midpoints)
        verdicts = np.nan_to_num(np.sign(ranks[spans.last] - ranks[spans.first]))
        sentences = examples.source.sentence_of_word[units.words]
        shares = 1 / np.maximum(np.bincount(sentences, ~np.isnan(ranks)), 1)[sentences[spans.first]]
        tensors = (torch.from_numpy(values.astype(np.float32)) for values in (verdicts, shares))
        return Problem(
            self.build_problem(units, spans).candidates, Supervision(spans.groups, *tensors)
        )

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        """Minus the log probability of the orders that agree with the links.

        A unit without links may stand anywhere in those. An order still counts, though far less,
        for each pair that it gets wrong: links are noisy, and brackets cannot make every order.
        In the normaliser, wrong pairs get a head start (softmax margin, Gimpel and Smith 2010).

        The features and the encoder each have a loss of their own. Under a joint one, the features
        learn the corpus by heart and leave the encoder nothing to learn from. Validation judges
        them pooled, as they decode.
        """
        experts = _experts(scores) if self.scorer.training else [self.pooled(scores)]
        verdicts, margins = structure.verdicts, self.options.margin * structure.shares
        outputs = torch.stack(experts * 2)  # Each for the normaliser, then for the right orders.
        outputs[: len(experts), :, PAIR] += margins * verdicts
        outputs[len(experts) :, :, PAIR] -= PENALTY * verdicts
        # Those terms count from the source order, which has wrong pairs of its own.
        total = len(experts) * ((margins + PENALTY) * (verdicts < 0)).sum()
        for group in structure.groups:
            of_all, of_right = group.log_partitions(outputs).chunk(2)
            total = total + (of_all - of_right).sum()
        if CONTEXT in scores:
            excess = torch.nn.functional.softshrink(scores[CONTEXT], _SOFT_LIMIT)
            total = total + (excess.square().mean(dim=1) * structure.shares).sum()
        return total

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        state.details["layers"] = self.layers
        state.arrays |= self.word_statistics.export()
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        self.word_statistics = WordStatistics.restore(stored.state.arrays)
        layers = stored.state.details["layers"]
        self.layers = [layer for layer in LAYERS if layer in layers]
        if self.layers != layers or WORDS not in layers:
            raise ValueError(f"the layers must be among {', '.join(LAYERS)}, with the first")


def fill_charts(outputs: Tensor, groups: list[Group], weighted: bool) -> list[Tensor]:
    """The `[3, 2, candidates]` values that `chart_forest` takes: the best, and the log sums."""
    kinds = (True, False) if weighted else (True,)
    return [_fill_chart(outputs, groups, best=best) for best in kinds]


def _fill_chart(outputs: Tensor, groups: list[Group], *, best: bool) -> Tensor:
    scored = (group.scores(outputs[None]) for group in groups)
    return torch.cat(
        [torch.stack([*s.chart(best=best)[1:], s.whole]).flatten(2) for s in scored], 2
    )


def _experts(scores: Scores) -> list[Tensor]:
    """The scores of all features together, and then those of the encoder, if there is one."""
    first, *others = (scores[layer] for layer in LAYERS if layer in scores)
    return [sum(others, first), *([scores[CONTEXT]] if CONTEXT in scores else [])]


def _ranks(units: Units, midpoints: Ints) -> Floats:
    """`[units]`, the target position of each one's own word, NaN if it has no link."""
    return np.where(midpoints == UNLINKED, np.nan, midpoints)[units.words]
