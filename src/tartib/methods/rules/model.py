"""The `rules` model: counting, applying, and the rules file in its folder."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.io.outputs import open_output
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.explanation.decisions import Decision
from tartib.methods.function_words import FunctionWords
from tartib.methods.passes import held_out_scores, training_passes
from tartib.methods.reorderer import Reorderer
from tartib.methods.rules.conditions import EXACT, Conditions
from tartib.methods.rules.explanation import explain_rules
from tartib.methods.rules.extraction import RuleCounter, rule_statistics
from tartib.methods.rules.notation import HEADING, Rules, format_rules, parse_rules, read_rules
from tartib.methods.rules.options import RulesOptions
from tartib.methods.rules.table import UNMATCHED, RuleTable
from tartib.models.base import Job, Model, ModelOpener
from tartib.models.config import member
from tartib.models.folder import State, StoredModel
from tartib.models.names import ModelName, find_model
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.pipeline.corpora import Corpus
from tartib.progress import sentence_counter
from tartib.syntax.attachment import attach
from tartib.syntax.families import Families, build_families
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.rules.order_rules import Matches

if TYPE_CHECKING:
    from tartib.methods.labeler.model import LabelerModel

logger = logging.getLogger(__name__)

RULES_FILE, LABELER_FOLDER = "rules.txt", "labeler"

_HELD_OUT_SHARE, _MAX_HELD_OUT = 0.1, 1000


class RulesModel(Reorderer[RulesOptions]):
    """P(order of a head and its dependents), counted for each sequence of tags and relations.

    Attributes:
        labeler: the model that `options.labeler` names, whose relations replace the input's.
    """

    method = "rules"
    options_type = RulesOptions
    needs_trees = True
    takes_rules = True

    def __init__(self, options: RulesOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.function_words = FunctionWords()
        self.rules: Rules = {}
        self.labeler: LabelerModel | None = None

    def use(self, rules: Rules) -> None:
        """Apply these rules from now on."""
        self.rules, self.table = rules, RuleTable.of(rules)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        batch = self._labelled(batch)
        matches = self.order_rules.match(batch)
        families = self.families(batch, matches)
        rows, _ = self.table.match(Conditions.of_families(batch, families, self.options))
        return self.table.forest(families, rows, n_best, matches.masks(families))

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        sentence = self._labelled(sentence)
        families = self.families(sentence, self.order_rules.match(sentence))
        found = Conditions.of_families(sentence, families, self.options)
        return explain_rules(self.rules, self.table, families, found)

    def families(self, batch: Batch, matches: Matches | None = None) -> Families:
        punctuation = is_punctuation(batch) & (not self.options.move_punctuation)
        roles = self.function_words.roles(batch, punctuation, self.options.min_link_rate)
        roles = matches.roles(roles) if matches else roles
        attachments = attach(batch.offsets, batch.heads, roles, enclosed_spans(batch, punctuation))
        return build_families(batch, attachments, self.options.max_units)

    def check_job(self, job: Job) -> None:
        options = self.options
        if options.labeler is None:
            return
        if not options.labelled:
            raise TartibError(
                f"{options.dependency} rules show no relations; leave out {option('labeler')}, "
                "or set dependency to LDEP or WLDEP"
            )
        self._open_labeler(find_model(options.labeler), job.open_model)  # Before any aligning.

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        for examples in super().read_examples(corpora, reading):
            yield examples.with_source(self._labelled(examples.source))

    def fit(self, job: Job) -> None:
        read = training_passes(self, job)
        counter = RuleCounter(self.options, self.labeler.labels if self.labeler else ())
        self.function_words.count(read())
        n_sentences, held_out = self._count(read(), counter, job)
        validation: dict[str, Any] = {}
        if held_out:  # Measured first, and then counted too.
            self.use(counter.rules)
            validation = self._validate(held_out)
            for examples in held_out:
                counter.add(examples, self.families(examples.source))
        # Through the text, so that this model is exactly the one that its folder holds.
        self.use(parse_rules(format_rules(counter.rules), self.options))
        if job.validation:
            validation = self._validate(list(self.read_examples(job.validation, job.reading)))
        self.scores = {"sentences": n_sentences, **rule_statistics(self.rules)}
        self.scores |= {"validation": validation} if validation else {}
        logger.info("counted %d rules in %d sentences", self.scores["rules"], n_sentences)

    def _count(
        self, data: Iterable[Examples], counter: RuleCounter, job: Job
    ) -> tuple[int, list[Examples]]:
        """Count all but the sentences that are set aside; return the total, and those."""
        generator, n_sentences = np.random.default_rng(self.options.seed), 0
        room, held_out = 0 if job.validation else _MAX_HELD_OUT, []
        with sentence_counter("Counting", enabled=not job.quiet) as count:
            for examples in data:
                shuffled = generator.permutation(len(examples))
                aside, rest = np.split(shuffled, [min(int(_HELD_OUT_SHARE * len(examples)), room)])
                held_out += [examples.select(aside)] if len(aside) else []
                counted = examples.select(rest)
                counter.add(counted, self.families(counted.source))
                n_sentences, room = n_sentences + len(examples), room - len(aside)
                count(len(examples), examples.source.n_expected, examples.source.source)
        return n_sentences, held_out

    def _validate(self, data: list[Examples]) -> dict[str, Any]:
        """Tau and FRS, and the share of families that match exactly and at all."""
        steps = []
        for batch in (examples.source for examples in data):
            conditions = Conditions.of_families(batch, self.families(batch), self.options)
            steps.append(self.table.match(conditions)[1][np.diff(conditions.offsets) > 1])
        joined = np.concatenate(steps)
        shares = {"coverage": joined == EXACT, "coverage_with_back_off": joined != UNMATCHED}
        return held_out_scores(self, data) | {
            name: round(100 * int(found.sum()) / max(len(found), 1), 1)
            for name, found in shares.items()
        }

    def export(self, folder: Path) -> State:
        with open_output(folder / RULES_FILE) as file:
            file.write("".join([HEADING, *format_rules(self.rules)]).encode())
        return State({}, self.function_words.export())

    def restore(self, stored: StoredModel) -> None:
        self.function_words = FunctionWords.restore(stored)
        self.use(read_rules(member(stored.folder, RULES_FILE), self.options))

    @property
    def inner_models(self) -> Mapping[str, Model[Any] | None]:
        return {LABELER_FOLDER: self.labeler}

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        if self.options.labeler is not None:
            self._open_labeler(stored.part(LABELER_FOLDER), open_model)

    def describe(self) -> str:
        summary = (
            "# {rules} rules, {conditions} conditions, ambiguity {ambiguity}, top-1 mass "
            f"{{top_1_mass}}%. To change them, edit {RULES_FILE} in the model's folder.\n"
        ).format(**rule_statistics(self.rules))
        return "".join([summary, HEADING, *format_rules(self.rules)]).rstrip("\n")

    def _open_labeler(self, name: ModelName, open_model: ModelOpener) -> None:
        from tartib.methods.labeler.model import LabelerModel  # Only it needs PyTorch.

        model = open_model(name, self.runtime)
        if not isinstance(model, LabelerModel):
            raise TartibError(f"this is a `{model.method}` model; name a `labeler`", name.folder)
        self.labeler = model

    def _labelled(self, batch: Batch) -> Batch:
        return batch if self.labeler is None else self.labeler.relabel(batch)
