"""Aligning corpora of any size. A large one is held a part at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from tartib.alignment.aligner import align, in_pieces, suitable_aligner
from tartib.alignment.bitext import Bitext
from tartib.alignment.heuristics import Aligner, Heuristic
from tartib.alignment.mismatches import find_mismatch
from tartib.alignment.result import MIN_COVERAGE, Alignment
from tartib.alignment.sampling import align_by_sampling
from tartib.alignment.shelf import Shelf, open_shelf
from tartib.arrays import Ints
from tartib.corpus.links.pieces import Cuts, cuts_of
from tartib.corpus.links.word_links import Links
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus
from tartib.progress import sentence_counter

logger = logging.getLogger(__name__)

WORDS_PER_PART = 6_000_000  # Of both sides.
_FEW_PAIRS = 1000


class Pairs(NamedTuple):
    """What is needed of a batch of sentence pairs once it has links.

    Attributes:
        corpus: the number of its corpus.
        offsets: `[pairs + 1]`, each pair's source words.
        cuts: how the words of the source and of the target are written as pieces.
    """

    corpus: int
    offsets: Ints
    cuts: tuple[Cuts, Cuts]


@dataclass(frozen=True)
class CorpusAligner:
    """Aligns corpora of one language pair together."""

    corpora: Sequence[Corpus]
    reading: ReadingOptions
    seed: int
    aligner: Aligner = "auto"
    lexical: bool = False
    quiet: bool = True

    def links(self, *heuristics: Heuristic | None) -> Iterator[tuple[Pairs, list[Links]]]:
        """Yield each batch with its links by each heuristic; None asks for links to units."""
        n_usable, n_covered = 0, 0.0
        with open_shelf() as shelf:
            for part, alignment in enumerate(self._alignments(shelf)):
                found = [
                    alignment.word_links(h) if h else alignment.unit_links() for h in heuristics
                ]
                end = 0
                for pairs in shelf["batches", part]:
                    start, end = end, end + len(pairs.offsets) - 1
                    yield pairs, [links.select(slice(start, end)) for links in found]
                n_own = int(np.count_nonzero(np.diff(alignment.source_offsets)))
                n_usable, n_covered = n_usable + n_own, n_covered + n_own * alignment.coverage
        if n_usable:
            self._report(n_usable, n_covered / n_usable)

    def _alignments(self, shelf: Shelf) -> Iterator[Alignment]:
        """One for each part."""
        parts = self._parts(shelf)
        first, is_whole = next(parts)
        aligner = self.aligner if is_whole else "sampling"
        aligner = suitable_aligner(first) if aligner == "auto" else aligner
        size = first.n_pairs if is_whole else f"over {first.n_pairs:,}"
        how = "their words alone" if self.lexical else aligner
        logger.info("aligning %s sentence pairs by %s", size, how)
        if is_whole:
            yield align(first, self.seed, aligner=aligner, lexical=self.lexical, quiet=self.quiet)
            return
        pieces = map(in_pieces, chain([first], (bitext for bitext, _ in parts)))
        found = align_by_sampling(pieces, self.seed, lexical=self.lexical, quiet=self.quiet)
        for part, findings in enumerate(found):
            source_offsets, target_offsets = shelf["offsets", part]
            yield Alignment(source_offsets, target_offsets, findings)

    def _parts(self, shelf: Shelf) -> Iterator[tuple[Bitext, bool]]:
        """Yield each part and whether it is the last, and shelve what its links will need."""
        held: list[tuple[Pairs, Bitext]] = []
        n_parts = n_words = 0
        n_checked: dict[int, int] = dict.fromkeys(range(len(self.corpora)), 0)
        for batch in chain(self._batches(), [None]):
            # `reordering` is for small corpora, and takes them whole.
            is_full = n_words > WORDS_PER_PART and self.aligner != "reordering"
            if batch is None or (is_full and len(batch[1].source.words)):
                self._warn_of_mismatches(held, n_checked)
                bitext = Bitext.join(own for _, own in held)
                shelf["batches", n_parts] = [pairs for pairs, _ in held]
                shelf["offsets", n_parts] = [side.offsets for side in bitext]
                held, n_parts, n_words = [], n_parts + 1, 0
                yield bitext, batch is None
            if batch is not None:
                held.append(batch)
                n_words += sum(len(side.words) for side in batch[1])

    def _batches(self) -> Iterator[tuple[Pairs, Bitext]]:
        with sentence_counter("Reading:", enabled=not self.quiet) as count:
            for number, corpus in enumerate(self.corpora):
                for examples in replace(corpus, links=None).read(self.reading):
                    bitext = Bitext.of([examples])
                    cuts = cuts_of(examples.source), cuts_of(examples.target)
                    count(len(examples), examples.source.n_expected, corpus.name)
                    yield Pairs(number, bitext.source.offsets, cuts), bitext

    def _warn_of_mismatches(
        self, part: list[tuple[Pairs, Bitext]], n_checked: dict[int, int]
    ) -> None:
        """`n_checked` counts the pairs of each corpus, until it has had its warning."""
        for number, n_before in list(n_checked.items()):
            bitext = Bitext.join(own for pairs, own in part if pairs.corpus == number)
            n_checked[number] += bitext.n_pairs
            if mismatch := find_mismatch(bitext, n_before):
                logger.warning("%s: %s", self.corpora[number].name, mismatch)
                del n_checked[number]

    def _report(self, n_usable: int, coverage: float) -> None:
        if n_usable < _FEW_PAIRS:
            logger.info("so few pairs give rough links; more parallel text would improve them")
        elif not self.lexical and coverage < MIN_COVERAGE:
            logger.warning(
                "%s: only %.0f%% of the words found a partner, little more than in unrelated "
                "sentences; check that the two sides match line for line",
                self.corpora[0].name,
                100 * coverage,
            )
        else:
            logger.info("%.0f%% of the words found a partner", 100 * coverage)
