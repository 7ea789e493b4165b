"""The interface of the methods that reorder."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Self

import numpy as np

from tartib.arrays import Floats, Ints, row_positions
from tartib.corpus.batch import BEGINS_SENTENCE, Batch
from tartib.corpus.formats.kept_spans import CONTINUES
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError, option
from tartib.explanation.decisions import N_COMPARED_ORDERS, Decision, rivals
from tartib.methods.steering import Steering
from tartib.metrics.order import order_scores
from tartib.models.base import Model, OptionsT
from tartib.ordering.applier import best_orders
from tartib.ordering.forest import Forest
from tartib.ordering.kept_spans import keep_spans
from tartib.ordering.sampling import (
    EVERY,
    Draws,
    check_draws,
    draw_from,
    drawn_orders,
    flat_forest,
    with_draw_keys,
)
from tartib.syntax.rules.masks import GRANTED
from tartib.syntax.rules.order_rules import OrderRules, grammar_rules
from tartib.syntax.trees import depths
from tartib.text.sentence_breaks import split_sentences

_STEERED_GROWTH = 16  # How many times more memory a batch takes under steering.
_LEAST_TEMPERATURE = 1e-4  # Any colder, and float32 could not add up the scaled scores.

_Proposer = Callable[[Batch], Forest]


class Reorderer(Model[OptionsT]):
    """A model that gives weighted alternative orders.

    Attributes:
        n_steered: how many alternatives of a node steering may choose from, at least.
        takes_rules: whether `propose` and `draw` obey `order_rules`.
        own_rules: the user's.
        follows_grammar: whether the shipped rules of the target language apply, below those.
    """

    steering: Steering | None = None
    n_steered = 24
    takes_rules = False
    own_rules = OrderRules()
    follows_grammar = False

    @property
    def order_rules(self) -> OrderRules:
        targets = self.inventory.target_languages[: self.follows_grammar]
        return self.own_rules.above(grammar_rules(*targets)) if targets else self.own_rules

    @abstractmethod
    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        """The alternatives for sound sentences, empty ones included.

        The forest must hold at least the `n_best` best orders of each. Unless `weighted`, its
        scores need only rank them, so normalising can be skipped. Threads may call this at once.
        """

    def draw(self, batch: Batch, draws: Draws) -> Forest:
        """A forest of draws for sound sentences with keys, as in `tartib.ordering.sampling`.

        A method with too many alternatives to list them all overrides this.
        """
        return draw_from(self.propose(batch, EVERY, True), batch, draws)

    def forest(
        self,
        batch: Batch,
        n_best: int = 1,
        *,
        weighted: bool = True,
        temperature: float | None = None,
    ) -> Forest:
        """The alternatives for a checked batch; a broken sentence keeps its order.

        With a temperature, the batch must have keys, and the forest is one of `n_best` draws.
        """
        if self.stored and batch.languages is not None and (batch.target_languages != "").any():
            return self._by_target(
                batch,
                lambda m, own: m.forest(own, n_best, weighted=weighted, temperature=temperature),
            )
        draws = None if temperature is None else Draws(n_best, temperature)
        if self.steering is not None and self.steering.weight and batch.n_words:
            odds, n_kept = self.steering.log_odds(batch), EVERY if draws else n_best
            forest = self.forest_to_steer(batch, 1 if draws else n_best)
            forest = self.steering.apply(forest, odds, n_kept)
            return draw_from(forest, batch, draws) if draws else forest
        if draws:
            return _of_records(batch, lambda sound: self.draw(sound, draws))
        return _of_records(batch, lambda sound: self.propose(sound, n_best, weighted))

    def steered(self, steering: Steering) -> Self:
        """The same model, with `steering` applied to its forests."""
        model = copy(self)
        model.steering = steering
        model.inference_cost = type(self).inference_cost // _STEERED_GROWTH
        return model

    def ruled(self, rules: OrderRules | None = None, *, grammar: bool | None = None) -> Self:
        """The same model under other rules, or with or without its language's, as far as given."""
        if rules is not None and not self.takes_rules:
            raise TartibError(
                f"a `{self.method}` model does not order a head and its dependents, so it takes "
                f"no {option('rules')}; use a `tree`, `ltom` or `rules` model"
            )
        model = copy(self)
        model.own_rules = self.own_rules if rules is None else rules
        model.follows_grammar = self.follows_grammar if grammar is None else grammar
        return model

    def forest_to_steer(self, batch: Batch, n_best: int = 1) -> Forest:
        """The model's own forest, with the alternatives that steering may bring to the top."""
        n_kept = max(n_best, self.n_steered)
        return _of_records(batch, lambda sound: self.propose(sound, n_kept, True))

    def _by_target(self, batch: Batch, forest_of: Callable[[Self, Batch], Forest]) -> Forest:
        """Let each sentence be ordered by the weights for its own target language."""
        targets, numbers = np.unique(batch.target_languages, return_inverse=True)
        batch, forest = batch.in_languages(target=""), Forest.unchanged(batch.lengths[:0])
        for number, target in enumerate(targets.tolist()):
            own = batch.select(np.flatnonzero(numbers == number))
            is_own = numbers[numbers <= number] == number
            forest = forest.interleaved(forest_of(self.for_target(target), own), is_own)
        return forest

    def orders(self, batch: Batch, n_best: int = 1, *, weighted: bool = True) -> Orders:
        """The best orders of a checked batch."""
        return best_orders(self.forest(batch, n_best, weighted=weighted), batch.offsets, n_best)

    def sample(
        self,
        batch: Batch,
        n: int = 1,
        *,
        temperature: float = 1.0,
        seed: int = 0,
        epoch: int = 0,
        indices: Ints,
    ) -> Orders:
        """Draw `n` orders for each sentence of a checked batch, independently and exactly.

        They come with the model's own probabilities. At temperature 0, all are the best order.

        Args:
            indices: `[sentences]`, each one's number in its corpus. With the seed and the epoch,
                it is all that a sentence's draws depend on.
        """
        check_draws(n, temperature)
        if temperature == 0:
            return drawn_orders(flat_forest(self.orders(batch), len(batch)), batch.offsets, n)
        keyed = with_draw_keys(batch, seed, epoch, indices)
        forest = self.forest(keyed, n, temperature=max(temperature, _LEAST_TEMPERATURE))
        return drawn_orders(forest, batch.offsets, n)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        """The decisions in a batch of one sound sentence; a method adds their reasons."""
        ranked = self.orders(sentence, N_COMPARED_ORDERS)
        return (decision for decision, _ in rivals(self.orders(sentence)[0].tolist(), ranked))

    def explain_rules(self, sentence: Batch) -> Iterator[Decision]:
        """What each rule of order changed in a batch of one sound sentence.

        From the last rule up, those that make no difference are dropped, so that of two rules
        that would each do, the earlier one is named.
        """

        def best(rules: OrderRules) -> list[int]:
            order: list[int] = self.ruled(rules, grammar=False).orders(sentence)[0].tolist()
            return order

        if not (ruled := OrderRules(self.order_rules.rules)):
            return
        chosen = best(ruled)
        kept = [rule for rule in ruled.rules if (rule, GRANTED) in ruled.outcomes]
        for rule in kept[::-1]:
            others = [other for other in kept if other is not rule]
            if (without := best(OrderRules(tuple(others)))) == chosen:
                kept = others
            else:
                yield Decision.by_rule(chosen, without, rule.text, rule.origin)

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """The tau and FRS of each sentence's best order."""
        orders = self.orders(examples.source, weighted=False)
        scores = order_scores(orders, examples.source.offsets, examples.midpoints)
        return {name: scores[name] for name in ("tau", "frs")}


def _of_records(batch: Batch, propose: _Proposer) -> Forest:
    forest = _of_each_sentence(batch, propose)
    if CONTINUES not in batch.columns:
        return forest
    return keep_spans(forest, batch.offsets, batch.columns[CONTINUES] > 0, depths(batch.heads))


def _of_each_sentence(batch: Batch, propose: _Proposer) -> Forest:
    """The sentences of a record that has several are each reordered in their own place."""
    if BEGINS_SENTENCE not in batch.columns:
        return _of_sound_and_broken(batch, propose)
    sentences, by_record, _ = split_sentences(batch)
    forest = _of_sound_and_broken(sentences, propose)
    places, ones = row_positions(batch.offsets), np.ones(batch.n_words, np.int64)
    return forest.substituted(sentences.offsets, places, ones).concatenated(by_record)


def _of_sound_and_broken(batch: Batch, propose: _Proposer) -> Forest:
    if not batch.broken.any():
        return propose(batch)
    kept = Forest.unchanged(batch.lengths[batch.broken])
    if batch.broken.all():
        return kept
    return propose(batch.select(np.flatnonzero(~batch.broken))).interleaved(kept, batch.broken)
