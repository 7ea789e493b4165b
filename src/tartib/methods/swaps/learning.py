"""Learning swap rules from linked sentences, and estimating their probabilities."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tartib.arrays import Bools
from tartib.corpus.parallel import Examples
from tartib.methods.swaps.extraction import are_decided, label_candidates
from tartib.methods.swaps.options import SwapsOptions
from tartib.methods.swaps.ripper.features import SLOTS, Features, slot_values
from tartib.methods.swaps.ripper.induction import Ripper
from tartib.methods.swaps.ripper.instances import NO_RULE, Instances
from tartib.methods.swaps.ripper.rules import Condition, RuleList, SwapRule
from tartib.methods.swaps.sequences import LEVELS, SequencePairs, Sequences

logger = logging.getLogger(__name__)

_MIN_OCCURRENCES = 2  # In swaps, for a value to be a feature.


class Labelled(NamedTuple):
    """A batch's candidates, and which of them swap."""

    sequences: Sequences
    candidates: SequencePairs
    labels: Bools

    @staticmethod
    def of(examples: Examples) -> Labelled:
        assert examples.links is not None
        sequences = Sequences.of(examples.source)
        candidates = sequences.candidates()
        labels = label_candidates(sequences, candidates, examples.links)
        return Labelled(sequences, candidates, labels)


def learn_rules(
    read: Callable[[], Iterable[Examples]], options: SwapsOptions
) -> tuple[RuleList, dict[str, Any]]:
    """Learn on a sample of at most about `max_words`, and count on all; return figures too."""
    sample = [Labelled.of(examples) for examples in _sample(read, options)]
    features = _frequent_features(sample)
    instances = Instances.join([features.instances(*part[:2]) for part in sample])
    labels = np.concatenate([part.labels for part in sample])
    logger.info("learning from %d swaps among %d candidates", labels.sum(), len(labels))
    learned = Ripper(instances, labels, options.min_probability, options.seed).learn(
        options.optimisations
    )
    rules = [
        SwapRule(tuple(_spelled(condition, features, sample) for condition in rule))
        for rule in learned
    ]
    return _estimated(RuleList(rules), read())


def _linked(data: Iterable[Examples]) -> Iterator[Examples]:
    """Sentences without links would only teach that nothing swaps."""
    for examples in data:
        assert examples.links is not None
        if len(linked := np.flatnonzero(np.diff(examples.links.offsets))):
            yield examples.select(linked)


def _sample(read: Callable[[], Iterable[Examples]], options: SwapsOptions) -> Iterator[Examples]:
    share = options.max_words / sum(examples.source.n_words for examples in _linked(read()))
    generator, is_first = np.random.default_rng(options.seed), True
    for examples in _linked(read()):
        chosen = generator.random(len(examples)) < share
        chosen[0], is_first = chosen[0] or is_first, False
        if chosen.any():
            part = examples.select(np.flatnonzero(chosen))
            yield part.with_source(part.source.compacted())


def _frequent_features(sample: list[Labelled]) -> Features:
    by_part = [
        slot_values(sequences, SequencePairs(left[labels], right[labels]))
        for sequences, (left, right), labels in sample
    ]
    features = []
    for slot, parts in enumerate(zip(*by_part, strict=True)):
        values, counts = np.unique(np.concatenate(parts), return_counts=True)
        features += [(slot, value) for value in values[counts >= _MIN_OCCURRENCES].tolist()]
    return Features(features)


def _spelled(condition: int, features: Features, sample: list[Labelled]) -> Condition:
    """A condition in words, taken from the first sequence that has its value."""
    feature = max(condition, ~condition)
    sequences, (row, level) = next(
        (part.sequences, divmod(int(found), len(LEVELS)))
        for part in sample
        for found in np.flatnonzero(part.sequences.values == features.values[feature])
    )
    slot = SLOTS[features.slots[feature]]
    return Condition(slot, LEVELS[level], sequences.spell(row, level), condition < 0)


def _estimated(rules: RuleList, data: Iterable[Examples]) -> tuple[RuleList, dict[str, int]]:
    """Count each rule's matches where the links can tell, or sparse links would lower them all."""
    counts, n_sentences = np.zeros((len(rules.rules) + 1, 2), np.int64), 0
    for examples in _linked(data):
        assert examples.links is not None
        sequences, candidates, labels = Labelled.of(examples)
        decided = are_decided(sequences, candidates, examples.links)
        cells = 2 * (rules.first_rules(sequences, candidates) - NO_RULE) + labels
        counts += np.bincount(cells[decided], minlength=counts.size).reshape(-1, 2)
        n_sentences += len(examples)
    counted = [
        replace(rule, n_swapped=swapped, n_matched=kept + swapped)
        for rule, (kept, swapped) in zip(rules.rules, counts[1:].tolist(), strict=True)
        if kept + swapped
    ]
    return RuleList(counted), {
        "sentences": n_sentences,
        "candidates": int(counts.sum()),
        "swaps": int(counts[:, 1].sum()),
        "swaps_covered": int(counts[1:, 1].sum()),
        "rules": len(counted),
    }
