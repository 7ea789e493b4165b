"""Variants of trees for training the parsers, with what users write and treebanks lack."""

from __future__ import annotations

import random
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tartib.corpus.formats.conllu import DEPREL, DEPS, FORM, HEAD, ID, MISC, UPOS, XPOS
from tartib.corpus.writing.conllu import Block, Row

STRAIGHT = str.maketrans("‘’“”", "''\"\"")
# Shares of the sentences that can be changed so.
LOWER_CASED, UNFINISHED, REQUOTED, HYPHENATED, GRAFTED = 0.1, 0.06, 0.25, 0.4, 0.12
REPUNCTUATED, NAMED_IN_LATIN = 0.3, 0.1
# Marks that a script's writers use, and the plain ones that they type as well.
OWN_MARKS = {"ARABIC": ("،؛؟", ",;?"), "CJK": ("，：；？！（）", ",:;?!()")}
SUBJECTS = ("nsubj", "nsubj:pass")
LONGEST_GRAFT = 12
# The tag of the nouns that agree with a verb as these words and tags do.
AGREEING = dict.fromkeys(("NN", "NNP", "he", "she", "it"), "NN")
AGREEING |= dict.fromkeys(("NNS", "NNPS", "they", "we"), "NNS")


class Phrase(NamedTuple):
    """A word of a sentence, and the run of words that it heads."""

    rows: list[Row]
    top: int
    run: range


class Grafts:
    """Noun phrases that end in a clause, to stand as other sentences' subjects.

    In a treebank most of them follow the verb, so a parser seldom sees such a clause end before
    one, and takes that verb for one more noun.
    """

    def __init__(self, trees: Iterable[Block]) -> None:
        self.by_tag: dict[str, list[Phrase]] = {"NN": [], "NNS": []}
        for tree in trees:
            for phrase in _phrases(tree.words, (*SUBJECTS, "obj")):
                top, rows = tree.words[phrase.top], [tree.words[word] for word in phrase.run]
                relations = {row[DEPREL] for row in rows if row[HEAD] == top[ID]}
                is_plain = len(rows) <= LONGEST_GRAFT and all(row[UPOS] != "PUNCT" for row in rows)
                has_clause = relations & {"acl", "acl:relcl"} and "conj" not in relations
                if is_plain and has_clause and top[XPOS] in self.by_tag:
                    self.by_tag[top[XPOS]].append(phrase)

    def onto(self, rows: list[Row], generator: random.Random) -> list[Row]:
        """The rows with one of these phrases in place of a short subject, if they have one."""
        subjects = [
            (subject, tag)
            for subject in _phrases(rows, SUBJECTS)
            for top in [rows[subject.top]]
            if (tag := AGREEING.get(top[XPOS]) or AGREEING.get(top[FORM].lower()))
            and len(subject.run) <= 2
        ]
        if not subjects:
            return rows
        subject, tag = generator.choice(subjects)
        graft = generator.choice(self.by_tag[tag])
        grafted = _replaced(subject, graft)
        first = grafted[subject.run.start]
        if subject.run.start == 0:
            first[FORM] = first[FORM][0].upper() + first[FORM][1:]
        elif graft.run.start == 0 and first[UPOS] != "PROPN":
            first[FORM] = first[FORM].lower()
        return grafted


def varied(tree: Block, grafts: Grafts, generator: random.Random) -> Block:
    """A tree's words, each change made by chance."""
    rows = [list(row) for row in tree.words]
    if generator.random() < GRAFTED:
        rows = grafts.onto(rows, generator)
    if generator.random() < HYPHENATED:
        for run in reversed(list(_hyphenated(rows))):
            rows = _joined(rows, run)
    if generator.random() < REQUOTED:
        for row in rows:
            row[FORM] = _requoted(row)
    return _hasty(rows, generator, UNFINISHED)


def casual(tree: Block, names: list[str], generator: random.Random) -> Block:
    """A tree of any language, each change made by chance. `names` are in Latin letters."""
    rows = [list(row) for row in tree.words]
    letters = (letter for row in rows for letter in row[FORM] if letter.isalpha())
    script = unicodedata.name(next(letters, "a"), "LATIN").split()[0]
    if script in OWN_MARKS and generator.random() < REPUNCTUATED:
        own, plain = OWN_MARKS[script]
        for row in rows:
            row[FORM] = row[FORM].translate(str.maketrans(own + plain, plain + own))
    if script != "LATIN" and generator.random() < NAMED_IN_LATIN:
        for row in rows:
            # A Korean word holds its particle, which would be lost.
            if row[UPOS] == "PROPN" and (script != "HANGUL" or row[DEPREL] == "compound"):
                row[FORM] = generator.choice(names)
    if generator.random() < REQUOTED:
        for row in rows:
            row[FORM] = row[FORM].translate(STRAIGHT)
    # What is typed without a stop is mostly short.
    return _hasty(rows, generator, UNFINISHED * (4 if len(rows) <= 10 else 1))


def _hasty(rows: list[Row], generator: random.Random, unfinished: float) -> Block:
    """By chance in lower case, and by chance without the final stop."""
    if generator.random() < LOWER_CASED:
        for row in rows:
            row[FORM] = row[FORM].lower()
    last = rows[-1]
    is_leaf = last[HEAD] != "0" and all(row[HEAD] != last[ID] for row in rows)
    if generator.random() < unfinished and last[FORM] in ".?!。？！؟।։" and is_leaf:
        rows = rows[:-1]
    return Block(words=[[*row[:DEPS], "_", "_"] for row in rows])


def _requoted(row: Row) -> str:
    """Straight quotes for curly ones, and curly for straight."""
    form = row[FORM]
    if (straight := form.translate(STRAIGHT)) != form:
        return straight
    single, double = "‘“" if row[XPOS] == "``" else "’”"
    return form.replace("'", single).replace('"', double)


def _hyphenated(rows: list[Row]) -> Iterator[range]:
    """The runs of words that are written as one, such as `well - known`."""
    kinds = "".join(
        ("-" if row[FORM] == "-" else "w" if row[FORM].isalnum() else "?")
        + ("+" if "SpaceAfter=No" in row[MISC] else " ")
        for row in rows
    )
    for match in re.finditer(r"(w\+-\+)+w.", kinds):
        yield range(match.start() // 2, match.end() // 2)


def _joined(rows: list[Row], run: range) -> list[Row]:
    """The rows with a run as one word, if only one of its words has its head outside."""
    tops = [word for word in run if int(rows[word][HEAD]) - 1 not in run]
    if len(tops) != 1:
        return rows
    whole = list(rows[tops[0]])
    whole[FORM] = "".join(rows[word][FORM] for word in run)
    return _replaced(Phrase(rows, tops[0], run), Phrase([whole], 0, range(1)))


def _phrases(rows: list[Row], relations: tuple[str, ...]) -> Iterator[Phrase]:
    """The subtrees without gaps that have one of some relations."""
    for top, row in enumerate(rows):
        if row[DEPREL] in relations:
            words = [top]
            for head in words:  # The list grows as it is read.
                words += [word for word, own in enumerate(rows) if own[HEAD] == rows[head][ID]]
            if len(run := range(min(words), max(words) + 1)) == len(words):
                yield Phrase(rows, top, run)


def _replaced(old: Phrase, new: Phrase) -> list[Row]:
    """Copies of a sentence's rows, with a new phrase that takes over the arcs of an old one."""
    shift, growth = old.run.start - new.run.start, len(new.run) - len(old.run)

    def moved(row: Row) -> int:
        head = int(row[HEAD]) - 1
        return new.top + shift if head in old.run else head + growth * (head >= old.run.stop)

    before, after = old.rows[: old.run.start], old.rows[old.run.stop :]
    inner = [new.rows[word] for word in new.run]
    heads = [
        *map(moved, before),
        *(int(row[HEAD]) - 1 + shift for row in inner),
        *map(moved, after),
    ]
    heads[new.top + shift] = moved(old.rows[old.top])
    rows = [list(row) for row in (*before, *inner, *after)]
    rows[new.top + shift][DEPREL] = old.rows[old.top][DEPREL]
    for word, (row, head) in enumerate(zip(rows, heads, strict=True)):
        row[ID], row[HEAD] = str(word + 1), str(head + 1)
    return rows
