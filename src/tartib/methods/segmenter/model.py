"""The `segmenter` model: it corrects the tokeniser's rules wherever a treebank cuts otherwise."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_positions, select_rows
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.languages.table import closest_language
from tartib.loglinear.devices import to_device, to_host
from tartib.loglinear.features import Factor, Items, Role
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.segmenter.characters import Characters
from tartib.methods.segmenter.contractions import Contraction, Contractions
from tartib.methods.segmenter.gaps import ALL_FOLDS, VOCABULARY_BITS, Gaps, Text
from tartib.methods.segmenter.lessons import Corrections, Lesson
from tartib.methods.segmenter.options import SegmenterOptions
from tartib.methods.segmenter.templates import FACTORS
from tartib.methods.segmenter.treebank import raw_sentences, word_scores
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
from tartib.text.cleaning import without_invisibles
from tartib.text.words import RuleSegmenter, Words


class SegmenterModel(LogLinearModel[SegmenterOptions]):
    """P(a word begins | a gap between characters), then P(several words | a known contraction).

    Each gap is decided by itself, from the characters and the known words around it, as in Neubig,
    Nakata and Mori (2011). The rules' and ICU's cuts are features too.

    Attributes:
        treebanks: the source languages of the training corpora, as they were named.
        open_kinds: the `Gaps.kinds` that the model decides.
        vocabulary: for each hashed word, a bit for each fold of the training text that has it.
    """

    method = "segmenter"
    options_type = SegmenterOptions
    needs = ()
    monitored = ("precision", "recall")

    def __init__(self, options: SegmenterOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.treebanks: list[str] = []
        self.open_kinds: Ints = np.zeros(0, np.int64)
        self.vocabulary: Ints = np.zeros(2**VOCABULARY_BITS, np.int8)
        self.contractions = Contractions()

    def words(self, lines: bytes, language: str) -> Words:
        """The words of whole lines of raw UTF-8. Threads may call this at once.

        A language that is not close to one of the treebanks' gets the words of its rules.
        """
        if not lines or closest_language(language, self.treebanks) is None:
            return RuleSegmenter().words(lines, language)
        return self._segmented(lines, Text.of([(lines, language)], self.treebanks))

    def _open_gaps(self, text: Text) -> Gaps:
        gaps = Gaps.of(text)
        return gaps.select(np.isin(gaps.kinds, self.open_kinds))

    def _segmented(self, lines: bytes, text: Text) -> Words:
        characters, gaps = text.characters, self._open_gaps(text)
        begins = np.zeros(len(characters), np.bool_)
        begins[characters.starts] = True
        if len(gaps.after):
            begins[gaps.after] = self._chosen("cut", "gap", gaps.atoms(self.vocabulary))
        starts, ends = characters.stretches(begins)
        matches = self.contractions.matches(text, starts, ends)
        chosen = np.flatnonzero(self._chosen("expansion", "token", matches.atoms))
        contractions = [self.contractions.listed[n] for n in matches.contractions[chosen].tolist()]
        by_start = dict(zip(matches.starts[chosen].tolist(), contractions, strict=True))
        return _as_words(lines, characters, starts, ends, by_start)

    def _chosen(self, factor: str, role: str, atoms: Mapping[str, Ints]) -> Bools:
        if not len(atoms["language"]):
            return np.zeros(0, np.bool_)
        problem = to_device(Problem({factor: {role: Role(Items.of(atoms))}}, None), self.device)
        with torch.inference_mode():
            chosen: Bools = to_host(self.scorer(problem)[factor][:, 0] > 0, self.device).numpy()
        return chosen

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def teaches(self, examples: Examples) -> Bools:
        return np.array([raw is not None for raw in raw_sentences(examples.source)], np.bool_)

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        has_text = False
        for examples in super().read_examples(corpora, reading):
            has_text = has_text or any(raw_sentences(examples.source))
            yield examples
        if not has_text:
            cause = "no sentence has a `# text` line that its tokens spell; a segmenter needs those"
            raise TartibError(cause, corpora[0].name)

    def count_corpus(self, data: Iterable[Examples]) -> None:
        """List the treebanks, their words and contractions, and where they overrule the rules."""
        corrections = Corrections()
        for examples in data:
            named = [*self.treebanks, *examples.source.source_languages.tolist()]
            self.treebanks = list(dict.fromkeys(named))
            corrections.add(lesson := Lesson.of(examples.source, self.treebanks))
            lesson.add_words(self.vocabulary)
        self.open_kinds = np.union1d(self.open_kinds, corrections.open_kinds)
        ranked = (contraction for contraction, _ in corrections.contractions.most_common())
        self.contractions = Contractions(list(dict.fromkeys([*self.contractions.listed, *ranked])))

    def supervise(self, examples: Examples) -> Problem[dict[str, Tensor]]:
        lesson = Lesson.of(examples.source, self.treebanks)
        text, gaps, begins = lesson.text, self._open_gaps(lesson.text), lesson.begins
        matches = self.contractions.matches(text, *text.characters.stretches(begins))
        candidates = {
            "cut": {"gap": Role(Items.of(gaps.atoms(self.vocabulary)))},
            "expansion": {"token": Role(Items.of(matches.atoms))},
        }
        expands = np.isin(matches.starts, list(lesson.contractions))
        answers = {"cut": begins[gaps.after], "expansion": expands}
        return Problem(candidates, {n: torch.from_numpy(a).float() for n, a in answers.items()})

    def loss(self, scores: Scores, structure: dict[str, Tensor]) -> Tensor:
        logits = torch.cat([scores[name][:, 0] for name in structure])
        return torch.nn.functional.binary_cross_entropy_with_logits(
            logits, torch.cat(list(structure.values())), reduction="sum"
        )

    def measure(self, examples: Examples) -> dict[str, Floats]:
        lesson = Lesson.of(examples.source, self.treebanks)
        lines = b"".join(line for line, _ in lesson.sentences)
        return word_scores(lesson.sentences, self._segmented(lines, lesson.text))

    def fit(self, job: Job) -> None:
        """Train, and keep only the `max_features` largest weights."""
        super().fit(job)
        weight = self.scorer.tables["cut"].get_parameter("weight").data
        weight[weight[:, 0].abs().argsort(descending=True)[self.options.max_features :]] = 0

    def export(self, folder: Path) -> State:
        state = super().export(folder)
        state.details |= {"treebanks": self.treebanks, "contractions": self.contractions.listed}
        state.arrays["open_kinds"] = self.open_kinds
        steps = np.diff(np.flatnonzero(self.vocabulary), prepend=0)  # Smaller than the rows.
        state.arrays["vocabulary"] = steps.astype(np.min_scalar_type(steps.max(initial=0)))
        return state

    def restore(self, stored: StoredModel) -> None:
        super().restore(stored)
        details, arrays = stored.state.details, stored.state.arrays
        self.treebanks, self.open_kinds = list(details["treebanks"]), arrays["open_kinds"]
        self.vocabulary = np.zeros_like(self.vocabulary)
        self.vocabulary[arrays["vocabulary"].cumsum()] = ALL_FOLDS
        rows = map(Contraction._make, details["contractions"])
        self.contractions = Contractions([row._replace(words=tuple(row.words)) for row in rows])
        if self.open_kinds.ndim != 1 or self.open_kinds.dtype != np.int64:
            raise ValueError("the kinds of gap have the wrong shape or type")
        if not self.treebanks or not all(isinstance(name, str) for name in self.treebanks):
            raise ValueError("the treebanks are no list of names")

    def _try_on(self, examples: Examples) -> None:
        """The usual trial sentence has no raw text."""
        text = Text.of([(b"A b\n", "")], self.treebanks)
        characters = text.characters
        tokens = self.contractions.matches(text, characters.starts, characters.ends).atoms
        self._chosen("cut", "gap", Gaps.of(text).atoms(self.vocabulary))
        self._chosen("expansion", "token", dict.fromkeys(tokens, np.zeros(1, np.int32)))

    def describe(self) -> str:
        return (
            f"{super().describe()}\n{len(self.open_kinds)} kinds of gap in which it overrules the "
            f"rules, {len(self.contractions.listed)} contractions"
        )


def _as_words(
    lines: bytes, characters: Characters, starts: Ints, ends: Ints, found: Mapping[int, Contraction]
) -> Words:
    """Words from stretches of characters, and the contractions that start at some of them."""
    is_word = characters.codes[starts] != ord("\n")
    starts, ends = starts[is_word], ends[is_word]
    spans = np.column_stack([characters.places[starts], characters.places[ends]])
    contracted = np.searchsorted(starts, list(found))
    forms = [
        contraction.expand(without_invisibles(lines[start:end]).decode())
        for contraction, (start, end) in zip(
            found.values(), spans[contracted].tolist(), strict=True
        )
    ]
    counts = np.ones(len(starts), np.int64)
    counts[contracted] = list(map(len, forms))
    offsets = offsets_of(counts)
    _, respelled = select_rows(offsets, contracted)
    return Words(
        offsets[np.searchsorted(starts, np.append(0, characters.line_ends))],
        spans.repeat(counts, axis=0),
        characters.within_written_word(starts).repeat(counts) | (row_positions(offsets) > 0),
        dict(zip(respelled.tolist(), chain.from_iterable(forms), strict=True)),
    )
