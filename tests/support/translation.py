"""Small translation systems, and slow but plain versions of the test bench's parts."""

import math
from collections import Counter, defaultdict

from tartib.corpus.links.word_links import Links
from tartib.translation.text import Text


def text_of(*lines):
    return Text.of(line.split() for line in lines)


def random_text(generator, n_sentences, words, longest):
    lengths = generator.integers(longest + 1, size=n_sentences)
    return Text.of(generator.choice(list(words), length).tolist() for length in lengths)


def random_bitext(generator, n_pairs, longest=4):
    source = random_text(generator, n_pairs, "abc", longest)
    target = random_text(generator, n_pairs, "wxyz", longest)
    links = [
        [(i, j) for i in range(m) for j in range(n) if generator.random() < 0.3]
        for m, n in zip(source.lengths, target.lengths, strict=True)
    ]
    return source, target, Links.of(links)


def entries_of(table):
    """For each source phrase, its (target, log scores, links, counts), in the table's order."""
    entries, targets = defaultdict(list), table.targets.lines()
    for node in range(len(table.sources)):
        for pair in range(table.offsets[node], table.offsets[node + 1]):
            links = table.links[table.link_offsets[pair] : table.link_offsets[pair + 1]].tolist()
            scores, counts = table.scores[pair].tolist(), table.counts[pair].tolist()
            entry = (targets[pair], scores, tuple(map(tuple, links)), counts)
            entries[" ".join(_spelled(table.sources, node, table.vocabulary))].append(entry)
    return dict(entries)


def _spelled(trie, node, vocabulary):
    words = []
    while node:
        words.insert(0, vocabulary.spellings[trie.words[node]])
        node = trie.parents[node]
    return words


def kneser_ney(sentences, order):
    """p(word | history) by Chen and Goodman's recursive definition."""
    marked = [("<s>", *words, "</s>") for words in sentences]
    seen = Counter(
        words[start : start + n]
        for words in marked
        for n in range(1, order + 1)
        for start in range(len(words) - n + 1)
    )
    preceded = Counter(ngram[1:] for ngram in seen)
    counts = {
        ngram: count if len(ngram) == order or ngram[0] == "<s>" else preceded[ngram]
        for ngram, count in seen.items()
        if ngram != ("<s>",)
    }
    n_words = sum(len(ngram) == 1 for ngram in counts) + 1

    def discount(n, count):
        t = Counter(c for ngram, c in counts.items() if len(ngram) == n)
        if all(t[k] for k in (1, 2, 3, 4)):
            y = t[1] / (t[1] + 2 * t[2])
            found = [k - (k + 1) * y * t[k + 1] / t[k] for k in (1, 2, 3)]
            if min(found) > 0:
                return [0, *found][min(count, 3)]
        return min(count, 3) / 2

    discounts = {(n, c): discount(n, c) for n in range(1, order + 1) for c in range(4)}

    def probability(history, word):
        shorter = probability(history[1:], word) if history else 1 / n_words
        after = {ngram[-1]: c for ngram, c in counts.items() if ngram[:-1] == history}
        if not after:
            return shorter
        taken = {w: discounts[len(history) + 1, min(c, 3)] for w, c in after.items()}
        own = after.get(word, 0) - taken.get(word, 0)
        return (own + sum(taken.values()) * shorter) / sum(after.values())

    def log_prob(words):
        words = ("<s>", *words, "</s>")
        return sum(
            math.log(probability(words[max(end - order + 1, 0) : end], words[end]))
            for end in range(1, len(words))
        )

    return log_prob
