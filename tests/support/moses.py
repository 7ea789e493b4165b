"""What Moses makes of an exported folder: its files' syntax and its features, by enumeration."""

import gzip
import math
from collections import defaultdict
from pathlib import Path

UNKNOWN_WORD = -100  # Moses' floor for the logarithm of 0.


class Moses:
    def __init__(self, folder):
        self.settings = defaultdict(list)
        for line in (folder / "moses.ini").read_text().splitlines():
            if (line := line.partition("#")[0].strip()).startswith("["):
                section = self.settings[line[1:-1]]
            elif line:
                section.append(line.split())
        self.features = {
            name: dict(argument.split("=") for argument in arguments)
            for name, *arguments in self.settings["feature"]
        }
        self.weights = {name[:-1]: list(map(float, row)) for name, *row in self.settings["weight"]}
        named = {own.get("name", f"{name}0") for name, own in self.features.items()}
        assert named == self.weights.keys()
        self.pairs = _read_table(self.features["PhraseDictionaryMemory"]["path"])
        self.ngrams = _read_arpa(self.features["KENLM"]["path"])

    def setting(self, name):
        ((value,),) = self.settings[name]
        return value

    def best(self, words, log_probability=0.0):
        """The score and the text of the best translation of one path."""
        assert not set("".join(words)) & set("|[]<>")
        score, target = max(
            (score + self.weights["LM0"][0] * self._language_model(target), target)
            for score, target in self._derivations(words, frozenset(range(len(words))), 0)
        )
        return score + self.weights["InputFeature0"][0] * log_probability, " ".join(target)

    def _derivations(self, words, left, position):
        if not left:
            yield 0.0, ()
        limit = int(self.setting("distortion-limit"))
        for start in (start for start in left if abs(start - position) <= limit):
            end = start + 1
            while end - 1 in left and (start == min(left) or end - min(left) <= limit):
                jump = self.weights["Distortion0"][0] * -abs(start - position)
                rests = list(self._derivations(words, left - set(range(start, end)), end))
                for score, target in self._options(tuple(words[start:end])):
                    yield from ((jump + score + more, target + rest) for more, rest in rests)
                end += 1

    def _options(self, source):
        weights = self.weights
        found = [
            (sum(w * s for w, s in zip(weights["TranslationModel0"], scores, strict=True)), target)
            for target, scores in self.pairs.get(source, ())
        ]
        if not found and len(source) == 1:
            found = [(weights["UnknownWordPenalty0"][0] * UNKNOWN_WORD, source)]
        for score, target in found:
            penalties = weights["PhrasePenalty0"][0] + weights["WordPenalty0"][0] * -len(target)
            yield score + penalties, target

    def _language_model(self, words):
        known = ("<s>", *(word if (word,) in self.ngrams else "<unk>" for word in words), "</s>")
        total = 0.0
        for end in range(2, len(known) + 1):
            ngram = known[:end]
            while ngram not in self.ngrams:
                total, ngram = total + self.ngrams.get(ngram[:-1], (0, 0))[1], ngram[1:]
            total += self.ngrams[ngram][0]
        return total * math.log(10)


def _read_table(path):
    pairs = defaultdict(list)
    for line in gzip.decompress(Path(path).read_bytes()).decode().splitlines():
        source, target, scores = (tuple(field.split()) for field in line.split("|||")[:3])
        pairs[source].append((target, [math.log(float(score)) for score in scores]))
    return pairs


def _read_arpa(path):
    ngrams = {}
    for line in Path(path).read_text().splitlines():
        if "\t" in line:
            log_prob, ngram, *backoff = line.split("\t")
            assert tuple(ngram.split()) not in ngrams
            ngrams[tuple(ngram.split())] = float(log_prob), float(*backoff or [0])
    return ngrams
